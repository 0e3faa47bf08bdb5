"""Stored results, station by station. Each table is read once, and only if a report asks for it."""

import json
from collections import defaultdict
from datetime import datetime
from functools import cached_property
from typing import Any, TypeAlias
from zoneinfo import ZoneInfo

import polars as pl

from pumpanalytics.store.queries import StoredResults
from pumpanalytics.text import Text

Row: TypeAlias = dict[str, Any]


class FleetResults:
    def __init__(self, results: StoredResults) -> None:
        self._results = results
        self._tables: dict[str, pl.DataFrame] = {}
        self._rows: dict[str, dict[str, list[Row]]] = {}
        self._frames: dict[str, dict[tuple[Any, ...], pl.DataFrame]] = {}
        self.table_names = results.table_names
        self.stations = [
            StationResults(self, row) for row in self.table("stations").sort("station").to_dicts()
        ]

    def table(self, name: str) -> pl.DataFrame:
        if name not in self._tables:
            self._tables[name] = self._results.table(name)
        return self._tables[name]

    def stored_rows(self, name: str, station_id: str) -> list[Row]:
        if name not in self._rows:
            self._rows[name] = defaultdict(list)
            for row in self.table(name).iter_rows(named=True):
                self._rows[name][row["station"]].append(row)
        return self._rows[name][station_id]

    def stored_frame(self, name: str, station_id: str) -> pl.DataFrame:
        if name not in self._frames:
            self._frames[name] = self.table(name).partition_by("station", as_dict=True)
        frame = self._frames[name].get((station_id,))
        return self.table(name).clear() if frame is None else frame


class StationResults:
    """One station's tables. `where` keeps the rows that have those values."""

    def __init__(self, fleet: FleetResults, status: Row) -> None:
        self._fleet = fleet
        self._rows: dict[str, list[Row]] = {}
        self.id: str = status["station"]
        self.name: str = status["name"] or self.id
        self.status = status
        self.settings = next(iter(fleet.stored_rows("station_settings", self.id)), {})
        self.currency: str = self.settings.get("currency") or ""
        self.simulated = bool(self.settings.get("simulated"))
        self.timezone: str = self.settings.get("timezone") or "UTC"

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
        for key, value in where.items():
            frame = frame.filter(frame[key].eq_missing(str(value) if isinstance(value, str) else value))
        return frame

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
