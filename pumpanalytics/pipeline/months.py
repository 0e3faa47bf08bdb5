"""A station's closed months from the cache, so that a night reads, hashes and cleans only the open ones.

A month is kept under a hash of the readings that it was judged by, so it can be found again whatever has
happened to the files. A ledger says which months lie before every new import, and need not even be read.
"""

import json
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from functools import cached_property

import numpy as np

from pumpanalytics.core.calendar import moment
from pumpanalytics.core.outputs import StageOutput
from pumpanalytics.core.readings import Readings
from pumpanalytics.pipeline.ledger import ClosedMonth, Ledger, month_digests, window_key
from pumpanalytics.pipeline.plan import key_of
from pumpanalytics.pipeline.types import Job
from pumpanalytics.signals.months.cleaning import Month, clean_month
from pumpanalytics.signals.months.windows import Window, first_precedent, next_window, slow_counters
from pumpanalytics.signals.stage import check_logged
from pumpanalytics.signals.types import Signals
from pumpanalytics.store.cache import Cache
from pumpanalytics.store.kept_results import KeptResults
from pumpanalytics.store.readings.intake import load_all, open_columns
from pumpanalytics.store.readings.loading import Load, load_recent
from pumpanalytics.store.readings.reading_store import ReadingStore
from pumpanalytics.store.readings.stored_columns import StoredColumns
from pumpanalytics.workspace import Station

_NO_PART_IN_CLEANING = ("name", "scenarios", "stale_after", "tariff")  # keys of the station file


class KeptMonths:
    """`read`, `clean`, and at last `save`. All is as it would be with no cache. It is the log's `Keeper`."""

    def __init__(self, job: Job, station: Station, store: ReadingStore, cache: Cache) -> None:
        settings = {k: v for k, v in json.loads(job.settings).items() if k not in _NO_PART_IN_CLEANING}
        self._key = key_of(job.version, settings, station.retrofitted_pumps)
        self._job, self._station, self._store, self._cache = job, station, store, cache
        self._results = KeptResults(cache, key_of(self._key, "results"))
        self.result = self._results.result
        self._months: list[Month] = []
        self._steps: dict[str, Signals] = {}  # of the closed months that this run has needed
        self.closed: list[ClosedMonth] = []
        self.last_reading: datetime | None = None

    @property
    def open_since(self) -> date | None:
        """The first day of the first month that is still open; None if none has closed."""
        return moment(self.closed[-1].end_us, self._station.timezone).date() if self.closed else None

    def read(self) -> tuple[Load, StageOutput]:
        ledger = self._cache.get(self._key, Ledger)
        load = (self._read_recent(ledger) if ledger else None) or load_all(self._columns)
        self.last_reading = _last_reading(load.readings, self._job.started) or self.last_reading
        return load, load.output

    def clean(self, load: Load) -> list[Month]:
        check_logged(self._station, load.readings)
        months = self._months
        precedent = months[-1].precedent if months else first_precedent(self._station, load.readings)
        while precedent:
            window = next_window(self._station, load.readings, precedent)
            months.append(self._closed(window) if window.closed else clean_month(self._station, window))
            precedent = months[-1].precedent
        if self.closed:
            digests = month_digests(load.readings, whole := self._whole(load), self.closed)
            self._cache.put(self._key, Ledger(load.loaded, self.closed, self.last_reading, whole, digests))
        return months

    def steps(self, name: str) -> Signals:
        if name not in self._steps:
            kept = self._cache.get(name, Signals)
            if kept is None:
                self._clean_again(name)
            else:
                self._steps[name] = kept
        return self._steps[name]

    def save(self) -> None:
        self._results.save()
        self._cache.sweep(spared=[month.key for month in self.closed])

    @cached_property
    def _columns(self) -> StoredColumns:
        return open_columns(self._station, self._store)

    @cached_property
    def _all_readings(self) -> Readings:
        return load_all(self._columns).readings

    def _clean_again(self, name: str) -> None:
        """A month's file was deleted or damaged, while its summaries were not."""
        index = [month.key for month in self.closed].index(name)
        precedent = self._months[index - 1].precedent if index else None
        precedent = precedent or first_precedent(self._station, self._all_readings)
        self._cleaned(name, next_window(self._station, self._all_readings, precedent))

    def _cleaned(self, name: str, window: Window) -> Month:
        month = clean_month(self._station, window)
        self._steps[name] = month.steps.load(None)
        self._cache.put(name, self._steps[name])
        return replace(month, steps=replace(month.steps, source=name))

    def _read_recent(self, ledger: Ledger) -> Load | None:
        """The last untouched month is read again as well, to prove that this part joins the rest."""
        if (changed_us := self._columns.changed_since(ledger.loaded.tables)) is None:
            return None
        untouched = ledger.untouched(changed_us)
        months = [month for each in untouched if (month := self._results.get(each.key, Month))]
        if len(months) < max(len(untouched), 2) or (precedent := months[-2].precedent) is None:
            return None
        load = load_recent(self._columns, ledger.loaded, precedent.since_us, ledger.whole)
        if load is None or self._whole(load) != ledger.whole:
            return None
        joins = (
            window_key(self._key, next_window(self._station, load.readings, precedent)) == untouched[-1].key
        )
        unmoved = month_digests(load.readings, ledger.whole, untouched) == ledger.digests[: len(untouched)]
        same_counters = first_precedent(self._station, load.readings).no_counters == precedent.no_counters
        if not (joins and unmoved and same_counters):
            return None
        self._months, self.closed, self.last_reading = months, untouched, ledger.last_reading
        return load

    def _whole(self, load: Load) -> list[str]:
        """A slow counter is judged by all its readings."""
        logged = {label: series for label, series in load.readings.items() if len(series.time)}
        return sorted({*load.loaded.entangled, *slow_counters(self._station, logged)})

    def _closed(self, window: Window) -> Month:
        self.closed.append(ClosedMonth(key := window_key(self._key, window), window.end_us, window.reach_us))
        if (month := self._results.get(key, Month)) is None:
            self._results.put(key, month := self._cleaned(key, window))
        return month


def _last_reading(readings: Readings, now: datetime) -> datetime | None:
    """Error text is no reading, and a stamp far in the future is a wrong clock."""
    limit = np.datetime64((now + timedelta(days=1)).replace(tzinfo=None))
    moments = []
    for series in readings.values():
        read = ~np.isnan(series.value[: np.searchsorted(series.time, limit)])
        if read.any():
            moments.append(series.time[len(read) - 1 - read[::-1].argmax()].item().replace(tzinfo=UTC))
    return max(moments, default=None)
