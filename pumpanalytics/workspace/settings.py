"""`workspace.toml`: what the stations share."""

from typing import Any, Literal

from pydantic import Field

from pumpanalytics.workspace.fields import Table, TimeZone
from pumpanalytics.workspace.operations import Schedule
from pumpanalytics.workspace.tariff import Tariff


class Defaults(Table):
    """Keys that every station's `[system]` and every pump get unless they have their own."""

    system: dict[str, Any] = Field(default_factory=dict)
    pumps: dict[str, Any] = Field(default_factory=dict)


class Settings(Table):
    name: str | None = None
    simulated: bool = False
    timezone: TimeZone | None = None
    language: Literal["en", "uk"] = "en"
    units: Literal["metric", "us"] = "metric"
    tariff: Tariff = Field(default_factory=Tariff)
    defaults: Defaults = Field(default_factory=Defaults)
    schedule: Schedule = Field(default_factory=Schedule)
