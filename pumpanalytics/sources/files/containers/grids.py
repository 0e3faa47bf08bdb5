"""A file as rows of cells, before anything is known about their meaning."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Protocol, Self

import polars as pl

from pumpanalytics.core.frozen import frozen
from pumpanalytics.sources.files.types import Mark

Row = list[str]
MISSHAPEN = "misshapen"  # a body's column: the row's fields do not line up with the header


class Grid(Protocol):
    """Rows count from 0 at the top of the file or sheet, also in a section."""

    @property
    def read_as(self) -> str: ...

    @property
    def top(self) -> int: ...

    @property
    def native_mark(self) -> Mark | None:
        """The decimal mark that the format itself implies."""

    @property
    def closed_lines(self) -> int | None:
        """The number of lines that have an end, in a format that grows by lines."""

    @property
    def separator(self) -> str | None: ...

    def line_of(self, row: int) -> int:
        """The number by which a user finds a row in the file."""

    def head(self, count: int) -> list[Row]:
        """The first rows, with their cells stripped."""

    def body(self, start: int, width: int, numeric: Sequence[int], mark: Mark | None) -> pl.DataFrame:
        """The rows from `start` as columns "0", "1"... and `MISSHAPEN`.

        Columns are text, except that `numeric` ones may be floats if all are plain numbers with `mark`.
        """

    def section(self, start: int, stop: int | None) -> Self: ...


@frozen
class FrameGrid:
    """A sheet, or a table whose first rows are given apart, as the column names of Parquet are."""

    read_as: str
    cells: pl.DataFrame
    above: Sequence[Row] = ()
    top: int = 0
    native_mark: Mark | None = "."
    closed_lines: int | None = None
    separator: str | None = None
    lines: pl.Series | None = None  # where the rows come from, if they were rearranged

    def line_of(self, row: int) -> int:
        return row + 1 if self.lines is None else int(self.lines[self._index(row)])

    def head(self, count: int) -> list[Row]:
        rows = self.cells.head(count).cast(pl.String).fill_null("").rows()
        return [*self.above, *([cell.strip() for cell in row] for row in rows)]

    def body(self, start: int, width: int, numeric: Sequence[int], mark: Mark | None) -> pl.DataFrame:
        cells = self.cells[self._index(start) :]
        columns = [cells.to_series(index).alias(str(index)) for index in range(width)]
        return pl.DataFrame(columns).with_columns(pl.lit(False).alias(MISSHAPEN))

    def section(self, start: int, stop: int | None) -> Self:
        cells = self.cells[self._index(start) : None if stop is None else self._index(stop)]
        return replace(self, cells=cells, above=self.above if start == self.top else (), top=start)

    def _index(self, row: int) -> int:
        return max(0, row - self.top - len(self.above))
