"""From a station's signals to its curves."""

from collections import defaultdict

import polars as pl

from pumpanalytics.curves.curve_tables import catalogue_rows, curve_tables
from pumpanalytics.curves.duty import duty_to_fit, duty_to_track
from pumpanalytics.curves.pump_fit import fit_pumps
from pumpanalytics.curves.system_fit import fit_system
from pumpanalytics.curves.system_readings import system_readings
from pumpanalytics.curves.types import PeriodCurves, StationCurves
from pumpanalytics.findings import Refusal
from pumpanalytics.outputs import Rows, StageOutput
from pumpanalytics.signals.periods import split_periods
from pumpanalytics.signals.types import Signals
from pumpanalytics.workspace import Station


def fit_station(station: Station, signals: Signals) -> tuple[StationCurves, StageOutput]:
    curves, assumptions = {}, []
    parts: defaultdict[str, list[Rows]] = defaultdict(list, catalogue_points=[catalogue_rows(station)])
    for period, own in split_periods(station, signals).items():
        pumps, assumed = fit_pumps(station, own, duty_to_fit(own))
        system = fit_system(station, own, system_readings(station, own, duty_to_track(own)))
        curves[period] = PeriodCurves({pump.fit.pump_id: pump.fit for pump in pumps}, system.fit)
        assumptions += assumed
        for name, rows in curve_tables(station, period, pumps, system).items():
            parts[name].append(rows)
    refusals = [
        Refusal("unidentifiable", fit.reason)
        for fit in curves["baseline"].pumps.values()
        if fit.status == "unidentifiable"
    ]
    tables = {name: _joined(pieces) for name, pieces in parts.items()}
    return curves, StageOutput(tables, (), list(dict.fromkeys(assumptions)), refusals)


def _joined(pieces: list[Rows]) -> Rows:
    frames = [piece for piece in pieces if isinstance(piece, pl.DataFrame) and len(piece)]
    if frames:
        return pl.concat(frames)
    return [row for piece in pieces if not isinstance(piece, pl.DataFrame) for row in piece]
