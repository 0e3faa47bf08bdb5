"""Finding the table in a grid: where it starts, how wide it is, and its header."""

from collections import Counter

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.written_dates import read_month
from pumpanalytics.sources.files import limits
from pumpanalytics.sources.files.cells.numbers import read_number
from pumpanalytics.sources.files.containers.grids import Grid, Row
from pumpanalytics.sources.files.layouts.headers import Header, read_header
from pumpanalytics.sources.files.layouts.time_columns import (
    Block,
    Kinds,
    TimeColumns,
    blocks_of,
    find_times,
    kind_of,
)
from pumpanalytics.sources.files.times.stamps import time_kind
from pumpanalytics.sources.files.vocabulary import mentions, names_time, run_state
from pumpanalytics.workspace.logs import LogSource

# Rows searched, until they hold enough readings to outweigh a preamble. The last only beyond empty ones.
_SAMPLES = (40, 400, 4000, 200_000)
_ENOUGH_ROWS = 20


@frozen
class Layout:
    start: int  # the first row of readings
    width: int
    header: Header
    blocks: tuple[Block, ...]
    preamble: list[Row]
    sample: list[Row]  # the first rows of readings, each `width` long

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.sample if row[column]]


def find_layout(grid: Grid, source: LogSource) -> Layout | None:
    """None where the grid has no column of times."""
    layout = None
    for count in _SAMPLES:
        rows = _without_filler(grid.head(count))
        limits.check_columns(max(map(len, rows), default=0))
        layout = _layout_of(rows, grid.top, source)
        if len(rows) < count or (layout and len(layout.sample) >= _ENOUGH_ROWS and layout.header.names):
            break
        if count == _SAMPLES[-2] and sum(map(any, rows)) > _SAMPLES[1]:
            break
    return layout


def _without_filler(rows: list[Row]) -> list[Row]:
    """A query that fails fills its rows with one error, the time's cell too. They are no header."""
    counts = Counter(map(tuple, rows))
    filler = {row for row, count in counts.items() if count >= _ENOUGH_ROWS and not any(map(time_kind, row))}
    return [[] if tuple(row) in filler else row for row in rows] if filler else rows


def _layout_of(rows: list[Row], top: int, source: LogSource) -> Layout | None:
    kinds = [[kind_of(cell, source.time_format) for cell in row] for row in rows]
    first, times = find_times(rows, kinds, source)
    if not times:
        return None
    timed = [n for n in range(first, len(rows)) if _is_timed(rows[n], kinds[n], times[0], bool(first))]
    start = _first_reading(rows, timed, times[0])
    if start is None:
        return None
    body = [rows[n] for n in timed if n >= start]
    width = _width(rows[:start], body)
    sample = [[*row, *[""] * width][:width] for row in body]
    all_times = [index for time in times for index in time]
    if max(all_times) >= width:
        return None
    others = [index for index in range(width) if index not in all_times]
    filled = [index for index in others if any(row[index] for row in sample)] or others
    header = read_header(rows[:start], all_times, filled, width) if others else None
    if header is None:
        return None
    blocks = blocks_of(times, header, sample, named=bool(source.time))
    return Layout(top + start, width, header, blocks, rows[:start], sample)


def _is_timed(row: Row, kinds: Kinds, time: TimeColumns, by_header: bool) -> bool:
    index = time[-1]
    if index >= len(row):
        return False
    return bool(kinds[index] or (by_header and (row[index][:1].isdigit() or read_month(row[index]))))


def _first_reading(rows: list[Row], timed: list[int], time: TimeColumns) -> int | None:
    """A preamble's dates may lie in the time column too, so look for a run of rows of one shape."""

    def has_value(row: Row) -> bool:
        return any(
            read_number(cell) or run_state(cell) is not None for n, cell in enumerate(row) if n not in time
        )

    if not timed:
        return None
    headed = [n for n in range(timed[len(timed) // 2]) if n not in timed and _is_header(rows[n], time)]
    below = [n for n in timed if not headed or n > headed[0]]
    start = next((n for n in below if has_value(rows[n])), None)
    if start is None:  # only error text so far
        is_log = headed or len(below) >= _ENOUGH_ROWS
        return next((n for n in below if len(rows[n]) > len(time)), None) if is_log else None
    while start - 1 in below and len(rows[start - 1]) >= len(rows[start]) and (headed or start > 1):
        start -= 1
    return start


def _is_header(row: Row, time: TimeColumns) -> bool:
    label = row[time[0]] if len(row) > max(time) else ""
    named = (names_time(label) or mentions(label, "start")) and sum(map(bool, row)) > len(time)
    return named and not any(time_kind(cell) or read_number(cell) for cell in row[:3])


def _width(above: list[Row], body: list[Row]) -> int:
    """Up to the last column that most rows fill or the header names."""

    def extent(row: Row) -> int:
        return max((index + 1 for index, cell in enumerate(row) if cell), default=0)

    usual = sorted(map(extent, body))[len(body) * 3 // 4]
    near = [row for row in above if any(row)][-3:]
    headers = [n for n, row in enumerate(near) if extent(row) >= usual and any(map(names_time, row))]
    near = near[max(headers, default=0) :]  # a title above the header may be wider than the table
    named = [extent(row) for row in near if extent(row) >= usual or any(map(names_time, row))]
    return max([usual, *named[-2:]]) if named else max(map(extent, body))
