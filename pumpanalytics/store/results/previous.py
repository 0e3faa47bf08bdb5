"""The results that earlier runs left: checked, brought up to date, and read for the next run."""

import filecmp
import json
import shutil
from datetime import datetime
from pathlib import Path

import duckdb

from pumpanalytics.core.errors import WorkspaceError
from pumpanalytics.store.files import flush, replace
from pumpanalytics.store.layout import OutputFolder
from pumpanalytics.store.results.connection import connect
from pumpanalytics.store.results.migrations import current_version, migrate, readable_version
from pumpanalytics.store.results.records import StationRecord

_ROWS_A_GROUP = 4096  # a worker reads only the groups that hold its station
_COMPARED = ("verification_history", "month_history", "bills", "station_settings", "input_files")
_STATIONS = "SELECT to_json(s) FROM (FROM stations JOIN internal.station_state USING (station)) s"


def take_over(out: OutputFolder) -> dict[str, StationRecord]:
    """Make `out.results` ready to build on, and return its stations. Call it with the run's lock held."""
    version, records = _stored(out.results)
    published = version if _are_alike(out.results, out.published) else _stored(out.published)[0]
    if version == current_version():
        return records
    if version is not None:
        shutil.copyfile(out.results, out.store / f"results.format-{version}.duckdb")
        _install(out, out.results, version)
    elif published is not None:
        _install(out, out.published, published)
    else:
        _refuse_unreadable(out)
    return _stored(out.results)[1]


def export_history(out: OutputFolder, folder: Path) -> None:
    """Save what new results are compared with, where workers can read it without opening the database."""
    if out.results.exists():
        folder.mkdir()
        with connect(out.results, read_only=True) as db:
            for table in _COMPARED:
                rows = db.sql(f"FROM {table} ORDER BY station, rowid")
                rows.write_parquet(str(folder / table), row_group_size=_ROWS_A_GROUP)


def _stored(path: Path) -> tuple[int | None, dict[str, StationRecord]]:
    """Its format and, if that is today's, its stations.

    The format is None for a file that is missing, damaged, locked by its reader or no results database.
    """
    if not path.exists():
        return None, {}
    try:
        with connect(path, read_only=True) as db:
            version = readable_version(db, path)
            rows = db.execute(_STATIONS).fetchall() if version == current_version() else []
    except duckdb.Error:
        return None, {}
    return version, {record.station: record for record in (_record(row) for (row,) in rows)}


def _are_alike(one: Path, other: Path) -> bool:
    """Comparing the two is quicker than opening the second."""
    try:
        return filecmp.cmp(one, other, shallow=False)
    except OSError:
        return False


def _refuse_unreadable(out: OutputFolder) -> None:
    for path in (out.results, out.published):
        if path.exists():
            raise WorkspaceError(
                f"{path} cannot be read as pumpanalytics results. Close any program that has it open. "
                "If it is damaged, restore it from a backup, or move it away to have it rebuilt from the "
                "stored readings."
            )


def _install(out: OutputFolder, source: Path, version: int) -> None:
    draft = out.drafts / "taken-over.duckdb"
    shutil.copyfile(source, draft)
    if version < current_version():
        with connect(draft) as db:
            migrate(db, version)
            db.execute("CHECKPOINT")
    flush(draft)
    replace(draft, out.results)


def _record(row: str) -> StationRecord:
    values = json.loads(row)
    for name in ("results_at", "last_reading"):
        values[name] = values[name] and datetime.fromisoformat(values[name])
    return StationRecord(**values)
