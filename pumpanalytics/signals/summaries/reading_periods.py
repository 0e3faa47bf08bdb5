"""The periods that bills and hand-read meters really measured, for fits that must not make up days."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np

from pumpanalytics.core.calendar import HOUR_US
from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats, Ints, floats
from pumpanalytics.signals.channels.columns import Column, Columns
from pumpanalytics.signals.channels.grid import Grid
from pumpanalytics.signals.channels.meters import station_meters
from pumpanalytics.signals.types import ReadingPeriods

_SLOW_US = 20 * HOUR_US  # a daily round, whose hour wanders
_OFTEN_SPREAD = 0.25  # of the time: a sheet that is read on weekdays has three days in seven
Amount: TypeAlias = Literal["energy", "volume"]
_QUANTITIES: dict[Amount, str] = {"energy": "power", "volume": "flow"}


@frozen
class SlowMeter:
    """The slowest meter's periods that ended in one month, but for those of which any meter missed a part."""

    amount: Amount
    periods: ReadingPeriods
    spread_h: float
    usable_h: float


def slow_meters(columns: Columns, steps: slice, times_us: tuple[int, int]) -> list[SlowMeter]:
    grid, found = columns.grid, []
    if all(column.trace.step_us < _SLOW_US for column in columns):
        return []
    for name, quantity in _QUANTITIES.items():
        meters = [meter.column for meter in station_meters(columns, quantity) if not meter.estimated]
        slowest = max(meters, key=lambda column: column.trace.step_us, default=None)
        if slowest is None or slowest.trace.step_us < _SLOW_US:
            continue
        start, end = slowest.trace.time, slowest.trace.end
        amount = np.sum([_amounts(meter, start, end, grid) for meter in meters], axis=0)
        own = ~np.isnan(amount) & (end > times_us[0]) & (end <= times_us[1])
        periods = ReadingPeriods(
            start[own].view("datetime64[us]"), end[own].view("datetime64[us]"), amount[own]
        )
        spread = 0 if slowest.spread is None else slowest.spread[steps].sum()
        found.append(
            SlowMeter(name, periods, spread * grid.step_h, (slowest.fault[steps] == 0).sum() * grid.step_h)
        )
    return found


def reading_periods(months: Sequence[SlowMeter]) -> dict[Amount, ReadingPeriods]:
    found = {}
    for name in _QUANTITIES:
        own = [month for month in months if month.amount == name]
        if sum(month.spread_h for month in own) > _OFTEN_SPREAD * sum(month.usable_h for month in own):
            columns = zip(*(vars(month.periods).values() for month in own), strict=True)
            found[name] = ReadingPeriods(*map(np.concatenate, columns))
    return found


def _amounts(meter: Column, start: Ints, end: Ints, grid: Grid) -> Floats:
    trace = meter.trace
    middle = np.searchsorted(grid.end, (trace.time + trace.end) // 2).clip(max=len(grid) - 1)
    usable = (trace.fault == 0) & (meter.fault[middle] == 0)
    hours = usable * (trace.end - trace.time) / HOUR_US
    clock = np.column_stack([trace.time, trace.end]).ravel()

    def between(amounts: Floats) -> Floats:
        total = np.repeat(np.append(0, amounts.cumsum()), 2)[1:-1]
        return floats(np.interp(end, clock, total) - np.interp(start, clock, total))

    # Meters on one round are read minutes apart, so the others are taken at their mean rate.
    covered = between(hours) * HOUR_US / (end - start)
    return between(np.where(usable, trace.value, 0) * hours) / np.where(covered > 0.98, covered, np.nan)
