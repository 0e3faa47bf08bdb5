"""The tables of `workspace.toml` that steer unattended runs."""

from pumpanalytics.workspace.fields import Table, TimeZone


class Schedule(Table):
    cron: str = "30 2 * * *"
    timezone: TimeZone | None = None  # the workspace's by default
