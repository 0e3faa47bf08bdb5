"""The history of closed months: a row when each closes, and another whenever its totals are restated."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.outputs import Rows
from pumpanalytics.pipeline.types import Job
from pumpanalytics.signals.months.windows import CLOSING_DAYS
from pumpanalytics.store.results.staging import read_history

Row = Mapping[str, Any]

_RESTATED = {"volume_m3": "restated_m3", "energy_kwh": "restated_kwh", "cost": "restated_cost"}
_SAME = 1e-9  # of a total: another machine's arithmetic may differ by less
_FILES_NAMED = 5


@frozen
class Causes:
    """What differs between this run and the one that gave the stored results."""

    job: Job
    files: Iterable[Row]  # this run's rows of `input_files`

    def of(self, month: date) -> Row:
        week = timedelta(CLOSING_DAYS)
        first, last = month - week, month + timedelta(31) + week
        near = [f for f in self._changed_files if f["since"].date() <= last and f["until"].date() >= first]
        upgraded = self._earlier.get("version", self.job.version) != self.job.version
        causes = ["version"] * upgraded + ["settings"] * bool(self._changed_keys)
        if near or not causes:  # a month also depends on those before it, and a counter on its next reading
            causes.append("readings")
        named = sorted({file["file"] for file in (near or self._changed_files) if "readings" in causes})
        return {
            "cause": ", ".join(causes),
            "files": ", ".join(named[:_FILES_NAMED] + ["…"] * (len(named) > _FILES_NAMED)) or None,
            "keys": ", ".join(self._changed_keys) or None,
        }

    @cached_property
    def _earlier(self) -> Row:
        return next(iter(read_history(self.job.drafts.history, "station_settings", self.job.station.id)), {})

    @cached_property
    def _changed_keys(self) -> list[str]:
        return list(
            _differing(
                json.loads(self._earlier.get("settings", self.job.settings)), json.loads(self.job.settings)
            )
        )

    @cached_property
    def _changed_files(self) -> list[Row]:
        def state(file: Row) -> tuple[str, str, bool]:
            return file["file"], file["sha256"], file["status"] == "taken_back"

        known = set(map(state, read_history(self.job.drafts.history, "input_files", self.job.station.id)))
        return [file for file in self.files if file.get("since") and state(file) not in known]


def month_rows(tables: Mapping[str, Rows], open_since: date | None, causes: Causes) -> list[Row]:
    """The rows to add to `month_history`. A run that changes no closed month adds none."""
    job, totals = causes.job, _monthly(pl.DataFrame(tables["daily"]))
    charged = _charges(tables.get("bills", ()))
    charged_before = _charges(read_history(job.drafts.history, "bills", job.station.id))
    latest = {row["month"]: row for row in read_history(job.drafts.history, "month_history", job.station.id)}
    rows: list[Row] = []
    for month in sorted(totals.keys() | latest.keys()):
        closed = open_since is not None and month < open_since
        now, before = totals.get(month) or {"month": month, **dict.fromkeys(_RESTATED)}, latest.get(month)
        if before is None or before["change"] == "reopened":
            rows += [{**now, "change": "closed"}] if closed and month in totals else []
            continue
        moved = {to: _difference(now[name], before[name]) for name, to in _RESTATED.items()}
        if charges := _difference(charged.get(month, 0.0), charged_before.get(month, 0.0)):
            moved["restated_cost"] = (moved["restated_cost"] or 0.0) + charges
        if not closed or charges or not all(_same(now[name], before[name]) for name in _RESTATED):
            rows.append({**now, "change": "restated" if closed else "reopened", **moved, **causes.of(month)})
    return rows


def _monthly(daily: pl.DataFrame) -> dict[date, Row]:
    totals = [pl.when(pl.col(name).count() > 0).then(pl.sum(name)).alias(name) for name in _RESTATED]
    months = daily.fill_nan(None).group_by(month=pl.col("day").dt.month_start()).agg(totals)
    return {row["month"]: row for row in months.iter_rows(named=True)}


def _charges(bills: Rows) -> dict[date, float]:
    """What each month's bill has beside the cost of its energy."""
    rows = bills.iter_rows(named=True) if isinstance(bills, pl.DataFrame) else bills
    return {
        row["month"]: float(np.nansum([row.get(part) or 0.0 for part in ("demand_cost", "fixed_cost")]))
        for row in rows
    }


def _same(now: float | None, before: float | None) -> bool:
    return now is before if now is None or before is None else math.isclose(now, before, rel_tol=_SAME)


def _difference(now: float | None, before: float | None) -> float | None:
    if _same(now, before):
        return None if now is None else 0.0
    return (now or 0.0) - (before or 0.0)


def _differing(old: Row, new: Row, within: str = "") -> Iterator[str]:
    for key in sorted(old.keys() | new.keys()):
        if isinstance(one := old.get(key, {}), dict) and isinstance(other := new.get(key, {}), dict):
            yield from _differing(one, other, f"{within}{key}.")
        elif old.get(key) != new.get(key):
            yield within + key
