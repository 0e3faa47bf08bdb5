"""A tariff as an operator's timetable: the cheap, middling and dear hours of each kind of day."""

from collections import defaultdict
from datetime import time
from itertools import combinations

import numpy as np

from pumpanalytics.core.calendar import YEAR_H
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.run_lengths import runs
from pumpanalytics.physics.arrays import Bools, Floats, Ints, Times, floor_times
from pumpanalytics.workspace.tariff import WEEKDAYS, Hours, Tariff, Weekday

CHEAP, MIDDLING, DEAR = range(3)
SLOTS_AN_HOUR = 4
_SLOTS = 24 * SLOTS_AN_HOUR
_WORKING_DAYS = 5
_WORTH_MOVING = 0.03  # of the price: for a smaller difference no operator would set a timer
# A week of each month, from a Monday. Any year would do.
_MONDAYS = np.busday_offset(np.arange("2025-01", "2026-01", dtype="datetime64[M]"), 0, "forward", "Mon")
_WEEKS = _MONDAYS[:, None] + np.arange(7 * _SLOTS) * np.timedelta64(60 // SLOTS_AN_HOUR, "m")


@frozen
class DayKind:
    """Days on which the same hours are dear."""

    days: tuple[Weekday, ...]
    months: tuple[int, ...]
    grades: tuple[int, ...]  # of each quarter-hour from midnight

    def hours(self, slots: Bools) -> list[Hours]:
        """Each stretch of these quarter-hours. One that passes midnight is not split."""
        edges = [(run.start, run.stop % _SLOTS) for run in runs(slots) if slots[run.start]]
        if len(edges) > 1 and slots[0] and slots[-1]:
            edges = [*edges[1:-1], (edges[-1][0], edges[0][1])]
        return [Hours(start=_clock(a), end=_clock(b), days=self.days, months=self.months) for a, b in edges]


def day_kinds(tariff: Tariff, local_time: Times, prices: Floats) -> list[DayKind]:
    """They cover the year. `prices` are those of a log's steps, and give a series' usual shape."""
    weeks = tariff.band_prices(_WEEKS) + _demand_by_the_kwh(tariff, local_time)
    week = weeks.reshape(12, 7, _SLOTS)
    if tariff.has_series:
        week = week + _usual_week(local_time, prices - tariff.band_prices(local_time))
    graded: dict[bytes, tuple[int, ...]] = {}
    months_of: defaultdict[tuple[tuple[int, ...], tuple[Weekday, ...]], list[int]] = defaultdict(list)
    for month, days in enumerate(week, 1):
        days_of = defaultdict(list)
        for name, day in zip(WEEKDAYS, days, strict=True):
            if day.tobytes() not in graded:
                graded[day.tobytes()] = tuple(_grades(day).tolist())
            days_of[graded[day.tobytes()]].append(name)
        for grades, names in days_of.items():
            months_of[grades, tuple(names)].append(month)
    return [DayKind(days, tuple(months), grades) for (grades, days), months in months_of.items()]


def _demand_by_the_kwh(tariff: Tariff, local_time: Times) -> Floats:
    """Each charge spread over its hours. One of a season that was not logged is avoided all year round,
    since only then can the log show that it can be avoided."""
    logged, added = (
        np.unique(local_time[::_SLOTS].astype("datetime64[M]").astype(np.int64) % 12 + 1),
        np.zeros(_WEEKS.shape),
    )
    for charge in tariff.demand:
        season = [month for hours in charge.hours for month in hours.months]
        month = None if np.isin(season, logged).any() else season[0]
        charged = charge.charges(_WEEKS, month)
        month_h = np.maximum(charged.mean(axis=1, keepdims=True) * YEAR_H / 12, 1)
        added += charged * max([charge.price_per_kw, *(tier.price_per_kw for tier in charge.tiers)]) / month_h
    return added


def _usual_week(local_time: Times, prices: Floats) -> Floats:
    """The mean of each hour, for working days and for the weekend."""
    hour = floor_times(local_time, "m").astype(np.int64) // 60 % 24
    key = hour + 24 * ~np.is_busday(floor_times(local_time, "D"))
    count, total = (np.bincount(key, values, 48).reshape(2, 24) for values in (None, prices))
    any_day = np.where(
        count.sum(axis=0) > 0, total.sum(axis=0) / np.maximum(count.sum(axis=0), 1), prices.mean()
    )
    means = np.where(count > 0, total / np.maximum(count, 1), any_day)
    return np.repeat(means[(np.arange(7) >= _WORKING_DAYS).astype(np.intp)], SLOTS_AN_HOUR, axis=1)


def _grades(prices: Floats) -> Ints:
    """The split into three grades that leaves the least spread of price within them."""
    distinct = np.unique(prices)
    if not distinct[-1] - distinct[0] > _WORTH_MOVING * np.abs(prices).mean():
        return np.full(_SLOTS, CHEAP)
    if len(distinct) == 2:
        return np.where(prices > distinct[0], DEAR, CHEAP)
    cuts = np.array(list(combinations(distinct[1:], 2)))
    grades = (prices >= cuts[:, :1]).astype(np.int64) + (prices >= cuts[:, 1:])
    explained = sum(((grades == grade) @ prices) ** 2 / (grades == grade).sum(axis=1) for grade in range(3))
    best: Ints = grades[np.argmax(explained)]
    return best


def _clock(slot: int) -> time:
    return time(*divmod(slot * 60 // SLOTS_AN_HOUR, 60))
