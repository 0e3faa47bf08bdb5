"""From a station's log to its curves, and what they show of its condition."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import polars as pl

from pumpanalytics.core.findings import Refusal
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.outputs import Rows, StageOutput
from pumpanalytics.curves.as_built import as_built
from pumpanalytics.curves.condition.dead_head import Idling, dead_heads, find_idling
from pumpanalytics.curves.condition.energy import energy_split, expected_days, throttling
from pumpanalytics.curves.condition.history import follow_condition
from pumpanalytics.curves.condition.indicators import duty_symptoms, indicator_rows
from pumpanalytics.curves.condition.operation import Operation
from pumpanalytics.curves.condition.pipes import (
    PipeMonth,
    one_a_month,
    pipe_months,
    pipe_rows,
    rising_resistance,
    traces_pipe,
)
from pumpanalytics.curves.condition.usage import Usage
from pumpanalytics.curves.condition.wear import behind_valve, mismatches
from pumpanalytics.curves.pumps.fit import fit_pumps
from pumpanalytics.curves.samples.steady import sample_by_duty, sample_by_time
from pumpanalytics.curves.system.fit import fit_system
from pumpanalytics.curves.system.readings import system_readings
from pumpanalytics.curves.tables.frames import frame_of
from pumpanalytics.curves.tables.logged_points import pump_points, system_points
from pumpanalytics.curves.tables.pumps import catalogue_rows, pump_tables
from pumpanalytics.curves.tables.system import system_tables
from pumpanalytics.curves.types import PeriodCurves, StationCurves, SystemFit
from pumpanalytics.curves.wording import pumps as pump_wording
from pumpanalytics.curves.wording.condition import finding
from pumpanalytics.curves.wording.system import with_reason
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.periods import split_periods
from pumpanalytics.signals.types import Period
from pumpanalytics.workspace import Station


@frozen
class _Fitted:
    """One period."""

    operation: Operation
    system: SystemFit
    reference_m3h: float | None  # at which the friction is followed, where the log shows it
    pipe_months: Sequence[PipeMonth]
    idling: list[Idling | None]  # by pump
    split: list[dict[str, Any]]
    tables: Mapping[str, Rows]
    assumptions: Sequence[str]

    @property
    def curves(self) -> PeriodCurves:
        return PeriodCurves({pump.fit.pump_id: pump.fit for pump in self.operation.pumps}, self.system)


def fit_station(station: Station, log: CleanLog) -> tuple[StationCurves, StageOutput]:
    periods, reference_m3h = {}, None
    for name, own in split_periods(station, log).items():
        as_then = station if name == "baseline" else as_built(station)
        periods[name] = own.kept(_fit_period, as_then, name, own, reference_m3h)
        reference_m3h = periods[name].reference_m3h
    fitted, baseline = list(periods.values()), periods["baseline"]
    last = next((period for period in reversed(fitted) if len(period.operation.sample)), baseline)
    latest = last.operation

    history = follow_condition(log, station, {name: each.operation for name, each in periods.items()}, latest)
    months = one_a_month(month for period in fitted for month in period.pipe_months)

    tables: dict[str, Rows] = {
        **_joined(period.tables for period in fitted),
        "catalogue_points": catalogue_rows(station),
        "pump_condition": history.rows,
        "system_condition": pipe_rows(months),
    }
    throttled = throttling(latest, last.system, last.split)
    symptoms = [
        *(map(behind_valve, history.symptoms) if throttled else history.symptoms),
        *(symptom for each in fitted for symptom in dead_heads(each.operation, each.idling, each is last)),
        *rising_resistance(months, latest),
        *throttled,
        *duty_symptoms(latest),
        *mismatches(latest),
    ]
    findings = list(map(finding, symptoms))
    assumptions = list(dict.fromkeys(text for period in fitted for text in period.assumptions))
    refusals = [
        Refusal("unidentifiable", fit.reason)
        for fit in baseline.curves.pumps.values()
        if fit.status == "unidentifiable"
    ]
    doubts = tuple(each.message for each in findings if each.kind == "catalogue_mismatch")
    curves = {name: replace(period.curves, mismatches=doubts) for name, period in periods.items()}
    worn = {name: replace(fit, wear=history.wear.get(name)) for name, fit in curves["baseline"].pumps.items()}
    curves["baseline"] = replace(curves["baseline"], pumps=worn)
    return curves, StageOutput(tables, findings, assumptions, refusals)


def _fit_period(station: Station, period: Period, log: CleanLog, reference_m3h: float | None) -> _Fitted:
    by_duty, by_time, usage = sample_by_duty(log), sample_by_time(log), Usage.of(log)
    pumps = [pump_wording.with_reason(pump, log) for pump in fit_pumps(station, log, by_duty)]
    known = [pump for pump in pumps if pump.fit.pump]
    assumptions = [text for p in known for text in pump_wording.assumptions(station.pump(p.fit.pump_id), p)]
    system = with_reason(fit_system(station, log, system_readings(station, log, by_time)))
    operation = Operation.of(station, usage, by_time, pumps)
    split = energy_split(operation, system.fit)
    clouds = {
        "logged_points": pump_points(Operation.of(station, usage, by_duty, pumps)),
        "system_logged_points": [system_points(system.readings)] if system.readings else [],
    }
    lists = {"pump_indicators": indicator_rows(operation), "energy_split": split}
    tables = {
        **pump_tables(station, period, pumps),
        **system_tables(period, system),
        **{name: frame_of({"period": period, **part} for part in parts) for name, parts in clouds.items()},
        **{name: [{"period": period, **row} for row in rows] for name, rows in lists.items()},
        "expected_daily": expected_days(operation),
    }
    months = []
    if traces_pipe(system):
        months = pipe_months(log.traits, system, reference_m3h := reference_m3h or system.reference_m3h)
    idling = [find_idling(log, pump.id, station.tariff) for pump in station.pumps]
    return _Fitted(operation, system.fit, reference_m3h, months, idling, split, tables, assumptions)


def _joined(periods: Iterable[Mapping[str, Rows]]) -> dict[str, Rows]:
    frames: defaultdict[str, list[pl.DataFrame]] = defaultdict(list)
    lists: defaultdict[str, list[Mapping[str, Any]]] = defaultdict(list)
    for tables in periods:
        for name, rows in tables.items():
            if not isinstance(rows, pl.DataFrame):
                lists[name] += rows
            else:
                frames[name] += [rows] if len(rows) else []
    return {
        **lists,
        **{name: pl.concat(parts) if parts else pl.DataFrame() for name, parts in frames.items()},
    }
