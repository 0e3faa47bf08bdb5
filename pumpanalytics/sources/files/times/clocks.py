"""From a logger's wall clock to UTC, through both changes of the year. Times are microseconds since 1970."""

from datetime import UTC, datetime
from functools import lru_cache
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pumpanalytics.core.calendar import DAY_S, DAY_US, HOUR_US
from pumpanalytics.core.frozen import frozen
from pumpanalytics.workspace.fields import fixed_offset_s

Micros = NDArray[np.int64]

NO_TIME = np.iinfo(np.int64).min  # for a stamp that the zone's clocks never showed
_US = 1_000_000
_YEAR_S = 365 * DAY_S


class Change(NamedTuple):
    moment: int  # in UTC
    before: int  # the offsets
    after: int


@frozen
class Sign:
    """What a log did at a change of the clocks.

    skipped: it has stamps in the hour that spring skips. repeated: it has autumn's hour twice, as it should.
    once: it has that hour once. unordered: twice, in rows whose order does not tell which is which.
    """

    kind: Literal["skipped", "repeated", "once", "unordered"]
    moment: int


@lru_cache(maxsize=256)
def _changes(zone: str, standard: bool, year: int) -> tuple[int, tuple[Change, ...]]:
    """The offset at the start of a span of 365 days, and the changes in it."""
    if (fixed := fixed_offset_s(zone)) is not None:
        return fixed * _US, ()
    rules = ZoneInfo(zone)

    def offset(second: int) -> int:
        # Ireland's summer is its legal standard time, so winter is found by the offset and not by dst().
        quarters = range(-2, 3) if standard else [0]
        local = [datetime.fromtimestamp(second + quarter * _YEAR_S // 4, rules) for quarter in quarters]
        offsets = [round((moment.replace(tzinfo=UTC) - moment).total_seconds()) * _US for moment in local]
        return min(offsets) if any(moment.dst() for moment in local) else offsets[len(offsets) // 2]

    changes = []
    for low in range(year * _YEAR_S, (year + 1) * _YEAR_S, 5 * DAY_S):
        high = low + 5 * DAY_S
        if (before := offset(low)) != (after := offset(high)):
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if offset(middle) == before else (low, middle)
            changes.append(Change(high * _US, before, after))
    return offset(year * _YEAR_S), tuple(changes)


def _changes_over(zone: str, standard: bool, first: int, last: int) -> tuple[int, list[Change]]:
    """The offset at the start of a span of wall-clock time, and the changes near it."""
    first, last = first - DAY_S * _US, last + DAY_S * _US
    years = [_changes(zone, standard, y) for y in range(first // _US // _YEAR_S, last // _US // _YEAR_S + 1)]
    changes = [change for _, listed in years for change in listed]
    earlier = [change.after for change in changes if change.moment < first]
    return [years[0][0], *earlier][-1], [change for change in changes if first <= change.moment <= last]


def to_utc(wall: Micros, zone: str, standard: bool = False) -> tuple[Micros, list[Sign]]:
    """The stamps of one file, in its row order. `standard`: the logger ignores daylight saving."""
    if not len(wall):
        return wall, []
    offset, changes = _changes_over(zone, standard, int(wall.min()), int(wall.max()))
    if not changes:
        return wall - offset, []
    ends = [change.moment + max(change.before, change.after) for change in changes]
    utc = (
        wall - np.array([offset, *(change.after for change in changes)])[np.searchsorted(ends, wall, "right")]
    )
    steps = np.diff(wall)
    rising, falling = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    ordered = bool(min(rising, falling) <= max(2, 0.1 * len(steps)))
    forward = slice(None, None, -1 if falling > rising else 1)
    signs = []
    for change in changes:
        settle = _spring if change.after > change.before else _autumn
        signs += settle(wall[forward], utc[forward], change, ordered)
    return utc, signs


def _spring(wall: Micros, utc: Micros, change: Change, ordered: bool) -> list[Sign]:
    start, end = change.moment + change.before, change.moment + change.after
    # A stamp at the very start of the skipped hour ends the interval before it, unless its end is there too.
    skipped = (wall >= start + (not (wall == end).any())) & (wall < end)
    utc[skipped] = NO_TIME
    return [Sign("skipped", change.moment)] if skipped.any() else []


def _autumn(wall: Micros, utc: Micros, change: Change, ordered: bool) -> list[Sign]:
    """Moves the rows of the hour's second pass, in place."""
    start, end = change.moment + change.after, change.moment + change.before
    rows = np.flatnonzero((wall >= start) & (wall <= end))
    if not (wall[rows] < end).any():
        return []
    signs = []
    # Exports that were pasted together pass through the hour once each.
    for visit in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1) if ordered else [rows]:
        stamps = wall[visit]
        back = np.flatnonzero(np.diff(stamps) < 0)
        if ordered and len(back):
            second = np.arange(len(visit)) > back[0]
        else:
            second = ~pl.Series(stamps).is_first_distinct().to_numpy() | (stamps == end)
        if (second & (stamps < end)).any():
            signs.append(Sign("repeated" if ordered else "unordered", change.moment))
        elif ordered and visit[0] == 0 and wall[-1] >= end:
            second[:] = True  # the file begins after the change
        elif wall.min() < start and wall.max() > end:
            signs.append(Sign("once", change.moment))
        utc[visit] = stamps - np.where(second, change.after, change.before)
    return signs


def interval_starts(ends: Micros) -> Micros:
    """Where the intervals begin that end at these rising times. After a gap, one usual step earlier."""
    if len(ends) < 2:
        return ends
    steps = np.diff(ends)
    usual = pl.Series(steps).rolling_median(9, center=True, min_samples=1).to_numpy().astype(np.int64)
    lengths = np.where(steps <= 1.5 * usual, steps, usual)
    starts: Micros = ends - np.concatenate([lengths[:1], lengths])
    return starts


def exclusive_ends(starts: Micros, ends: Micros) -> Micros:
    """Stated ends as the moments at which rising intervals are over; `NO_TIME` where a row states none.

    A bill gives its last day, and some meters their last minute or second. The next row's start shows that.
    """
    stated = ends != NO_TIME
    following = np.append(starts[1:], np.iinfo(np.int64).max)
    slack = (following - np.where(stated, ends, 0))[:-1][stated[:-1]]
    lengths = (ends - starts)[stated]
    in_days = ((lengths + HOUR_US) % DAY_US <= 2 * HOUR_US).all() and not 0 < lengths.max(
        initial=0
    ) < DAY_US / 2
    if in_days:
        next_day = np.count_nonzero(abs(slack - DAY_US) <= HOUR_US)
        last_unit = 0 if np.count_nonzero(slack <= 0) > next_day else DAY_US
    else:
        usual = int(np.median(slack)) if len(slack) else 0
        last_unit = usual if usual in (1000, _US, 60 * _US) else 0
    ends = np.where(stated, ends + last_unit, starts)
    # A day of 23 or 25 hours moves the end by an hour.
    reaches = following <= ends + (HOUR_US if in_days else 0)
    return np.where(ends > starts, np.where(reaches, following, ends), NO_TIME)
