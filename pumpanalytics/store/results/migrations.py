"""The format of the results database: creating it, and bringing an older one up to date."""

from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

import duckdb

from pumpanalytics.core.errors import WorkspaceError
from pumpanalytics.version import __version__


def _script(folder: Traversable) -> str:
    parts = sorted(
        (file for file in folder.iterdir() if file.name.endswith(".sql")), key=lambda file: file.name
    )
    return "\n".join(part.read_text(encoding="utf-8") for part in parts)


# The files in schema/ always describe the newest format. Those in upgrades/2/ make the same changes to a
# database of format 1, and so on.
_UPGRADES = [folder for folder in files(__package__).joinpath("upgrades").iterdir() if folder.name.isdigit()]
STEPS = tuple(_script(folder) for folder in sorted(_UPGRADES, key=lambda folder: int(folder.name)))


def current_version() -> int:
    return len(STEPS) + 1


def schema_script() -> str:
    return _script(files(__package__).joinpath("schema"))


def create_schema(db: duckdb.DuckDBPyConnection) -> None:
    db.execute(schema_script())
    db.execute("INSERT INTO schema_version VALUES (?)", [current_version()])


def readable_version(db: duckdb.DuckDBPyConnection, path: Path) -> int:
    """The database's format, unless a later release wrote it."""
    ((version,),) = db.execute("SELECT coalesce(max(version), 1) FROM schema_version").fetchall()
    if version > current_version():
        raise WorkspaceError(
            f"{path} is in format {version}, which a newer pumpanalytics wrote. This one ({__version__}) "
            f"reads up to format {current_version()} and has changed nothing. "
            "Upgrade it, or give another folder with --out."
        )
    return int(version)


def migrate(db: duckdb.DuckDBPyConnection, version: int) -> None:
    for step in STEPS[version - 1 :]:
        db.execute(step)
    db.execute("UPDATE schema_version SET version = ?", [current_version()])
    # New tables and columns are empty until every station has been analysed again.
    db.execute("UPDATE internal.station_state SET files_key = NULL, analysis_key = NULL")
