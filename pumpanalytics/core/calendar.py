"""Lengths of time, local clocks and calendar days, and sums over each day."""

from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Bools, Floats, Ints, Times

DAY_S = 86_400
SECOND_US = 1_000_000
HOUR_US = 3600 * SECOND_US
DAY_US = DAY_S * SECOND_US
DAYS_A_YEAR = 365.25
YEAR_H = 24 * DAYS_A_YEAR

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def moment(time_us: int, timezone: str) -> datetime:
    """Microseconds of UTC as a time on this zone's clock."""
    return (_EPOCH + timedelta(microseconds=int(time_us))).astimezone(ZoneInfo(timezone))


def utc_offset_us(time_us: int, timezone: str) -> int:
    return (moment(time_us, timezone).utcoffset() or timedelta()) // _MICROSECOND


def wall_clock(time_us: Ints, timezone: str) -> Ints:
    """Rising times of UTC as this zone's clock shows them."""
    first, last, week = int(time_us[0]), int(time_us[-1]), 7 * DAY_US
    changes, offsets = [first], [utc_offset_us(first, timezone)]
    for early in range(first, last, week):
        late = min(early + week, last)
        if utc_offset_us(late, timezone) != offsets[-1]:
            while late - early > 1:
                middle = (early + late) // 2
                unchanged = utc_offset_us(middle, timezone) == offsets[-1]
                early, late = (middle, late) if unchanged else (early, middle)
            changes.append(late)
            offsets.append(utc_offset_us(late, timezone))
    local: Ints = time_us + np.repeat(
        offsets, np.diff(np.searchsorted(time_us, changes), append=len(time_us))
    )
    return local


@lru_cache(maxsize=8192)
def midnight_us(day: date, timezone: str) -> int:
    """When a local day begins, in microseconds of UTC."""
    return (datetime.combine(day, time(), ZoneInfo(timezone)) - _EPOCH) // _MICROSECOND


def day_hours(days: Times, timezone: str) -> Floats:
    """23 or 25 when the clock changes."""
    lengths = (
        midnight_us(day + timedelta(1), timezone) - midnight_us(day, timezone) for day in days.tolist()
    )
    return np.fromiter(lengths, np.float64) / HOUR_US


def whole_days(first: np.datetime64, last: np.datetime64, timezone: str) -> tuple[datetime, datetime]:
    """The first and the last moment of these local days."""
    zone = ZoneInfo(timezone)
    since, until = (date.fromisoformat(str(day)) for day in (first, last))
    return datetime.combine(since, time(), zone), datetime.combine(until, time(23, 59, 59), zone)


def within(days: Times, first: date, last: date | None) -> Bools:
    """Which days lie from `first` to `last`, both included. With no `last` the period is still open."""
    return (days >= np.datetime64(first)) & (days <= np.datetime64(last or date.max))


@frozen
class Calendar:
    """Some days, and a log's steps. Both are in order, and a step belongs to the day in which it starts."""

    days: Times
    step_time: Times  # on the local clock, or just the day

    @cached_property
    def bounds(self) -> Ints:
        """For each day, its first step and the step after its last."""
        return np.column_stack([np.searchsorted(self.step_time, self.days + later) for later in (0, 1)])

    @cached_property
    def steps(self) -> Ints:
        return self.bounds[:, 1] - self.bounds[:, 0]

    @cached_property
    def _edges(self) -> Ints:
        edges = self.bounds[self.steps > 0].ravel()
        within: Ints = edges[edges < len(self.step_time)]
        return within

    def sum(self, values: Floats | Bools) -> Floats:
        """Unknown values count as zero."""
        sums, kind = np.zeros(len(self.days)), np.int32 if values.dtype == bool else np.float64
        sums[self.steps > 0] = np.add.reduceat(values, self._edges, dtype=kind)[::2]
        if np.isnan(sums).any():
            sums[self.steps > 0] = np.add.reduceat(np.where(np.isnan(values), 0.0, values), self._edges)[::2]
        return sums

    def known_sum(self, values: Floats) -> Floats:
        """NaN on a day with no known value."""
        return np.where(self.sum(~np.isnan(values)) > 0, self.sum(values), np.nan)

    def mean(self, values: Floats, weights: Floats | Bools) -> Floats:
        """The weighted mean of the known values; NaN on a day with none."""
        unknown = np.isnan(values)
        total = self.sum(weights * ~unknown if unknown.any() else weights)
        return self.sum(values * weights) / np.where(total > 0, total, np.nan)

    def repeat(self, daily: Floats | Bools) -> Floats:
        """Each day's value in each of its steps; NaN in the steps of other days."""
        pieces = np.full(2 * len(self.days) + 1, np.nan)
        pieces[1::2] = daily
        return np.repeat(pieces, np.diff(self.bounds.ravel(), prepend=0, append=len(self.step_time)))
