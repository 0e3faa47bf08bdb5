"""A column at a glance. A page may show hundreds, so each is plain SVG and no chart."""

from datetime import datetime

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats, Times

WIDTH, HEIGHT = 240, 48  # of the drawing, in its own units
_WILD_SHARE = 0.001  # of the readings at each end: an error code would flatten all the rest
_GAP_STEPS = 5


@frozen
class Sketch:
    path: str
    mean_path: str  # a pump that cycles fills the whole range, and only its mean shows a change
    low: float
    high: float
    since: datetime
    until: datetime


def sketch_of(times: Times, values: Floats) -> Sketch | None:
    """The least, the mean and the greatest value in each slice of time. The line breaks at a gap."""
    if not len(values):
        return None
    low, high = np.quantile(values, [_WILD_SHARE, 1 - _WILD_SHARE], method="nearest")
    y = (
        HEIGHT * (high - values.clip(low, high)) / (high - low)
        if high > low
        else np.full(len(values), HEIGHT / 2)
    )
    elapsed = (times - times[0]).astype(np.float64)
    x, first = np.unique((WIDTH * elapsed / max(elapsed[-1], 1)).round(), return_index=True)
    waits = np.diff(elapsed, prepend=-np.inf)
    moves = np.where(waits[first] > _GAP_STEPS * np.median(waits[1:] if len(waits) > 1 else 0), "M", "L")
    slices = zip(moves, x, np.minimum.reduceat(y, first), np.maximum.reduceat(y, first), strict=True)
    path = "".join(f"{move}{at:.0f} {top:.1f}V{bottom:.1f}" for move, at, top, bottom in slices)
    means = np.add.reduceat(y, first) / np.diff(first, append=len(y))
    mean_path = "".join(f"{move}{at:.0f} {mean:.1f}" for move, at, mean in zip(moves, x, means, strict=True))
    since, until = times[[0, -1]].astype("datetime64[us]").tolist()
    return Sketch(path, mean_path, float(low), float(high), since, until)
