"""Numbers as each locale, spreadsheet and logger writes them."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import polars as pl

from pumpanalytics.core.frozen import frozen
from pumpanalytics.sources.files import wording
from pumpanalytics.sources.files.types import AmbiguousLogError, Mark, Question
from pumpanalytics.sources.files.vocabulary import is_unit, run_state
from pumpanalytics.workspace.logs import LogSource

NAN = float("nan")
MARKS: tuple[Mark, ...] = (".", ",")

_EITHER = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"  # 1,234: decimals or thousands
_PARTS = re.compile(
    r"([-+]?) ?([\d.,][\d.,' ]*?)(?:[eEdD]([-+]?\d{1,3}))?(-?) ?([^\d\s.,'-].{0,15})?", re.ASCII
)
_SIGNS = str.maketrans("−–－\xa0\u202f\u2009’０１２３４５６７８９．，", "---   '0123456789.,")
_WITH_MARK = {
    mark: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:([{other}' ])(?:\d\d\2)*\d{{3}})(?:\2\d{{3}})*)(?:[{mark}](\d*))?"
    )
    for mark, other in (".,", ",.")
}


@lru_cache(maxsize=4096)
def read_number(cell: str) -> Mapping[Mark, float]:
    """The value of a cell with each decimal mark that it can have; empty where it is no number.

    >>> read_number("1.234,5"), read_number("1,234")
    ({',': 1234.5}, {'.': 1234.0, ',': 1.234})
    """
    if not (parts := _parts(cell)):
        return {}
    sign, values = "-" if "-" in (parts[1], parts[4]) else "", {}
    for mark in MARKS:
        if (digits := _WITH_MARK[mark].fullmatch(parts[2].strip())) and (digits[1] or digits[3]):
            whole = re.sub(r"\D", "", digits[1])
            values[mark] = float(f"{sign}{whole}.{digits[3] or 0}e{parts[3] or 0}")
    return values


@lru_cache(maxsize=4096)
def _parts(cell: str) -> re.Match[str] | None:
    """The sign, the digits, the exponent, a sign behind them and the unit."""
    text = cell.translate(_SIGNS).strip().lstrip("='").strip("\"'")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    parts = _PARTS.fullmatch(text)
    return parts if parts and (not parts[5] or is_unit(parts[5])) else None


def marks_proved(cells: Iterable[str]) -> set[Mark]:
    return {next(iter(values)) for values in map(read_number, cells) if len(values) == 1}


@frozen
class _Scan:
    """A column of text, read as far as is possible before its decimal mark is known."""

    cells: pl.Series
    plain: pl.Series  # with any one mark taken as the decimal mark
    odd: Mapping[str, Mapping[Mark, float]]  # each other cell
    marks: set[Mark]  # that the plain cells hold
    proved: set[Mark]

    @classmethod
    def of(cls, cells: pl.Series) -> "_Scan":
        cells = cells.str.strip_chars()
        marks = {mark for mark in MARKS if cells.str.contains(mark, literal=True).any()}
        pointed = cells.str.replace(",", ".", literal=True) if "," in marks else cells
        plain = pointed.cast(pl.Float64, strict=False)
        odd = {cell: read_number(cell) for cell in cells.filter(plain.is_null()).drop_nulls().unique()}
        proved = {next(iter(values)) for values in odd.values() if len(values) == 1}
        numbers = cells.filter(plain.is_not_null())
        proved |= {mark for mark in marks if _proves(numbers.head(100), mark) or _proves(numbers, mark)}
        return cls(cells, plain, odd, marks, proved)

    def doubtful(self) -> str | None:
        """A cell whose value depends on the decimal mark."""
        either = self.cells.filter(self.cells.str.contains(_EITHER))
        odd = (cell for cell, values in self.odd.items() if len(set(values.values())) > 1)
        return either[0] if len(either) else next(odd, None)

    def has_points_throughout(self) -> bool:
        """Thousands marks would be missing from the small numbers, but fixed decimals are in all of them."""
        numbers = self.cells.filter(self.plain.is_finite() & (self.plain != 0))
        return "," not in (self.doubtful() or "") and numbers.str.contains(".", literal=True).all()

    def units(self) -> pl.Series | None:
        """Of each cell, where any has one."""
        units = {cell: parts[5] for cell, values in self.odd.items() if values and (parts := _parts(cell))}
        if not any(units.values()):
            return None
        return self.cells.replace_strict(units, default=None, return_dtype=pl.String)

    def values(self, mark: Mark | None, tags: pl.Series | None) -> pl.Series:
        """With no mark, a doubtful cell is unreadable."""
        cell, value = pl.col("cell"), pl.col("plain")
        if self.marks - {mark}:
            doubtful = cell.str.contains(_EITHER) & ~cell.str.contains(mark or "?", literal=True)
            value = pl.when(doubtful).then((value * 1000).round() if mark else NAN).otherwise(value)
        if self.odd:
            known = {text: _settle(text, values, mark) for text, values in self.odd.items()}
            value = value.fill_null(cell.replace_strict(known, default=None, return_dtype=pl.Float64))
        words = (text for text, values in self.odd.items() if not values)
        if states := {text: run_state(text) for text in words if run_state(text) is not None}:
            # OFF among flows is a logger's complaint; among zeros and ones it is the pump's state.
            is_state = (pl.col("plain").is_in([0.0, 1.0]) | pl.col("plain").is_nan()).all()
            state = cell.replace_strict(states, default=None, return_dtype=pl.Float64)
            value = pl.when(is_state if tags is None else is_state.over("tag")).then(state).fill_null(value)
        return pl.DataFrame({"cell": self.cells, "plain": self.plain, "tag": tags}).select(value).to_series()


def _proves(numbers: pl.Series, mark: Mark) -> bool:
    return (numbers.str.contains(mark, literal=True) & ~numbers.str.contains(_EITHER)).any()


def _settle(cell: str, values: Mapping[Mark, float], mark: Mark | None) -> float | None:
    if len(set(values.values())) == 1:
        return next(iter(values.values()))
    if values:
        return values[mark] if mark else NAN
    return NAN if cell else None


class Numbers(NamedTuple):
    values: pl.Series  # null where a cell is empty, and NaN for error text
    units: pl.Series | None  # where cells state their own, as in "50 W"


def read_numbers(
    columns: Mapping[str, pl.Series],
    source: LogSource,
    sampled: set[Mark],
    usual: Mark | None,
    tags: pl.Series | None,
    between_commas: bool = False,
) -> tuple[dict[str, Numbers], Mark | None]:
    """The columns, and the one decimal mark that they prove, if any.

    A column's own cells decide its mark; failing that the other columns, then the logger's `usual` one.
    """
    scans = {name: _Scan.of(cells) for name, cells in columns.items() if cells.dtype == pl.String}
    proved = sampled.union(*(scan.proved for scan in scans.values()))
    common = next(iter(proved)) if len(proved) == 1 else None
    numbers = {name: Numbers(_finite(cells), None) for name, cells in columns.items() if name not in scans}
    for name, scan in scans.items():
        mark = source.decimal or (common if proved else usual)
        if scan.proved and not source.decimal:
            mark = next(iter(scan.proved)) if len(scan.proved) == 1 else None
        elif mark is None and (cell := scan.doubtful()):
            if not (between_commas and scan.has_points_throughout()):
                raise AmbiguousLogError(wording.open_decimal_mark(cell, source), Question("decimal", MARKS))
            mark = "."
        numbers[name] = Numbers(_finite(scan.values(mark, tags)), scan.units())
    return numbers, common


def _finite(values: pl.Series) -> pl.Series:
    infinite = np.isinf(values.to_numpy())
    return values.set(pl.Series(infinite), NAN) if infinite.any() else values
