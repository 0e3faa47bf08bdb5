"""Text with one row a line, as a grid."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from pumpanalytics.core.errors import LogError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.sources.files import limits, wording
from pumpanalytics.sources.files.containers.grids import MISSHAPEN, Row
from pumpanalytics.sources.files.types import Mark

_SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_SNIFFED_BYTES = 1 << 18
_WRAPPED_LINES = 4  # the most that a quoted header cell may span
_LINES_COMPARED = 200


@frozen
class TextGrid:
    read_as: str
    text: bytes  # UTF-8
    separator: str
    aligned: bool = False  # its columns were set apart by spaces, so an empty cell leaves no trace
    top: int = 0
    native_mark: Mark | None = None

    @cached_property
    def closed_lines(self) -> int | None:
        return self.top + _count(self.text, "\n")

    def line_of(self, row: int) -> int:
        return row + 1

    def head(self, count: int) -> list[Row]:
        lines = self.text[: self._offset(self.top + count)].decode().split("\n")
        return [self._cells(line) for line in _unwrapped(lines)]

    def section(self, start: int, stop: int | None) -> Self:
        end = None if stop is None else self._offset(stop)
        return replace(self, text=self.text[self._offset(start) : end], top=start)

    def body(self, start: int, width: int, numeric: Sequence[int], mark: Mark | None) -> pl.DataFrame:
        names = [*map(str, range(width)), MISSHAPEN]
        lines = self._uncut()[self._offset(start) :]
        text = b"".join([self.separator.join(names).encode(), b"\n", lines])
        schema: dict[str, type[pl.DataType]] = dict.fromkeys(names, pl.String)
        cells = self._as_numbers(text, schema, numeric, mark) if numeric and mark else None
        if cells is None:
            cells = self._read(text, schema)
        if cells is None:
            cells = self._read(b"\n".join(map(self._requoted, text.split(b"\n"))), schema)
        if cells is None:
            raise LogError(wording.UNPAIRED_QUOTES)
        misshapen = pl.col(MISSHAPEN).is_not_null()
        if cells[MISSHAPEN].count():
            misshapen &= pl.col(MISSHAPEN).str.strip_chars() != ""
        return cells.with_columns(misshapen | pl.col(names[-2]).is_null() if self.aligned else misshapen)

    def _as_numbers(
        self, text: bytes, schema: dict[str, type[pl.DataType]], numeric: Sequence[int], mark: Mark
    ) -> pl.DataFrame | None:
        """The fast path: Polars reads the numbers, and gives up at the first that is not plain."""
        if mark == self.separator:
            return None
        cells = self._read(text, schema | dict.fromkeys(map(str, numeric), pl.Float64), mark)
        if cells is not None and mark == "," and b"." in text:
            # Polars would take the thousands of 1.234 for decimals, so every point must lie in the text.
            texts = (
                column.str.join("")[0] for column in cells if column.dtype == pl.String and column.count()
            )
            if _count(text, ".") != sum(_count(each.encode(), ".") for each in texts):
                return None
        return cells

    def _read(
        self, text: bytes, schema: dict[str, type[pl.DataType]], mark: Mark = "."
    ) -> pl.DataFrame | None:
        """One row a line, or None."""
        quoted = b'"' in text
        try:
            cells = pl.read_csv(
                text,
                separator=self.separator,
                schema=schema,
                decimal_comma=mark == ",",
                quote_char='"' if quoted else None,
                truncate_ragged_lines=True,
            )
        except pl.exceptions.PolarsError:
            return None
        swallowed_lines = quoted and len(cells) != _count(text, "\n") - text.endswith(b"\n")
        return None if swallowed_lines else cells

    def _requoted(self, line: bytes) -> bytes:
        if b'"' not in line:
            return line
        cells = (cell.replace('"', "") for cell in self._cells(line.decode()))
        return self.separator.join(f'"{cell}"' for cell in cells).encode()

    def _cells(self, line: str) -> Row:
        cells = line.split(self.separator)
        if line.count('"') % 2:
            cells = [cell.strip().strip('"') for cell in cells]
        elif '"' in line and len(line) < csv.field_size_limit():
            cells = next(
                csv.reader([line.replace("\r", " ")], delimiter=self.separator, skipinitialspace=True)
            )
        return [cell.strip() for cell in cells]

    def _offset(self, line: int) -> int:
        """Where a line starts in the text."""
        count = line - self.top
        if count > len(self.text):
            return len(self.text)
        if count > 2000:
            ends = np.flatnonzero(np.frombuffer(self.text, np.uint8) == ord("\n"))
            return int(ends[count - 1]) + 1 if count <= len(ends) else len(self.text)
        offset = 0
        for _ in range(count):
            offset = self.text.find(b"\n", offset) + 1 or len(self.text)
        return offset

    def _uncut(self) -> bytes:
        """The text without the last field of an unfinished line, unless it is as long as those above it."""
        if self.text.endswith(b"\n"):
            return self.text
        lines = self.text[-_SNIFFED_BYTES:].decode(errors="ignore").split("\n")[-_LINES_COMPARED:]
        *above, last = map(self._cells, lines)
        above = [row for row in above if len(row) >= len(last) and re.search(r"\d", "".join(row[:-1]))]
        ends_row = any(not any(row[len(last) :]) for row in above)
        whole = ends_row and _is_whole(last[-1], [row[len(last) - 1] for row in above])
        if not above or (whole and lines[-1].count('"') % 2 == 0):
            return self.text
        line_start = self.text.rfind(b"\n") + 1
        kept = self.separator.join(f'"{cell}"' if self.separator in cell else cell for cell in last[:-1])
        unpaired = lines[-1].count('"') % 2 and self.separator in lines[-1].rpartition('"')[2]
        return self.text[:line_start] + (b"" if unpaired else kept.encode())


def _is_whole(cell: str, above: Sequence[str]) -> bool:
    """Whether a number has as many digits, before and after its mark, as some number above it."""
    shapes = {_digits(other) for other in above} - {None}
    own = _digits(cell)
    if own is None:
        return not shapes or bool(re.search(r"[^\d.,+-]", cell))
    return not shapes or any(
        shape and own[1] >= shape[1] and (own[1] or own[0] >= shape[0]) for shape in shapes
    )


def _digits(cell: str) -> tuple[int, int] | None:
    match = re.fullmatch(r"[-+]?(\d+)(?:[.,](\d+))?", cell)
    return (len(match[1]), len(match[2] or "")) if match else None


def _count(text: bytes, character: str) -> int:
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord(character)))


def _unwrapped(lines: list[str]) -> list[str]:
    """Join a quoted cell that spans lines, and leave empty lines so that the numbering holds."""
    for index, line in enumerate(lines):
        if line.count('"') % 2:
            for stop in range(index + 2, min(index + _WRAPPED_LINES, len(lines)) + 1):
                if (joined := " ".join(part.rstrip("\r") for part in lines[index:stop])).count('"') % 2 == 0:
                    if not re.search(r"\d:\d\d", joined):  # rows of readings stay apart
                        lines[index:stop] = [joined, *[""] * (stop - index - 1)]
                    break
    return lines


def text_grids(text: bytes, encoding: str) -> Iterator[TextGrid]:
    """The ways to split the text into columns, the likeliest first."""
    text = _plain_lines(text)
    if not text or text.isspace():
        raise LogError(wording.EMPTY)
    limits.check_line_length(text)
    sample = text[:_SNIFFED_BYTES]
    if re.match(rb"\s*(<[!?a-zA-Z]|\{\s*\"|\[\s*[{\[])", sample) and re.search(rb"(</|\":)", sample):
        raise LogError(wording.MARKUP)
    for separator, name in _SEPARATORS.items():
        if separator.encode() in sample:
            yield TextGrid(f"{encoding}, {name}", _unpadded(text, separator, sample), separator)
    text = re.sub(rb"(?m)^[ \t]+|[ \t\r]+$", b"", text)
    for gap in (rb"[ \t]{2,}|\t", rb"(?i)[ \t]+(?![ap]m\b|[\[(])"):
        yield TextGrid(f"{encoding}, spaces", re.sub(gap, b"\t", text), "\t", aligned=True)


def _plain_lines(text: bytes) -> bytes:
    """Without the padding that a logger leaves after a power cut, and with line ends that Polars knows."""
    if b"\0" in text:
        text = text.replace(b"\0", b"")
    text = text.rstrip(b"\x1a")
    if re.search(rb"\r[^\n]", text[:_SNIFFED_BYTES]) if b"\r" in text else False:
        text = re.sub(rb"\r*\n|\r", b"\n", text)
    return text


def _unpadded(text: bytes, separator: str, sample: bytes) -> bytes:
    """Polars sees a quoted cell only where the quote follows the separator at once."""
    padded = f'{separator} "'.encode()
    return text.replace(padded, padded.replace(b" ", b"")) if b'"' in sample and padded in sample else text
