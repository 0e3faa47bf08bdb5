"""Stored results, station by station. Each table is read once, and only if a report asks for it."""

import json
from collections import defaultdict
from datetime import datetime
from functools import cached_property
from typing import Any, TypeAlias
from zoneinfo import ZoneInfo

import polars as pl

from pumpanalytics.core.text import Text
from pumpanalytics.store.results.queries import StoredResults

Row: TypeAlias = dict[str, Any]


class FleetResults:
    """The results of every station, or of the one that `station_id` names."""

    def __init__(self, results: StoredResults, station_id: str | None = None) -> None:
        self._results, self._station_id = results, station_id
        self._tables: dict[str, pl.DataFrame] = {}
        self._rows: dict[str, dict[str, list[Row]]] = {}
        self._frames: dict[str, dict[tuple[Any, ...], pl.DataFrame]] = {}
        self.table_names = results.table_names
        # A drive may be studied at a station that was never run.
        ids = {*self.table("stations")["station"], *self.table("drive_studies")["station"]}
        self.stations = [StationResults(self, each) for each in sorted(ids)]

    def table(self, name: str) -> pl.DataFrame:
        if name not in self._tables:
            self._tables[name] = self._results.table(name, self._station_id)
        return self._tables[name]

    def stored_rows(self, name: str, station_id: str) -> list[Row]:
        if name not in self._rows:
            self._rows[name] = defaultdict(list)
            for row in self.table(name).iter_rows(named=True):
                self._rows[name][row["station"]].append(row)
        return self._rows[name][station_id]

    def stored_frame(self, name: str, station_id: str) -> pl.DataFrame:
        if self._station_id is not None:
            return self.table(name)
        if name not in self._frames:
            self._frames[name] = self.table(name).partition_by("station", as_dict=True)
        frame = self._frames[name].get((station_id,))
        return self.table(name).clear() if frame is None else frame


class StationResults:
    """One station's tables. `where` keeps the rows that have those values."""

    def __init__(self, fleet: FleetResults, station_id: str) -> None:
        self._fleet = fleet
        self._rows: dict[str, list[Row]] = {}
        self._groups: dict[tuple[str, ...], dict[tuple[Any, ...], pl.DataFrame]] = {}
        status, self.settings, study = (
            next(iter(fleet.stored_rows(table, station_id)), {})
            for table in ("stations", "station_settings", "drive_studies")
        )
        self.id = station_id
        self.name: str = status.get("name") or study.get("station_name") or station_id
        self.currency: str = self.settings.get("currency") or ""
        self.simulated = bool((self.settings or study).get("simulated"))
        self.timezone: str = self.settings.get("timezone") or "UTC"
        self.failed = status.get("status") == "failed"
        self.message: str | None = self.restore(status["message"]) if self.failed else None
        self.results_at: datetime | None = self.restore(status.get("results_at"))

    def rows(self, table: str, **where: object) -> list[Row]:
        """A short table's rows, with sentences that can be translated and times on the station's clock."""
        if table not in self._rows:
            stored = self._fleet.stored_rows(table, self.id)
            self._rows[table] = [{key: self.restore(value) for key, value in row.items()} for row in stored]
        return [row for row in self._rows[table] if all(row[key] == value for key, value in where.items())]

    def row(self, table: str, **where: object) -> Row | None:
        return next(iter(self.rows(table, **where)), None)

    def frame(self, table: str, **where: object) -> pl.DataFrame:
        """A long table as it is stored."""
        frame = self._fleet.stored_frame(table, self.id)
        if not where:
            return frame
        if (grouping := (table, *where)) not in self._groups:
            self._groups[grouping] = frame.partition_by(*where, as_dict=True)
        return self._groups[grouping].get(tuple(where.values()), frame.head(0))

    def restore(self, value: Any) -> Any:
        """A stored sentence as a `Text`, a moment as wall-clock time, and anything else as it is."""
        if isinstance(value, str) and value in self._phrases:
            return Text.from_parts(json.loads(self._phrases[value]))
        if isinstance(value, datetime) and value.tzinfo:
            return value.astimezone(ZoneInfo(self.timezone)).replace(tzinfo=None)
        return value

    @cached_property
    def written(self) -> dict[str, Any]:
        """The station file's keys as they were typed."""
        keys: dict[str, Any] = json.loads(self.settings.get("settings") or "{}")
        return keys

    @cached_property
    def _phrases(self) -> dict[str, str]:
        return {row["text"]: row["parts"] for row in self._fleet.stored_rows("phrases", self.id)}
