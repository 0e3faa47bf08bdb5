"""Issuing a notice: composing it from the stored results, saving its page and sending it."""

from datetime import date, datetime
from pathlib import Path

from pumpanalytics.core.errors import WorkspaceError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.text import say
from pumpanalytics.notices.delivery import deliver, find_recipients
from pumpanalytics.notices.digest import compose_digest
from pumpanalytics.notices.message import Message, Part
from pumpanalytics.notices.statement import compose_statement
from pumpanalytics.reporting.atomic_write import save
from pumpanalytics.reporting.language.locale import ReportLocale
from pumpanalytics.reporting.station_results import FleetResults
from pumpanalytics.store.layout import OutputFolder
from pumpanalytics.store.locks import holding
from pumpanalytics.store.memos import recall, remember
from pumpanalytics.store.results.queries import reading
from pumpanalytics.workspace import open_workspace
from pumpanalytics.workspace.settings import Settings


@frozen
class Issued:
    subject: str
    body: str
    page: str  # from the reports folder
    undelivered: list[str]  # why, for each recipient that was not reached


def issue_digest(settings: Settings, out: OutputFolder, now: datetime) -> Issued:
    """News that did not reach every recipient is news again in the next digest."""
    with holding(out.lock("digest")):
        with reading(out) as results:
            message, told = compose_digest(
                FleetResults(results).stations, settings, recall(out, "digest"), now
            )
        issued = _issue(message, settings, out)
        if not issued.undelivered:
            remember(out, "digest", told)
    return issued


def issue_statement(settings: Settings, out: OutputFolder, month: date) -> Issued | None:
    """None where no station has a retrofit."""
    with reading(out) as results:
        stations = FleetResults(results).stations
        if not any(station.row("verifications") for station in stations):
            return None
        message = compose_statement(stations, settings, month)
    return _issue(message, settings, out)


def issue_alarm(workspace: Path | str, reason: str) -> list[str]:
    """Tell of a run that could not end, and return who was not reached. It writes nothing to the disk."""
    try:
        settings = open_workspace(workspace).settings
    except WorkspaceError:
        settings = Settings()  # the recipients in the environment can still be told
    title = settings.name or "pumpanalytics"
    message = Message(
        title, say("the nightly run stopped"), [Part(say("Needs attention"), [reason])], "", urgent=True
    )
    return _issue(message, settings, None).undelivered


def _issue(message: Message, settings: Settings, out: OutputFolder | None) -> Issued:
    locale = ReportLocale(settings.language, settings.units)
    if out:
        save(out.reports / message.page, message.html(locale))
    subject, body = message.subject(locale), message.body(locale)
    return Issued(
        subject, body, message.page, deliver(find_recipients(settings.notify), subject, body, message.urgent)
    )
