"""A workspace folder: its shared settings and its station files."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from pumpanalytics.core.errors import StationError, WorkspaceError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.spelling import suggest
from pumpanalytics.workspace.settings import Settings
from pumpanalytics.workspace.sources import with_source_keys
from pumpanalytics.workspace.station import Station
from pumpanalytics.workspace.toml_file import doubtful_spelling, read_toml, validate

SETTINGS_FILE = "workspace.toml"


@frozen
class Workspace:
    root: Path
    settings: Settings
    written_settings: dict[str, Any]  # as typed, since stations inherit keys and not parsed values
    station_files: dict[str, Path]

    def select(self, station_ids: Sequence[str] | None) -> list[str]:
        """The stations asked for, or all of them."""
        for station_id in station_ids or ():
            if station_id not in self.station_files:
                hint = suggest(station_id, list(self.station_files))
                raise WorkspaceError(f"There is no station '{station_id}' in {self.root}. {hint}")
        return list(dict.fromkeys(station_ids or self.station_files))

    def written_station(self, station_id: str) -> dict[str, Any]:
        """A station's keys as typed, with those that it inherits from `workspace.toml`."""
        own = read_toml(self.station_files[station_id], self._shown(station_id), StationError)
        return self.with_inherited(station_id, own)

    def with_inherited(self, station_id: str, own: dict[str, Any]) -> dict[str, Any]:
        shared = self.written_settings
        keys = {key: shared[key] for key in ("timezone", "simulated") if key in shared} | own
        defaults = self.settings.defaults
        for table, inherited in (("tariff", shared.get("tariff", {})), ("system", defaults.system)):
            keys[table] = _inherit(inherited, own.get(table, {}))
        if isinstance(pumps := own.get("pumps", [{"id": "P1"}]), list):
            keys["pumps"] = [_inherit(defaults.pumps, pump) for pump in pumps]
        if logs := own.get("logs"):
            try:
                keys["logs"] = with_source_keys(logs, self.settings.sources)
            except ValueError as error:
                raise StationError(f"stations/{station_id}.toml: logs: {error}") from None
        return keys | {"id": station_id}

    def station(self, station_id: str) -> Station:
        """The validated station, or a `StationError` that names the file and the key."""
        return self.validated_station(self.written_station(station_id))

    def validated_station(self, written: dict[str, Any]) -> Station:
        return validate(Station, written, self._shown(written["id"]), StationError)

    def spelling_warnings(self, station_ids: Iterable[str]) -> list[str]:
        """One for each of their files, and for `workspace.toml`, whose encoding had to be guessed."""
        names = [SETTINGS_FILE, *map(self._shown, station_ids)]
        return [warning for name in names if (warning := doubtful_spelling(self.root / name, name))]

    def _shown(self, station_id: str) -> str:
        return self.station_files[station_id].relative_to(self.root).as_posix()


def _inherit(inherited: dict[str, Any], own: Any) -> Any:
    return inherited | own if isinstance(own, dict) else own


def _check_names(files: list[Path]) -> None:
    """An id names a folder of the store, which must stay apart from the others on any file system."""
    seen: dict[str, Path] = {}
    for file in files:
        if not file.stem.isprintable():
            raise WorkspaceError(f"The name of the station file {file.name!a} is not plain text. Rename it.")
        if (other := seen.setdefault(file.stem.casefold(), file)) != file:
            raise WorkspaceError(
                f"stations/{other.name} and stations/{file.name} differ only in case. Rename or remove one."
            )


def open_workspace(path: Path | str) -> Workspace:
    root = Path(path).resolve()
    around = next((folder for folder in root.parents[:2] if root.is_relative_to(folder / "stations")), None)
    if around and any(around.glob("stations/*.toml")) and not (root / "stations").is_dir():
        raise WorkspaceError(f"{path} is inside a workspace. Give the folder that holds stations/: {around}")
    if not root.is_dir():
        raise WorkspaceError(f"{path} is not a folder. Give the folder that holds stations/.")
    files = sorted(
        file
        for file in (root / "stations").glob("*")
        if file.suffix.lower() == ".toml" and not file.name.startswith((".", "~"))
    )
    if not files:
        raise WorkspaceError(
            f"{path} has no station file in stations/. Draft one with: pumpanalytics init {path} LOG..."
        )
    _check_names(files)
    return Workspace(root, *read_settings(root), {file.stem: file for file in files})


def read_settings(root: Path) -> tuple[Settings, dict[str, Any]]:
    """`workspace.toml`, validated and as typed. The folder need not have that file, or any station."""
    path = root / SETTINGS_FILE
    written = read_toml(path, SETTINGS_FILE, WorkspaceError) if path.exists() else {}
    return validate(Settings, written, SETTINGS_FILE, WorkspaceError), written
