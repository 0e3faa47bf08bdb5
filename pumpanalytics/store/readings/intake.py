"""Bringing a station's log files into its reading store, and its readings back out."""

import hashlib
from dataclasses import replace
from pathlib import Path

from pumpanalytics.core.errors import StationError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.outputs import StageOutput
from pumpanalytics.core.readings import Readings
from pumpanalytics.store.readings import wording
from pumpanalytics.store.readings.audit_trail import AuditTrail
from pumpanalytics.store.readings.importing import import_logs
from pumpanalytics.store.readings.loading import Load, load_series
from pumpanalytics.store.readings.reading_index import Index
from pumpanalytics.store.readings.reading_store import ReadingStore
from pumpanalytics.store.readings.stored_columns import StoredColumns
from pumpanalytics.workspace import Station


@frozen
class Intake:
    digest: str  # changes whenever the stored readings or `output` do
    lost_files: int  # files that could not be read; each is a finding and a refusal in `output`
    output: StageOutput
    store: ReadingStore


def ingest_logs(station: Station, root: Path, store: Path) -> Intake:
    """Store what is new in the station's logs. The result describes the whole store, not this call."""
    readings = ReadingStore(store)
    import_logs(station, root, readings)
    output = AuditTrail(station, readings.index).output()
    return Intake(_digest(readings.index), len(output.refusals), output, readings)


def load_readings(station: Station, store: Path) -> tuple[Readings, StageOutput]:
    """The station's columns over all its history. Raises `StationError` if there is none to give."""
    load = load_all(open_columns(station, ReadingStore(store)))
    return load.readings, load.output


def open_columns(station: Station, stored: ReadingStore) -> StoredColumns:
    if not any(entry.tables for entry in stored.index.in_use()):
        raise StationError(_why_empty(station, stored.index))
    if not any(station.all_channels()):
        raise StationError(wording.NO_CHANNEL)
    return StoredColumns(station, stored)


def load_all(columns: StoredColumns) -> Load:
    if not (load := load_series(columns)).readings:
        losses = [*AuditTrail(columns.station, columns.store.index).losses(), *load.output.refusals]
        raise StationError(wording.nothing_loaded([loss.reason for loss in losses]))
    return load


def _digest(index: Index) -> str:
    """Touching or moving a file changes nothing."""
    sightings = {file: replace(seen, state=None) for file, seen in index.sightings.items()}
    fetched = {name: replace(state, cursor={}) for name, state in index.fetched.items()}
    return hashlib.sha256(replace(index, sightings=sightings, fetched=fetched).to_json()).hexdigest()


def _why_empty(station: Station, index: Index) -> str:
    trail = AuditTrail(station, index)
    causes = [*(loss.reason for loss in trail.losses()), *trail.failures(harmless=True)]
    if causes:
        return wording.nothing_read(causes)
    return wording.ALL_TAKEN_BACK if index.imports else wording.NO_LOG
