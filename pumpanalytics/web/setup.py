"""One station as a request finds it, and the trials that show what its keys would give."""

import json
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from pumpanalytics.core.errors import StationError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.onboarding.checkup import Checkup, try_station
from pumpanalytics.onboarding.survey import SeenColumn, SeenFile, joined_columns, survey
from pumpanalytics.onboarding.tags import sample_tags
from pumpanalytics.sources.files.listing import files_of, find_logs
from pumpanalytics.store.layout import OutputFolder
from pumpanalytics.web.editing.settings_file import Keys, SettingsFile
from pumpanalytics.web.editing.short_forms import written_out
from pumpanalytics.workspace import Station, Workspace
from pumpanalytics.workspace.logs import LogSource
from pumpanalytics.workspace.toml_file import Key, faults_of

T = TypeVar("T")

_KEPT = 32  # surveys and trials: enough to go back and forth among a station's pages


class Memory:
    """What was worked out lately. One thing is worked out at a time, which bounds the memory in use."""

    def __init__(self) -> None:
        self._kept: OrderedDict[Hashable, Any] = OrderedDict()
        self._lock = threading.Lock()

    def recall(self, key: Hashable, work: Callable[[], T]) -> T:
        with self._lock:
            value: T = self._kept.pop(key) if key in self._kept else work()
            self._kept[key] = value
            if len(self._kept) > _KEPT:
                self._kept.popitem(last=False)
            return value


@frozen
class Setup:
    workspace: Workspace
    station_id: str
    file: SettingsFile
    memory: Memory
    query: Mapping[str, str]  # of the page's address

    @cached_property
    def keys(self) -> Keys:
        """Raises `StationError` for a file that no form can show."""
        keys = written_out(self.file.keys())
        tables = [keys.get(name, {}) for name in ("channels", "system", "tariff", "retrofit")]
        if not all(
            isinstance(table, dict) for table in [*tables, *keys["pumps"], *keys.get("scenarios", ())]
        ):
            self.workspace.station(self.station_id)
        return keys

    def faults(self, keys: Keys) -> dict[Key, str]:
        """What a run would say of these keys."""
        try:
            Station.model_validate(self.workspace.with_inherited(self.station_id, keys))
        except ValidationError as error:
            return faults_of(error)
        except StationError as error:
            return {("logs",): error.message}
        return {}

    def trial(self, keys: Keys, *, analyses: bool) -> Checkup:
        """The stages on these keys, with nothing stored. Raises `StationError` if the keys are wrong."""
        written = self.workspace.with_inherited(self.station_id, keys)
        station = self.workspace.validated_station(written)
        history = OutputFolder(self.workspace.root).readings(self.station_id)
        return self.memory.recall(
            (analyses, _frozen(written), _states(find_logs(station, self.workspace.root))),
            lambda: try_station(self.workspace, station, history, analyses=analyses),
        )

    def files(self, entry: Keys) -> list[SeenFile]:
        """The files of an entry of `logs`, as its keys have them read."""
        try:
            source = LogSource.model_validate(entry)
        except ValidationError:
            return []
        paths = [self.workspace.root / name for name in sorted(files_of(source, self.workspace.root))]
        return self.surveyed(paths, {key: value for key, value in entry.items() if key != "files"})

    def surveyed(self, paths: list[Path], keys: Keys) -> list[SeenFile]:
        return self.memory.recall((_frozen(keys), _states(paths)), lambda: survey(paths, keys))

    @cached_property
    def columns(self) -> list[SeenColumn]:
        """Of the station's files and its picked tags. Raises `WorkspaceError` if a source is down."""
        entries = self.keys.get("logs", [])
        columns = joined_columns([file for entry in entries for file in self.files(entry)])
        return columns + [column for entry in entries if entry.get("tags") for column in self._sampled(entry)]

    def _sampled(self, entry: Keys) -> list[SeenColumn]:
        root, tags = self.workspace.root, [entry["tags"]] if isinstance(entry["tags"], str) else entry["tags"]
        return self.memory.recall(
            _frozen(entry), lambda: sample_tags(root, entry["source"], tags, entry.get("table")).columns
        )


def _frozen(keys: Keys) -> str:
    return json.dumps(keys, default=str, sort_keys=True)


def _states(paths: list[Path]) -> tuple[tuple[Path, int, int], ...]:
    return tuple((path, (state := path.stat()).st_size, state.st_mtime_ns) for path in paths)
