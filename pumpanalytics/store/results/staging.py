"""A station's new results as one file, from the worker that computed them to the one writer.

Rows are fitted to the schema here, so that a row which does not fit costs its own stage and not the commit.
"""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from pumpanalytics.core.outputs import Rows, StageOutput
from pumpanalytics.core.text import Text
from pumpanalytics.store.results.migrations import schema_script
from pumpanalytics.store.results.records import phrase_row

_TYPES: dict[str, pl.DataType] = {
    "TEXT": pl.String(),
    "DOUBLE": pl.Float64(),
    "INTEGER": pl.Int32(),
    "BIGINT": pl.Int64(),
    "BOOLEAN": pl.Boolean(),
    "DATE": pl.Date(),
    "TIMESTAMPTZ": pl.Datetime("us", "UTC"),
}


class Staging:
    def __init__(self, stamp: Mapping[str, Any], source: str = "analysis") -> None:
        """`stamp` fills the columns of its names, in each table that has them and leaves them out."""
        self.stamp = dict(stamp)
        self._source = source
        self._frames: defaultdict[str, list[pl.DataFrame]] = defaultdict(list)
        self._texts: dict[str, Text] = {}

    def add(self, stage: str, output: StageOutput) -> None:
        self.add_tables(
            [
                *output.tables.items(),
                ("findings", [vars(finding) for finding in output.findings]),
                ("assumptions", [{"stage": stage, "message": text} for text in output.assumptions]),
                ("refusals", [{"stage": stage, **vars(refusal)} for refusal in output.refusals]),
            ]
        )

    def add_tables(self, tables: Iterable[tuple[str, Rows]]) -> None:
        """Add all the rows, or raise and add none."""
        filled = [(name, rows) for name, rows in tables if len(rows)]
        for name, frame in [(name, self._fitted(name, rows)) for name, rows in filled]:
            self._frames[name].append(frame)
        for _, rows in filled:
            if not isinstance(rows, pl.DataFrame):
                self.add_phrases(value for row in rows for value in row.values())

    def add_phrases(self, values: Iterable[object]) -> None:
        self._texts.update((str(value), value) for value in values if isinstance(value, Text))

    def tables(self) -> dict[str, pl.DataFrame]:
        """Every table of the results, with the rows added so far."""
        schemas = _schemas().items()
        return {name: pl.concat([schema.to_frame(), *self._frames.get(name, ())]) for name, schema in schemas}

    def write(self, path: Path) -> None:
        tables = {name: pl.concat(frames) for name, frames in self._frames.items()}
        if phrases := [phrase_row(text, self._source) for text in self._texts.values()]:
            tables["phrases"] = self._fitted("phrases", phrases)
        # Dask may do a station again while the writer reads the first result.
        draft = path.with_suffix(".part")
        with zipfile.ZipFile(draft, "w") as archive:
            for name, frame in tables.items():
                frame.write_ipc_stream(content := io.BytesIO())
                archive.writestr(name, content.getvalue())
        draft.replace(path)

    def _fitted(self, table: str, rows: Rows) -> pl.DataFrame:
        schema = _schemas()[table]
        given = rows.to_dict() if isinstance(rows, pl.DataFrame) else _columns(rows)
        if unknown := given.keys() - schema.keys():
            raise KeyError(f"the table {table} has no column {', '.join(sorted(unknown))}")
        columns = []
        for name, dtype in schema.items():
            if name in given:
                columns.append(_cast(given[name], dtype))
            else:
                columns.append(pl.Series(name, [self.stamp.get(name)], dtype).new_from_index(0, len(rows)))
        return pl.DataFrame(columns)


def read_staged(paths: Iterable[Path]) -> dict[str, pl.DataFrame]:
    """Each table's rows from all the files, in their order."""
    frames = defaultdict(list)
    for path in paths:
        with zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                frames[name].append(pl.read_ipc_stream(archive.read(name)))
    return {name: pl.concat(parts, rechunk=True) for name, parts in frames.items()}


def read_history(folder: Path, table: str, station_id: str) -> list[dict[str, Any]]:
    """A station's rows from a file of `export_history`, oldest first."""
    if not (path := folder / table).exists():
        return []
    rows = pl.scan_parquet(path, glob=False).filter(pl.col("station") == station_id)
    return rows.collect().to_dicts()


@cache
def _schemas() -> dict[str, pl.Schema]:
    """Read from the script itself, since opening a database for it takes longer than a station's night."""
    script = re.sub("--.*", "", schema_script())
    return {
        table: pl.Schema((name, _TYPES[kind]) for name, kind in map(str.split, columns.split(",")))
        for table, columns in sorted(re.findall(r"CREATE TABLE (\w+) \((.*?)\);", script, re.DOTALL))
    }


def _columns(rows: Iterable[Mapping[str, Any]]) -> dict[str, pl.Series]:
    cells = [{name: _cell(value) for name, value in row.items()} for row in rows]
    return pl.DataFrame(cells, infer_schema_length=None).to_dict()


def _cell(value: Any) -> Any:
    if hasattr(value, "item"):  # a numpy scalar
        value = value.item()
    if isinstance(value, datetime) and value.tzinfo:
        return value.astimezone(UTC)
    return str(value) if isinstance(value, str) else value


def _cast(column: pl.Series, dtype: pl.DataType) -> pl.Series:
    if column.dtype.is_float() and np.isnan(values := column.to_numpy()).sum() > column.null_count():
        column = pl.Series(column.name, values, nan_to_null=True)
    if column.dtype == dtype:
        return column
    return (column.round() if column.dtype.is_float() and dtype.is_integer() else column).cast(dtype)
