"""The reports that are made on request. A format's libraries are imported only if it is asked for."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from pumpanalytics.core.errors import PumpAnalyticsError, WorkspaceError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.spelling import suggest
from pumpanalytics.core.text import say
from pumpanalytics.reporting import file_names
from pumpanalytics.reporting.atomic_write import save
from pumpanalytics.reporting.formats.epanet import FLOW_UNITS, curves_text
from pumpanalytics.reporting.formats.epanet_rules import rules_text
from pumpanalytics.reporting.language.locale import ReportLocale
from pumpanalytics.reporting.pages.station_page import station_document
from pumpanalytics.reporting.pages.verification_report import verification_document
from pumpanalytics.reporting.site import write_site
from pumpanalytics.reporting.station_results import FleetResults, StationResults
from pumpanalytics.store.results.queries import StoredResults
from pumpanalytics.workspace.settings import Settings


@frozen
class Order:
    formats: Sequence[str]
    station_ids: Sequence[str] = ()  # all of them by default
    epanet_units: str | None = None


def write_reports(results: StoredResults, settings: Settings, folder: Path, order: Order) -> Iterator[Path]:
    """Write what was ordered, and yield each file to open as it is saved."""
    fleet, locale = FleetResults(results), ReportLocale(settings.language, settings.units)
    stations, flow_unit = _chosen(fleet, order.station_ids), _flow_unit(order.epanet_units, settings.units)
    if "html" in order.formats:
        yield write_site(results, settings, folder)  # all of it, so that no link is broken
    if "pdf" in order.formats:
        yield from _some(_pdfs(stations, locale, folder), "No PDF was written: no station has results yet.")
    if "xlsx" in order.formats:
        from pumpanalytics.reporting.formats.workbook import render_workbook

        if not order.station_ids:
            content = render_workbook(fleet, stations, settings.name or say("Pumping stations"), locale)
            yield save(folder / file_names.FLEET_WORKBOOK, content)
        for station in stations if order.station_ids else ():
            content = render_workbook(fleet, [station], station.name, locale)
            yield save(folder / file_names.workbook(station.id), content)
    if "epanet" in order.formats:
        none = "No curve was exported: no pump has one yet. Each station's page says what to measure."
        yield from _some(_epanet_files(stations, flow_unit, folder), none)


def _chosen(fleet: FleetResults, station_ids: Sequence[str]) -> list[StationResults]:
    known = {station.id: station for station in fleet.stations}
    for station_id in station_ids:
        if station_id not in known:
            raise WorkspaceError(
                f"The results have no station '{station_id}'. {suggest(station_id, list(known))}"
            )
    return [known[station_id] for station_id in dict.fromkeys(station_ids or known)]


def _flow_unit(asked: str | None, units: str) -> str:
    name = (asked or ("GPM" if units == "us" else "LPS")).upper()
    if name not in FLOW_UNITS:
        raise WorkspaceError(f"--epanet-units cannot be '{asked}'. Use one of: {', '.join(FLOW_UNITS)}.")
    return name


def _some(paths: Iterator[Path], if_none: str) -> Iterator[Path]:
    if (first := next(paths, None)) is None:
        raise PumpAnalyticsError(if_none)
    yield first
    yield from paths


def _pdfs(stations: Sequence[StationResults], locale: ReportLocale, folder: Path) -> Iterator[Path]:
    from pumpanalytics.reporting.formats.pdf import render_pdf

    for station in stations:
        documents = {"assessment": station_document(station)} if station.results_at else {}
        if result := station.row("verifications"):
            documents["verification"] = verification_document(station, result)
        for kind, document in documents.items():
            yield save(folder / file_names.pdf(station.id, kind), render_pdf(document, locale))


def _epanet_files(stations: Sequence[StationResults], flow_unit: str, folder: Path) -> Iterator[Path]:
    for station in stations:
        if text := curves_text(station, flow_unit):
            yield save(folder / file_names.epanet_curves(station.id), text.encode(errors="replace"))
        for option in station.rows("predictions"):
            if text := rules_text(station, option, flow_unit):
                name = file_names.epanet_rules(station.id, option["scenario"])
                yield save(folder / name, text.encode(errors="replace"))
