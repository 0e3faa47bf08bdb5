"""The water balance of the logged tank: its area, and the draw on it step by step.

A wet well is a tank turned over: pumping lowers its level, and the inflow is its draw. So the arithmetic is
on the *fill*, which is the level of a tank and minus the level of a wet well. Pumping always raises it.
"""

from functools import cached_property

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import MAD_TO_SD
from pumpanalytics.core.run_lengths import stretches, sums_between
from pumpanalytics.physics.arrays import Bools, Floats, Ints, Times, Values, floats
from pumpanalytics.scenarios.demand.duty_bins import Groups, constant

STEP_S = 900  # of the replay. A demand charge is measured over the same quarter-hours
# Either side of a switch: long enough to quiet the level's noise, and short beside a day. A change of speed
# gets a third of it, since the draw's own drift would rival so small a jump.
_RATE_WINDOW_H = 1.0
_SUDDEN_SPEED = 0.05  # in one step
_LEAST_SWITCHES = 4
_GREATEST_AREA_ERROR = 0.2  # a standard error, over the area


@frozen
class LevelLog:
    """The usable steps of a period, as they were logged."""

    time: Times  # UTC
    local_time: Times
    step_h: float
    fill_m: Floats
    inflow_m3h: Floats  # all that the station passed, pumped or by gravity
    running: Bools  # a row a pump
    speed: Values  # the driven pumps' together

    @cached_property
    def elapsed_h(self) -> Floats:
        return floats((self.time - self.time[0]) / np.timedelta64(1, "h"))

    @cached_property
    def pump_count(self) -> Ints:
        count: Ints = self.running.sum(axis=0)
        return count

    @cached_property
    def switches(self) -> Ints:
        """The first row after each change in the number of running pumps, but for those across a gap."""
        rows = np.flatnonzero(np.diff(self.pump_count)) + 1
        return rows[self.elapsed_h[rows] - self.elapsed_h[rows - 1] < 2.5 * self.step_h]

    @property
    def jumps(self) -> Ints:
        """The switches, and the first row of each sudden change of speed."""
        if not np.ndim(self.speed):
            return self.switches
        sudden = stretches(np.abs(np.diff(self.speed)) > _SUDDEN_SPEED)[0] + 1
        return np.union1d(
            self.switches, sudden[~np.isin(sudden, self.switches - 1) & ~np.isin(sudden, self.switches + 1)]
        )

    @property
    def reading_h(self) -> float:
        """The time between readings, which is longer than a step where the grid repeats them."""
        fresh = (np.diff(self.fill_m) != 0) | (np.diff(self.inflow_m3h) != 0)
        return self.step_h / max(float(fresh.mean()), 1e-9)

    @cached_property
    def replay_step_h(self) -> float:
        return self.step_h * max(round(STEP_S / 3600 / self.step_h), 1)

    @cached_property
    def steps(self) -> Groups:
        """Its rows, grouped into the steps of the replay."""
        number = self.time.astype("datetime64[s]").astype(np.int64) // round(3600 * self.replay_step_h)
        return Groups(number - number[0], constant(self.step_h, len(number)))

    def mean(self, values: Floats) -> Floats:
        """Of the known values in each step of the replay; NaN where there is none."""
        known = ~np.isnan(values)
        if known.all():
            return self.steps.mean(values)
        count = self.steps.total(known.astype(np.float64))
        return self.steps.total(np.where(known, values, 0)) / np.where(count > 0, count, np.nan)


def find_area_m2(log: LevelLog) -> float | None:
    """The jump in flow over the jump in the rate of rise, since the draw does not jump when a pump does.

    Other tanks in the zone take their share of the flow, so this is the area of them all.
    """
    at = log.jumps
    edges = np.concatenate([[0], at, [len(log.time)]])
    # The rows next to a switch may hold some of both states, so they are left out.
    window_h = np.where(np.isin(at, log.switches), _RATE_WINDOW_H, _RATE_WINDOW_H / 3)
    room = np.minimum(np.diff(edges)[:-1], np.diff(edges)[1:]) - 1
    half = np.minimum(room, np.maximum(window_h / log.step_h, 2).round().astype(np.int64)) // 2
    at, half = at[half > 0], half[half > 0]
    known = ~np.isnan(log.fill_m)
    first = np.stack([at - 1 - 2 * half, at - 1 - half, at + 1, at + 1 + half])

    def means(values: Floats) -> Floats:
        count = sums_between(known, first, first + half)
        return sums_between(np.where(known, values, 0), first, first + half) / np.where(
            count > 0, count, np.nan
        )

    hours, fill_m, flow_m3h = means(log.elapsed_h), means(log.fill_m), means(log.inflow_m3h)
    rise = (fill_m[1::2] - fill_m[::2]) / (hours[1::2] - hours[::2])
    jump_m3h = (flow_m3h[2] + flow_m3h[3] - flow_m3h[0] - flow_m3h[1]) / 2
    usable = (
        (hours[3] - hours[0] < 4 * (half + 1) * log.step_h) & ~np.isnan(rise[1] - rise[0]) & (jump_m3h != 0)
    )
    if usable.sum() < _LEAST_SWITCHES:
        return None
    per_area = ((rise[1] - rise[0]) / np.where(usable, jump_m3h, 1))[usable]
    weight = (half**3 * jump_m3h**2)[usable]  # the inverse of the variance that the level's noise gives
    miss = np.abs(per_area - np.median(per_area)) * np.sqrt(weight)
    kept = miss <= 4 * MAD_TO_SD * np.median(miss) + 1e-12
    mean = float(np.average(per_area[kept], weights=weight[kept]))
    error = np.sqrt(np.average((per_area[kept] - mean) ** 2, weights=weight[kept]) / max(kept.sum() - 1, 1))
    return 1 / mean if error < _GREATEST_AREA_ERROR * mean else None


def find_draw_m3h(log: LevelLog, area_m2: float) -> Floats:
    """`flow - area × rate of rise` in each step. With no level, the flow of the day around it."""
    step_h, steps = log.replay_step_h, log.steps
    between_h = np.diff(log.elapsed_h, prepend=0)
    broken = between_h > step_h + log.step_h / 2
    passed_m3 = np.cumsum((log.inflow_m3h + np.roll(log.inflow_m3h, 1)) / 2 * between_h * ~broken)
    # The drawn volume is smooth although the flow and the level both turn sharply at a switch.
    drawn_m3 = passed_m3 - area_m2 * log.fill_m
    hours = log.mean(log.elapsed_h + 0 * log.fill_m)
    rate = np.diff(log.mean(drawn_m3)) / np.diff(hours)
    gap = steps.total(broken.astype(np.float64)) > 0
    rate[gap[1:] | gap[:-1] | (np.diff(hours) < step_h / 2)] = np.nan
    before, after = np.append(np.nan, rate), np.append(rate, np.nan)
    draw = np.where(np.isnan(before), after, np.where(np.isnan(after), before, (before + after) / 2))
    return np.where(np.isnan(draw), moving_mean(steps.mean(log.inflow_m3h), round(24 / step_h)), draw)


def moving_mean(values: Floats, width: int) -> Floats:
    first = (np.arange(len(values)) - width // 2).clip(0, max(len(values) - width, 0))
    stop = np.minimum(first + width, len(values))
    return floats(sums_between(values, first, stop) / (stop - first))


def bridged(values: Floats) -> Floats:
    """With straight lines across unknown values, or zero throughout where none is known."""
    known = np.flatnonzero(~np.isnan(values))
    if len(known) == len(values):
        return values
    return floats(
        np.interp(np.arange(len(values)), known, values[known]) if len(known) else np.zeros(len(values))
    )
