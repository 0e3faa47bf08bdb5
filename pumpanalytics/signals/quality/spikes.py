"""Readings that jump away and back while the other channels show nothing."""

from collections.abc import Iterator, Sequence

import numpy as np

from pumpanalytics.core.calendar import SECOND_US
from pumpanalytics.core.resolution import resolution
from pumpanalytics.core.robust import quantile
from pumpanalytics.core.run_lengths import mark, stretches
from pumpanalytics.physics.arrays import Bools, Floats, Ints
from pumpanalytics.signals.channels.traces import COUNTERS, LEVELS, RATES, Fault, Trace
from pumpanalytics.signals.quality.inspection import Flag, Inspection
from pumpanalytics.workspace.quality import Quality
from pumpanalytics.workspace.thresholds import SpikeThresholds

_SHOW_A_START = (*RATES, *COUNTERS, "running")
_SHOW_A_CHANGE = ("flow", "power", "current", *COUNTERS, "discharge_pressure", "head")


def check_spikes(log: Inspection) -> Iterator[Flag]:
    quality, traces = log.station.quality, log.traces
    for index, trace in enumerate(traces):
        if trace.role not in (*COUNTERS, "running") and trace.high > 0:
            others = [other for other in traces if other.bears_on(trace) and not other.coarse]
            # A pump that starts or stops changes the speed and the load of those beside it.
            beside = [o for o in traces if o.role in (*RATES, "running") and o.pump not in (trace.pump, None)]
            several_pumps = len(log.station.pumps) > 1
            spikes = _spikes(trace, others, beside if trace.pump else [], several_pumps, quality.spike)
            yield Flag(Fault.SPIKE, [trace], spikes)
            yield Flag(Fault.OUT_OF_RANGE, [trace], _far_values(log.traces[index], others, quality))


def _span(trace: Trace) -> float:
    """The size against which a change is judged. A level's zero is arbitrary, so its range stands in."""
    if trace.role in LEVELS:
        return max(quantile(trace.value, 0.98) - quantile(trace.value, 0.02), SpikeThresholds.least_range_m)
    return trace.high if trace.role in _SHOW_A_START else max(trace.high, SpikeThresholds.least_head_m)


def _spikes(
    trace: Trace,
    others: Sequence[Trace],
    beside: Sequence[Trace],
    several_pumps: bool,
    limits: SpikeThresholds,
) -> Bools:
    away, back = _excursions(trace, limits)
    if not len(away):
        return np.zeros(len(trace.value), dtype=bool)
    beyond = _beyond(trace, trace.value[back])
    real = np.zeros(len(away), dtype=bool)
    for other in others:
        # One echo vouches for an ordinary value; a value beyond all others needs one at either end.
        if not real.all():
            real |= _echoes(other, trace, (away, back), _least_echo(other, limits)) > beyond
    for other in (*others, *beside):
        if not real.all():
            real |= (_echoes(other, trace, (away, back), limits.large_echo * _span(other)) == 2) & ~beyond
    for load in others if trace.role == "speed" else ():
        if load.role in ("power", "current") and load.pump == trace.pump:
            real |= _followed(load, trace, away, limits) & _followed(load, trace, back, limits) & ~beyond
    away, back = away[~real], back[~real]
    # When one pump takes over from another, the station's channels show nothing of it.
    judges = [o for o in others if not several_pumps or o.pump == trace.pump or trace.role not in RATES]
    spike = _stands_out(trace.value, away, back, limits) & _disproved(trace, judges, away, back, limits)
    return mark(len(trace.value), away[spike] + 1, back[spike] + 1)


def _excursions(trace: Trace, limits: SpikeThresholds) -> tuple[Ints, Ints]:
    """The rows after which the reading jumps away, and those after which it soon jumps back."""
    value, change = trace.value, np.diff(trace.value)
    jumps = np.flatnonzero(np.abs(change) > limits.jump * _span(trace))
    if len(jumps) > 1:
        least = max(limits.jump * _span(trace), limits.jump_noises * trace.jitter)
        jumps = jumps[np.abs(change[jumps]) > least]
    if len(jumps) > 1:
        jumps = jumps[np.abs(change[jumps]) > limits.jump_digits * min(resolution(value), least)]
    away, back = jumps[:-1], jumps[1:]
    size = np.minimum(np.abs(change[away]), np.abs(change[back]))
    returns = (change[away] * change[back] < 0) & (
        np.abs(value[back + 1] - value[away]) < limits.comes_back * size
    )
    returns &= back - away <= limits.longest
    returns &= trace.time[back + 1] - trace.time[away + 1] <= (limits.longest + 1) * trace.step_us
    return away[returns], back[returns]


def _least_echo(other: Trace, limits: SpikeThresholds) -> float:
    return max(limits.echo * _span(other), limits.echo_noises * other.jitter)


def _echoes(other: Trace, trace: Trace, jumps: tuple[Ints, Ints], least: float) -> Ints:
    """At how many of each pair of jumps `other` moved within a reading. A jump follows its row."""
    moves = other.time[1:][np.abs(np.diff(other.value)) > least]
    slack = 0 if other.time is trace.time and other.role != "running" else max(other.step_us, trace.step_us)
    landed = trace.time[np.stack(jumps) + 1]
    first = np.searchsorted(moves, landed - trace.step_us - slack, side="right")
    echoes: Ints = (np.searchsorted(moves, landed + slack, side="right") > first).sum(axis=0)
    return echoes


def _followed(load: Trace, speed: Trace, jumps: Ints, limits: SpikeThresholds) -> Bools:
    """At part speed a pump's load is small, so its change is judged against the load itself."""
    before, after = load.at(speed.time[jumps]), load.at(speed.time[jumps + 1])
    change = (after - before) * np.sign(speed.value[jumps + 1] - speed.value[jumps])
    return (change > limits.load_echo * np.maximum(before, after)) & (change > limits.echo * _span(load))


def _stands_out(value: Floats, away: Ints, back: Ints, limits: SpikeThresholds) -> Bools:
    """The good readings between two spikes also jump away and back, but they are the usual ones."""
    reach = 2 * limits.longest + 2
    around = value[(away[:, None] + np.arange(-reach, reach + 1)).clip(0, len(value) - 1)]
    usual = np.nanmedian(around, axis=1)
    stands_out: Bools = np.abs(value[back] - usual) > np.abs(value[away] - usual)
    return stands_out


def _beyond(trace: Trace, peak: Floats) -> Bools:
    margin = SpikeThresholds.beyond * _span(trace)
    return (peak > quantile(trace.value, 0.98) + margin) | (peak < quantile(trace.value, 0.02) - margin)


def _disproved(
    trace: Trace, others: Sequence[Trace], away: Ints, back: Ints, limits: SpikeThresholds
) -> Bools:
    """Whether a channel that would have shown the change was being read, or it is beyond all others."""
    before, peak = trace.value[away], trace.value[back]
    span, beyond = _span(trace), _beyond(trace, peak)
    start_or_stop = (np.minimum(before, peak) < limits.stopped * span) & (trace.role in RATES)
    disproved: Bools = beyond & ~start_or_stop & (back - away == 1)
    for other in others:
        if other.step_us > 1.5 * trace.step_us and not other.held:
            continue
        able = np.where(start_or_stop, other.role in _SHOW_A_START, other.role in _SHOW_A_CHANGE)
        if other.role == "running" and not other.held and 2 * other.step_us > trace.step_us:
            able &= np.maximum(before, peak) > limits.part_step * span
        able &= beyond | (other.series.source == trace.series.source)  # another logger's clock may be off
        disproved |= able & ~np.isnan(other.at(trace.time[back]))
    slow_level = trace.role in LEVELS and trace.step_us >= limits.slow_level_s * SECOND_US
    return disproved & beyond if slow_level else disproved


def _far_values(trace: Trace, others: Sequence[Trace], quality: Quality) -> Bools:
    """Stretches of any length far above all else, which begin and end with no echo."""
    base = quantile(trace.value, 0.02) if trace.role in LEVELS else 0.0
    leap = quality.out_of_range.leap * (quality.out_of_range.level_leap if trace.role in LEVELS else 1)
    far: Bools = trace.value > base + leap * _span(trace)
    if not far.any():
        return far
    first, stop = stretches(far)
    last = len(far) - 1
    jumps = (first - 1).clip(0, last - 1), (stop - 1).clip(0, last - 1)
    # It must be reached in a leap: a storm that swells the flow to many times the usual is real.
    alone = (first == 0) | ~(
        trace.value[first - 1] - base > quality.spike.sudden * (trace.value[first] - base)
    )
    able = [other for other in others if other.role in _SHOW_A_CHANGE and other.step_us <= 2 * trace.step_us]
    for other in others:
        alone &= _echoes(other, trace, jumps, _least_echo(other, quality.spike)) < 2
    seldom_runs = trace.role in RATES and not any(o.series.source == trace.series.source for o in able)
    return mark(len(far), first[alone], stop[alone]) & (not seldom_runs)
