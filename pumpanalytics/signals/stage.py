"""From a station's readings to its cleaned log, a month at a time."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from pumpanalytics.core.calendar import SECOND_US
from pumpanalytics.core.errors import StationError
from pumpanalytics.core.findings import Refusal
from pumpanalytics.core.outputs import StageOutput
from pumpanalytics.core.readings import Readings
from pumpanalytics.signals.channels.timing import prevailing_step_us
from pumpanalytics.signals.cleaned.log import CleanLog, WholeLog
from pumpanalytics.signals.cleaned.month_steps import Keeper, LoggedDays, MonthSteps
from pumpanalytics.signals.months.cleaning import Month, clean_months
from pumpanalytics.signals.months.excerpts import joined_faults
from pumpanalytics.signals.months.hindsight import (
    at_rest,
    false_running,
    late_faults,
    months_at_rest,
    taken_for_running,
    without_false_heads,
    without_other_meters,
)
from pumpanalytics.signals.months.regridding import regridded
from pumpanalytics.signals.quality.events import gather
from pumpanalytics.signals.quality.inspection import Inspection
from pumpanalytics.signals.summaries.bills import bill_output
from pumpanalytics.signals.summaries.quality_tables import channel_logs, quality_tables
from pumpanalytics.signals.summaries.quantisation import rounding_doubts
from pumpanalytics.signals.summaries.reading_periods import reading_periods
from pumpanalytics.signals.summaries.totals import DailySums, total_tables
from pumpanalytics.signals.summaries.yearly_bills import yearly_bill_tables
from pumpanalytics.signals.wording import assumptions, findings
from pumpanalytics.workspace import Station


def build_signals(station: Station, readings: Readings) -> tuple[WholeLog, StageOutput]:
    logged = {column: series for column, series in readings.items() if len(series.time)}
    check_logged(station, logged)
    return join_months(station, list(clean_months(station, logged)))


def check_logged(station: Station, readings: Readings) -> None:
    if not any(channel.column in readings for *_, channel in station.all_channels()):
        raise StationError(assumptions.nothing_logged(station))


def join_months(
    station: Station, months: Sequence[Month], keeper: Keeper | None = None
) -> tuple[WholeLog, StageOutput]:
    """The whole log from its months, whether they were cleaned just now or long ago."""
    resting = months_at_rest(months)
    mistaken = list(filter(taken_for_running, months[:resting]))
    months = [at_rest(m) if any(m is each for each in mistaken) else m for m in months]
    months = without_other_meters(without_false_heads(months), station.quality.counter.mismatch)
    keys = [(pump, role) for pump, role, _ in station.all_channels()]
    faults = joined_faults([month.faults for month in months], keys, station.quality.counter.mismatch)
    unlogged = [event for event in faults.diagnoses if event.evidence == "logged_while_running"]
    logged = [month for month in months if len(month.steps)]
    steps = _on_one_grid(logged, keeper)
    estimated = any(each.traits.flow_estimated for each in steps)
    whole = WholeLog(
        steps,
        replace(steps[-1].traits, flow_estimated=estimated, stops_unlogged=bool(unlogged)),
        keeper,
        readings=reading_periods([meter for month in months for meter in month.slow_meters]),
        rounding=rounding_doubts(station, [sample for month in months for sample in month.meter_samples]),
    )
    sums = DailySums.joined([month.sums for month in months if month.sums], station.timezone)
    channels = channel_logs([channel for month in months for channel in month.channels], sums.days)

    log = Inspection(station, list(faults.traces.values()))
    log.spared_us.update(zip(log.spared_us, faults.spared_us, strict=True))
    spans = [each for each in faults.spans if each.cause != "unmeasured" or estimated]
    events = [*faults.diagnoses, *gather(spans, round(whole.step_s * SECOND_US))]
    events += late_faults(months, channels, faults.traces, sums.days)
    events += [false_running(mistaken, faults.traces)] if mistaken else []
    found = [*(findings.describe(event, log) for event in events), *findings.on_waivers(log)]
    impossible = [each for each in found if each.kind == "implausible" and each.severity == "action"]
    well = findings.on_level_flow([(m.level_flow, m.steps) for m in months if m.level_flow], station)
    assumed = list(dict.fromkeys(each for month in months for each in month.assumptions))
    counters = [each for month in months for each in month.counters]
    runs = _as_logged(logged, whole)
    bills = bill_output(station, runs)
    return whole, StageOutput(
        tables={
            **total_tables(station, whole, runs, sums),
            **quality_tables(station, whole, sums.days, channels, faults.traces, counters),
            **bills.tables,
            **yearly_bill_tables(station, whole),
        },
        findings=sorted([*found, *well.findings], key=lambda finding: finding.since.timestamp()),
        assumptions=[*assumptions.of_signals(assumed, station), *well.assumptions, *bills.assumptions],
        refusals=[
            *(Refusal("implausible", finding.message) for finding in impossible[:1]),
            *(Refusal("stops_unlogged", findings.describe(event, log).message) for event in unlogged[:1]),
            *well.refusals,
            *bills.refusals,
        ],
    )


def _as_logged(months: Sequence[Month], whole: CleanLog) -> list[CleanLog]:
    """Each run of months with one interval, on its own steps. So a later interval changes no month's bill."""
    runs = [list(run) for _, run in groupby((m.steps for m in months), lambda steps: steps.traits.step_s)]
    if len(runs) == 1:
        return [whole]
    return [CleanLog(run, replace(whole.traits, step_s=run[0].traits.step_s), whole.keeper) for run in runs]


def _on_one_grid(months: Sequence[Month], keeper: Keeper | None) -> list[MonthSteps]:
    steps_us = np.array([round(month.steps.traits.step_s * SECOND_US) for month in months])
    step_us = prevailing_step_us(steps_us, steps_us * [len(month.steps) for month in months])

    def as_usual(month: Month) -> MonthSteps:
        traits = replace(month.steps.traits, step_s=step_us / SECOND_US)
        steps = month.steps.amended(regridded, step_us, month.start_us, month.end_us)
        return replace(steps, traits=traits, logged=CleanLog([steps], traits, keeper).summary(LoggedDays.of))

    usual = (m.steps if own == step_us else as_usual(m) for m, own in zip(months, steps_us, strict=True))
    return [steps for steps in usual if len(steps)]
