"""The one writer of the results database. It changes a draft, which `publishing` then puts in place.

Each statement covers all stations at once. Polars is imported only when there are new rows to add.
"""

import json
import shutil
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb

from pumpanalytics.core.findings import Finding
from pumpanalytics.core.text import Text
from pumpanalytics.store.results.connection import connect
from pumpanalytics.store.results.migrations import create_schema
from pumpanalytics.store.results.records import RunRecord, StationRecord, phrase_row

if TYPE_CHECKING:
    import polars as pl

_STATIONS_AN_INSERT = 100  # bounds the memory of a commit
_AUDIT_TRAIL = (
    """INSERT INTO settings_history SELECT station, ?, ?, settings_sha256, settings
       FROM station_settings ANTI JOIN settings_history USING (station, settings_sha256) ORDER BY station""",
    """INSERT INTO input_history SELECT DISTINCT station, ?, ?, file, sha256, size_bytes
       FROM input_files ANTI JOIN input_history USING (station, file, sha256)
       WHERE status NOT IN ('unreadable', 'taken_back') ORDER BY station, file, sha256""",
)


class ResultsWriter:
    def __init__(self, db: duckdb.DuckDBPyConnection) -> None:
        self._db = db
        self._columns: dict[str, dict[str, str]] = {}
        for schema, table, column, sql_type in db.execute(
            "SELECT schema_name, table_name, column_name, data_type FROM duckdb_columns() "
            "WHERE table_oid IN (SELECT table_oid FROM duckdb_tables())"
        ).fetchall():
            self._columns.setdefault(table if schema == "main" else f"{schema}.{table}", {})[column] = (
                sql_type
            )

    def replace_analyses(self, staged: Mapping[str, Path], run: RunRecord) -> None:
        """Put these stations' staged results in place of their earlier ones."""
        for table in self._latest_tables():
            if table == "phrases":
                self._delete(table, staged, "source = 'analysis'")
            elif not table.startswith("drive_"):
                self._delete(table, staged)
        self._insert_staged(list(staged.values()))
        if staged:
            for statement in _AUDIT_TRAIL:
                self._db.execute(statement, [run.run_id, run.started])

    def replace_drive_study(self, station_id: str, pump_id: str, staged: Path) -> None:
        for table in self._latest_tables():
            if table.startswith("drive_"):
                self._delete(table, [station_id], "pump = ?", pump_id)
        self._delete("phrases", [station_id], "source = ?", f"drive:{pump_id}")
        self._insert_staged([staged])

    def remove_stations(self, station_ids: Collection[str]) -> None:
        """Drop all that is stored of them but their history."""
        for table in self._latest_tables():
            self._delete(table, station_ids)

    def set_stations(self, records: Sequence[StationRecord], stale: Mapping[str, Finding]) -> None:
        """Record what a run says of these stations, and which of them are stale."""
        station_ids = [record.station for record in records]
        for table in ("stations", "internal.station_state"):
            self._delete(table, station_ids)
            self._insert_rows(table, [vars(record) for record in records])
        self._delete("findings", station_ids, "kind = 'stale'")
        self._insert_rows("findings", [{"station": key, **vars(finding)} for key, finding in stale.items()])
        said = [(record.station, record.message) for record in records if record.status == "failed"]
        said += [(station_id, finding.message) for station_id, finding in stale.items()]
        phrases = [{"station": key, **phrase_row(t, "status")} for key, t in said if isinstance(t, Text)]
        self._delete("phrases", station_ids, "source = 'status'")
        self._insert_rows("phrases", phrases)

    def add_run(self, run: RunRecord) -> None:
        self._insert_rows("runs", [vars(run)])

    def _latest_tables(self) -> list[str]:
        return [
            table
            for table, columns in self._columns.items()
            if "station" in columns and not table.endswith("_history")
        ]

    def _delete(self, table: str, station_ids: Collection[str], also: str = "true", *values: str) -> None:
        if station_ids:
            among = ", ".join("?" * len(station_ids))
            self._db.execute(
                f"DELETE FROM {table} WHERE station IN ({among}) AND {also}", [*station_ids, *values]
            )

    def _insert_rows(self, table: str, rows: Sequence[Mapping[str, Any]]) -> None:
        if rows:
            shape = json.dumps([self._columns[table]])
            self._db.execute(
                f"INSERT INTO {table} BY NAME SELECT unnest(from_json(?, '{shape}'), max_depth := 2)",
                [json.dumps(rows, default=datetime.isoformat)],
            )

    def _insert_staged(self, paths: Sequence[Path]) -> None:
        for start in range(0, len(paths), _STATIONS_AN_INSERT):
            from pumpanalytics.store.results.staging import read_staged

            for table, frame in read_staged(paths[start : start + _STATIONS_AN_INSERT]).items():
                self._db.register("staged", _ArrowStream(frame))
                self._db.execute(f"INSERT INTO {table} BY NAME FROM staged")
                self._db.unregister("staged")


class _ArrowStream:
    """Hides that it is a Polars frame, for which DuckDB would import pyarrow."""

    def __init__(self, frame: "pl.DataFrame") -> None:
        self._frame = frame

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._frame.__arrow_c_stream__(requested_schema)


@contextmanager
def drafting(earlier: Path, draft: Path) -> Iterator[ResultsWriter]:
    """Write `draft`: the `earlier` database, if there is one, with the changes made inside the block."""
    if continued := earlier.exists():
        shutil.copyfile(earlier, draft)
    with connect(draft) as db:
        db.begin()
        if not continued:
            create_schema(db)
        yield ResultsWriter(db)
        db.commit()
        db.execute("CHECKPOINT")  # closing would do it too, but would hide a full disk
