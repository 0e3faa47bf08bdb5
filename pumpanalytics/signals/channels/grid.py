"""One time grid for all of a station's channels."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pumpanalytics.core.calendar import (
    DAY_US,
    HOUR_US,
    SECOND_US,
    Calendar,
    day_hours,
    utc_offset_us,
    wall_clock,
)
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import sample_rows
from pumpanalytics.core.run_lengths import mark, rows_between
from pumpanalytics.physics.arrays import Bools, Floats, Ints
from pumpanalytics.signals.channels.traces import COUNTERS, Fault, Faults, Trace
from pumpanalytics.workspace import Station

_HELD_STEPS_US = (10 * SECOND_US, 60 * SECOND_US)
_MOST_HELD_STEPS = 250_000  # this and the next are less than a month holds, so that all months are alike
_MOST_PAUSED_STEPS = 2_500_000  # a small file with long pauses must not fill the memory
_LONGER_THAN_A_DAY_US = 36 * HOUR_US


@frozen
class Grid:
    """Steps of one length, less those in which nothing was read."""

    time: Ints  # UTC, in microseconds
    step_us: int
    timezone: str

    def __len__(self) -> int:
        return len(self.time)

    @property
    def step_h(self) -> float:
        return self.step_us / HOUR_US

    @cached_property
    def end(self) -> Ints:
        return self.time + self.step_us

    @cached_property
    def follows(self) -> Bools:
        """Whether each step starts where the one before it ends."""
        return np.append(False, self.time[1:] == self.end[:-1])

    @cached_property
    def unknown(self) -> Floats:
        """NaN in every step. It is shared, so it cannot be written to."""
        values = np.full(len(self), np.nan)
        values.flags.writeable = False
        return values

    @cached_property
    def local_time(self) -> Ints:
        return wall_clock(self.time, self.timezone)

    @cached_property
    def calendar(self) -> Calendar:
        """Every local day from the first step's to the last one's."""
        first, last = self.local_time[[0, -1]] // DAY_US
        days = np.arange(first, max(first, last) + 1).astype("datetime64[D]")
        return Calendar(days, self.local_time.view("datetime64[us]"))

    @cached_property
    def day_hours(self) -> Floats:
        return day_hours(self.calendar.days, self.timezone)

    def share_of_days(self, steps: Bools) -> Floats:
        return np.minimum(self.calendar.sum(steps) * self.step_h / self.day_hours, 1).round(12)

    def steps_between(self, start: Ints, end: Ints) -> Bools:
        """The steps that begin within any of these spans."""
        return mark(len(self), np.searchsorted(self.time, start), np.searchsorted(self.time, end))

    def steps_in(self, seconds: float) -> int:
        """How many steps it takes to cover this time."""
        return max(1, int(np.ceil(seconds * SECOND_US / self.step_us)))


def choose_grid(traces: Sequence[Trace], station: Station) -> Grid:
    """Steps as long as those of the slowest flow or power channel, an hour at most.

    A finer grid would pair one reading of that channel with many different ones of the others.
    """
    timezone = station.timezone
    pace = max(_pacing(traces, station), key=lambda trace: trace.step_us)
    if pace.held:
        span_us = max(trace.end[-1] for trace in traces) - min(trace.time[0] for trace in traces)
        fastest = min(trace.step_us for trace in traces)
        step_us = int(np.clip(fastest, *_HELD_STEPS_US))
        step_us = step_us if span_us < _MOST_HELD_STEPS * step_us else _HELD_STEPS_US[1]
    else:
        step_us = int(np.clip(pace.step_us, SECOND_US, HOUR_US))
        if pace.paused is not None and pace.end[-1] - pace.time[0] > _MOST_PAUSED_STEPS * step_us:
            step_us = max(step_us, _HELD_STEPS_US[1])
    phase = _phase(pace, step_us, timezone)
    if all(trace.time is pace.time and trace.end is pace.end for trace in traces) and _on_steps(
        pace, step_us, phase
    ):
        return Grid(pace.time, step_us, timezone)
    return Grid(_covered_steps(traces, step_us, phase) * step_us + phase, step_us, timezone)


def _pacing(traces: Sequence[Trace], station: Station) -> Sequence[Trace]:
    from_level = station.system.wet_well_area_m2 and not any(t.role in ("flow", "volume") for t in traces)
    keys = {trace.key for trace in traces}
    timed = [trace for trace in traces if not trace.held]
    metering = [
        trace
        for trace in timed
        if trace.role in ("flow", "power")
        or (trace.role in COUNTERS and (trace.pump, COUNTERS[trace.role]) not in keys)
        or (trace.role == "suction_level" and from_level)
        or (trace.role == "current" and (trace.pump, "power") not in keys)
    ]
    within_hour = [trace for trace in metering if trace.step_us <= HOUR_US]
    if within_hour or metering:
        return within_hour or metering
    if any(trace.held and trace.role in ("flow", "power", "current") for trace in traces):
        return [trace for trace in traces if trace.held]
    return [min(timed or traces, key=lambda trace: trace.step_us)]


def _phase(pace: Trace, step_us: int, timezone: str) -> int:
    """Steps start when the pacing channel is read, if that is regular, or else on the local hour."""
    phases, counts = np.unique(pace.time[sample_rows(len(pace.time))] % step_us, return_counts=True)
    if counts.max() > counts.sum() / 2 and not pace.held:
        return int(phases[counts.argmax()])
    return -utc_offset_us(pace.time[0], timezone) % step_us


def _on_steps(trace: Trace, step_us: int, phase: int) -> bool:
    if trace.time[0] % step_us != phase or not (trace.end - trace.time == step_us).all():
        return False
    after_gaps = trace.time[1:][trace.time[1:] != trace.end[:-1]]
    return bool((after_gaps % step_us == phase).all())


def _covered_steps(traces: Sequence[Trace], step_us: int, phase: int) -> Ints:
    """The numbers of the steps that some reading reaches into."""
    starts, ends = [], []
    for trace in traces:
        gap = trace.time[1:] != trace.end[:-1]
        starts.append(trace.time[np.append(True, gap)])
        ends.append(trace.end[np.append(gap, True)])
    slack = step_us // 4  # a stamp that is a moment early or late opens no step of its own
    first = (np.concatenate(starts) + slack - phase) // step_us
    stop = np.maximum(-((phase + slack - np.concatenate(ends)) // step_us), first + 1)
    order = np.argsort(first)
    first, stop = first[order], np.maximum.accumulate(stop[order])
    first[1:] = np.maximum(first[1:], stop[:-1])
    return rows_between(first, stop - first)


def resample(trace: Trace, grid: Grid) -> tuple[Floats, Faults]:
    """The mean over time in each step of which at least half is usable, and the fault in the others."""
    if trace.time is grid.time and trace.slope is None:
        return trace.value, trace.fault
    value, fault = np.full(len(grid), np.nan), np.full(len(grid), Fault.MISSING, dtype=np.uint8)
    if trace.slope is None and _on_steps(trace, grid.step_us, int(grid.time[0] % grid.step_us)):
        steps = _steps_at(trace.time, grid)
        value[steps], fault[steps] = trace.value, trace.fault
        return value, fault
    first = np.searchsorted(grid.end, trace.time, side="right")
    count = np.maximum(np.searchsorted(grid.time, trace.end) - first, 0)
    rows, steps = np.repeat(np.arange(len(first)), count), rows_between(first, count)
    since = np.maximum(trace.time[rows], grid.time[steps])
    overlap = np.minimum(trace.end[rows], grid.end[steps]) - since
    means = trace.along(rows, since + overlap // 2)
    bad = trace.fault[rows] > 0
    fault[steps[bad]] = trace.fault[rows[bad]]
    rows, steps, share = rows[~bad], steps[~bad], overlap[~bad] / grid.step_us
    covered = np.bincount(steps, share, len(grid))
    usable = covered >= 0.5
    np.divide(np.bincount(steps, share * means[~bad], len(grid)), covered, out=value, where=usable)
    fault[usable] = Fault.NONE
    return value, fault


def _steps_at(time: Ints, grid: Grid) -> Ints | slice:
    first = int(np.searchsorted(grid.time, time[0]))
    together = slice(first, first + len(time))
    return together if np.array_equal(grid.time[together], time) else np.searchsorted(grid.time, time)


def freshly_read(trace: Trace, grid: Grid) -> Bools | None:
    """The steps whose value is their own, not part of a longer interval's. None if all are."""
    if trace.coarse:
        return np.zeros(len(grid), dtype=bool)
    if trace.time is grid.time:
        return None
    long = _means_over(trace, 1.5 * grid.step_us)
    if not long.any():
        return None
    # A spot reading is true of the step in which it was taken; a counter's increase is true of none.
    since = trace.time[long] + (0 if trace.role in COUNTERS else grid.step_us // 2)
    return ~grid.steps_between(since, trace.end[long])


def spread_steps(trace: Trace, grid: Grid) -> Bools | None:
    """The steps that have only a share of a reading of several days, or of a counter's advance over a gap."""
    if trace.time is grid.time:
        return None
    rows = _means_over(trace, _LONGER_THAN_A_DAY_US) & (trace.fault == 0)
    half = grid.step_us // 2
    return grid.steps_between(trace.time[rows] - half, trace.end[rows] - half) if rows.any() else None


def _means_over(trace: Trace, least_us: float) -> Bools:
    """The readings that stand for longer, or over a gap. A held value or a pause is true throughout."""
    long: Bools = (trace.end - trace.time > least_us) & (not trace.held)
    if trace.paused is not None:
        long &= ~trace.paused
    return long if trace.bridged is None else long | (trace.bridged > 0)
