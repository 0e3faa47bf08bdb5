"""Real logs on which a retrofit is declared where none is known, so that the true saving is zero.

They may not be copied here. Each is a workspace `cases/placebo-*` in the folder of the test data, whose
stations all read one log and differ in their periods.
"""

import os
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from pumpanalytics.signals.cleaned.log import WholeLog
from pumpanalytics.signals.stage import build_signals
from pumpanalytics.store.readings.intake import ingest_logs, load_readings
from pumpanalytics.verification.savings.measuring import Evidence, measure
from pumpanalytics.workspace import Station, open_workspace
from pumpanalytics.workspace.retrofit import Days, Retrofit

DATA_VARIABLE = "PUMPANALYTICS_TEST_DATA"


def placebo_sets() -> Iterator[tuple[str, list[Evidence]]]:
    """Each set as it is declared, and again with a pause as long as the baseline between the periods."""
    folder = os.environ.get(DATA_VARIABLE)
    for root in sorted(Path(folder, "cases").glob("placebo-*")) if folder else ():
        workspace = open_workspace(root)
        stations = [workspace.station(name) for name in workspace.station_files]
        with TemporaryDirectory() as scratch:
            ingest_logs(stations[0], root, store := Path(scratch, "readings"))
            log, _ = build_signals(stations[0], load_readings(stations[0], store)[0])
        splits = [station.retrofit for station in stations if station.retrofit]
        name = root.name.removeprefix("placebo-").capitalize()
        yield name, [_measure(stations[0], split, log) for split in splits]
        yield f"{name}, after a pause", [_measure(stations[0], _later(split), log) for split in splits]


def _later(retrofit: Retrofit) -> Retrofit:
    first, last = retrofit.reporting
    pause: timedelta = first - retrofit.baseline.first
    return retrofit.model_copy(update={"reporting": Days(first + pause, last and last + pause)})


def _measure(station: Station, retrofit: Retrofit, log: WholeLog) -> Evidence:
    station = station.model_copy(update={"retrofit": retrofit})
    return measure(station, retrofit, log)
