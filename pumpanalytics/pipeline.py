"""The stages for one station, and the commit."""

import hashlib
import json
import uuid
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from pumpanalytics.curves.stage import fit_station
from pumpanalytics.errors import StationError
from pumpanalytics.intake import ingest_logs, load_readings
from pumpanalytics.outputs import StageOutput
from pumpanalytics.reporting.site import write_site
from pumpanalytics.scenarios.stage import predict_station, study_without_logs
from pumpanalytics.signals.stage import build_signals
from pumpanalytics.store.layout import OutputFolder
from pumpanalytics.store.queries import reading
from pumpanalytics.store.results import writing
from pumpanalytics.store.staging import stage_outputs
from pumpanalytics.verification.stage import verify_station
from pumpanalytics.version import __version__
from pumpanalytics.workspace import Workspace, open_workspace


@dataclass(frozen=True)
class StationOutcome:
    id: str
    name: str
    status: str
    message: str | None = None
    lost_files: int = 0


def analyse_station(workspace: Workspace, station_id: str, out: OutputFolder) -> StationOutcome:
    station = workspace.station(station_id)
    settings = json.dumps(workspace.written_station(station_id), default=str, sort_keys=True)
    row = {
        "timezone": station.timezone,
        "currency": station.tariff.currency,
        "simulated": station.simulated,
        "version": __version__,
        "settings": settings,
        "settings_sha256": hashlib.sha256(settings.encode()).hexdigest(),
    }
    outputs = {"settings": StageOutput({"station_settings": [row]})}
    lost_files = 0
    if station.profile and not station.logs:
        outputs["scenarios"] = study_without_logs(station)
    else:
        history = []
        if out.results.exists():
            with reading(out) as results:
                history = results.table("verification_history", station_id).to_dicts()
        intake = ingest_logs(station, workspace.root, out.readings(station_id))
        outputs["ingest"], lost_files = intake.output, intake.lost_files
        readings, outputs["readings"] = load_readings(station, out.readings(station_id))
        signals, outputs["signals"] = build_signals(station, readings)
        curves, outputs["curves"] = fit_station(station, signals)
        predictions, outputs["scenarios"] = predict_station(station, signals, curves)
        outputs["verification"] = verify_station(station, signals, curves, predictions, history)
    stage_outputs(out.staging(station_id), outputs)
    message = " ".join(refusal.reason for output in outputs.values() for refusal in output.refusals)
    return StationOutcome(
        station_id, station.name or station_id, "partial" if message else "ok", message or None, lost_files
    )


def run_workspace(
    root: Path, out_root: Path | None = None, station_ids: list[str] | None = None
) -> list[StationOutcome]:
    started, run_id = datetime.now(UTC), uuid.uuid4().hex
    workspace = open_workspace(root)
    out = OutputFolder(out_root or workspace.root)
    outcomes = []
    for station_id in workspace.select(station_ids):
        try:
            outcomes.append(analyse_station(workspace, station_id, out))
        except StationError as error:
            outcomes.append(StationOutcome(station_id, station_id, "failed", error.message))
    with writing(out) as writer:
        for outcome in outcomes:
            if outcome.status != "failed":
                writer.replace_station(outcome.id, out.staging(outcome.id), run_id, started)
            writer.set_status(outcome.id, outcome.name, outcome.status, outcome.message, run_id, started)
        failed = any(outcome.status == "failed" for outcome in outcomes)
        writer.add_run(run_id, started, datetime.now(UTC), "failed" if failed else "ok")
    with reading(out) as results:
        write_site(results, workspace.settings, out.reports)
    return outcomes
