"""What the results database says of a station and of a run, as plain values."""

import json
from datetime import datetime
from typing import Literal

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.text import Text

Status = Literal["ok", "partial", "failed"]


@frozen
class StationRecord:
    """A row of `stations`, with what the next run needs to know."""

    station: str
    name: str
    status: Status
    message: str | None = None
    run_id: str | None = None
    results_at: datetime | None = None
    last_reading: datetime | None = None
    stale: bool = False
    files_key: str | None = None  # while its files, store, settings and version give this key, it is skipped
    analysis_key: str | None = None  # the same of its readings, for files that were touched and not changed
    lost_files: int = 0
    live: bool = False  # its data is expected to keep arriving


@frozen
class RunRecord:
    """A row of `runs`."""

    run_id: str
    started: datetime
    finished: datetime
    version: str
    status: Status
    analysed: int
    unchanged: int
    failed: int


def phrase_row(text: Text, source: str) -> dict[str, str]:
    return {"text": str(text), "parts": json.dumps(text.to_parts()), "source": source}
