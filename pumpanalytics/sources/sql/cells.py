"""What databases hold as times, values and quality codes, as columns of readings."""

import math
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from itertools import repeat
from operator import sub
from types import NoneType
from typing import Any, Literal

import numpy as np
import polars as pl

from pumpanalytics.core.frozen import frozen
from pumpanalytics.sources.files.cells.numbers import read_numbers
from pumpanalytics.sources.files.types import REJECTED
from pumpanalytics.sources.historian import READINGS, SourceError
from pumpanalytics.sources.quality_codes import QualityScale, bad_rows, code_number
from pumpanalytics.workspace.logs import LogSource

_EPOCH = datetime(1970, 1, 1)
_UNIX_TIMES_S = (6e8, 4e9)  # 1989 to 2096: narrow enough to tell seconds from milliseconds, or from 20250304


@frozen
class Clock:
    """How a column holds its times."""

    column: str
    form: Literal["stamp", "day", "text", "number", "empty"]
    utc: bool
    ticks_a_second: int = 1

    @classmethod
    def of(cls, column: str, example: object) -> "Clock":
        if isinstance(example, datetime):
            return cls(column, "stamp", example.tzinfo is not None)
        if isinstance(example, date):
            return cls(column, "day", False)
        if isinstance(example, str):
            return cls(column, "text", _iso_time(column, example).tzinfo is not None)
        for ticks in (1, 10**3, 10**6, 10**9) if isinstance(example, int | float | Decimal) else ():
            if _UNIX_TIMES_S[0] < float(str(example)) / ticks < _UNIX_TIMES_S[1]:
                return cls(column, "number", True, ticks)
        raise SourceError("no_time", column=column, example=repr(example))

    def bound(self, moment: datetime) -> object:
        """A moment as the column would hold it, so that the database can use its index."""
        if self.form == "number":
            return math.floor((moment - _EPOCH).total_seconds()) * self.ticks_a_second
        return moment.date().isoformat() if self.form == "text" else moment

    @property
    def slack(self) -> timedelta:
        """How much to widen a span by. Text is compared by its day alone, as the rest has many spellings."""
        return timedelta(days=1 + self.utc) if self.form == "text" else timedelta(seconds=1)

    def times(self, cells: Sequence[Any]) -> pl.Series:
        if self.form == "number":
            whole = self.ticks_a_second > 1 and set(map(type, cells)) == {int}
            ticks = pl.Series(
                cells if whole else list(map(float, cells)), dtype=pl.Int64 if whole else pl.Float64
            )
            micros = ticks // 1000 if self.ticks_a_second > 10**6 else ticks * (10**6 // self.ticks_a_second)
            return (micros if whole else micros.round()).cast(pl.Int64).cast(pl.Datetime("us"))
        if self.form == "day":
            return pl.Series(cells, dtype=pl.Date).cast(pl.Datetime("us"))
        if self.form == "text":
            cells = [_iso_time(self.column, cell) for cell in cells]
            if odd := next((cell for cell in cells if (cell.tzinfo is not None) != self.utc), None):
                raise SourceError("no_time", column=self.column, example=f"'{odd}'")
        # Twice as quick as Polars' own conversion, and exact to the microsecond.
        epoch = _EPOCH.replace(tzinfo=UTC) if self.utc else _EPOCH
        seconds = np.fromiter(map(timedelta.total_seconds, map(sub, cells, repeat(epoch))), float, len(cells))
        return pl.Series((seconds * 1e6).round().astype(np.int64)).cast(pl.Datetime("us"))


def _iso_time(column: str, cell: Any) -> datetime:
    try:
        if cell[4:5] != "-":  # any other spelling would not sort as its times do
            raise ValueError
        return datetime.fromisoformat(cell)
    except (ValueError, TypeError):
        raise SourceError("no_time", column=column, example=repr(cell)) from None


def raw_values(cells: Sequence[Any]) -> pl.Series:
    """Numbers, or text where any cell is text."""
    kinds = set(map(type, cells))
    if not kinds <= {float, int, NoneType}:
        cells = [_plain(cell) for cell in cells]
    if kinds <= {float, int, NoneType, bool, Decimal, bytes}:
        return pl.Series(cells, dtype=pl.Float64, strict=False)
    return pl.Series([None if cell is None else str(cell) for cell in cells], dtype=pl.String)


def _plain(cell: object) -> object:
    if isinstance(cell, bytes):  # MySQL's BIT
        return float(int.from_bytes(cell[-8:]))
    return float(cell) if isinstance(cell, bool | Decimal) else cell


def codes(cells: Sequence[Any]) -> pl.Series:
    if set(map(type, cells)) <= {int, NoneType}:
        return pl.Series(cells, dtype=pl.Int64).cast(pl.String)
    return pl.Series([None if cell is None else str(cell).strip() for cell in cells], dtype=pl.String)


def graded(rows: pl.DataFrame, scale: QualityScale | None, entry: LogSource) -> pl.DataFrame:
    """Rows as `READINGS`. Text is read as in a file, and a NULL with no bad code is no reading."""
    if rows.schema == READINGS and np.isfinite(rows["value"].to_numpy()).all():  # as most are
        return rows
    values, units = read_numbers({"value": rows["value"]}, entry, set(), None, rows["tag"])[0]["value"]
    # A source's rows keep no unit of their own, so text like "50 W" is unreadable here.
    rows = rows.with_columns(value=values if units is None else values.set(units.is_not_null(), float("nan")))
    if "quality" in rows.columns:
        if good := entry.good_quality:
            accepted = {_code(code) for code in good}
            bad = [code for code in rows["quality"].drop_nulls().unique() if _code(code) not in accepted]
            rejected = rows["quality"].is_in([code for code in bad if code]).fill_null(False)
        else:
            rejected = bad_rows(rows["quality"], scale)
        rows = rows.with_columns(value=pl.when(rejected).then(REJECTED).otherwise("value"))
    return rows.select("time", "tag", "value").drop_nulls("value")


def _code(code: str) -> int | str:
    return code.strip().casefold() if (number := code_number(code)) is None else number
