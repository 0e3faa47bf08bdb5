"""Counters (kWh, m3) as rates, through resets, rollovers, glitches and coarse steps."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pumpanalytics.core.calendar import HOUR_US
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.resolution import resolution
from pumpanalytics.core.robust import quantile
from pumpanalytics.core.run_lengths import sums_between
from pumpanalytics.core.unknowns import first_known
from pumpanalytics.physics.arrays import Bools, Floats, Ints
from pumpanalytics.signals.channels.meters import CounterComparison, counter_pairs
from pumpanalytics.signals.channels.timing import ROUND_STEPS_US
from pumpanalytics.signals.channels.traces import LONGEST_BRIDGE_US, Fault, Trace
from pumpanalytics.signals.quality.events import Spans
from pumpanalytics.signals.quality.inspection import Flag, Inspection
from pumpanalytics.workspace.thresholds import CounterThresholds

_MODULI = np.sort(
    [*(10.0**n for n in range(2, 13)), *(2.0**n / d for n in (15, 16, 24, 31, 32) for d in (1, 10, 100))]
)


@frozen
class _Pace:
    """How fast a counter runs, in its logged unit."""

    high: float  # a high rate, per microsecond
    tick: float  # its smallest increase
    limits: CounterThresholds

    def allows(self, increase: Floats, elapsed: Ints, times_high: float | None = None) -> Bools:
        most = (times_high or self.limits.fastest) * self.high * elapsed + 2 * self.tick
        return (increase >= 0) & (increase <= most)


@frozen
class _Count:
    """A counter's good readings, in its logged unit."""

    rows: Ints  # of the trace
    time: Ints
    value: Floats

    def take(self, kept: Bools) -> "_Count":
        return _Count(self.rows[kept], self.time[kept], self.value[kept])


def check_counters(log: Inspection) -> Iterator[Flag]:
    for trace in log.traces:
        if trace.cumulative:
            count = trace.series.value[trace.fault == 0] * np.sign(trace.channel.scale)
            if trace.channel.column in log.no_counters or is_no_counter(count):
                yield Flag(Fault.IMPLAUSIBLE, [trace], evidence="no_counter")


def check_counter_totals(log: Inspection) -> Iterator[Flag]:
    for rate, counter in counter_pairs(log.columns):
        compared = CounterComparison.of(rate, counter, log.columns.grid)
        if compared.counted > 0 and abs(compared.difference) >= log.station.quality.counter.mismatch:
            yield Flag(
                "counter_mismatch", [rate, counter], (rate.fault == 0) & (counter.fault == 0), compared
            )


def counter_rate(trace: Trace, limits: CounterThresholds) -> tuple[Trace, list[Spans]]:
    """The counter's increase in each interval as m3/h or kW, and what had to be mended."""
    if trace.channel.per_interval:
        rate = trace.value * HOUR_US / (trace.end - trace.time)
        return replace(trace, value=rate).without(rate < 0, Fault.OUT_OF_RANGE), []
    rows = np.flatnonzero(trace.fault == 0)
    count = _Count(rows, trace.time[rows], trace.series.value[rows] * np.sign(trace.channel.scale))
    if len(rows) < 2:
        return trace.without(trace.fault == 0, Fault.MISSING), []
    tick = resolution(np.append(np.diff(count.value), 0))
    pace = _Pace(_high_rate(count, trace.step_us), tick, limits)
    glitch = _glitches(count, pace)
    spans = [Spans(Fault.SPIKE, trace, trace.time[rows[glitch]], trace.end[rows[glitch]])]
    unread = (Fault.ERROR_TEXT, Fault.SENTINEL)
    spans += [Spans(f, trace, trace.time[trace.fault == f], trace.end[trace.fault == f]) for f in unread]
    count = _refreshes_only(count.take(~glitch))
    increase, rolled, reset = _increases(count, pace)
    start, end = count.time[:-1], count.time[1:]
    spans += [
        Spans("rollover", trace, start[rolled], end[rolled]),
        Spans("reset", trace, start[reset], end[reset]),
    ]
    if not len(increase):
        return trace.without(trace.fault == 0, Fault.MISSING), spans
    return _as_rate(trace, count, increase, reset, pace), spans


def is_no_counter(values: Floats) -> bool:
    """A counter hardly ever falls; an amount logged for each interval falls as often as it rises."""
    change = np.diff(values)
    falls = np.count_nonzero(change < 0)
    return bool(falls >= 5 and falls > 0.5 * np.count_nonzero(change > 0))


def _high_rate(count: _Count, step_us: int) -> float:
    """In logged units a microsecond. A tick that falls in a very short interval is no high rate."""
    rate = np.diff(count.value) / np.maximum(np.diff(count.time), step_us)
    rising = rate[rate > 0]
    return quantile(rising, 0.9 if len(rising) >= 30 else 0.5) if len(rising) else 0.0


def _glitches(count: _Count, pace: _Pace) -> Bools:
    """Readings that leave the count, which later goes on from where it was."""
    value, time = count.value, count.time
    breaks = np.flatnonzero(~pace.allows(np.diff(value), np.diff(time)))
    glitch = np.zeros(len(value), dtype=bool)
    for index, last_good in enumerate(breaks.tolist()):
        if glitch[last_good]:
            continue
        ends = breaks[index + 1 : index + 6] + 1
        fell = value[last_good + 1] < value[last_good]
        ends = ends[
            (ends - last_good <= pace.limits.longest_glitch) & ((value[ends] > value[ends - 1]) == fell)
        ]
        # A reading that is only a little low, or a little high, makes a single break.
        trials = [(last_good, last_good + 2), (last_good - 1, last_good + 1)] if fell else []
        trials += [(last_good, end) for end in ends.tolist()]
        for good, end in trials:
            known = good >= 0 and end < len(value) and not glitch[good]
            if known and pace.allows(value[[end]] - value[good], time[[end]] - time[good])[0]:
                glitch[good + 1 : end] = True
                break
    return glitch


def _refreshes_only(count: _Count) -> _Count:
    """A register that is refreshed less often than it is logged repeats itself in between."""
    changes = np.flatnonzero(np.diff(count.value)) + 1
    if len(changes) < 10:
        return count
    waits = np.diff(changes)
    usual = int(np.median(waits))
    if (
        usual < 2
        or np.mean(waits % usual == 0) < CounterThresholds.refreshed
        or np.mean(waits == usual) < 0.5
    ):
        return count
    rows = np.arange(len(count.value))
    latest = changes[(np.searchsorted(changes, rows, side="right") - 1).clip(min=0)]
    return count.take((rows - latest) % usual == 0)


def _increases(count: _Count, pace: _Pace) -> tuple[Floats, Bools, Bools]:
    """The increase in each interval, NaN over a reset; and where it rolled over, and where it was reset."""
    increase, elapsed = np.diff(count.value), np.diff(count.time)
    modulus = _MODULI[np.searchsorted(_MODULI, count.value[:-1], side="right").clip(max=len(_MODULI) - 1)]
    wrapped = increase + modulus
    # Near the top of its dial, and wrapping round at an ordinary rate.
    rolled = (increase < 0) & (count.value[:-1] > pace.limits.top_of_dial * modulus)
    rolled &= pace.allows(wrapped, elapsed, times_high=2)
    if 3 * np.count_nonzero(rolled) < np.count_nonzero(increase < 0):
        rolled[:] = False  # it is reset every day or month, and once happened to be near the top
    increase[rolled] = wrapped[rolled]
    changed_at = np.maximum.accumulate(np.where(np.append(True, increase != 0), count.time, count.time[0]))
    reset = ~pace.allows(increase, count.time[1:] - changed_at[:-1])
    increase[reset] = np.nan
    return increase, rolled, reset


def _as_rate(trace: Trace, count: _Count, increase: Floats, reset: Bools, pace: _Pace) -> Trace:
    start, end = count.time[:-1], count.time[1:]
    elapsed = end - start
    gain = abs(trace.channel.scale) * (trace.unit.factor if trace.unit else 1.0)
    rate = increase / elapsed
    row_gaps = np.append(trace.time[1:] != trace.end[:-1], False)
    skipped_long = (np.diff(count.rows) > 1) & (elapsed > max(HOUR_US, 3 * trace.step_us))
    gap = skipped_long | (sums_between(row_gaps, count.rows[:-1], count.rows[1:]) > 0)
    # Over missing rows the amount is known and only its timing is not, unless the count may have restarted.
    rate[gap & ((elapsed > LONGEST_BRIDGE_US) | _may_hide_a_restart(count))] = np.nan
    # In a long gap even a new meter's reading is a possible advance, so the rate must be an ordinary one.
    rate[gap & ~pace.allows(increase, elapsed, times_high=2)] = np.nan
    bridged = np.where(gap, Fault.MISSING, Fault.NONE).astype(np.uint8)
    for first, stop in _stalls(increase, elapsed, pace):
        rate[first:stop], bridged[first:stop] = (
            increase[first:stop].sum() / elapsed[first:stop].sum(),
            Fault.STUCK,
        )
    neighbours = np.append(np.nan, rate[:-1]), np.append(rate[1:], np.nan)
    brief = reset & ~gap & (elapsed <= HOUR_US)
    rate[brief] = first_known((neighbours[0] + neighbours[1]) / 2, *neighbours)[brief]
    unknown = np.isnan(rate)
    step_us, coarse = _telling_step(np.where(bridged > 0, np.nan, rate), elapsed, pace.tick, trace)
    return replace(
        trace,
        time=start,
        end=np.where(gap & unknown, trace.end[count.rows[:-1]], end),
        value=rate * (gain * HOUR_US),
        fault=unknown * np.uint8(Fault.MISSING),
        step_us=step_us,
        coarse=coarse,
        bridged=bridged * ~unknown,
        paused=None if trace.paused is None else trace.paused[count.rows[:-1]] & ~gap,
    )


def _may_hide_a_restart(count: _Count) -> Bools:
    """A counter that starts anew each day or month has done so unseen where the next restart is overdue."""
    falls = np.flatnonzero(np.diff(count.value) < 0) + 1
    if len(falls) < 3:
        return np.zeros(len(count.time) - 1, dtype=bool)
    edges = np.concatenate([[0], falls, [len(count.time) - 1]])
    lengths = np.diff(count.time[edges])
    return np.repeat(lengths > CounterThresholds.overdue * np.median(lengths[1:-1]), np.diff(edges))


def _stalls(increase: Floats, elapsed: Ints, pace: _Pace) -> Iterator[tuple[int, int]]:
    """The intervals in which the counter stood still, with the one in which it then caught up."""
    leaps = np.flatnonzero((increase > 0) & ~pace.allows(increase, elapsed, pace.limits.catch_up))
    moved = np.append(-1, np.flatnonzero(increase != 0))
    still_since = moved[np.searchsorted(moved, leaps) - 1] + 1
    return (
        (first, leap + 1)
        for first, leap in zip(still_since.tolist(), leaps.tolist(), strict=True)
        if first < leap
    )


def _telling_step(rate: Floats, elapsed: Ints, tick: float, trace: Trace) -> tuple[int, bool]:
    """The shortest round interval in which the counter moves by enough of its own steps to show a rate."""
    own_us = trace.step_us if trace.held else max(trace.step_us, int(np.median(elapsed)))
    amounts = np.nan_to_num(rate) * elapsed
    clock, total = np.append(0, elapsed.cumsum()), np.append(0, amounts.cumsum())
    ticks = np.inf
    for step_us in [own_us, *ROUND_STEPS_US[own_us < ROUND_STEPS_US].tolist()]:
        starts = np.linspace(0, max(clock[-1] - step_us, 0), 2000)
        gained = np.interp(starts + step_us, clock, total) - np.interp(starts, clock, total)
        ticks = quantile(gained[gained > 0], 0.75) / tick if tick else np.inf
        if not ticks < CounterThresholds.fine_ticks:
            break
    return step_us, bool(ticks < CounterThresholds.coarse_ticks)
