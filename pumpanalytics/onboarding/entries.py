"""Grouping a station's files into entries of `logs`."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from pumpanalytics.core.frozen import frozen
from pumpanalytics.onboarding.survey import SeenFile
from pumpanalytics.sources.files.file_series import globs_for
from pumpanalytics.sources.files.listing import files_of
from pumpanalytics.workspace.logs import LogSource


@frozen
class LogEntry:
    files: str
    keys: Mapping[str, Any]  # as the user gave them
    members: Sequence[SeenFile]  # none for a source
    presumed: str = ""  # what the keys of a source take for granted

    @property
    def guessed(self) -> dict[str, Any]:
        """What one of a logger's files shows holds for the others."""
        return {key: value for file in self.members for key, value in file.guessed.items()}


def log_entries(
    files: Sequence[SeenFile], places: Mapping[Path, Path], root: Path, keys: Mapping[str, Any]
) -> list[LogEntry]:
    """Files of one logger become one glob, which finds its later exports too.

    `places` gives where each file is, or will be, kept.
    """

    def written(file: SeenFile) -> str:
        place = places[file.path]
        return (place.relative_to(root) if place.is_relative_to(root) else place).as_posix()

    def grouped(group: Sequence[SeenFile], reading: int) -> Iterator[LogEntry]:
        """By the widest reading of their dates that takes in no other logger's file."""
        loggers: dict[tuple[object, ...], list[SeenFile]] = {}
        for file in group:
            kind = file.tables[0].signature if file.tables else file.path
            pattern = globs_for(written(file))[reading]
            loggers.setdefault((pattern, kind, file.open_keys, file.guessed.get("date")), []).append(file)
        for members in loggers.values():
            names = [written(file) for file in members]
            patterns = globs_for(names[0])[reading:]
            # A fixed day is one file's, so it must not pass to the next export.
            dated_alike = isinstance({**keys, **members[0].guessed}.get("date"), date)
            if not dated_alike and set(files_of(LogSource(files=patterns[0]), root)) == set(names):
                yield LogEntry(patterns[0], keys, members)
            elif len(patterns) > 1:
                yield from grouped(members, reading + 1)
            else:
                yield from (LogEntry(name, keys, [file]) for name, file in zip(names, members, strict=True))

    return list(grouped(files, 0))
