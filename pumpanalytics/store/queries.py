"""Reading stored results."""

import json
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb
import polars as pl

from pumpanalytics.errors import WorkspaceError
from pumpanalytics.spelling import suggest
from pumpanalytics.store.connection import connect
from pumpanalytics.store.layout import OutputFolder
from pumpanalytics.text import Text


class StoredResults:
    def __init__(self, db: duckdb.DuckDBPyConnection) -> None:
        self._db = db
        self.table_names = [name for (name,) in db.execute("SHOW TABLES").fetchall()]

    def table(self, name: str, station_id: str | None = None) -> pl.DataFrame:
        """A table in its stored order, whole or for one station. Moments are in UTC."""
        if name not in self.table_names:
            raise WorkspaceError(f"The results have no table '{name}'. {suggest(name, self.table_names)}")
        relation = self._db.table(name)
        if station_id is not None:
            relation = relation.filter(
                duckdb.ColumnExpression("station") == duckdb.ConstantExpression(station_id)
            )
        return pl.DataFrame(relation)

    def phrases(self, station_id: str | None = None) -> dict[str, Text]:
        """Each stored English sentence, as a `Text` that can be said in another language and units."""
        rows = self.table("phrases", station_id).select("text", "parts").iter_rows()
        return {english: Text.from_parts(json.loads(parts)) for english, parts in rows}


@contextmanager
def reading(out: OutputFolder) -> Iterator[StoredResults]:
    if not out.results.exists():
        raise WorkspaceError(f"{out.root} holds no results yet. Make them with: pumpanalytics run")
    with connect(out.results, read_only=True) as db:
        yield StoredResults(db)
