"""A wet well's balance, `inflow = outflow + area · dlevel/dt`: its inflow, and the flow with no meter."""

from collections.abc import Sequence

import numpy as np

from pumpanalytics.physics.arrays import Bools, Floats, Ints
from pumpanalytics.signals.grid import Grid
from pumpanalytics.signals.runs import HOUR_US, jitter, quantile, rows_between, sums_between

_SMOOTHING_S = 600
_LONGEST_RUN_US = 3 * HOUR_US  # over which the inflow may be interpolated


def inflow_m3h(
    level_m: Floats, outflow_m3h: Floats, area_m2: float, grid: Grid, level_step_s: float
) -> Floats:
    """A moving mean of the balance, long enough to quiet the level's noise."""
    stored = np.append(np.diff(level_m), np.nan) * (area_m2 / grid.step_h)
    stored[:-1][~grid.follows[1:]] = np.nan
    following = np.append(outflow_m3h[1:], np.nan)
    # The level may be that of a step's start, its mean or that of its end. The right one is the smoothest.
    balances = [stored + outflow_m3h + late * (following - outflow_m3h) for late in (0, 0.5, 1)]
    balance = min(balances, key=lambda values: float(np.nansum(np.diff(values[:20_000]) ** 2)))
    reach = grid.steps_in(max(_SMOOTHING_S / 2, level_step_s))
    rows, known = np.arange(len(grid)), ~np.isnan(balance)
    first, stop = (rows - reach).clip(min=0), (rows + reach + 1).clip(max=len(grid))
    count = sums_between(known, first, stop)
    usable = (count > 0) & ~np.isnan(outflow_m3h + level_m)
    total = sums_between(np.where(known, balance, 0), first, stop)
    return np.maximum(np.divide(total, count, out=np.full(len(grid), np.nan), where=usable), 0)


def running_from_level(level_m: Floats, grid: Grid) -> Floats:
    """With no other channel: a pump runs from each peak of the level to the next trough."""
    running = np.full(len(grid), np.nan)
    low, high = quantile(level_m, 0.25), quantile(level_m, 0.75)
    rows = np.flatnonzero((level_m <= low) | (level_m >= high))
    if not high - low > max(0.05, jitter(level_m)):
        return running
    is_high = level_m[rows] >= high
    visits = np.flatnonzero(np.diff(is_high, prepend=~is_high[:1]))
    outward = np.where(is_high, level_m[rows], -level_m[rows])
    visit = np.repeat(np.arange(len(visits)), np.diff(visits, append=len(rows)))
    extreme = np.flatnonzero(outward == np.maximum.reduceat(outward, visits)[visit])
    turns = rows[extreme[np.diff(visit[extreme], prepend=-1) > 0]][1:-1]  # the log may open or close midway
    if len(turns) > 1:
        running[turns[0] : turns[-1]] = np.repeat(is_high[visits][1:-2], np.diff(turns))
        broken = (
            sums_between(np.isnan(level_m) | ~np.append(grid.follows[1:], True), turns[:-1], turns[1:]) > 0
        )
        running[rows_between(turns[:-1][broken], np.diff(turns)[broken])] = np.nan
    return running


def outflow_m3h(
    level_m: Floats, running: Sequence[Floats], has_drive: Bools, area_m2: float, grid: Grid
) -> tuple[Floats, Bools]:
    """The pumped flow by the drawdown method, and the steps in which it was measured.

    The inflow is the rate of rise while all pumps stand, and is taken to change evenly through a run.
    A run too short or too long for that gets the flow that the same fixed-speed pumps gave nearby.
    """
    shares = np.stack(running)
    combination = (1 << np.arange(len(running))) @ (shares > 0)
    whole = ((shares == 0) | (shares == 1)).all(axis=0) & ~np.isnan(level_m)
    stored = _rise_m_h(level_m, np.where(whole, combination, -1), grid) * area_m2
    filling = np.flatnonzero((combination == 0) & ~np.isnan(stored))
    stopped = (shares == 0).all(axis=0)
    flow = np.where(stopped, 0.0, np.nan)
    if len(filling) < 2:
        return flow, np.zeros(len(grid), dtype=bool)
    after = np.searchsorted(filling, np.arange(len(grid)))
    bracket = np.diff(grid.time[filling], prepend=-(2**60), append=2**62)[after]
    pumped = np.interp(grid.time, grid.time[filling], stored[filling]) - stored
    measured = (combination > 0) & (bracket <= _LONGEST_RUN_US) & (pumped > 0)
    flow[measured] = pumped[measured]
    unmeasured = (combination > 0) & ~measured & ~np.isnan(shares).any(axis=0)
    for pumps in np.unique(combination[unmeasured]):
        alike = np.flatnonzero(measured & (combination == pumps))
        rows = np.flatnonzero(
            unmeasured & (combination == pumps) & (~has_drive | (bracket <= _LONGEST_RUN_US))
        )
        if len(alike) >= 3:
            share = shares[:, rows].sum(axis=0) / int(pumps).bit_count()
            flow[rows] = share * _nearby_mean(flow[alike], np.searchsorted(alike, rows))
    return flow, measured


def _nearby_mean(values: Floats, places: Ints, reach: int = 30) -> Floats:
    first, stop = (places - reach).clip(min=0), (places + reach).clip(max=len(values))
    return sums_between(values, first, stop) / (stop - first)


def _rise_m_h(level_m: Floats, state: Ints, grid: Grid) -> Floats:
    """The level's slope in each step, from readings within the same stretch of one state; -1 has none."""
    first = np.flatnonzero((np.diff(state, prepend=-2) != 0) | ~grid.follows)
    length = np.diff(first, append=len(state))
    trim = length >= 5  # the readings at either end may fall on the other side of a start or a stop
    typical = np.median(length[state[first] > 0]) if (state[first] > 0).any() else 1
    reach = max(int(typical) // 3, 1)
    lowest, highest = np.repeat(first + trim, length), np.repeat(first + length - 1 - trim, length)
    rows = np.arange(len(state)).clip(lowest, highest)
    before, after = np.maximum(rows - reach, lowest), np.minimum(rows + reach, highest)
    rise = np.full(len(state), np.nan)
    hours = (after - before) * grid.step_h
    return np.divide(level_m[after] - level_m[before], hours, out=rise, where=(hours > 0) & (state >= 0))
