"""The one writer of the results database. It builds a private copy and publishes it by atomic replace."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from importlib.resources import files
from pathlib import Path

import duckdb

from pumpanalytics.store.connection import connect
from pumpanalytics.store.layout import OutputFolder
from pumpanalytics.version import __version__

SCHEMA_VERSION = 1


class ResultsWriter:
    def __init__(self, db: duckdb.DuckDBPyConnection) -> None:
        self._db = db

    def replace_station(self, station_id: str, staged: Path, run_id: str, now: datetime) -> None:
        """Put a nightly run's staged results in place of the station's earlier ones."""
        for table in self._station_tables():
            if not table.startswith("drive_") and not table.endswith("_history"):
                self._db.execute(f"DELETE FROM {table} WHERE station = ?", [station_id])
        self._insert(station_id, staged, run_id, now)

    def replace_drive_study(
        self, station_id: str, pump_id: str, staged: Path, run_id: str, now: datetime
    ) -> None:
        """Put a staged drive study in place of the pump's earlier one."""
        for table in self._station_tables():
            if table.startswith("drive_"):
                self._db.execute(f"DELETE FROM {table} WHERE station = ? AND pump = ?", [station_id, pump_id])
        self._insert(station_id, staged, run_id, now)

    def set_status(
        self, station_id: str, name: str, status: str, message: str | None, run_id: str, now: datetime
    ) -> None:
        self._db.execute("DELETE FROM stations WHERE station = ?", [station_id])
        self._db.execute(
            "INSERT INTO stations VALUES (?, ?, ?, ?, ?, ?)", [station_id, name, status, message, run_id, now]
        )

    def add_run(self, run_id: str, started: datetime, finished: datetime, status: str) -> None:
        self._db.execute(
            "INSERT INTO runs VALUES (?, ?, ?, ?, ?)", [run_id, started, finished, __version__, status]
        )

    def _station_tables(self) -> list[str]:
        query = "SELECT table_name FROM duckdb_columns() WHERE column_name = 'station' AND NOT internal"
        return [name for (name,) in self._db.execute(query).fetchall()]

    def _insert(self, station_id: str, staged: Path, run_id: str, now: datetime) -> None:
        for file in sorted(staged.glob("*.parquet")):
            stamp = {"run_id": run_id, "recorded": now} if file.stem.endswith("_history") else {}
            added = {"station": station_id, **stamp}
            columns = ", ".join(f"${name} AS {name}" for name in added)
            self._db.execute(
                f"INSERT INTO {file.stem} BY NAME SELECT {columns}, * FROM read_parquet($file)",
                {**added, "file": str(file)},
            )


@contextmanager
def writing(out: OutputFolder) -> Iterator[ResultsWriter]:
    """All that is written inside the block is published at its end, or nothing is."""
    draft = out.results.with_suffix(".draft")
    draft.parent.mkdir(parents=True, exist_ok=True)
    draft.unlink(missing_ok=True)
    if out.results.exists():
        shutil.copyfile(out.results, draft)
    with connect(draft) as db:
        db.begin()
        if not out.results.exists():
            for script in sorted(files(__package__).joinpath("schema").iterdir(), key=str):
                db.execute(script.read_text(encoding="utf-8"))
            db.execute("INSERT INTO schema_version VALUES (?)", [SCHEMA_VERSION])
        yield ResultsWriter(db)
        db.commit()
    draft.replace(out.results)
    shutil.copyfile(out.results, draft)
    draft.replace(out.published)
