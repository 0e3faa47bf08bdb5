"""Names and units from the rows above a table."""

import re
from collections import Counter
from collections.abc import Sequence

from pumpanalytics.core.frozen import frozen
from pumpanalytics.sources.files.cells.numbers import read_number
from pumpanalytics.sources.files.containers.grids import Row
from pumpanalytics.sources.files.times.stamps import time_kind
from pumpanalytics.sources.files.vocabulary import fold, heads, is_unit, mentions, names_time, split_unit

_MOST_ROWS = 8
_ANNOTATIONS = ("#group", "#datatype", "#default")  # InfluxDB's rows above its header


@frozen
class Heading:
    name: str  # unique in its table
    label: str  # the cell of the main header row, or nothing
    aliases: tuple[str, ...] = ()
    unit: str | None = None


@frozen
class Header:
    headings: list[Heading]
    names: Row  # the main row and the unit row as written; empty where there is none
    units: Row


def read_header(above: Sequence[Row], time: Sequence[int], filled: Sequence[int], width: int) -> Header:
    """`time` and `filled` are the columns that hold times and anything else."""
    above = [row for row in above if any(row) and row[0] not in _ANNOTATIONS]
    rows = [[*row, *[""] * width][:width] for row in above[-_MOST_ROWS:]]
    while rows and (barrier := [n for n, row in enumerate(rows) if _holds_readings(row, time)]):
        rows = rows[barrier[-1] + 1 :]
    main = _main_row(rows, time, filled)
    if main is None:
        return Header([Heading(f"column {index + 1}", "") for index in range(width)], [], [])
    units = next((row for row in rows[main + 1 :] if is_unit_row(row, filled)), None)
    units = units or next((row for row in rows[:main][-1:] if is_unit_row(row, filled)), [])
    over = [row for row in rows[max(0, main - 2) : main] if row is not units and _labels(row, filled)]
    under = [row for row in rows[main + 1 :] if row is not units and _labels(row, filled)]
    labels = [label.lstrip("#;").strip() if n == 0 else label for n, label in enumerate(rows[main])]
    levels = [*(_spread(row, time) for row in over), _spread(labels, time) if under else labels, *under]
    headings = _headings(levels, len(over), units or [""] * width)
    return Header(headings, rows[main], units)


def is_unit_row(row: Row, columns: Sequence[int]) -> bool:
    cells = [row[index] for index in columns if index < len(row) and row[index].strip("-–")]
    units = [cell for cell in cells if not heads(cell, "day", "hour", "minute", "second", "register")]
    known = sum(is_unit(cell) or bool(re.fullmatch(r"\[.*\]|°.|deg ?.", cell)) for cell in units)
    return bool(cells) and (2 * known >= len(cells) or heads(row[0], "unit"))


def _holds_readings(row: Row, time: Sequence[int]) -> bool:
    return all(time_kind(row[index]) for index in time)


def _labels(row: Row, columns: Sequence[int]) -> list[str]:
    return [row[n] for n in columns if row[n] and not read_number(row[n]) and not time_kind(row[n])]


def _main_row(rows: list[Row], time: Sequence[int], filled: Sequence[int]) -> int | None:
    """The row that names the time column, or else the one that tells the columns apart best."""
    named = [n for n, row in enumerate(rows) if any(row[index] for index in filled)]
    wordy = [n for n in named if _labels(rows[n], filled) and not any(map(time_kind, rows[n]))]
    plain = [n for n in wordy if not is_unit_row(rows[n], filled)]

    def variety(n: int) -> int:
        return len(set(_labels(rows[n], filled)))

    for candidates in (plain, named if not plain else []):
        anchors = [n for n in candidates if names_time(rows[n][time[0]])]
        anchors = anchors or [n for n in candidates if mentions(rows[n][time[0]], "start")]
        if anchors := [n for n in anchors if not any(map(time_kind, rows[n]))]:
            # "Time zone;Europe/Berlin" above the header names a time too, but fills fewer columns.
            return max(anchors, key=lambda n: (variety(n), not _is_setting(rows[n][time[0]]), -n))
    if units_only := [n for n in wordy if n not in plain and names_time(rows[n][time[0]])]:
        plain = [n for n in plain if 2 * variety(n) >= len(filled) and n == units_only[0] - 1] or units_only
    return max(plain or wordy, key=lambda n: (variety(n), n), default=None)


def _is_setting(label: str) -> bool:
    return bool(re.search(r"(?i):$|zone|format|range|interval|step|period|raum", label))


def _spread(row: Row, time: Sequence[int]) -> Row:
    """A merged cell is saved in its first column only."""
    spread = list(row)
    for index in range(1, len(row)):
        if not spread[index] and index - 1 not in time:
            spread[index] = spread[index - 1]
    return spread


def _headings(levels: list[Row], main: int, units: Row) -> list[Heading]:
    labels = [" ".join(label.split()) for label in levels[main]]
    repeats = Counter(map(fold, labels))
    joined = [" ".join(dict.fromkeys(filter(None, cells))) for cells in zip(*levels, strict=True)]
    names = [
        label if label and repeats[fold(label)] == 1 else whole or f"column {index + 1}"
        for index, (label, whole) in enumerate(zip(labels, joined, strict=True))
    ]
    totals, seen, headings = Counter(names), Counter[str](), []
    for index, name in enumerate(names):
        seen[name] += 1
        cells = [level[index] for level in levels if level[index]]
        unit = re.sub(r"^[\[(](.*)[\])]$", r"\1", units[index]).strip("-– ")
        aliases = [
            joined[index],
            *cells,
            *([f"{name} [{unit}]", f"{name} ({unit})", f"{name} {unit}"] if unit else []),
        ]
        in_name = next(filter(None, (split_unit(cell)[1] for cell in [name, *cells])), None)
        unique = name if totals[name] == 1 else f"{name} #{seen[name]}"
        others = tuple(alias for alias in dict.fromkeys(aliases) if alias and alias != unique)
        headings.append(Heading(unique, labels[index], others, unit or in_name))
    return headings
