"""What a measured saving means: its worth, its promise, and what happened on the way."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pumpanalytics.core.findings import Finding
from pumpanalytics.core.outputs import StageOutput
from pumpanalytics.curves.types import StationCurves
from pumpanalytics.scenarios.types import Forecast
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.types import Period, Signals
from pumpanalytics.verification.attribution.gap import explain_gap
from pumpanalytics.verification.attribution.operation import Operation, operation_of
from pumpanalytics.verification.attribution.plan import Plan, replay_plan
from pumpanalytics.verification.attribution.validity_checks import unexplained_gain
from pumpanalytics.verification.baseline.regression import Fit
from pumpanalytics.verification.baseline.selection import best_of, fit_all
from pumpanalytics.verification.events.drive_off import find_spells, watched_drives
from pumpanalytics.verification.events.head_creep import find_head_creep
from pumpanalytics.verification.events.non_routine_events import find_changes
from pumpanalytics.verification.periods.types import Days
from pumpanalytics.verification.savings.measurement import Measurement
from pumpanalytics.verification.savings.money import day_prices
from pumpanalytics.verification.savings.normal_year import normal_year
from pumpanalytics.verification.savings.peaks import peak_saving
from pumpanalytics.verification.savings.result import Savings
from pumpanalytics.verification.savings.verdict import check_length
from pumpanalytics.verification.tables.savings_tables import gap_rows, savings_tables
from pumpanalytics.verification.wording.doubts import doubt_finding
from pumpanalytics.verification.wording.findings import (
    drive_off_finding,
    head_creep_finding,
    range_findings,
    reporting_finding,
    setpoint_findings,
)
from pumpanalytics.verification.wording.replays import plan_not_replayed
from pumpanalytics.workspace import Station


def interpret(
    station: Station,
    periods: Mapping[Period, CleanLog],
    curves: StationCurves,
    forecast: Forecast | None,
    measurement: Measurement,
    storage: bool,
    log_goes_on: bool,
) -> tuple[Savings, StageOutput]:
    log, days = periods["reporting"], measurement.days
    watched = watched_drives(station, log, curves.get("baseline"))
    stints, replayed = replay_plan(station, forecast, log, watched, measurement)
    plan = replayed if isinstance(replayed, Plan) else None
    spells = find_spells(station, stints, storage)
    spells = [replace(spell, ongoing=False) for spell in spells] if log_goes_on else spells
    operation = operation_of(stints, days, spells)
    operation = operation.off_plan(plan.planned_kw) if plan else operation
    rows = measurement.rows
    regulated = _model_of(rows.take(np.bincount(rows.row_of_day, operation.drive_off_hours) == 0), storage)
    after = regulated or _model_of(rows, storage)
    co2_kg_per_kwh = station.tariff.co2_kg_per_kwh
    savings = Savings(
        measurement,
        predicted_kwh=plan.saved_kwh if plan else np.full(len(days), np.nan),
        promised_kwh=np.full(len(days), plan.forecast.saved_kwh_per_day if plan else np.nan),
        drive_off_hours=operation.drive_off_hours,
        prices=day_prices(station.tariff, measurement, periods["baseline"], log),
        peaks=peak_saving(station.tariff, periods["baseline"], log, measurement, storage),
        co2_kg_per_kwh=np.nan if co2_kg_per_kwh is None else co2_kg_per_kwh,
        year=normal_year(measurement, after) if after else None,
        capital_cost=_capital_cost(station),
        yearly_upkeep=station.planned_scenario.yearly_cost if station.planned_scenario else 0.0,
    )
    tables = savings_tables(savings)
    findings = [*range_findings(measurement, log.timezone), *_events(log.traits, operation, plan, regulated)]
    regular = {
        "baseline": measurement.fit.days.by_day.day,
        "reporting": days.day[operation.drive_off_hours == 0],
    }
    creeps = (each.kept(find_head_creep, each, regular[period]) for period, each in periods.items())
    findings += [head_creep_finding(creep, log.timezone) for creep in creeps if creep]
    if plan:
        gap = explain_gap(station, log, measurement, plan, operation)
        tables["savings_gap"] = list(gap_rows(gap, savings, operation))
        findings += setpoint_findings(gap, days.day, log.timezone)
        findings += [doubt_finding(d, log.timezone) for d in unexplained_gain(station, log, gap, days)]
    return savings, StageOutput(
        tables, findings, refusals=[] if isinstance(replayed, Plan | None) else [plan_not_replayed(replayed)]
    )


def _model_of(days: Days, storage: bool) -> Fit | None:
    """Of reporting days, chosen as a baseline's is."""
    enough = all(check.passed for check in check_length(days)) and days.routine_kwh.mean() > 0
    fits = fit_all(days, storage) if enough else ()
    return best_of(fits) if fits else None


def _events(
    signals: Signals, operation: Operation, plan: Plan | None, regulated: Fit | None
) -> list[Finding]:
    """`regulated` is the model of the days on which no drive was off."""
    days, findings = operation.days, []
    if operation.spells:
        if plan:
            excess_kw = operation.used_kw - plan.planned_kw
        else:
            excess_kw = operation.excess_over(
                regulated.predict_kwh(days.duty) if regulated else days.routine_kwh
            )
        for spell in operation.spells:
            findings.append(drive_off_finding(spell, signals, operation.lost_kwh(spell, excess_kw)))
    if regulated:
        last_day = regulated.days.day[-1]
        findings += [reporting_finding(c, last_day, signals.timezone) for c in find_changes(regulated)]
    return findings


def _capital_cost(station: Station) -> float | None:
    if station.retrofit and station.retrofit.capital_cost is not None:
        return station.retrofit.capital_cost
    return station.planned_scenario.capital_cost if station.planned_scenario else None
