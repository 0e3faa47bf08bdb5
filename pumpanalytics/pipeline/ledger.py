"""What a run notes of a station's closed months, so that the next need not read them to know them."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import accumulate, pairwise, takewhile

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.readings import Readings
from pumpanalytics.pipeline.plan import key_of
from pumpanalytics.signals.months.windows import EVER_US, Window
from pumpanalytics.store.readings.loading import Loaded


@frozen
class ClosedMonth:
    key: str
    end_us: int
    reach_us: int  # see `Window`


@frozen
class Ledger:
    loaded: Loaded
    months: Sequence[ClosedMonth]
    last_reading: datetime | None
    # The series that are read whole, since a new row can change what an old one means; and their digests.
    whole: Sequence[str]
    digests: Sequence[str]

    def untouched(self, changed_us: int) -> list[ClosedMonth]:
        """The first months, as far as no row from this moment on bears on them."""
        return list(takewhile(lambda month: month.reach_us <= changed_us, self.months))


def window_key(settings_key: str, window: Window) -> str:
    return _digest(
        key_of(settings_key, replace(window.precedent, standing={}), window.end_us), window.readings
    )


def month_digests(readings: Readings, labels: Iterable[str], months: Sequence[ClosedMonth]) -> list[str]:
    """For each month, of those readings of these series that it is the first to reach."""
    series = {label: readings[label] for label in labels if label in readings}
    return [
        _digest(
            "",
            {
                label: s.take(slice(*np.searchsorted(s.time.view(np.int64), ends)))
                for label, s in series.items()
            },
        )
        for ends in pairwise(accumulate((month.reach_us for month in months), max, initial=-EVER_US))
    ]


def _digest(start: str, readings: Readings) -> str:
    digest, earlier = hashlib.sha256(start.encode()), None
    for column, series in readings.items():
        time = series.time.view(np.int64)
        shared = earlier is not None and np.array_equal(time, earlier)
        facts = {name: v for name, v in vars(series).items() if not isinstance(v, np.ndarray)}
        digest.update(ascii((column, len(time), shared, facts)).encode())
        for array in (None if shared else time, series.value, series.end):
            digest.update(b"" if array is None else np.ascontiguousarray(array).view(np.uint8).data)
        earlier = time
    return digest.hexdigest()
