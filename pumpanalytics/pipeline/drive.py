"""What a drive study reads from the output folder and stores in it, under the same lock as a run."""

from collections.abc import Callable
from pathlib import Path

from pumpanalytics.core.errors import StationError
from pumpanalytics.core.outputs import StageOutput
from pumpanalytics.pipeline.fetch import fetch_stations
from pumpanalytics.pipeline.run import output_folder
from pumpanalytics.pipeline.types import Progress
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.stage import build_signals
from pumpanalytics.store.locks import station_lock
from pumpanalytics.store.readings.intake import ingest_logs, load_readings
from pumpanalytics.store.results.previous import take_over
from pumpanalytics.store.results.publishing import open_drafts, publish_reports, publish_results
from pumpanalytics.store.results.queries import StoredResults, reading_file
from pumpanalytics.store.results.staging import Staging
from pumpanalytics.store.results.writer import drafting
from pumpanalytics.workspace import Station, Workspace


def load_station(
    workspace: Workspace, out_root: Path | str | None, station_id: str, progress: Progress | None = None
) -> tuple[Station, CleanLog]:
    """A station with its cleaned log, from its stored readings and any new file. It needs no run."""
    station = workspace.station(*workspace.select([station_id]))
    out = output_folder(workspace, out_root)
    with open_drafts(out, (progress := progress or Progress()).waiting):
        if failed := fetch_stations(workspace, [station_id], out, progress):
            raise StationError(failed[station_id])
        with station_lock(out, station_id):
            ingest_logs(station, workspace.root, out.readings(station_id))
            readings, _ = load_readings(station, out.readings(station_id))
    return station, build_signals(station, readings)[0]


def store_drive_study(
    workspace: Workspace,
    out_root: Path | str | None,
    station_id: str,
    pump_id: str,
    output: StageOutput,
    draw: Callable[[StoredResults, Path], object],
    progress: Progress | None = None,
) -> list[str]:
    """Replace the pump's rows of the `drive_*` tables, and publish them with the pages that `draw` writes.

    `draw` is given the new results and a folder that stands for reports/. Returns warnings.
    """
    with open_drafts(output_folder(workspace, out_root), (progress or Progress()).waiting) as drafts:
        take_over(drafts.out)
        staging = Staging({"station": station_id, "pump": pump_id}, source=f"drive:{pump_id}")
        staging.add_tables(output.tables.items())
        staging.write(drafts.staged(station_id))
        with drafting(drafts.out.results, drafts.results) as writer:
            writer.replace_drive_study(station_id, pump_id, drafts.staged(station_id))
        with reading_file(drafts.results, [station_id]) as results:
            draw(results, drafts.reports)
        return [*publish_results(drafts), *publish_reports(drafts)]
