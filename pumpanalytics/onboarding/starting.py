"""Starting a station in a workspace from its logs."""

import filecmp
import os
import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pumpanalytics.core.errors import WorkspaceError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.onboarding.draft import Draft
from pumpanalytics.onboarding.entries import log_entries
from pumpanalytics.onboarding.guesses import guess_channels
from pumpanalytics.onboarding.survey import joined_columns, survey
from pumpanalytics.sources.files.file_series import undated_names
from pumpanalytics.sources.files.listing import files_of
from pumpanalytics.store.files import write_whole
from pumpanalytics.workspace.folder import SETTINGS_FILE
from pumpanalytics.workspace.logs import LogSource
from pumpanalytics.workspace.station import Station
from pumpanalytics.workspace.toml_file import read_toml, validate

_PLAIN_FOLDERS = {"", "logs", "log", "data", "export", "exports", "downloads", "desktop"}


@frozen
class Started:
    station_file: Path
    draft: Draft
    copied_to: Path | None


def start_station(
    folder: Path,
    logs: Sequence[Path],
    *,
    station_id: str | None = None,
    timezone: str | None = None,
    keys: Mapping[str, Any] | None = None,
    copy: bool = True,
) -> Started:
    """Draft a station file. Logs outside the workspace are copied into it, unless `copy` is false."""
    if folder.is_file():
        raise WorkspaceError(f"{folder} is a file. Give the workspace's folder first, and then the logs.")
    keys, paths, root = keys or {}, _expanded(logs), Path(os.path.abspath(folder))  # noqa: PTH100 (keeps links)
    given = {"timezone": timezone or "UTC", "logs": {"files": "*", **keys}}
    checked = validate(Station, given, "An option is wrong", WorkspaceError)
    keys = {key: getattr(checked.logs[0], key) for key in keys}
    station_id = station_id or _id_from(paths, root)
    station_file = free_station_file(folder, station_id)
    files = survey(paths, keys)
    home = root / "logs" / station_id
    outside = [file.path for file in files if copy and not file.path.is_relative_to(root)]
    try:
        places = {file.path: file.path for file in files} | _copied(outside, home)
        columns = joined_columns(files)
        inherited = not timezone and "timezone" in shared_settings(root)
        draft = Draft(
            name=station_id,
            timezone=None if inherited else timezone or own_zone(),
            timezone_guessed=not timezone,
            entries=log_entries(files, places, root, keys),
            columns=columns,
            guesses=guess_channels(columns),
        )
        write_whole(station_file, draft.text().encode())
    except OSError as error:
        raise WorkspaceError(f"Cannot write to {folder}: {error.strerror}. Choose another folder.") from None
    return Started(station_file, draft, folder / "logs" / station_id if outside else None)


def _expanded(logs: Sequence[Path]) -> list[Path]:
    """Folders and patterns too, since Windows' shell expands none."""
    paths = []
    for log in logs:
        found = sorted(files_of(LogSource(files=log.absolute().as_posix()), Path()))
        if not found:
            lack = f"The folder {log} holds no log" if log.is_dir() else f"There is no file {log}"
            raise WorkspaceError(f"{lack}. Give the path of an export, or of their folder.")
        paths += [Path(os.path.abspath(file)) for file in found]  # noqa: PTH100
    return list(dict.fromkeys(paths))


def _id_from(paths: Sequence[Path], root: Path) -> str:
    names = {undated_names(path.name)[0] for path in paths} - {""}
    # Of several loggers' files, their folder tells one station from the next, as in exports/north/.
    folders = {path.parent.name for path in paths}
    named = len(folders) == 1 and min(folders).casefold() not in _PLAIN_FOLDERS
    name = names.pop() if len(names) == 1 else folders.pop() if named else root.name
    return id_of(name) or "station"


def id_of(name: str) -> str:
    """A station's id from its name. Empty if that has no letter or digit."""
    return re.sub(r"[\W_]+", "-", name).strip("-").lower()[:60]


def free_station_file(folder: Path, station_id: str) -> Path:
    if not re.fullmatch(r"\w[\w .-]{0,99}", station_id):
        raise WorkspaceError(f"'{station_id}' cannot name a file. Use letters, digits and dashes.")
    for other in (folder / "stations").glob("*"):
        if other.name.casefold() == f"{station_id}.toml".casefold():
            raise WorkspaceError(f"{other} exists, and is left as it is. Give another id with --station.")
    return folder / "stations" / f"{station_id}.toml"


def _copied(paths: Sequence[Path], home: Path) -> dict[Path, Path]:
    """Files with one name keep their folders apart."""
    flat = len({path.name.casefold() for path in paths}) == len(paths)
    places = {
        path: home / (path.name if flat else path.relative_to(os.path.commonpath(paths))) for path in paths
    }
    for path, place in places.items():
        if place.exists() and not filecmp.cmp(path, place, shallow=False):
            raise WorkspaceError(f"{place} exists and differs from {path}. Give another id with --station.")
    for path, place in places.items():
        if not place.exists():
            place.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, place)
            os.utime(place, ns=(path.stat().st_atime_ns, path.stat().st_mtime_ns))  # the newer file wins
    return places


def shared_settings(root: Path) -> dict[str, Any]:
    path = root / SETTINGS_FILE
    return read_toml(path, SETTINGS_FILE, WorkspaceError) if path.exists() else {}


def own_zone() -> str:
    import tzlocal

    try:
        return tzlocal.get_localzone_name() or "UTC"
    except (LookupError, ValueError, OSError):
        return "UTC"
