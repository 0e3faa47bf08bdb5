"""Which columns hold the time."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise, takewhile

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.written_dates import read_month, read_yearless
from pumpanalytics.sources.files.cells.numbers import read_number
from pumpanalytics.sources.files.containers.grids import Row
from pumpanalytics.sources.files.layouts.headers import Header
from pumpanalytics.sources.files.times.stamp_columns import counts_time
from pumpanalytics.sources.files.times.stamps import is_a_day, is_half_day, time_kind
from pumpanalytics.sources.files.vocabulary import fold, heads, mentions, names_time, split_unit
from pumpanalytics.workspace.logs import LogSource

_PLAIN_NUMBER = re.compile(r"[-+]?\d{1,7}([.,]\d*)?")
_SHEET_DAY = r"[3-6]\d{4}"
_PARTS = ("year", "month", "day", "hour", "minute", "second")

Kinds = list[str | None]
# One column; a date's, and then a time's or an hour's; or one for each part, from the year.
TimeColumns = tuple[int, ...]


@frozen
class Block:
    """Columns that share a time. Trend exports give each measurement a time column of its own."""

    times: tuple[TimeColumns, ...]  # each way in which its rows give a time, the likeliest first
    columns: tuple[int, ...]


def find_times(rows: list[Row], kinds: list[Kinds], source: LogSource) -> tuple[int, list[TimeColumns]]:
    """The row below the header, if a header shows the time, and each way in which the rows give one."""
    if source.time:
        return _named_time(rows, source.time)
    found = _found_time(rows, kinds)
    return found if found[1] else max(_spread_time(rows), _monthly_time(rows), key=lambda way: bool(way[1]))


def blocks_of(times: list[TimeColumns], header: Header, sample: list[Row], named: bool) -> tuple[Block, ...]:
    labels = [heading.label for heading in header.headings]
    others = [index for index in range(len(labels)) if not any(index in time for time in times)]
    edges = [min(time) for time in times] + [len(labels)]
    groups = [tuple(n for n in others if low < n < high) for low, high in pairwise(edges)]
    if len(times) > 1 and edges[0] == 0 and all(groups) and len(set(map(len, groups))) == 1:
        return tuple(Block((time,), group) for time, group in zip(times, groups, strict=True))
    times = sorted(times, key=lambda time: not any(mentions(labels[n], "start") for n in time))
    if len(times[0]) == 1 and not named and (hours := _hour_columns(times[0][0], others, labels, sample)):
        times[0] += hours
    if (
        (after := max(times[0]) + 1) in others
        and len(times[0]) < 3
        and all(is_half_day(row[after]) for row in sample)
    ):
        times[0] += (after,)
    ends = [n for n in others if named and mentions(labels[n], "end") and time_kind(sample[0][n])]
    if len(ends) == 1 and time_kind(sample[0][ends[0]]) == "clock":
        ends.insert(0, times[0][0])
    times += [tuple(ends)] if 0 < len(ends) <= len(times[0]) else []
    return (Block(tuple(times), tuple(n for n in others if not any(n in time for time in times))),)


def end_of(start: TimeColumns, times: Sequence[TimeColumns], header: Header) -> TimeColumns | None:
    """The columns that say where each row's interval ends, if `start` says where it begins."""

    def says(time: TimeColumns, topic: str) -> bool:
        return any(mentions(header.headings[index].label, topic) for index in time)

    ends = (time for time in times if time != start and says(time, "end"))
    return next(ends, None) if says(start, "start") else None


def _hour_columns(date: int, others: list[int], labels: list[str], sample: list[Row]) -> TimeColumns:
    """The column that gives the time of day as a number: an hour, with any minutes, a period, or 1430."""
    days = [row[date] for row in sample]
    if len(set(days)) == len(days) or not all(is_a_day(day) or re.fullmatch(_SHEET_DAY, day) for day in days):
        return ()
    whole = [n for n in others if all(re.fullmatch(r"\d{1,6}(\.0)?", row[n]) for row in sample)]
    hours = [n for n in whole if heads(labels[n], "hour") or (n == date + 1 and names_time(labels[n]))]
    periods = [n for n in whole if heads(labels[n], "period") and len({row[n] for row in sample}) > 3]
    minutes = [n for n in whole if hours and heads(labels[n], "minute")]
    return tuple((hours or periods)[:1] + minutes[:1])


def _monthly_time(rows: list[Row]) -> tuple[int, list[TimeColumns]]:
    """The row below a header with a column of months, like "Jan 2025", and that column."""
    for number, (row, below) in enumerate(pairwise(rows)):
        for index, (header, cell) in enumerate(zip(row, below, strict=False)):
            if read_month(cell) and (names_time(header) or heads(header, "month", "period")):
                return number + 1, [(index,)]
    return 0, []


def kind_of(cell: str, time_format: str | None) -> str | None:
    if time_format and cell:
        try:
            datetime.strptime(cell, time_format)
            return "stamp"
        except (ValueError, re.error):
            pass
    return None if _PLAIN_NUMBER.fullmatch(cell) else time_kind(cell)


def _named_time(rows: list[Row], names: Sequence[str]) -> tuple[int, list[TimeColumns]]:
    """The row below the header that holds these names, and their columns."""
    wanted, found = [fold(name) for name in names], []
    for number, row in enumerate(rows):
        cells = [{fold(cell), fold(split_unit(cell)[0])} for cell in row]
        columns = [next((n for n, cell in enumerate(cells) if name in cell), None) for name in wanted]
        if None not in columns:
            found.append((sum(map(bool, row)), -number, [n for n in columns if n is not None]))
    if found:
        _, number, time = max(found)
        below = next(
            (row for row in rows[1 - number :] if len(row) > max(time) and _has_digit(row[time[0]])), None
        )
        clock_first = below is not None and time_kind(below[time[0]]) == "clock"
        return 1 - number, [tuple(time[::-1] if clock_first else time)]
    positions = [re.fullmatch(r"column([1-9]\d*)", name) for name in wanted]
    return 0, [tuple(int(match[1]) - 1 for match in positions if match)] if all(positions) else []


def _found_time(rows: list[Row], kinds: list[Kinds]) -> tuple[int, list[TimeColumns]]:
    """Every way in which the rows give a time, from left to right."""
    counts = Counter((index, kind) for row in kinds for index, kind in enumerate(row) if kind)
    most = max(counts.values(), default=0)
    counted = _counted_time(rows)
    if counted and counted[2] > most:
        return counted[0], [(counted[1],)]
    usual = {index: kind for (index, kind), count in counts.most_common()[::-1] if 2 * count > most}
    # A packed date or stamp looks like any large number, such as a counter's.
    packed = [
        n
        for n in usual
        if all(row[n].isdigit() for row, k in zip(rows, kinds, strict=True) if k[n:] and k[n])
    ]
    for index in packed:
        if index > 0 and not any(row[index:] and names_time(row[index]) for row in rows):
            del usual[index]
    times: list[TimeColumns] = []
    for index, kind in sorted(usual.items()):
        partner = _date_beside(index, usual, rows, kinds) if kind == "clock" else None
        if partner is not None:
            times = [time for time in times if time != (partner,)] + [(partner, index)]
        elif not any(index in time for time in times):
            times.append((index,))
    whole = [time for time in times if len(time) == 2 or usual[time[0]] == "stamp"]
    return 0, whole or times


def _spread_time(rows: list[Row]) -> tuple[int, list[TimeColumns]]:
    """The row below a header with columns for year, month and any finer parts, and those columns."""
    for number, row in enumerate(rows):
        found = (next((n for n, cell in enumerate(row) if heads(cell, part)), -1) for part in _PARTS)
        if len(parts := tuple(takewhile(lambda index: index >= 0, found))) >= 2:
            return number + 1, [parts]
    return 0, []


def _date_beside(clock: int, usual: dict[int, str], rows: list[Row], kinds: list[Kinds]) -> int | None:
    """The column that dates a column of times of day. It may be filled only where the day changes."""
    first = next(n for n, row in enumerate(kinds) if row[clock : clock + 1] == ["clock"])
    for index in (clock - 1, clock + 1, *usual):
        below = [
            (r[index], k[index])
            for r, k in zip(rows[first:], kinds[first:], strict=True)
            if 0 <= index < len(r)
        ]
        dates = [cell for cell, kind in below if kind == "date" or re.search(r"\d[T ]0?0:00(:00)?$", cell)]
        if any(0 <= index < len(row) and names_time(row[index]) for row in rows[:first]):
            dates += [cell for cell, _ in below if re.fullmatch(_SHEET_DAY, cell) or read_yearless(cell).days]
        if dates and 2 * len(dates) > sum(bool(cell) for cell, _ in below):
            return index
    return None


def _counted_time(rows: list[Row]) -> tuple[int, int, int] | None:
    """A column headed as a time that holds Unix time or a spreadsheet's days: first row, column, rows."""
    for number, row in enumerate(rows[:-1]):
        if sum(map(bool, row)) < 2 or _PLAIN_NUMBER.fullmatch(row[-1]):
            continue
        for index in (n for n, cell in enumerate(row) if not time_kind(cell) and names_time(cell)):
            cells = [below[index] for below in rows[number + 1 :] if len(below) > index and below[index]]
            count = sum(any(map(counts_time, read_number(cell).values())) for cell in cells)
            if 2 * count > len(cells) and not any(map(time_kind, cells[-3:])):
                return number + 1, index, count
    return None


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))
