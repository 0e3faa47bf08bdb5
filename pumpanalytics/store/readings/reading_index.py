"""The index of a station's reading store: every import, and the files that hold its rows."""

import json
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any, Literal

from pydantic import TypeAdapter

from pumpanalytics.core.errors import StationError, WorkspaceError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.sources.files.types import TableFacts
from pumpanalytics.store.readings import wording
from pumpanalytics.workspace.logs import LogSource

FORMAT = 2
INDEX_FILE = "index.json"

# From each older format to the next, as JSON. Parquet files are never rewritten, so a step that concerns them
# notes in the index how to read them, and the old store is whole until its index is replaced.
MIGRATIONS: Mapping[int, Callable[[dict[str, Any]], dict[str, Any]]] = {
    1: lambda index: index,  # format 2 only adds what an older version would overlook, such as quality codes
}


@frozen
class Entry:
    """The keys of a `logs` entry that apply when readings are loaded. Kept for files that it stops naming."""

    files: str
    sheet: str | int | None
    timezone: str | None
    daylight_saving: bool | None
    day_first: bool | None
    clock_offset_s: float
    stamp: Literal["start", "end"]
    hold: bool | float | Literal["linear"]
    missing: Literal["unknown", "stopped"] = "unknown"
    good_quality: tuple[str, ...] = ()

    @classmethod
    def of(cls, source: LogSource) -> "Entry":
        return cls(**{name: getattr(source, name) for name in cls.__dataclass_fields__})

    @property
    def hold_s(self) -> float | None:
        return float("inf") if self.hold is True or self.hold == "linear" else self.hold or None


@frozen
class StoredTable:
    rows_file: str  # without the days that the file's earlier versions hold unchanged
    facts: TableFacts
    entry: Entry


@frozen
class Import:
    """One version of a file, or the lines by which it grew."""

    number: int
    file: str
    sha256: str
    size_bytes: int
    modified_ns: int  # of two readings for one moment, that of the import with the greater one wins
    imported: datetime
    keys: str  # a digest of the keys that steered the reading
    tables: tuple[StoredTable, ...]
    version: int  # the number of the import that began this version of the file
    taken_back: bool = False


@frozen
class Failure:
    cause: dict[str, Any]  # the parts of a `Text`
    harmless: bool = False  # a header with no readings yet
    ambiguous: bool = False


@frozen
class Sighting:
    """A listed file as it was last looked at."""

    state: str | None  # its size and times; None where they do not vouch for its content
    sha256: str | None
    size_bytes: int | None
    keys: str
    failure: Failure | None = None


@frozen
class Fetched:
    """How far an entry with a source has been read, and how its last fetch went."""

    keys: str  # a digest of the keys that steered the reading
    cursor: dict[str, datetime]  # of each column, on the source's clock
    faults: tuple[dict[str, Any], ...] = ()  # the parts of a `Text`
    unknown: dict[str, dict[str, Any]] = field(default_factory=dict)  # likewise, for each column in no log


@dataclass
class Index:
    format: int
    next_number: int = 1
    imports: list[Import] = field(default_factory=list)
    sightings: dict[str, Sighting] = field(default_factory=dict)
    fetched: dict[str, Fetched] = field(default_factory=dict)

    def of_file(self, file: str) -> list[Import]:
        return [entry for entry in self.imports if entry.file == file]

    def in_use(self) -> list[Import]:
        return [entry for entry in self.imports if not entry.taken_back]

    def unknown_tags(self, logs: Iterable[LogSource]) -> dict[str, str]:
        """What the sources of these entries said of each column that they lack."""
        states = [self.fetched[log.files] for log in logs if log.files in self.fetched]
        return {column: wording.as_said(said) for state in states for column, said in state.unknown.items()}

    def to_json(self) -> bytes:
        return _adapter().dump_json(self, exclude_defaults=True)


def by_version(imports: Iterable[Import]) -> list[list[Import]]:
    """Each version of a file, with the imports by which it grew."""
    versions: dict[int, list[Import]] = {}
    for entry in imports:
        versions.setdefault(entry.version, []).append(entry)
    return list(versions.values())


@cache
def _adapter() -> TypeAdapter[Index]:
    return TypeAdapter(Index)


def read_index(folder: Path) -> Index:
    """The index in today's format. An older one is converted, and saved by the next commit."""
    path = folder / INDEX_FILE
    if not path.exists():
        if any(folder.glob("*.parquet")):
            raise damaged(folder, INDEX_FILE)
        return Index(FORMAT)
    with suppress(ValueError):
        if (index := _adapter().validate_json(path.read_bytes())).format == FORMAT:
            return index
    try:
        written = json.loads(path.read_bytes())
        found = int(written["format"])
        if found > FORMAT:
            raise WorkspaceError(
                f"The readings in {folder} are in format {found}, and this version of pumpanalytics knows "
                f"only up to {FORMAT}. They were written by a newer version: upgrade, or use another --out."
            )
        for step in range(found, FORMAT):
            written = MIGRATIONS[step](written) | {"format": step + 1}
        return _adapter().validate_python(written)
    except (ValueError, KeyError, TypeError):
        raise damaged(folder, INDEX_FILE) from None


def damaged(folder: Path, name: str) -> StationError:
    return StationError(wording.damaged_store(folder, name))
