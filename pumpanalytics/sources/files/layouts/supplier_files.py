"""Suppliers' files with a day in each row or column, rearranged to one reading a row."""

import re
from collections.abc import Iterator
from itertools import pairwise, takewhile

import polars as pl

from pumpanalytics.core.calendar import DAY_S
from pumpanalytics.core.errors import LogError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.sources.files import limits, wording
from pumpanalytics.sources.files.cells.numbers import read_number
from pumpanalytics.sources.files.containers.grids import FrameGrid, Grid, Row
from pumpanalytics.sources.files.times.numbered_intervals import INTERVALS_A_DAY
from pumpanalytics.sources.files.times.stamps import PARTS, RANGE_END, is_a_day, read_setting, time_kind
from pumpanalytics.sources.files.vocabulary import heads, is_unit, names_identifier, names_time, split_unit

NEM12 = "NEM12"

_ROWS_SEARCHED = 40
_ALL_ROWS = 1 << 30
_NUMBERED = re.compile(r"(\D*?)[\s_.-]*(\d{1,3})")
_INTERVAL_WORD = re.compile(r"(?i)|h|i|p|v|int|val|value|kwh?|qh|interval.*")


@frozen
class _Intervals:
    """The columns of a day's intervals."""

    columns: list[int]
    numbers: list[int]  # of each, from 1. The hour that autumn repeats has a number twice.
    stride: int = 1  # 2 where a quality code follows each value


def one_reading_a_row(grid: Grid) -> FrameGrid | None:
    """None for a grid of any other layout."""
    head = grid.head(_ROWS_SEARCHED)
    filled = [row for row in head if any(row)]
    if any(
        one[0] == "200" and other[0] == "300" and _is_nem12(one, other) for one, other in pairwise(filled)
    ):
        return _nem12(grid)
    for number, row in enumerate(head):
        if not row or time_kind(row[0]) == "stamp":
            continue
        below = [other for other in head[number + 1 :] if any(other)]
        if len(row) > INTERVALS_A_DAY[0] and (intervals := _intervals(row)):
            days = (
                n
                for n, label in enumerate(row)
                if n not in intervals.columns and _holds_days(label, n, below)
            )
            if (day := next(days, None)) is not None:
                return _unpivoted(grid, grid.head(_ALL_ROWS), number, day, intervals)
        if (
            sum(map(is_a_day, row[1:4])) >= min(len(row) - 1, 3) > 1
            and below
            and time_kind(below[0][0]) != "date"
        ):
            turned = _turned(grid.head(number + 2 * INTERVALS_A_DAY[-1])[number:])
            if intervals := _intervals(turned[0]):
                return _unpivoted(grid, [*head[:number], *turned], number, 0, intervals)
    return None


def _holds_days(header: str, index: int, rows: list[Row]) -> bool:
    cells = [row[index] for row in rows[:3] if row[index:]]
    return any(is_a_day(cell) or (names_time(header) and re.fullmatch(r"[3-6]\d{4}", cell)) for cell in cells)


def _turned(rows: list[Row]) -> list[Row]:
    return [[row[index] if index < len(row) else "" for row in rows] for index in range(len(rows[0]))]


def _intervals(header: Row) -> _Intervals | None:
    """Times of day that run through a whole day, or numbers that count its intervals."""
    clocks = {index: s for index, cell in enumerate(header) if (s := _clock_s(cell)) is not None}
    if len(clocks) >= INTERVALS_A_DAY[0]:
        seconds = list(clocks.values())
        step = seconds[1] - seconds[0]
        # From 00:00 they mark the starts of intervals, and from one step later their ends.
        numbers = [(second - seconds[0]) % DAY_S // max(step, 1) + 1 for second in seconds]
        whole_day = step > 0 and seconds[0] in (0, step) and set(numbers) == set(range(1, DAY_S // step + 1))
        return _with_stride(list(clocks), numbers) if whole_day and numbers[-1] in INTERVALS_A_DAY else None
    runs: dict[str, dict[int, int]] = {}
    for index, cell in enumerate(header):
        if match := _NUMBERED.fullmatch(split_unit(cell)[0]):
            runs.setdefault(match[1], {})[index] = int(match[2])
    for word, run in runs.items():
        first = min(run.values())
        counts = first in (0, 1) and list(run.values()) == list(range(first, first + len(run)))
        fills = any(len(run) in (count, count * 25 // 24) for count in INTERVALS_A_DAY)
        pumps = word.casefold() == "p" and len(run) < INTERVALS_A_DAY[1]
        if (
            counts
            and fills
            and not pumps
            and (_INTERVAL_WORD.fullmatch(word) or heads(word, "hour", "period"))
        ):
            return _with_stride(list(run), list(range(1, len(run) + 1)))
    return None


def _with_stride(columns: list[int], numbers: list[int]) -> _Intervals:
    return _Intervals(columns, numbers, columns[1] - columns[0])


def _clock_s(header: str) -> int | None:
    parts = re.match(PARTS, re.sub(RANGE_END, r"\1", split_unit(header)[0]))
    if not parts or not (setting := read_setting(parts["before"], parts["after"])).dateless:
        return None
    hour = int(parts["hour"]) % 12 + 12 * (setting.half == "p") if setting.half else int(parts["hour"])
    return hour * 3600 + int(parts["minute"]) * 60


def _unpivoted(grid: Grid, rows: list[Row], top: int, day: int, intervals: _Intervals) -> FrameGrid:
    header, first, last = rows[top], intervals.columns[0], intervals.columns[-1] + intervals.stride
    limits.check_cells(len(rows), len(header))
    width = max(last, len(header))
    padded = ((n, [*row, *[""] * (width - len(row))]) for n, row in enumerate(rows) if n > top)
    lines = [(n, row) for n, row in padded if re.search(r"\d", row[day])]
    for n, row in lines:
        if any(row[width:]):
            raise LogError(wording.misshapen_rows(grid.line_of(n)))

    def describes(index: int) -> bool:
        cells = [row[index] for _, row in lines[:_ROWS_SEARCHED]]
        named = heads(header[index], "tag", "loose_tag", "register") or names_identifier(header[index])
        return named or not any(read_number(cell) or time_kind(cell) for cell in cells)

    beside = [n for n in range(len(header)) if n != day and not first <= n < last and describes(n)]
    graded = intervals.stride == 2
    readings = [
        [*(row[index] for index in beside), row[day], str(number), *row[column : column + 1 + graded], str(n)]
        for n, row in lines
        for column, number in _numbers_of(row, intervals)
        if row[column]
    ]
    words = (word for cell in header[first:] for word in re.findall(r"[^\W\d_][^\s_()\[\]]+", cell))
    unit = next((word for word in words if word[0] in "kKM" and is_unit(word)), None)
    period = "Hour" if max(intervals.numbers) <= 25 else "Period"
    names = [*(header[n] for n in beside), "Date", period, f"Value [{unit}]" if unit else "Value"]
    return _long_grid(grid, "a day a row", [*rows[:top], [*names, *["Quality"] * graded]], readings)


def _numbers_of(row: Row, intervals: _Intervals) -> Iterator[tuple[int, int]]:
    """On the day that fills the repeated hour's columns, the intervals are counted from midnight."""
    columns, numbers = intervals.columns, intervals.numbers
    repeats = len(numbers) > len(set(numbers)) and all(row[column] for column in columns)
    return zip(columns, range(1, len(columns) + 1) if repeats else numbers, strict=True)


def _long_grid(grid: Grid, layout: str, above: list[Row], readings: list[Row]) -> FrameGrid:
    """The last cell of each reading is the row that it comes from."""
    schema = dict.fromkeys(map(str, range(len(above[-1]) + 1)), pl.String)
    *cells, origins = pl.DataFrame(readings, schema, orient="row").get_columns()
    return FrameGrid(
        f"{grid.read_as}, {layout}",
        pl.DataFrame(cells),
        above,
        native_mark="." if layout == NEM12 else grid.native_mark,
        separator=grid.separator,
        lines=origins.cast(pl.Int64) + 1,
    )


def _is_nem12(details: Row, day: Row) -> bool:
    return len(details) > 8 and details[8].isdigit() and len(day) > INTERVALS_A_DAY[0] and is_a_day(day[1])


def _nem12(grid: Grid) -> FrameGrid:
    """A record 200 names a register, each 300 is one of its days, and a 400 grades part of that day."""
    readings: list[Row] = []
    details: Row = []
    day: list[Row] = []
    for number, row in enumerate(grid.head(_ALL_ROWS)):
        if row[0] == "200":
            details = row
        elif row[0] == "300":
            day = _nem12_day(details, row, number)
            readings += day
        elif row[0] == "400" and len(row) > 3 and row[1].isdigit() and row[2].isdigit():
            for reading in day[max(int(row[1]) - 1, 0) : int(row[2])]:
                reading[-2] = row[3][:1]
    header = ["NMI", "Tag", "Start", "End", "Value", "Unit", "Quality"]
    return _long_grid(grid, NEM12, [header], readings)


def _nem12_day(details: Row, row: Row, number: int) -> list[Row]:
    values = list(takewhile(lambda cell: not cell[:1].isalpha(), row[2:]))
    minutes = int(details[8]) if details[8:] and details[8].isdigit() else 0
    if len(values) * minutes * 60 != DAY_S or len(row) == len(values) + 2:
        raise LogError(wording.broken_nem12(number + 1))
    stamps = [f"{row[1]} {minute // 60:02}:{minute % 60:02}" for minute in range(0, 1441, minutes)]
    quality = row[len(values) + 2][:1]
    return [
        [details[1], details[4], start, end, value, details[7], quality, str(number)]
        for (start, end), value in zip(pairwise(stamps), values, strict=True)
    ]
