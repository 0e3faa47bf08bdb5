"""Bringing a historian's new and late readings into a reading store, a window of time at once."""

import hashlib
import math
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from functools import cached_property
from itertools import pairwise
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.spelling import nearest
from pumpanalytics.sources import wording
from pumpanalytics.sources.files.matching import has_column
from pumpanalytics.sources.files.types import Column, TableFacts
from pumpanalytics.sources.historian import READINGS, SourceError, Tag, fits
from pumpanalytics.sources.link import Link
from pumpanalytics.store.readings.reading_index import Entry, Fetched, Import, StoredTable
from pumpanalytics.store.readings.reading_store import ReadingStore
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.logs import LogSource

# A silent tag is read again from its last reading, since its logger may yet send a backlog. But not from more
# than this before the newest reading of the others, or a dead sensor would cost a longer search every night.
_LONGEST_BACKLOG = timedelta(days=31)
_MOST_RIVALS = 0.1  # of a tag's rows: corrections that were added beside the old value are fewer
_LONG_SILENCE = 4  # windows
_CLOCKS_AHEAD = timedelta(days=1)  # of UTC, at most
_STEERING_KEYS = {
    "since",
    "table",
    "query",
    "time",
    "tag",
    "value",
    "quality",
    "good_quality",
    "decimal",
    "hold",
}


@frozen
class Window:
    columns: tuple[str, ...]
    start: datetime  # on the historian's clock
    end: datetime


class Fetch:
    """A `Source` for one entry of `logs`. Each window is committed, so a kill costs one at most."""

    def __init__(
        self,
        station: Station,
        link: Link,
        store: ReadingStore,
        reached: Callable[[date, float], object] = lambda day, share: None,
        newest: timedelta | None = None,
    ) -> None:
        """`reached` hears of each window's end. With `newest`, older readings than that are left out."""
        self._station, self._link, self._entry, self._store = station, link, link.entry, store
        self._reached, self._newest = reached, newest
        self._now = datetime.now(UTC).replace(tzinfo=None)
        self._tags: dict[str, Tag] = {}
        self._utc, self._since, self._silent = True, self._now, False
        keys, known = self._keys(), store.index.fetched.get(self._entry.files)
        self._state = Fetched(keys, dict(known.cursor) if known and known.keys == keys else {})
        self.shortened = False  # by `newest`

    def changes(self) -> Iterator[Window]:
        """From each tag's newest reading, less the time by which readings may come late."""
        self._find_tags()
        if not self._tags:
            return
        self._utc = self._link.ask(lambda historian: historian.utc)
        assert self._entry.since
        self._since = datetime.combine(self._entry.since, datetime.min.time())
        if self._utc:
            local = self._since.replace(tzinfo=ZoneInfo(self._station.timezone))
            self._since = local.astimezone(UTC).replace(tzinfo=None)
        starts, end = self._starts(), self._now + _CLOCKS_AHEAD
        length, first = timedelta(seconds=self._link.access.settings.window_s), min(starts.values())
        for start, stop in pairwise(sorted({*(start for start in starts.values() if start < end), end})):
            columns = tuple(column for column in starts if starts[column] <= start)
            while start < stop and not self._is_past_all(start, end - start > _LONG_SILENCE * length):
                yield Window(columns, start, start := min(start + length, stop))
                self._reached(min(start, self._now).date(), (start - first) / (end - first))

    def take(self, window: Window) -> None:
        parts = self._read(window)
        rows = pl.concat(parts.values())
        self._silent = rows.is_empty()
        if len(new := self._unknown_to_store(rows, window)):
            self._add(new)
        cursor = self._state.cursor
        for column, own in parts.items():
            if past := own["time"].search_sorted(self._now, "right") if window.end > self._now else len(own):
                cursor[column] = max(own["time"][past - 1], cursor.get(column, self._since))
        floor = min(max(cursor.values(), default=self._since), window.end) - _LONGEST_BACKLOG
        cursor.update({column: max(cursor.get(column, self._since), floor) for column in window.columns})
        if len(rows):
            self._commit()

    def finish(self, error: SourceError | None) -> None:
        """Note how it went, for the audit trail."""
        access, entry = self._link.access, self._entry
        faults = list(self._state.faults)
        if error:
            faults = [wording.not_fetched(access, error).to_parts()]
        elif not self._tags:
            faults += self._state.unknown.values()
        elif entry.since and not self._imports():
            faults.append(wording.no_readings(access.name, entry.since).to_parts())
        self._state = replace(self._state, faults=tuple(faults))
        self._commit()

    def _commit(self) -> None:
        self._store.index.fetched[self._entry.files] = self._state
        self._store.commit()

    def _keys(self) -> str:
        """If these change, or an import is taken back, everything is read again and what is new is stored."""
        settings = self._link.access.settings
        steering = [
            self._entry.model_dump_json(include=_STEERING_KEYS, exclude_defaults=True),
            settings.model_dump_json(include={"kind", "url", "tag_table", "resolution_s", "server"}),
            *(
                str(entry.number)
                for entry in self._store.index.of_file(self._entry.files)
                if entry.taken_back
            ),
        ]
        return hashlib.sha256("\n".join(steering).encode()).hexdigest()[:12]

    def _imports(self) -> list[Import]:
        return [entry for entry in self._store.index.of_file(self._entry.files) if not entry.taken_back]

    def _find_tags(self) -> None:
        """A column that another log holds is no mistake here. One that this source used to have is."""
        columns = columns_of(self._station, self._entry)
        self._tags = self._link.ask(lambda historian: historian.find(columns))
        tables = [(entry.file, table.facts) for entry in self._store.index.in_use() for table in entry.tables]
        vanished = [column for column in columns if column in self._state.cursor and column not in self._tags]
        unknown = [
            column for column in columns if column not in self._tags and not has_column(column, tables)
        ]
        if unknown or vanished:
            names = sorted(tag.name for tag in self._link.ask(lambda historian: historian.tags("")))
            free = [name for name in names if name not in self._tags]
            said = {
                column: wording.unknown_tag(
                    self._link.access.name, column, nearest(column, free), free
                ).to_parts()
                for column in [*unknown, *vanished]
            }
            self._state = replace(
                self._state,
                unknown={column: said[column] for column in unknown},
                faults=tuple(said[column] for column in vanished if column not in unknown),
            )

    def _is_past_all(self, moment: datetime, far_to_go: bool) -> bool:
        """Of a record that ended long ago, one question spares all the empty windows up to today."""
        return self._silent and far_to_go and moment > self._newest_reading

    @cached_property
    def _newest_reading(self) -> datetime:
        lasts = [self._last(tag, self._now + _CLOCKS_AHEAD)["time"] for tag in self._tags.values()]
        return max((last[0] for last in lasts if len(last)), default=self._since)

    def _starts(self) -> dict[str, datetime]:
        late, starts = timedelta(seconds=self._link.access.settings.late_s), {}
        for column in self._tags:
            again = self._state.cursor.get(column, self._since) - late
            starts[column] = max(self._since, datetime.combine(again, datetime.min.time()))
        if self._newest and min(starts.values()) < self._newest_reading - self._newest:
            self.shortened, self._since = True, self._newest_reading - self._newest
        return {column: max(start, self._since) for column, start in starts.items()}

    def _read(self, window: Window) -> dict[str, pl.DataFrame]:
        """Each column's rows in the order of time, with the station's own name for their tag."""
        tags = list({self._tags[column].name: self._tags[column] for column in window.columns}.values())
        rows = self._link.ask(lambda historian: historian.read(tags, window.start, window.end))
        by_tag, found = rows.partition_by("tag", as_dict=True), {}
        for column in window.columns:
            tag = self._tags[column]
            own = by_tag.get((tag.name,), rows.clear())
            own = own if own["time"].is_sorted() else own.sort("time", maintain_order=True)
            _check_one_sensor(column, own)
            if self._entry.hold and window.start == self._since:
                own = pl.concat([self._standing(tag, own), own])
            found[column] = own if tag.name == column else own.with_columns(tag=pl.lit(column))
        return found

    def _last(self, tag: Tag, before: datetime) -> pl.DataFrame:
        return self._link.ask(lambda historian: historian.last_before(tag, before))

    def _standing(self, tag: Tag, later: pl.DataFrame) -> pl.DataFrame:
        """The value that a tag logged on change had at the start of the first day."""
        if (len(later) and later["time"][0] == self._since) or not len(last := self._last(tag, self._since)):
            return later.clear()
        stamp, _, value = last.row(0)
        if (self._since - stamp).total_seconds() > (Entry.of(self._entry).hold_s or 0):
            return later.clear()
        if self._entry.hold == "linear" and len(later) and not self._is_state(tag):
            next_stamp, _, next_value = later.row(0)
            sloped = value + (next_value - value) * ((self._since - stamp) / (next_stamp - stamp))
            value = sloped if math.isfinite(sloped) else value
        return pl.DataFrame([(self._since, tag.name, value)], READINGS, orient="row")

    def _is_state(self, tag: Tag) -> bool:
        states = (c.columns[0] for _, role, c in self._station.all_channels() if role == "running")
        return any(self._tags.get(column) == tag for column in states)

    def _unknown_to_store(self, rows: pl.DataFrame, window: Window) -> pl.DataFrame:
        """All rows of each tag and time for which the latest import does not hold just these.

        One time can have two rows, as in the hour that a wall clock repeats.
        """
        stored = [
            self._store.read_rows(table).with_columns(number=entry.number)
            for entry in self._imports()
            for table in entry.tables
            if table.facts.first < window.end and table.facts.last >= window.start
        ]
        if not stored or not len(rows):
            return rows
        held = pl.concat(stored).filter(pl.col("time").is_between(window.start, window.end))
        held = held.filter(pl.col("number") == pl.max("number").over("tag", "time"))
        same = ["tag", "time", "value"]
        changed = rows.group_by(same).len().join(held.group_by(same).len(), [*same, "len"], "anti")
        return rows.join(changed, ["tag", "time"], "semi", maintain_order="left")

    def _add(self, rows: pl.DataFrame) -> None:
        index, entry = self._store.index, self._entry
        first, last = rows.select(first=pl.min("time"), last=pl.max("time")).row(0)
        facts = TableFacts(
            place="",
            signature=entry.files,
            read_as=f"{self._link.access.settings.kind} source",
            time_columns=entry.time or ("time",),
            columns=tuple(Column(name, "value", name, unit=tag.unit) for name, tag in self._tags.items()),
            row_count=len(rows),
            first=first,
            last=last,
            utc=self._utc,
        )
        number = index.next_number
        table = StoredTable(f"{number:06}-1.parquet", facts, Entry.of(entry))
        self._store.write_rows(table.rows_file, rows)
        content = (self._store.folder / table.rows_file).read_bytes()
        rank = max([time.time_ns(), *(earlier.modified_ns for earlier in self._imports())])
        sha256, now = hashlib.sha256(content).hexdigest(), datetime.now(UTC).replace(microsecond=0)
        index.imports.append(
            Import(number, entry.files, sha256, len(content), rank, now, self._state.keys, (table,), number)
        )
        index.next_number += 1


def _check_one_sensor(column: str, rows: pl.DataFrame) -> None:
    """A table that stations share gives each time once for each. A wall clock repeats only an hour."""
    times, values = rows["time"].to_numpy(), rows["value"].to_numpy()
    rivals = times[1:][(times[1:] == times[:-1]) & (values[1:] != values[:-1]) & np.isfinite(values[1:])]
    if len(rivals) > _MOST_RIVALS * len(times) and rivals[-1] - rivals[0] > np.timedelta64(2, "h"):
        raise SourceError("several_values", tag=column)


def columns_of(station: Station, entry: LogSource) -> list[str]:
    """Those that its `tags` fit. With none, all that no other entry's `tags` fit."""
    columns = station.logged_columns()
    if entry.tags:
        return [column for column in columns if fits(column, entry.tags)]
    return [column for column in columns if not any(fits(column, other.tags) for other in station.logs)]
