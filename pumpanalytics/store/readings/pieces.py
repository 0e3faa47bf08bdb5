"""A column's stored rows, table by table, with their times in UTC."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from pumpanalytics.core.calendar import DAY_US
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.units import find_unit
from pumpanalytics.physics.arrays import Bools, Floats
from pumpanalytics.sources.files.cells.grading import Verdict, graded
from pumpanalytics.sources.files.cells.row_units import in_unit
from pumpanalytics.sources.files.file_series import undated
from pumpanalytics.sources.files.times.clocks import NO_TIME, Micros, Sign, to_utc
from pumpanalytics.sources.files.types import MARKET_TIME, Column
from pumpanalytics.store.readings.reading_index import Import, StoredTable
from pumpanalytics.store.readings.reading_store import ReadingStore
from pumpanalytics.workspace.fields import fixed_offset_s

_NO_ROWS = np.zeros(0, np.int64)


@frozen
class Origin:
    """A stored table and its import."""

    entry: Import
    table: StoredTable
    overtaken_row: bool = False  # its last row was unfinished, and the file's next import has it again

    @property
    def label(self) -> str:
        place = self.table.facts.place
        return f"{self.entry.file} ({place})" if place else self.entry.file

    def qualify(self, column: str) -> str:
        """How a station file names a column of this file or sheet alone."""
        return f"{undated(self.table.facts.place or self.entry.file)}: {column}"

    @property
    def dates_swapped(self) -> bool:
        """`day_first` was corrected after the file had gone."""
        facts = self.table.facts
        return not facts.utc and {facts.day_first, self.table.entry.day_first} == {True, False}

    @property
    def logger(self) -> tuple[str, str]:
        """The same for the tables that one clock has stamped."""
        return self.table.entry.files, self.table.facts.signature


@frozen
class Piece:
    origin: Origin
    column: Column
    time: Micros
    value: Floats  # `REJECTED` where its quality code is not good
    end: Micros | None = None  # as written; `NO_TIME` in a row that states none
    foreign_units: frozenset[str] = frozenset()  # stated by rows, and of another kind than the one wanted


def origins_of(imports: Sequence[Import]) -> list[Origin]:
    """The tables in use, oldest first."""
    origins: list[Origin] = []
    latest: dict[int, int] = {}  # of each version, the position of its last table so far
    for entry in imports:
        for table in entry.tables:
            previous = latest.pop(entry.version, None)
            if previous is not None and not entry.taken_back and origins[previous].entry is not entry:
                origins[previous] = replace(
                    origins[previous], overtaken_row=origins[previous].table.facts.open_row
                )
            if not entry.taken_back:
                latest[entry.version] = len(origins)
                origins.append(Origin(entry, table))
    return sorted(origins, key=lambda origin: (origin.entry.modified_ns, origin.entry.number))


def zone_of(table: StoredTable, station_zone: str) -> str:
    stated = table.facts.header_zone
    if stated == MARKET_TIME:
        in_the_east = station_zone.startswith("Australia/") and station_zone != "Australia/Perth"
        stated = "UTC+10" if in_the_east else None
    return "UTC" if table.facts.utc else table.entry.timezone or stated or station_zone


def span_of(tables: Sequence[StoredTable], station_zone: str) -> tuple[datetime, datetime]:
    """The first and the last moment of some tables."""
    moments = []
    for table in tables:
        zone = zone_of(table, station_zone)
        offset_s = fixed_offset_s(zone)
        clock = ZoneInfo(zone) if offset_s is None else timezone(timedelta(seconds=offset_s))
        for stamp in (table.facts.first, table.facts.last):
            local = stamp.replace(tzinfo=clock)
            ignored = local.dst() if table.entry.daylight_saving is False else None
            moments.append(local.astimezone(UTC) + (ignored or timedelta()))
    return min(moments), max(moments)


class PieceReader:
    """Reads each table once, and only the columns that the station uses. Those `skipped` give no rows."""

    def __init__(
        self,
        store: ReadingStore,
        origins: Sequence[Origin],
        used: Sequence[Mapping[int, Column]],
        zone: str,
        skipped: Collection[int] = (),
    ) -> None:
        self._origins, self._zone = origins, zone
        self._rows: dict[int, pl.DataFrame] = {}
        for number, origin in enumerate(origins):
            if number not in skipped and (columns := [found[number] for found in used if number in found]):
                self._rows[number] = _read(store, origin, columns)
        self.signs: dict[tuple[str, str], set[Sign]] = defaultdict(set)
        self.on_standard_time: set[tuple[str, str]] = set()
        self._clocks: dict[tuple[object, ...], Micros] = {}

    def settle_clocks(
        self,
        used: Sequence[Mapping[int, Column]],
        earlier: Mapping[tuple[str, str], set[Sign]],
        since_us: int,
    ) -> None:
        """Find the loggers that ignore daylight saving, from all their files together.

        What their clocks did before `since_us` is known from `earlier`.
        """
        for found in used:
            for run in self._runs(found):
                self._utc(run, found)
        for logger in {*self.signs, *earlier}:
            recent = {sign for sign in self.signs[logger] if sign.moment >= since_us}
            self.signs[logger] = recent | {sign for sign in earlier.get(logger, ()) if sign.moment < since_us}
        for number in {number for found in used for number in found}:
            origin = self._origins[number]
            kinds = {sign.kind for sign in self.signs[origin.logger]}
            if origin.table.entry.daylight_saving is None and kinds - {"once"} == {"skipped"}:
                self.on_standard_time.add(origin.logger)
        if self.on_standard_time:
            self._clocks.clear()

    def pieces(
        self, found: Mapping[int, Column], unit: str | None, verdicts: Mapping[int, Sequence[Verdict]]
    ) -> list[Piece]:
        """Rows that state their own unit are converted to `unit`, or with none to their commonest."""
        pieces = {
            number: Piece(
                self._origins[number], _as_converted(column, unit), _NO_ROWS, _NO_ROWS.view(np.float64)
            )
            for number, column in found.items()
            if number not in self._rows
        }
        for run in self._runs(found):
            utc, start = self._utc(run, found), 0
            for number in run:
                rows = self._of_tag(number, found[number])
                time = utc[start : start + len(rows)]
                pieces[number] = self._piece(
                    self._origins[number], found[number], rows, time, unit, verdicts[number]
                )
                start += len(rows)
        return [pieces[number] for number in sorted(pieces)]

    def _piece(
        self,
        origin: Origin,
        column: Column,
        rows: pl.DataFrame,
        time: Micros,
        unit: str | None,
        verdicts: Sequence[Verdict],
    ) -> Piece:
        values, unit, foreign = in_unit(rows, column, unit)
        if verdicts:
            values = rows.select(graded(pl.lit(values), verdicts)).to_series()
        kept: slice | Bools = slice(None)
        if values.has_nulls() or time.min(initial=0) == NO_TIME:
            kept = values.is_not_null().to_numpy() & (time != NO_TIME)
        end = self._ends(origin, rows, time)[kept] if "end" in rows.columns else None
        time, value = time[kept], values.to_numpy()[kept]
        if len(time) and time[0] > time[-1]:
            time, value, end = time[::-1], value[::-1], None if end is None else end[::-1]
        return Piece(origin, replace(column, unit=unit), time, value, end, frozenset(foreign))

    def _ends(self, origin: Origin, rows: pl.DataFrame, start: Micros) -> Micros:
        """A short interval keeps its length on the logger's clock. A longer one may span a clock change."""
        length = (rows["end"] - rows["time"]).dt.total_microseconds().fill_null(-1).to_numpy()
        end = np.where(length < 0, NO_TIME, start + length)
        if (long := length >= DAY_US).any():
            end[long] = self._from_wall(origin, rows["end"].to_physical().filter(long).to_numpy())[0]
        return end

    def _runs(self, found: Mapping[int, Column]) -> list[list[int]]:
        """The tables whose rows followed each other in one file."""
        runs = defaultdict(list)
        for number in filter(self._rows.__contains__, found):
            entry = self._origins[number].entry
            runs[entry.version, number if len(entry.tables) > 1 else None].append(number)
        return list(runs.values())

    def _of_tag(self, number: int, column: Column) -> pl.DataFrame:
        rows = self._rows[number]
        if column.more_tags:
            return rows.filter(pl.col("tag").is_in([column.tag, *column.more_tags]))
        return rows if column.tag is None else rows.filter(rows["tag"] == column.tag)

    def _utc(self, run: list[int], found: Mapping[int, Column]) -> Micros:
        key = tuple((number, found[number].tag, found[number].more_tags) for number in run)
        if key not in self._clocks:
            origin, tables = self._origins[run[0]], [self._of_tag(n, found[n]) for n in run]
            wall = np.concatenate([rows["time"].to_physical().to_numpy() for rows in tables])
            if "day" in origin.table.facts.time_fields:  # such a table never grows, so it is the only one
                counted_from = tables[0]["day"].fill_null(tables[0]["time"]).to_physical().to_numpy()
                utc, signs = self._from_wall(origin, counted_from)
                utc = np.where(utc == NO_TIME, NO_TIME, utc + wall - counted_from)
            else:
                utc, signs = self._from_wall(origin, wall)
            self._clocks[key] = utc
            self.signs[origin.logger].update(signs)
        return self._clocks[key]

    def _from_wall(self, origin: Origin, wall: Micros) -> tuple[Micros, list[Sign]]:
        standard = origin.table.entry.daylight_saving is False or origin.logger in self.on_standard_time
        utc, signs = to_utc(wall, zone_of(origin.table, self._zone), standard)
        if ahead := round(origin.table.entry.clock_offset_s * 1e6):
            utc = np.where(utc == NO_TIME, NO_TIME, utc - ahead)
        return utc, signs


def _as_converted(column: Column, unit: str | None) -> Column:
    if not column.unit_in_rows:
        return column
    if column.unit_field and find_unit(spelling := unit or column.unit or ""):
        return replace(column, unit=spelling)
    return replace(column, unit=in_unit(pl.DataFrame(schema={column.field: pl.Float64}), column, unit)[1])


def _read(store: ReadingStore, origin: Origin, columns: list[Column]) -> pl.DataFrame:
    facts = origin.table.facts
    tags = {tag for column in columns for tag in (column.tag, *column.more_tags) if tag is not None}
    own = {field for c in columns for field in (c.field, c.unit_field, *c.quality_fields) if field}
    rows = store.read_rows(origin.table, ["time", *facts.time_fields, *["tag"] * bool(tags), *sorted(own)])
    rows = rows[:-1] if origin.overtaken_row else rows
    if tags:
        rows = rows.with_columns(pl.col("tag").cast(pl.Enum(sorted(tags)), strict=False)).drop_nulls("tag")
    if origin.dates_swapped:
        time = pl.col("time").dt
        swapped = pl.date(time.year(), time.day(), time.month()).dt.combine(time.time())
        rows = rows.with_columns(pl.col("time", *facts.time_fields) + (swapped - pl.col("time")))
    return rows
