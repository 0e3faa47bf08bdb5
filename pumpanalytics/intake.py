"""Bringing a station's log files into its reading store, and its readings back out."""

from dataclasses import dataclass
from pathlib import Path

from pumpanalytics.outputs import StageOutput
from pumpanalytics.readings import Readings
from pumpanalytics.workspace import Station


@dataclass(frozen=True)
class Intake:
    digest: str  # changes whenever the stored readings or `output` do
    lost_files: int  # files that could not be read; each is a finding and a refusal in `output`
    output: StageOutput


def ingest_logs(station: Station, root: Path, store: Path) -> Intake:
    """Store what is new in the station's logs. `root` is the workspace, `store` this station's own folder."""
    raise NotImplementedError


def load_readings(station: Station, store: Path) -> tuple[Readings, StageOutput]:
    """All of the station's history, with today's column mapping and time zones applied."""
    raise NotImplementedError
