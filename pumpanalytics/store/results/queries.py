"""Reading stored results."""

import json
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import polars as pl

from pumpanalytics.core.errors import WorkspaceError
from pumpanalytics.core.spelling import suggest
from pumpanalytics.core.text import Text
from pumpanalytics.store.layout import OutputFolder
from pumpanalytics.store.results.connection import connect
from pumpanalytics.store.results.migrations import current_version, migrate, readable_version


class StoredResults:
    def __init__(self, db: duckdb.DuckDBPyConnection, batch: Collection[str] = ()) -> None:
        """The rows of the stations in `batch` are fetched together, when the first of them is asked for."""
        self._db = db
        self._batch = batch
        self._fetched: dict[str, tuple[pl.DataFrame, dict[tuple[object, ...], pl.DataFrame]]] = {}
        self.table_names = [name for (name,) in db.execute("SHOW TABLES").fetchall()]

    def table(self, name: str, station_id: str | None = None) -> pl.DataFrame:
        """A table in its stored order, whole or for one station. Moments are in UTC."""
        if name not in self.table_names:
            raise WorkspaceError(f"The results have no table '{name}'. {suggest(name, self.table_names)}")
        if station_id is None:
            return pl.DataFrame(self._db.table(name))
        if station_id not in self._batch:
            return self._of_stations(name, [station_id])
        if name not in self._fetched:
            rows = self._of_stations(name, self._batch)
            self._fetched[name] = rows.clear(), rows.partition_by("station", as_dict=True)
        empty, by_station = self._fetched[name]
        return by_station.get((station_id,), empty)

    def phrases(self, station_id: str | None = None) -> dict[str, Text]:
        """Each stored English sentence, as a `Text` that can be said in another language and units."""
        rows = self.table("phrases", station_id).select("text", "parts").iter_rows()
        return {english: Text.from_parts(json.loads(parts)) for english, parts in rows}

    def _of_stations(self, name: str, station_ids: Collection[str]) -> pl.DataFrame:
        among = ", ".join("?" * len(station_ids))
        return pl.DataFrame(self._db.sql(f"FROM {name} WHERE station IN ({among})", params=list(station_ids)))


@contextmanager
def reading(out: OutputFolder) -> Iterator[StoredResults]:
    """The latest stored results. It takes no lock, and a run that ends meanwhile does not change them."""
    path = next((path for path in (out.results, out.published) if path.exists()), None)
    if path is None:
        raise WorkspaceError(
            f"{out.root} holds no results. Give the folder that the runs write to, which is their --out if "
            "they have one, or make the first with: pumpanalytics run"
        )
    with reading_file(path) as results:
        yield results


@contextmanager
def reading_file(path: Path, batch: Collection[str] = ()) -> Iterator[StoredResults]:
    try:
        db = connect(path, read_only=True)
    except duckdb.Error as error:
        raise WorkspaceError(f"{path} cannot be opened: {error}. Repair it with: pumpanalytics run") from None
    with db:
        if readable_version(db, path) == current_version():
            yield StoredResults(db, batch)
            return
    # Only a run may change the stored file, so a reader brings a copy of its own up to date.
    with TemporaryDirectory() as folder, connect(shutil.copyfile(path, Path(folder, path.name))) as db:
        migrate(db, readable_version(db, path))
        yield StoredResults(db, batch)
