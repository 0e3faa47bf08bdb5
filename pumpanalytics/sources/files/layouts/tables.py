"""From a grid and its layout to a table of readings."""

import hashlib
import re
from dataclasses import replace
from datetime import datetime
from typing import cast

import numpy as np
import polars as pl

from pumpanalytics.core.errors import LogError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.sources.files import wording
from pumpanalytics.sources.files.cells.numbers import marks_proved, read_number, read_numbers
from pumpanalytics.sources.files.containers.grids import MISSHAPEN, Grid
from pumpanalytics.sources.files.layouts.columns import Columns
from pumpanalytics.sources.files.layouts.headers import Heading
from pumpanalytics.sources.files.layouts.layout import Layout
from pumpanalytics.sources.files.layouts.naming import Naming
from pumpanalytics.sources.files.layouts.repeats import repeated_time
from pumpanalytics.sources.files.layouts.roles import Roles, find_roles, holds_names
from pumpanalytics.sources.files.layouts.time_columns import Block, TimeColumns, end_of
from pumpanalytics.sources.files.times.stamp_columns import read_ends, read_stamps
from pumpanalytics.sources.files.times.types import Stamps
from pumpanalytics.sources.files.types import (
    Column,
    Grading,
    Habits,
    Mark,
    OpenKeyError,
    Question,
    Request,
    TableFacts,
)
from pumpanalytics.sources.files.vocabulary import fold

_MOST_CODES = 500
_RARELY = 20  # a time that changes this many times less often than another is the export's, not the row's


@frozen
class LoggedTable:
    facts: TableFacts
    # In the file's order: "time", the fields of its columns and gradings, and those that `facts` lists.
    rows: pl.DataFrame
    preamble: tuple[str, ...] = ()  # the lines above its rows, which are not stored


@frozen
class Part:
    """One block of a layout, with its times read and its roles found."""

    time: TimeColumns
    stamps: Stamps
    usable: pl.Series  # which rows of the body have a time and fit the header
    columns: Columns  # of those rows
    roles: Roles


class TableReader:
    """Reads the rows of one layout."""

    def __init__(self, grid: Grid, layout: Layout, request: Request, place: str) -> None:
        self.grid, self.layout, self.request, self.place = grid, layout, request, place
        self.start, headings = max(layout.start, request.from_line), layout.header.headings
        names = "\n".join(fold(heading.name) for heading in headings)
        self.signature = hashlib.sha256(names.encode()).hexdigest()[:12]
        self.usual = request.habits.get(self.signature, Habits())
        numeric = [
            index
            for block in layout.blocks
            for index in block.columns
            if all(map(read_number, layout.cells(index)))
            and not holds_names(headings[index].label, request.source)
        ]
        sampled = marks_proved(cell for index in numeric for cell in layout.cells(index))
        mark = next(iter(sampled)) if len(sampled) == 1 else None
        self.body = grid.body(
            self.start, layout.width, numeric, mark if request.source.decimal in (None, mark) else None
        )
        self.parts = [self._part(block) for block in layout.blocks]

    def tables(self) -> list[LoggedTable]:
        return [table for table in map(self._table, self.parts) if table]

    def _part(self, block: Block) -> Part:
        time = self._varying(block.times)
        header = self.layout.header.headings[time[-1]].label
        stamps = read_stamps(self._cells(time), header, self.request, self.usual.order)
        if (end := end_of(time, block.times, self.layout.header)) and stamps.ends is None:
            stamps = replace(stamps, ends=read_ends(self._cells(end), stamps, self.request))
        usable = stamps.micros.is_not_null() & ~self.body[MISSHAPEN]
        times = {"time": stamps.micros, "end": stamps.ends, "day": stamps.days}
        rows = self.body.hstack(
            [t.cast(pl.Datetime("us")).alias(n) for n, t in times.items() if t is not None]
        )
        columns = Columns(self.layout, rows if usable.all() else rows.filter(usable))
        return Part(
            time, stamps, usable, columns, find_roles(columns, list(block.columns), self.request.source)
        )

    def _cells(self, time: TimeColumns) -> list[pl.Series]:
        return [self.body[str(index)] for index in time]

    def _varying(self, times: tuple[TimeColumns, ...]) -> TimeColumns:
        """The first, unless it hardly changes, as the start of a query or of a billing period."""
        if len(times) == 1 or self.request.source.time:
            return times[0]
        in_head = [len({tuple(row[n] for n in time) for row in self.layout.sample}) for time in times]
        counts = [max(self.body.n_unique(list(map(str, t))), n) for t, n in zip(times, in_head, strict=True)]
        constant = in_head[0] == 1 and max(counts) > 2 >= counts[0]
        return (
            times[counts.index(max(counts))] if constant or max(counts) >= _RARELY * counts[0] else times[0]
        )

    def _table(self, part: Part) -> LoggedTable | None:
        roles, stamps = part.roles, part.stamps
        skipped = self._skipped(part)
        if part.columns.rows.is_empty() or not roles.values:
            return None
        naming = Naming(part.columns, roles, self.place or self.request.file_name)
        rows, columns, mark = self._values(part, naming)
        gradings = [self._grading(part, quality.index, quality.sure) for quality in roles.qualities]
        last_used = part.usable[-1]
        if naming.tags is not None and naming.tags.has_nulls():
            rows, last_used = rows.drop_nulls("tag"), last_used and naming.tags[-1] is not None
        if rows.is_empty():
            return None
        headings = self.layout.header.headings
        if repeated := repeated_time(rows.select(pl.selectors.matches(r"^(time|tag|c\d+)$"))):
            tags = tuple(headings[index].name for index in self._telling_apart(part))
            message = wording.repeated_times(repeated, tags, self.request.source)
            raise OpenKeyError(message, Question("tag", tags)) if tags else LogError(message)
        closed = self.grid.closed_lines if stamps.by_row else None
        facts = TableFacts(
            place=self.place,
            signature=self.signature,
            read_as=self._read_as(stamps, naming.tags is not None, bool(gradings), mark),
            time_columns=tuple(headings[index].name for index in part.time),
            columns=tuple(columns),
            row_count=len(rows),
            first=cast(datetime, rows["time"].min()),
            last=cast(datetime, rows["time"].max()),
            utc=stamps.utc,
            header_zone=_zone_in(headings[part.time[-1]]),
            habits=Habits(stamps.order if stamps.basis == "rows" else None, mark),
            day_first=self.request.source.day_first if stamps.basis == "key" else None,
            skipped_rows=len(skipped),
            first_skipped_line=self.grid.line_of(self.start + skipped[0]) if len(skipped) else None,
            closed_lines=closed,
            open_row=closed is not None and self.start + len(self.body) > closed and last_used,
            tag_columns=tuple(headings[n].name for n in [roles.tag, *roles.subtags] if n is not None),
            time_fields=tuple(name for name in ("end", "day") if name in rows.columns),
            gradings=tuple(gradings),
        )
        return LoggedTable(
            facts, rows, tuple("\t".join(row) for row in self.layout.preamble[:200] if any(row))
        )

    def _telling_apart(self, part: Part) -> list[int]:
        """The columns that could be the tag which a table with repeated times lacks."""
        columns, values = part.columns, [value.index for value in part.roles.values]
        few = [n for n in values if 1 < len(columns.distinct(n)) < 50]
        return [n for n in few if columns.distinct_rows([n]) >= 0.95 * len(columns.rows) and len(values) > 1]

    def _skipped(self, part: Part) -> pl.Series:
        """The rows that look like readings and cannot be used. Footers and repeated headers do not count."""
        usable = part.usable
        if usable.all() or not part.roles.values:
            return pl.Series(dtype=pl.UInt32)
        cells = self.body.with_row_index().filter(~usable)
        values = pl.col([str(value.index) for value in part.roles.values]).cast(pl.String)
        time = pl.col(str(part.time[-1])).cast(pl.String)
        inside = pl.col("index") < (usable.arg_true().last() or 0)
        is_reading = pl.any_horizontal(values.str.contains(r"^\s*[-+]?\d[\d.,]*\s*$")) & (
            time.str.contains(r"^\s*[\d#]").fill_null(inside)
        )
        is_reading &= pl.col(str(part.time[0])).cast(pl.String).str.contains(r"[\d#]").fill_null(True)
        skipped = cells.filter(is_reading)["index"]
        if len(skipped) > max(usable.sum(), 2):
            line = self.grid.line_of(self.start + skipped[0])
            if self.body[MISSHAPEN][skipped[0]]:
                raise LogError(wording.misshapen_rows(line))
            cell = " ".join(str(cells[skipped[0]] or "") for cells in self._cells(part.time))
            raise OpenKeyError(
                wording.unreadable_times(cell, line, self.request.source), Question("time_format")
            )
        return skipped

    def _values(self, part: Part, naming: Naming) -> tuple[pl.DataFrame, list[Column], Mark | None]:
        cells, roles = part.columns, part.roles
        written = {str(value.index): cells.rows[str(value.index)] for value in roles.values}
        sampled = marks_proved(cell for value in roles.values for cell in self.layout.cells(value.index))
        usual = self.grid.native_mark or self.usual.decimal
        numbers, mark = read_numbers(
            written, self.request.source, sampled, usual, naming.tags, self.grid.separator == ","
        )
        fields = cells.rows.select(
            pl.selectors.by_name("time", "end", "day", require_all=False)
        ).get_columns()
        fields += [] if naming.tags is None else [naming.tags]
        columns = []
        for value in roles.values:
            index, heading = value.index, self.layout.header.headings[value.index]
            logged, in_cells = numbers[str(index)]
            fields.append(logged.alias(f"c{index}"))
            units = in_cells if in_cells is not None or value.unit is None else cells.text(value.unit)
            usual_units, mixed = _usual_units(units, naming.tags)
            by_row = bool(mixed) or in_cells is not None
            fields += [units.alias(f"u{index}")] if units is not None and by_row else []
            plain = Column(
                heading.name,
                f"c{index}",
                aliases=heading.aliases,
                unit=heading.unit,
                words=tuple(word[:40] for word in cells.distinct(index)[:3])
                if _has_no_number(logged)
                else (),
                quality_fields=tuple(f"q{n}" for n in value.qualities),
            )
            for column in naming.columns_of(value, plain):
                if unit := usual_units.get(column.tag):
                    varies = by_row and (in_cells is not None or column.tag in mixed or column.more_tags)
                    field = f"u{index}" if varies else None
                    column = replace(
                        column, unit=unit, unit_in_rows=True, unit_field=field, header_unit=column.unit
                    )
                columns.append(column)
        fields += [cells.text(quality.index).alias(f"q{quality.index}") for quality in roles.qualities]
        return pl.DataFrame(fields), columns, mark

    def _grading(self, part: Part, index: int, sure: bool) -> Grading:
        codes = part.columns.text(index)
        distinct = codes.unique().drop_nulls().sort().head(_MOST_CODES)
        name = self.layout.header.headings[index].name
        return Grading(name, f"q{index}", tuple(distinct), codes.null_count(), sure)

    def _read_as(self, stamps: Stamps, tagged: bool, graded: bool, mark: Mark | None) -> str:
        notes = [self.grid.read_as, stamps.read_as]
        notes += ["decimal commas"] * ((self.request.source.decimal or mark) == ",")
        return ", ".join(notes + ["one tag a row"] * tagged + ["quality codes"] * graded)


def _zone_in(heading: Heading) -> str | None:
    text = " ".join([heading.name, heading.unit or "", *heading.aliases])
    match = re.search(r"(?i)(?<![a-z])(?:UTC|GMT)(?![a-z])( ?[-+]\d\d?(?::?\d\d)?)?", text)
    return match and f"UTC{(match[1] or '').strip()}"


def _has_no_number(values: pl.Series) -> bool:
    return not np.isfinite(values.to_numpy()).any()


def _usual_units(
    units: pl.Series | None, tags: pl.Series | None
) -> tuple[dict[str | None, str], set[str | None]]:
    """The commonest unit of each tag, and the tags that have several, as a meter that changes its range."""
    if units is None:
        return {}, set()
    rows = pl.DataFrame({"unit": units}).with_columns(tag=pl.lit(None, pl.String) if tags is None else tags)
    counts = rows.drop_nulls("unit").group_by("tag", "unit").len().sort("len", "unit")
    usual = {tag: unit for tag, unit, _ in counts.iter_rows()}
    return usual, set(counts.filter(pl.col("tag").is_duplicated())["tag"])
