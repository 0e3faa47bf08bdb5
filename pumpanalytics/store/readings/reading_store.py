"""A station's readings as they were logged: Parquet files that never change, and one index that names them.

Rows are written first and the index last, in one step, so a crash leaves at most files that no index names.
"""

import io
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from pumpanalytics.store.files import flush, write_whole
from pumpanalytics.store.readings.reading_index import (
    FORMAT,
    INDEX_FILE,
    Index,
    StoredTable,
    damaged,
    read_index,
)

_REMEMBERED_BYTES = 64 << 20  # of the rows just written, since a run reads those back at once


class ReadingStore:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.index = read_index(folder)
        self._saved = (folder / INDEX_FILE).read_bytes() if (folder / INDEX_FILE).exists() else None
        self._written: dict[str, pl.DataFrame] = {}
        self._room_bytes = _REMEMBERED_BYTES

    def write_rows(self, name: str, rows: pl.DataFrame) -> None:
        if self._saved is None:  # rows with no index beside them would be taken for damage
            self._save(Index(FORMAT))
        packed = io.BytesIO()  # so that a full disk is Python's OSError, and not one of Polars' own
        rows.write_parquet(packed, compression="lz4", statistics=False)
        (self.folder / name).write_bytes(packed.getbuffer())
        flush(self.folder / name)
        if (size := int(rows.estimated_size())) <= self._room_bytes:
            self._written[name], self._room_bytes = rows, self._room_bytes - size

    def read_rows(self, table: StoredTable, fields: Sequence[str] | None = None) -> pl.DataFrame:
        if (rows := self._written.get(table.rows_file)) is not None:
            return rows if fields is None else rows[list(fields)]
        try:
            content = (self.folder / table.rows_file).read_bytes()
            return pl.read_parquet(content, columns=None if fields is None else list(fields))
        except (FileNotFoundError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
            raise damaged(self.folder, table.rows_file) from None

    def commit(self) -> None:
        """Save the index, and then delete what it no longer names."""
        self._save(self.index)
        self.sweep()

    def _save(self, index: Index) -> None:
        if (content := index.to_json()) != self._saved:
            write_whole(self.folder / INDEX_FILE, content)
            self._saved = content

    def sweep(self) -> None:
        named = {table.rows_file for entry in self.index.imports for table in entry.tables}
        for path in [*self.folder.glob("*.parquet"), *self.folder.glob(".*.tmp")]:
            if path.name not in named:
                path.unlink(missing_ok=True)
