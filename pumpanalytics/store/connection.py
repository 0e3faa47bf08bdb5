"""Opening DuckDB the same way everywhere."""

from pathlib import Path

import duckdb

_CONFIG: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,  # nothing reaches the network unasked
    "storage_compatibility_version": "v1.2.0",  # so that BI tools with an older DuckDB open it
}


def connect(path: Path, *, read_only: bool = False) -> duckdb.DuckDBPyConnection:
    db = duckdb.connect(path, read_only=read_only, config=_CONFIG)
    db.execute("SET TimeZone = 'UTC'")
    return db
