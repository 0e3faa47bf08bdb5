"""One month through the checks, and all that is kept of it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.readings import Readings
from pumpanalytics.core.robust import full_scale
from pumpanalytics.signals.channels.grid import Grid
from pumpanalytics.signals.channels.meters import CounterComparison, counter_pairs
from pumpanalytics.signals.channels.traces import COUNTERS, Key, Trace, read_traces
from pumpanalytics.signals.cleaned.month_steps import MonthSteps
from pumpanalytics.signals.cleaned.steps import picked
from pumpanalytics.signals.derived.level_flow import LevelFlow, with_wet_well
from pumpanalytics.signals.months.excerpts import Faults, faults_of
from pumpanalytics.signals.months.windows import Precedent, Window, first_precedent, hand_over, next_window
from pumpanalytics.signals.quality import checks
from pumpanalytics.signals.quality.gaps import fault_spans, unmeasured_spans
from pumpanalytics.signals.quality.inspection import Inspection
from pumpanalytics.signals.quality.variables import variables_on_grid
from pumpanalytics.signals.summaries.quality_tables import ChannelDays, channel_days
from pumpanalytics.signals.summaries.quantisation import MeterSample, meter_samples
from pumpanalytics.signals.summaries.reading_periods import SlowMeter, slow_meters
from pumpanalytics.signals.summaries.totals import DailySums, daily_sums
from pumpanalytics.signals.types import Assumption
from pumpanalytics.workspace import Station


@frozen
class Month:
    """What a `Window` gave. Nothing in it is of the days around the month, unless its name says so."""

    start_us: int
    end_us: int
    steps: MonthSteps
    sums: DailySums | None  # None with no step
    channels: Sequence[ChannelDays]
    highs: Mapping[Key, float]  # a high reading of each channel
    counters: Sequence[CounterComparison]
    standing_in: Sequence[
        Key
    ]  # the counters that took the place of a rate which is logged only at other times
    faults: Faults
    assumptions: Sequence[Assumption]
    level_flow: LevelFlow | None
    meter_samples: Sequence[MeterSample]
    slow_meters: Sequence[SlowMeter]
    precedent: Precedent | None  # for the next month; None while this one is open


def clean_months(station: Station, readings: Readings) -> Iterator[Month]:
    precedent: Precedent | None = first_precedent(station, readings)
    while precedent:
        yield (month := clean_month(station, next_window(station, readings, precedent)))
        precedent = month.precedent


def clean_month(station: Station, window: Window) -> Month:
    traces, times = read_traces(station, window.readings), (window.start_us, window.end_us)
    unlogged, standing_in = _unlogged(station, window.readings, traces), []
    for rate in [*unlogged, *(trace for trace in traces if trace.time[0] >= window.end_us)]:
        if counter := _counter_of(rate, traces, station):
            traces, unlogged = ([t for t in each if t is not rate] for each in (traces, unlogged))
            standing_in.append(counter.key)
    known = window.precedent
    log = checks.inspect(Inspection(station, traces, unlogged, known.driven, known.no_counters, times))
    columns, assembly, grid = log.columns, log.assembly, log.columns.grid
    signals, level_flow = with_wet_well(assembly.signals, columns)
    signals = replace(signals, variables=variables_on_grid(station, window.readings, grid))
    spans = [*fault_spans(columns, assembly), *log.spans]
    if level_flow and level_flow.code != "impossible":
        spans += unmeasured_spans(signals, columns)

    steps = window.own(grid.time)
    own, faults = picked(signals, steps), faults_of(log, spans, window)
    own_grid = Grid(own.time.view(np.int64), grid.step_us, grid.timezone)
    driven = tuple(pump for pump, state in assembly.states.items() if state.drive_undeclared)
    compared = (CounterComparison.of(*pair, grid, steps) for pair in counter_pairs(columns))
    return Month(
        *times,
        steps=MonthSteps.of(own),
        sums=daily_sums(station, own, own_grid, signals, grid) if len(own) else None,
        channels=[channel_days(column, columns, assembly, steps, times) for column in columns]
        if len(own)
        else [],
        highs={trace.key: full_scale(trace.value[window.own(trace.time)]) for trace in log.traces},
        counters=[faults.in_excerpts(each) for each in compared],
        standing_in=standing_in,
        faults=faults,
        assumptions=assembly.assumptions,
        level_flow=level_flow and replace(level_flow, level=faults.traces[level_flow.level.key]),
        meter_samples=meter_samples(columns, steps),
        slow_meters=slow_meters(columns, steps, times),
        precedent=hand_over(window, columns, signals, driven) if window.closed else None,
    )


def _unlogged(station: Station, readings: Readings, traces: Sequence[Trace]) -> list[Trace]:
    """The channels that are logged only at other times. They are missing here, and not assumed away."""
    blank = {
        column: replace(series, time=traces[0].series.time[:1], value=np.full(1, np.nan), end=None)
        for column, series in readings.items()
        if not len(series.time)
    }
    return read_traces(station, blank)


def _counter_of(rate: Trace, traces: Sequence[Trace], station: Station) -> Trace | None:
    alone = len(station.pumps) == 1
    return next(
        (t for t in traces if COUNTERS.get(t.role) == rate.role and (alone or t.pump == rate.pump)), None
    )
