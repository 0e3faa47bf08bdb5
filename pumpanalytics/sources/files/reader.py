"""Reading one log file."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import PurePosixPath

from pumpanalytics.core.errors import LogError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.spelling import suggest
from pumpanalytics.sources.files import wording
from pumpanalytics.sources.files.cells.numbers import read_number
from pumpanalytics.sources.files.containers.delimited import TextGrid, text_grids
from pumpanalytics.sources.files.containers.encodings import to_utf8
from pumpanalytics.sources.files.containers.grids import FrameGrid, Grid, Row
from pumpanalytics.sources.files.containers.parquet import parquet_grid
from pumpanalytics.sources.files.containers.unpacking import Member, unpack
from pumpanalytics.sources.files.containers.workbooks import counts_from_1904, sheet_grids
from pumpanalytics.sources.files.layouts.layout import Layout, find_layout
from pumpanalytics.sources.files.layouts.sections import section_starts
from pumpanalytics.sources.files.layouts.supplier_files import NEM12, one_reading_a_row
from pumpanalytics.sources.files.layouts.tables import LoggedTable, TableReader
from pumpanalytics.sources.files.types import (
    MARKET_TIME,
    AmbiguousLogError,
    EmptyLogError,
    NoTableError,
    Question,
    Request,
    UnreadSheet,
    learn,
)
from pumpanalytics.sources.files.vocabulary import fold, names_time

_NO_LOGS = (".pdf", ".png", ".jpg", ".jpeg", ".doc", ".docx", ".md", ".xml", ".json", ".html", ".ini")


def read_log(content: bytes, request: Request) -> list[LoggedTable]:
    """Every table of readings in a file, as it was logged. With `from_line`, there may be none.

    Raises `LogError` unless all of them can be read. A sheet of other things beside them is only noted.
    """
    found: dict[int, list[LoggedTable]] = {}
    failed: dict[int, tuple[_Part, LogError]] = {}

    def read(number: int, part: _Part) -> None:
        habits = learn(request.habits, (table.facts for tables in found.values() for table in tables))
        try:
            found[number] = _read_part(part, replace(request, habits=habits, since_1904=part.since_1904))
        except LogError as error:
            failed[number] = part, error

    for number, part in enumerate(_parts(content, request)):
        read(number, part)
    for number in [n for n, (_, error) in failed.items() if found and isinstance(error, AmbiguousLogError)]:
        read(number, failed.pop(number)[0])
    tables = [table for number in sorted(found) for table in found[number]]
    lost = [each for each in failed.values() if not isinstance(each[1], NoTableError | EmptyLogError)]
    unread = tuple(_unread_sheet(*each, tables, request) for each in lost)
    if not found:
        raise next((error for _, error in failed.values()), LogError(wording.EMPTY))
    return [replace(table, facts=replace(table.facts, unread_sheets=unread)) for table in tables]


@frozen
class _Part:
    place: str
    content: Member | Grid  # text, or a sheet or Parquet table
    is_sheet: bool = False
    since_1904: bool = False


def _parts(content: bytes, request: Request) -> Iterator[_Part]:
    for member in unpack(content):
        if member.name.lower().endswith(_NO_LOGS):
            continue
        if member.kind == "text":
            yield _Part(member.name, member)
        elif member.kind == "parquet":
            yield _Part(member.name, parquet_grid(member))
        else:
            for sheet, grid in sheet_grids(member, request.source.sheet):
                place = f"{member.name}/{sheet}".lstrip("/") if member.name else sheet
                yield _Part(place, grid, True, counts_from_1904(member))


def _unread_sheet(part: _Part, error: LogError, tables: list[LoggedTable], request: Request) -> UnreadSheet:
    """Raises the error again, unless it is that of a sheet which is unlike those that were read."""
    if not tables or not part.is_sheet or isinstance(part.content, Member):
        raise error
    layout = find_layout(one_reading_a_row(part.content) or part.content, request.source)
    headings = layout.header.headings if layout else []
    names = {fold(heading.name) for heading in headings}
    if any(names >= {fold(column.name) for column in table.facts.columns} for table in tables):
        raise error
    return UnreadSheet(
        part.place, tuple(heading.name for heading in headings), wording.as_stored(error.message)
    )


def _read_part(part: _Part, request: Request) -> list[LoggedTable]:
    try:
        if not isinstance(member := part.content, Member):
            return _read_grids([member], request, part.place)
        if member.name:
            request = replace(request, file_name=PurePosixPath(member.name).name)
        text, encoding = to_utf8(member.content, request.source.encoding, request.wanted)
        return _read_grids(text_grids(text, encoding), request, part.place)
    except LogError as error:
        if part.place:
            error.args = (wording.inside(part.place, error.message),)
        raise


def _read_grids(grids: Iterable[Grid], request: Request, place: str) -> list[LoggedTable]:
    tried: list[list[Row]] = []
    for grid in grids:
        if not request.from_line and (rearranged := one_reading_a_row(grid)):
            return _read_rearranged(rearranged, request, place)
        if layout := find_layout(grid, request.source):
            _check_width(grid, layout)
            tables = _read_grid(grid, layout, request, place)
            if tables or request.from_line:
                return tables
        tried.append(grid.head(40))
    raise _no_table(tried, request)


def _read_rearranged(grid: FrameGrid, request: Request, place: str) -> list[LoggedTable]:
    """Its time and value columns are not the file's own, so the keys that name those do not apply."""
    source = request.source.model_copy(update={"time": (), "time_format": None, "value": None})
    layout = find_layout(grid, source)
    if not layout or not (
        tables := TableReader(grid, layout, replace(request, source=source), place).tables()
    ):
        raise EmptyLogError(wording.HEADER_ONLY)
    zone = MARKET_TIME if grid.read_as.endswith(NEM12) else None
    return [replace(table, facts=replace(table.facts, header_zone=zone)) for table in tables]


def _read_grid(grid: Grid, layout: Layout, request: Request, place: str) -> list[LoggedTable]:
    reader = TableReader(grid, layout, request, place)
    starts = section_starts(reader)
    if not starts:
        return reader.tables()
    tables = []
    for start, stop in zip([grid.top, *starts], [*starts, None], strict=True):
        section = grid.section(start, stop)
        if found := find_layout(section, request.source):
            tables += TableReader(section, found, request, place).tables()
    return [replace(table, facts=replace(table.facts, closed_lines=None)) for table in tables]


def _check_width(grid: Grid, layout: Layout) -> None:
    """Decimal commas between commas, or names with spaces between spaces, put values under the wrong name."""
    if not isinstance(grid, TextGrid) or not layout.header.names:
        return
    written = next(
        row
        for row in reversed(layout.preamble)
        if [*row, *[""] * layout.width][: layout.width] == layout.header.names
    )
    unnamed = len(written) < layout.width and (grid.separator == "," or grid.aligned)
    if unnamed or (grid.aligned and not all(row[-1] for row in layout.sample[:1])):
        raise LogError(wording.misshapen_rows(layout.start + 1))


def _no_table(tried: list[list[Row]], request: Request) -> LogError:
    source = request.source
    rows = [row for row in tried[0] if any(row)]
    header = max(
        rows[:20], key=lambda row: sum(bool(cell) and not read_number(cell) for cell in row), default=[]
    )
    names = [cell[:40] for cell in header if cell][:12]
    if len(rows) <= 3 and len(names) > 1 and any(map(names_time, names)) and not _has_readings(rows, header):
        return EmptyLogError(wording.HEADER_ONLY)
    timed = [row for row in rows[rows.index(header) + 1 :] if len(row) >= len(header)] if names else []
    # Only a column with digits in it can hold the times.
    choices = [
        name for n, name in enumerate(header) if name and any(re.search(r"\d", row[n]) for row in timed)
    ]
    choices.sort(key=lambda name: not names_time(name))
    question = Question("time", tuple(choices[:12]))
    if missing := [name for name in source.time if fold(name) not in map(fold, header)]:
        hint = suggest(missing[0], names) if names else ""
        return NoTableError(wording.no_column(missing[0], "time", hint), question)
    if len(choices) < 2:
        return NoTableError(wording.NO_READINGS)
    return NoTableError(wording.no_table(choices[0][:80], source), question)


def _has_readings(rows: list[Row], header: Row) -> bool:
    return any(read_number(cell) for row in rows[rows.index(header) + 1 :] for cell in row[1:])
