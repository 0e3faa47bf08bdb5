"""Bringing new and changed log files into a reading store."""

import hashlib
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath

from pumpanalytics.core.errors import LogError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.sources.files import limits, wording
from pumpanalytics.sources.files.layouts.tables import LoggedTable
from pumpanalytics.sources.files.listing import find_names, sources_of
from pumpanalytics.sources.files.reader import read_log
from pumpanalytics.sources.files.types import AmbiguousLogError, EmptyLogError, Request, TableFacts, learn
from pumpanalytics.sources.protocol import bring_in
from pumpanalytics.store.readings.reading_index import Entry, Failure, Import, Sighting, StoredTable
from pumpanalytics.store.readings.reading_store import ReadingStore
from pumpanalytics.store.readings.unchanged_days import without_unchanged_days
from pumpanalytics.version import __version__
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.logs import LogSource

# Some file systems count time in steps of two seconds, so a younger file may change and keep its times.
_SETTLED_NS = 2_000_000_000
_LOADING_KEYS = {"files", "timezone", "daylight_saving", "clock_offset_s", "stamp", "hold", "missing"}
_LOADING_KEYS |= {"good_quality"}
_READER_REVISION = "2"  # a new one has every file that still exists read again

Found = list[tuple[LogSource, LoggedTable]]


@frozen
class _File:
    name: str
    sources: list[LogSource]
    keys: str
    state: str | None
    size_bytes: int
    modified_ns: int


def import_logs(station: Station, root: Path, store: ReadingStore) -> None:
    """Read what is new, oldest first, and commit it. A file that cannot be read is noted in the index."""
    store.sweep()
    bring_in(_Importer(station, root, store))
    index = store.index
    index.sightings = dict(sorted(index.sightings.items()))
    index.imports = with_current_entries(index.imports, station.logs)
    store.commit()


def with_current_entries(imports: Sequence[Import], logs: Sequence[LogSource]) -> list[Import]:
    """Each import under the keys that the station file gives its file now, if it still names it."""
    entries = {id(source): Entry.of(source) for source in logs}

    def renewed(entry: Import) -> Import:
        if not (sources := sources_of(entry.file, logs)):
            return entry
        by_sheet = {source.sheet: source for source in sources}
        current = [entries[id(by_sheet.get(table.entry.sheet, sources[0]))] for table in entry.tables]
        if current == [table.entry for table in entry.tables]:
            return entry
        return replace(entry, tables=tuple(map(lambda t, e: replace(t, entry=e), entry.tables, current)))

    return list(map(renewed, imports))


def _steering(source: LogSource) -> str:
    return source.model_dump_json(exclude=_LOADING_KEYS, exclude_defaults=True)


def _layout_of(facts: TableFacts) -> tuple[object, ...]:
    """New lines that show the columns in another light have the whole file read again."""
    graded_by = [grading.field for grading in facts.gradings]
    return facts.signature, facts.utc, facts.time_columns, facts.time_fields, facts.tag_columns, graded_by


class _Importer:
    """A `Source` for all of a station's files."""

    def __init__(self, station: Station, root: Path, store: ReadingStore) -> None:
        self.station, self.root, self.store, self.index = station, root, store, store.index
        names = set(station.logged_columns()).union(*(source.time for source in station.logs))
        self.wanted = tuple(sorted(name for name in names if not name.isascii()))
        self.steering = {id(source): _steering(source) for source in station.logs}
        self.taken_back = {entry.sha256 for entry in self.index.imports if entry.taken_back}
        self.habits = learn({}, (table.facts for entry in self.index.in_use() for table in entry.tables))

    def changes(self) -> Iterator[_File]:
        files = [self._look_at(name) for name in find_names(self.station, self.root)]
        files.sort(key=lambda file: (file.modified_ns, file.name))
        earlier, known = self.index.sightings, self.habits
        sightings = self.index.sightings = {f.name: earlier[f.name] for f in files if f.name in earlier}
        for file in files:
            seen = sightings.get(file.name)
            if not (seen and file.state and (seen.state, seen.keys) == (file.state, file.keys)):
                yield file
        if self.habits != known:  # what the others have proved may settle a file that read both ways
            yield from (f for f in files if (failure := sightings[f.name].failure) and failure.ambiguous)

    def _look_at(self, name: str) -> _File:
        sources = sources_of(name, self.station.logs) or [LogSource(files=name)]
        steering = [self.steering.get(id(source)) or _steering(source) for source in sources]
        digest = hashlib.sha256("\n".join([_READER_REVISION, *steering, *self.wanted]).encode())
        keys = digest.hexdigest()[:12]
        now = time.time_ns()
        try:
            status = (self.root / name).stat()
        except OSError:  # reading it will say why
            return _File(name, sources, keys, None, 0, now)
        settled = abs(now - max(status.st_mtime_ns, status.st_ctime_ns)) > _SETTLED_NS
        state = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns} {__version__}"
        return _File(
            name, sources, keys, state if settled else None, status.st_size, min(status.st_mtime_ns, now)
        )

    def take(self, file: _File) -> None:
        sighting = Sighting(None, None, file.size_bytes, file.keys)
        try:
            content = self._content(file)
            sha256 = hashlib.sha256(content).hexdigest()
            sighting = Sighting(file.state, sha256, len(content), file.keys)
            self._import(file, content, sha256)
        except LogError as error:
            kinds = (isinstance(error, EmptyLogError), isinstance(error, AmbiguousLogError))
            sighting = replace(sighting, failure=Failure(wording.as_stored(error.message), *kinds))
        self.index.sightings[file.name] = sighting

    def _content(self, file: _File) -> bytes:
        """Read once, so that the hash and the rows agree even while a logger writes."""
        limits.check_file_size(file.size_bytes)
        try:
            return (self.root / file.name).read_bytes()
        except OSError as error:
            raise LogError(wording.cannot_open(error)) from None

    def _import(self, file: _File, content: bytes, sha256: str) -> None:
        earlier = self.index.of_file(file.name)
        last = earlier[-1] if earlier else None
        if last and (last.sha256, last.keys) == (sha256, file.keys):
            return
        if sha256 in self.taken_back:
            return
        grew = last and hashlib.sha256(memoryview(content)[: last.size_bytes]).hexdigest() == last.sha256
        version = [entry for entry in earlier if last and entry.version == last.version]
        modified_ns = max([file.modified_ns, *(entry.modified_ns for entry in earlier)])
        if (
            last
            and grew
            and last.keys == file.keys
            and (added := self._growth(file, content, version)) is not None
        ):
            self._add(file, sha256, len(content), modified_ns, added, last.version)
            return
        found = self._read(file, content)
        if last and grew and last.keys != file.keys:  # the same rows, read in a new way
            self.index.imports = [e for e in self.index.imports if e.version != last.version or e.taken_back]
            modified_ns = last.modified_ns if last.sha256 == sha256 else modified_ns
        self._add(file, sha256, len(content), modified_ns, found, None)

    def _growth(self, file: _File, content: bytes, version: list[Import]) -> Found | None:
        """The rows of the new lines; None where the file must be read whole."""
        tables = next(entry.tables for entry in reversed(version) if entry.tables)
        old = tables[0].facts
        if len(tables) > 1 or old.closed_lines is None or old.place:
            return None
        try:
            added = self._read(file, content, old.closed_lines)
        except LogError:
            return None
        alike = all(_layout_of(table.facts) == _layout_of(old) for _, table in added)
        return added if len(added) <= 1 and alike else None

    def _read(self, file: _File, content: bytes, from_line: int = 0) -> Found:
        name = PurePosixPath(file.name).name
        return [
            (source, table)
            for source in file.sources
            for table in read_log(content, Request(source, name, self.wanted, self.habits, from_line))
        ]

    def _add(
        self, file: _File, sha256: str, size: int, modified_ns: int, found: Found, version: int | None
    ) -> None:
        number, tables = self.index.next_number, []
        for position, (source, table) in enumerate(found, 1):
            rows = table.rows
            if version is None:
                rows = without_unchanged_days(self.store, file.name, table.facts, rows)
            tables.append(StoredTable(f"{number:06}-{position}.parquet", table.facts, Entry.of(source)))
            self.store.write_rows(tables[-1].rows_file, rows)
        now = datetime.now(UTC).replace(microsecond=0)
        self.index.imports.append(
            Import(
                number, file.name, sha256, size, modified_ns, now, file.keys, tuple(tables), version or number
            )
        )
        self.index.next_number += 1
        self.habits = learn(self.habits, (table.facts for table in tables))
