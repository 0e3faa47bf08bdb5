"""One pump's drive study, from its station's logs to its stored tables and page."""

from pathlib import Path
from typing import Any, NamedTuple

from pumpanalytics.core.errors import WorkspaceError
from pumpanalytics.core.spelling import suggest
from pumpanalytics.drive_study.stage import fit_curves, study_drive
from pumpanalytics.drive_study.summary import summarise
from pumpanalytics.pipeline.drive import load_station, store_drive_study
from pumpanalytics.pipeline.run import output_folder
from pumpanalytics.pipeline.types import Progress
from pumpanalytics.reporting.file_names import FLEET_PAGE, drive_page
from pumpanalytics.reporting.formats.assets import write_assets
from pumpanalytics.reporting.site import write_fleet_page, write_station_page
from pumpanalytics.store.results.queries import StoredResults
from pumpanalytics.workspace import Workspace


class DriveStudy(NamedTuple):
    summary: dict[str, Any]
    page: Path
    warnings: list[str]


def run_drive_study(
    workspace: Workspace,
    out_root: Path | str | None,
    station_id: str,
    pump_id: str,
    progress: Progress | None = None,
) -> DriveStudy:
    station = workspace.station(*workspace.select([station_id]))
    pump_ids = [pump.id for pump in station.pumps]
    if pump_id not in pump_ids:
        raise WorkspaceError(f"Station '{station_id}' has no pump '{pump_id}'. {suggest(pump_id, pump_ids)}")
    log = load_station(workspace, out_root, station_id, progress)[1] if station.logs else None
    study = study_drive(station, pump_id, log, fit_curves(station, log))
    reports = output_folder(workspace, out_root).reports

    def draw(results: StoredResults, folder: Path) -> None:
        write_assets(reports)
        write_station_page(results, workspace.settings, folder, station_id)
        if not (reports / FLEET_PAGE).exists():  # no run yet, and the page links to it
            write_fleet_page(results, workspace.settings, folder)

    warnings = store_drive_study(workspace, out_root, station_id, pump_id, study, draw, progress)
    return DriveStudy(summarise(study), reports / drive_page(station_id, pump_id), warnings)
