"""The small values that pass between a run and its workers."""

from collections.abc import Callable
from datetime import date, datetime
from pathlib import Path
from typing import Literal, Protocol, TypeVar

from pumpanalytics.core.frozen import frozen
from pumpanalytics.store.layout import OutputFolder
from pumpanalytics.store.results.publishing import Drafts
from pumpanalytics.store.results.records import RunRecord, StationRecord
from pumpanalytics.workspace import Station

T = TypeVar("T")


class Watch(Protocol):
    """Does a stage's work. A flow passes one that makes a task of each stage."""

    def __call__(self, stage: str, work: Callable[[], T], /) -> T: ...


def unwatched(stage: str, work: Callable[[], T], /) -> T:
    return work()


@frozen
class Job:
    """All that a worker needs to analyse one station, beside the shared folders."""

    station: Station
    settings: str  # its keys as typed, in JSON
    root: Path
    drafts: Drafts
    started: datetime
    version: str
    known_key: str | None  # the `analysis_key` of the stored results


@frozen
class Outcome:
    """What came of a job. Its rows wait in the drafts folder if it was `analysed`."""

    station_id: str
    result: Literal["analysed", "unchanged", "failed"]
    message: str | None = None  # why it failed, or what was refused
    analysis_key: str | None = None
    last_reading: datetime | None = None
    lost_files: int = 0
    lost_stages: int = 0  # to faults of the program
    restated_months: int = 0
    passing: bool = False  # the fault may be gone in a minute


@frozen
class RunSummary:
    run: RunRecord
    out: OutputFolder
    stations: tuple[StationRecord, ...]  # those that the run was asked for
    analysed: frozenset[str]
    troubled: frozenset[str]  # they failed, or lost a file, a stage or their page
    removed: tuple[str, ...]  # their station files are gone
    warnings: tuple[str, ...]

    @property
    def exit_status(self) -> int:
        return 1 if self.troubled else 0


class Progress:
    """Hears how a run goes. This one tells nobody."""

    def waiting(self) -> None:
        """Another run holds the output folder."""

    def fetched(self, station_id: str, day: date, share: float) -> None:
        """A station's source has been read up to this day, which is this share of the way."""

    def begin(self, work: str, count: int) -> None:
        """So many stations are about to be worked on."""

    def advance(self, count: int = 1) -> None:
        """So many more are done."""
