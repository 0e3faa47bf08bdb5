"""A trial of a station that stores nothing: how its files are read, and which analyses they allow."""

import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Any

from pumpanalytics.core.errors import StationError
from pumpanalytics.core.findings import Finding
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.outputs import StageOutput, rows_as_dicts
from pumpanalytics.core.text import join, say
from pumpanalytics.curves.stage import fit_station
from pumpanalytics.scenarios.stage import predict_station, study_without_logs
from pumpanalytics.signals.stage import build_signals
from pumpanalytics.store.readings.fetcher import Fetcher
from pumpanalytics.store.readings.intake import ingest_logs, load_readings
from pumpanalytics.store.readings.reading_index import Index, read_index
from pumpanalytics.verification.stage import verify_station
from pumpanalytics.workspace import Station, Workspace

Row = Mapping[str, Any]

TRIAL = timedelta(days=31)  # of a source's newest readings: a check must not fetch years
_NOTES = {"anchored": say("only in part from the log"), "unmet": say("it would not meet the whole duty")}


@frozen
class Analysis:
    name: str
    allowed: bool
    note: str


@dataclass
class Checkup:
    """Filled as far as the station gets."""

    station: Station | None = None
    index: Index | None = None
    outputs: dict[str, StageOutput] = field(default_factory=dict)
    error: str | None = None
    shortened: bool = False  # its sources have older readings than were fetched
    unconfirmed: int = 0  # lines of its file that `init` marked as guesses

    def rows(self, table: str) -> list[Row]:
        return [
            row for output in self.outputs.values() for row in rows_as_dicts(output.tables.get(table, ()))
        ]

    @property
    def mistakes(self) -> list[str]:
        """What is wrong with the files or the station file, as opposed to what the data do not allow."""
        reasons = [
            refusal.reason
            for stage, output in self.outputs.items()
            for refusal in output.refusals
            if stage in ("ingest", "readings") or refusal.code == "implausible"
        ]
        return [*reasons, *([self.error] if self.error and not any(r in self.error for r in reasons) else [])]

    @property
    def findings(self) -> list[Finding]:
        """Those about the data, and not about the pumps, the gravest and longest first."""
        stages = [self.outputs[stage] for stage in ("ingest", "readings", "signals") if stage in self.outputs]
        mistakes = self.mistakes
        found = [f for output in stages for f in output.findings if f.message not in mistakes]
        return sorted(
            found, key=lambda f: (("action", "warning", "info").index(f.severity), f.since - f.until)
        )

    def analyses(self) -> Iterator[Analysis]:
        for row in (row for row in self.rows("station_summary") if row["period"] == "all"):
            yield _total(say("Daily volume"), row["volume_m3"], say("Map a flow or a volume counter."))
            yield _total(
                say("Daily energy"), row["energy_kwh"], say("Map a power, an energy counter or a current.")
            )
            yield _total(
                say("Efficiency"), row["efficiency"], say("It needs flow, power and the head on both sides.")
            )
        for row in _of_baseline(self.rows("pump_curves")):
            yield _by_status(say("Curve of pump {pump}", pump=row["pump"]), row, ("fitted", "anchored"))
        for row in _of_baseline(self.rows("system_curves")):
            yield _by_status(
                say("System curve"), row, (row["status"],) if _is_known(row.get("resistance")) else ()
            )
        for row in self.rows("predictions"):
            known = _is_known(row.get("saved_kwh"))
            yield _by_status(
                say("Prediction '{name}'", name=row["scenario"]), row, (row["status"],) if known else ()
            )
        if "scenarios" in self.outputs and not self.rows("predictions"):
            advice = [row[key] for row in self.rows("recommendations") for key in ("message", "detail")]
            yield Analysis(say("Predictions"), False, join(filter(None, advice)))
        for row in self.rows("verifications"):
            measured = row["verdict"] != "insufficient_data"
            yield Analysis(say("Verified saving"), measured, "" if measured else row["reason"])
        if self.station and not self.station.retrofit and "signals" in self.outputs:
            yield Analysis(
                say("Verified saving"),
                False,
                say("After a change, give the days before and after it, in [retrofit]."),
            )


def check_station(
    workspace: Workspace, station_id: str, history: Path, fetcher: Fetcher | None = None
) -> Checkup:
    try:
        station = workspace.station(station_id)
    except StationError as error:
        return Checkup(error=error.message)
    checkup = try_station(workspace, station, history, fetcher)
    checkup.unconfirmed = workspace.station_files[station_id].read_bytes().count(b"# GUESS")
    return checkup


def try_station(
    workspace: Workspace,
    station: Station,
    history: Path,
    fetcher: Fetcher | None = None,
    *,
    analyses: bool = True,
) -> Checkup:
    """Runs the stages on a scratch copy of the station's stored readings, which `history` may hold."""
    checkup = Checkup(station)
    try:
        if station.profile and not station.logs:
            checkup.outputs["scenarios"] = study_without_logs(station)
            return checkup
        with tempfile.TemporaryDirectory(prefix="pumpanalytics-") as scratch:
            store = Path(scratch) / station.id
            if history.is_dir():
                read_index(history)  # so that damage is reported with the real folder
                shutil.copytree(history, store, copy_function=shutil.copyfile)
            checkup.shortened = (fetcher or Fetcher(workspace, newest=TRIAL)).fetch(station, store)
            _try_stages(station, workspace.root, store, checkup, analyses)
    except StationError as error:
        checkup.error = error.message
    return checkup


def _try_stages(station: Station, root: Path, store: Path, checkup: Checkup, analyses: bool) -> None:
    outputs = checkup.outputs
    outputs["ingest"] = ingest_logs(station, root, store).output
    checkup.index = read_index(store)
    readings, outputs["readings"] = load_readings(station, store)
    log, outputs["signals"] = build_signals(station, readings)
    if not analyses:
        return
    curves, outputs["curves"] = fit_station(station, log)
    forecast, outputs["scenarios"] = predict_station(station, log, curves)
    outputs["verification"] = verify_station(station, log, curves, forecast, found=outputs["curves"].findings)


def _is_known(value: float | None) -> bool:
    return value is not None and value == value  # NaN differs from itself


def _total(name: str, value: float | None, remedy: str) -> Analysis:
    return Analysis(name, _is_known(value), "" if _is_known(value) else remedy)


def _of_baseline(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row["period"] == "baseline"]


def _by_status(name: str, row: Row, good: Sequence[str]) -> Analysis:
    if row["status"] in good:
        return Analysis(name, True, _NOTES.get(row["status"], ""))
    return Analysis(name, False, row.get("reason") or row["status"])
