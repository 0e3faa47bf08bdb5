"""When each channel was missing or set aside."""

from collections.abc import Iterator

import numpy as np

from pumpanalytics.core.calendar import DAY_US
from pumpanalytics.core.run_lengths import sums_between
from pumpanalytics.physics.arrays import Bools
from pumpanalytics.signals.channels.columns import Column, Columns
from pumpanalytics.signals.channels.grid import Grid
from pumpanalytics.signals.channels.traces import COUNTERS, Fault
from pumpanalytics.signals.derived.assembly import Assembly
from pumpanalytics.signals.quality.events import Spans, spans_of
from pumpanalytics.signals.types import Signals
from pumpanalytics.workspace.thresholds import AgreementThresholds, PlausibilityThresholds

_OF_READINGS = (Fault.ERROR_TEXT, Fault.SENTINEL, Fault.OUT_OF_RANGE, Fault.SPIKE, Fault.STUCK)


def fault_spans(columns: Columns, assembly: Assembly) -> Iterator[Spans]:
    """Of the checks on single channels, and of the gaps."""
    for column in columns:
        trace = column.trace
        wanted = wanted_steps(column, columns, assembly)
        found = [_gaps(column, columns.grid, wanted)]
        if trace.fault.any():
            found += [spans_of(f, trace, trace.fault == f, trace.time, trace.end) for f in _OF_READINGS]
        if trace.bridged is not None:
            found.append(spans_of(Fault.STUCK, trace, trace.bridged == Fault.STUCK, trace.time, trace.end))
        for spans in found:
            excusable = spans.cause in (Fault.MISSING, Fault.ERROR_TEXT, Fault.SENTINEL)
            yield _touching(spans, wanted, columns.grid) if wanted is not None and excusable else spans
    yield from _silences(columns)
    yield from _long_pauses(columns)


def unmeasured_spans(signals: Signals, columns: Columns) -> Iterator[Spans]:
    """Where the flow comes from a level, the time for which a sound level gave none."""
    if level := columns.find(None, "suction_level"):
        lost = np.isnan(signals.flow_m3h) & (level.fault == 0)
        yield spans_of("unmeasured", level.trace, lost, columns.grid.time, columns.grid.end)


def wanted_steps(column: Column, columns: Columns, assembly: Assembly) -> Bools | None:
    """None for a channel that is always wanted.

    A speed is missed only while a pump runs on its drive, and a gauge that is logged in runs only during one.
    """
    states = [state for pump, state in assembly.states.items() if column.trace.pump in (pump, None)]
    if column.trace.series.missing_is_stopped and column.trace.paused is None:
        resting: Bools = np.logical_and.reduce([state.running < 1 for state in states])
        return ~resting
    if column.trace.role != "speed":
        return None
    wanted: Bools = np.logical_or.reduce([state.has_drive & (state.running != 0) for state in states])
    retrofit = columns.station.retrofit
    pumps = [pump for pump in columns.station.pumps if column.trace.pump in (pump.id, None)]
    early = (state.drive_undeclared and state.has_drive[0] for state in states)
    if retrofit and not any(pump.drive for pump in pumps) and not any(early):
        wanted &= columns.grid.local_time >= np.datetime64(retrofit.reporting.first, "us").astype(np.int64)
    return wanted


def _gaps(column: Column, grid: Grid, wanted: Bools | None) -> Spans:
    trace = column.trace
    present = column.fault != Fault.MISSING.value
    if trace.bridged is not None and (rows := trace.bridged == Fault.MISSING).any():
        present &= ~grid.steps_between(trace.time[rows], trace.end[rows])
    if wanted is not None:
        present |= ~wanted
    joined = present[1:] & present[:-1] & grid.follows[1:]
    opens, closes = present & ~np.append(False, joined), present & ~np.append(joined, False)
    start, end = np.append(grid.time[0], grid.end[closes]), np.append(grid.time[opens], grid.end[-1])
    gap = end > start
    # Loggers never start and stop at quite the same moment, and a counter's last reading opens no interval.
    gap[[0, -1]] = (end - start)[[0, -1]] > max(trace.step_us, grid.step_us) * (1 + (trace.role in COUNTERS))
    return Spans(Fault.MISSING, trace, start[gap], end[gap])


def _touching(spans: Spans, wanted: Bools, grid: Grid) -> Spans:
    first, stop = np.searchsorted(grid.end, spans.start, side="right"), np.searchsorted(grid.time, spans.end)
    kept = (sums_between(wanted, first, np.maximum(first, stop)) > 0) | (stop <= first)
    return Spans(spans.cause, spans.trace, spans.start[kept], spans.end[kept])


def _silences(columns: Columns) -> Iterator[Spans]:
    """With values held for ever, a logger that is down looks like a station where nothing changes."""
    traces = [column.trace for column in columns if column.logged]
    if all(trace.series.hold_s == np.inf for trace in traces):
        time = np.unique(np.concatenate([trace.time for trace in traces]))
        waits = np.diff(time)
        if len(waits) > PlausibilityThresholds.fewest_rows:
            silent = waits > max(
                DAY_US, AgreementThresholds.silent_waits * np.quantile(waits, 0.99, method="lower")
            )
            yield from (Spans("silence", trace, time[:-1][silent], time[1:][silent]) for trace in traces)


def _long_pauses(columns: Columns) -> Iterator[Spans]:
    """Where no row means a stop, so does a logger that is down or an export that was missed."""
    for trace in (column.trace for column in columns):
        if trace.paused is not None and trace.paused.any():
            length = trace.end - trace.time
            usual = np.quantile(length[trace.paused], 0.9, method="lower")
            yield spans_of(
                "long_pause",
                trace,
                trace.paused & (length > max(DAY_US, AgreementThresholds.silent_waits * usual)),
                trace.time,
                trace.end,
            )
