"""When each flow last ran and is next due. Prefect forgets the runs that fall while it is stopped."""

from datetime import datetime
from zoneinfo import ZoneInfo

from cronsim import CronSim
from tzlocal import get_localzone_name

from pumpanalytics.store.layout import OutputFolder
from pumpanalytics.store.memos import recall, remember
from pumpanalytics.workspace.settings import Settings


def schedule_zone(settings: Settings) -> ZoneInfo:
    return ZoneInfo(settings.schedule.timezone or settings.timezone or _machine_zone())


def next_time(cron: str, zone: ZoneInfo, after: datetime) -> datetime:
    return next(CronSim(cron, after.astimezone(zone)))


def mark_done(out: OutputFolder, flow: str, started: datetime) -> None:
    remember(out, f"last-{flow}", {"started": started.isoformat()})


def last_done(out: OutputFolder, flow: str) -> datetime | None:
    started = recall(out, f"last-{flow}").get("started")
    return datetime.fromisoformat(started) if started else None


def _machine_zone() -> str:
    try:
        return get_localzone_name() or "UTC"
    except (LookupError, ValueError):
        return "UTC"
