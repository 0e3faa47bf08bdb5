"""Where a station's columns lie in its store, by the index alone, and how far back new imports reach."""

from collections.abc import Hashable, Iterable, Mapping
from datetime import datetime, timedelta
from functools import cached_property

from pumpanalytics.core.calendar import DAY_US, SECOND_US
from pumpanalytics.core.errors import LogError
from pumpanalytics.sources.files.cells.grading import Grader, Verdict
from pumpanalytics.sources.files.matching import find_column
from pumpanalytics.sources.files.types import Column
from pumpanalytics.sources.summing import wanted_series
from pumpanalytics.store.readings.importing import with_current_entries
from pumpanalytics.store.readings.pieces import Origin, origins_of
from pumpanalytics.store.readings.reading_store import ReadingStore
from pumpanalytics.workspace import Station

_ANY_ZONE_US = 2 * DAY_US  # a stamp as logged is nearer than this to its time in UTC
_LONGEST_MONTH_US = 31 * DAY_US  # by which a stamp at the end of its interval may be moved back


class StoredColumns:
    """Tables are known by their position in `origins`."""

    def __init__(self, station: Station, store: ReadingStore) -> None:
        self.station, self.store = station, store
        self.origins = origins_of(with_current_entries(store.index.imports, station.logs))
        tables = [(origin.entry.file, origin.table.facts) for origin in self.origins]
        grader = Grader((facts for _, facts in tables), station.logged_columns())
        self.used: dict[str, dict[int, Column]] = {}
        self.verdicts: dict[str, dict[int, list[Verdict]]] = {}
        self.ambiguities: list[str] = []
        for name in station.logged_columns():
            try:
                self.used[name] = find_column(name, tables)
            except LogError as error:
                self.ambiguities.append(error.message)
            self.verdicts[name] = {
                number: grader.verdicts(
                    tables[number][1], column, self.origins[number].table.entry.good_quality
                )
                for number, column in self.used.get(name, {}).items()
            }

    @cached_property
    def tables(self) -> dict[Hashable, bool]:
        """What tells each table and the way that it is read, and whether its last row has been overtaken."""
        return {self._identity(number): origin.overtaken_row for number, origin in enumerate(self.origins)}

    def changed_since(self, earlier: Mapping[Hashable, bool]) -> int | None:
        """A moment before which the rows are those that `earlier` tables gave, if one can be told."""
        if any(origin.dates_swapped for origin in self.origins) or not earlier.keys() <= self.tables.keys():
            return None
        moments = [2**62]
        for origin, (identity, overtaken) in zip(self.origins, self.tables.items(), strict=True):
            if identity not in earlier:  # an export that repeats earlier days holds only those that differ
                stamp = self.store.read_rows(origin.table, ["time"])["time"].min()
            else:
                stamp = origin.table.facts.first if overtaken != earlier[identity] else None
            if isinstance(stamp, datetime):
                moved_us = _LONGEST_MONTH_US * (origin.table.entry.stamp == "end")
                moments.append(_microseconds(stamp) - _slack_us(origin) - moved_us)
        return min(moments)

    def ended_before(self, moment_us: int, but_of: Iterable[str]) -> set[int]:
        """The tables that did, and that hold no column of these series."""
        wanted = wanted_series(self.station)
        spared = {
            number for label in but_of for name in wanted[label].columns for number in self.used.get(name, ())
        }
        return {
            number
            for number, origin in enumerate(self.origins)
            if _microseconds(origin.table.facts.last) + _slack_us(origin) < moment_us and number not in spared
        }

    def _identity(self, number: int) -> Hashable:
        entry, table = self.origins[number].entry, self.origins[number].table
        columns = tuple(
            (
                name,
                found[number].field,
                found[number].tag,
                *(each.good for each in self.verdicts[name][number]),
            )
            for name, found in self.used.items()
            if number in found
        )
        read = entry.sha256, entry.keys, entry.imported.timestamp(), entry.modified_ns
        return table.rows_file, *read, *vars(table.entry).values(), columns


def _microseconds(stamp: datetime) -> int:
    return (stamp.replace(tzinfo=None) - datetime(1970, 1, 1)) // timedelta(microseconds=1)


def _slack_us(origin: Origin) -> int:
    return _ANY_ZONE_US + round(abs(origin.table.entry.clock_offset_s) * SECOND_US)
