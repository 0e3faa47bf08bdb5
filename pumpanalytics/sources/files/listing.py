"""Which files a station's `logs` name. Imports nothing heavy, as a run with nothing new ends here."""

import glob
import os
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase
from functools import lru_cache
from pathlib import Path, PurePosixPath

from pumpanalytics.workspace import Station
from pumpanalytics.workspace.logs import SOURCE_PREFIX, LogSource

# Hidden files, spreadsheets' lock files, unfinished downloads and what file managers leave behind.
_NO_LOG = re.compile(r"(?i)^(\.|~\$|thumbs\.db$|desktop\.ini$)|\.(tmp|part|filepart|crdownload|lock)$")


def is_litter(name: str) -> bool:
    return bool(_NO_LOG.search(name))


def find_logs(station: Station, root: Path) -> list[Path]:
    """Every file that the station's `logs` name."""
    return [root / file for file in find_names(station, root)]


def find_names(station: Station, root: Path) -> list[str]:
    """The same, as paths from the workspace with forward slashes."""
    return sorted({file for source in station.logs for file in files_of(source, root)})


def files_of(source: LogSource, root: Path) -> list[str]:
    if source.source:
        return []
    if os.path.isfile(root / source.files):  # noqa: PTH113 (pathlib's raises on a name that is too long)
        return [PurePosixPath(source.files).as_posix()]
    pattern = source.files
    if os.path.isdir(root / pattern):  # noqa: PTH112
        pattern = f"{glob.escape(pattern)}/**"
    found = glob.glob(_in_any_case(pattern), root_dir=root, recursive=True)  # noqa: PTH207 (may be absolute)
    files = (name for name in found if os.path.isfile(os.path.join(root, name)))  # noqa: PTH113, PTH118 (quicker)
    return [path.as_posix() for path in map(Path, files) if not is_litter(path.name)]


def sources_of(file: str, sources: Sequence[LogSource]) -> list[LogSource]:
    """The entries that name a file, which need not exist any more.

    One for each sheet. An entry with the file's own name wins over a glob, and one with more keys over
    one with fewer.
    """
    if file.startswith(SOURCE_PREFIX):
        return [source for source in sources if source.files == file]
    naming = [source for source in sources if _names(source.files, file)]
    if len(naming) < 2:
        return naming
    naming.sort(key=lambda source: (source.files == file, len(source.model_fields_set)))
    by_sheet = {source.sheet: source for source in naming}
    return [source for source in by_sheet.values() if source.sheet is not None] or list(by_sheet.values())


def _in_any_case(pattern: str) -> str:
    """`*.csv` also finds `A.CSV`, as it does on Windows."""
    return re.sub(r"\.[A-Za-z]+$", lambda end: re.sub(r"\w", _both_cases, end[0]), pattern)


def _both_cases(letter: re.Match[str]) -> str:
    return f"[{letter[0].lower()}{letter[0].upper()}]"


@lru_cache(maxsize=16_384)  # a run asks several times of each file, and there may be one for every day
def _names(pattern: str, file: str) -> bool:
    (literal, globbed), parts = _parts_of(pattern), PurePosixPath(file).parts
    within = parts[: len(literal)] == literal and (bool(literal) or not file.startswith("/"))
    return within or _fits(globbed, parts)


@lru_cache
def _parts_of(pattern: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    return PurePosixPath(pattern).parts, PurePosixPath(_in_any_case(pattern)).parts


def _fits(pattern: Sequence[str], parts: Sequence[str]) -> bool:
    if not pattern or not parts:
        return not pattern and not parts
    if pattern[0] == "**":
        return len(pattern) == 1 or any(_fits(pattern[1:], parts[n:]) for n in range(len(parts)))
    same = fnmatchcase(os.path.normcase(parts[0]), os.path.normcase(pattern[0]))
    return same and _fits(pattern[1:], parts[1:])
