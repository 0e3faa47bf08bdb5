"""Hours and settlement periods that are numbered through the day, as suppliers write them."""

from typing import cast

import polars as pl

from pumpanalytics.core.calendar import DAY_US, HOUR_US
from pumpanalytics.core.frozen import frozen

INTERVALS_A_DAY = (24, 48, 96, 144, 288)
_MOST_INTERVALS = 300


@frozen
class Numbering:
    since_midnight: pl.Series  # of each interval's start, in microseconds
    step_us: int
    from_one: bool  # so each number marks the end of its interval

    def days(self, midnights: pl.Series) -> pl.Series | None:
        """The midnight of each row on a day of 23 or 25 hours, whose numbers do not follow the clock."""
        rows = pl.DataFrame({"day": midnights, "end": self.since_midnight + self.step_us})
        length = pl.col("end").max().over("day")
        days = rows.select(pl.when((length == DAY_US - HOUR_US) | (length > DAY_US)).then("day")).to_series()
        return days if self.from_one and days.count() else None


def read_numbering(cells: pl.Series, hours: bool) -> Numbering | None:
    """None unless the numbers fill a day. Under a header for `hours`, they may fill only part of one."""
    numbers = cells.cast(pl.String).str.strip_chars().str.strip_suffix(".0").cast(pl.Int64, strict=False)
    if (numbers > _MOST_INTERVALS).sum() <= 2:  # a row of totals
        numbers = numbers.set((numbers > _MOST_INTERVALS).fill_null(False), None)
    if 2 * numbers.count() <= cells.count():
        return None
    low, high = cast(int, numbers.min()), cast(int, numbers.max())
    fitting = (count for count in INTERVALS_A_DAY if count * 23 // 24 <= high <= count * 25 // 24)
    count = next(fitting, 24 if hours and high < 24 else None)
    if count is None or low < 0:
        return None
    from_one = low == 1 or (low > 1 and high >= count)
    return Numbering((numbers - int(from_one)) * (DAY_US // count), DAY_US // count, from_one)
