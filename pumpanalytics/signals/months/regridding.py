"""A month that was logged at another interval than most, on the steps of the others."""

from dataclasses import replace

import numpy as np

from pumpanalytics.core.calendar import SECOND_US, utc_offset_us, wall_clock
from pumpanalytics.core.run_lengths import rows_between
from pumpanalytics.core.unknowns import ratio
from pumpanalytics.physics.arrays import Floats, floats
from pumpanalytics.signals.cleaned.steps import Array, combined
from pumpanalytics.signals.types import Signals


def regridded(signals: Signals, step_us: int, start_us: int, end_us: int) -> Signals:
    """As means over the usual steps that begin in it."""
    own_us, start = round(signals.step_s * SECOND_US), signals.time.view(np.int64)
    phase = -utc_offset_us(start[0], signals.timezone) % step_us
    first, stop = (start - phase) // step_us, -((phase - start - own_us) // step_us)
    time = np.unique(rows_between(first, stop - first)) * step_us + phase
    time = time[(time >= start_us) & (time < end_us)]
    if not len(time):
        return signals.take(slice(0))
    edges = np.column_stack([start, start + own_us]).ravel()

    def share(values: Array) -> Floats:
        total = np.repeat(np.append(0, values.cumsum()), 2)[1:-1]
        return (
            floats(np.interp(time + step_us, edges, total) - np.interp(time, edges, total)) * own_us / step_us
        )

    def mean(values: Array) -> Array:
        if values.dtype.kind != "f":
            return share(values) > 0.5 if values.dtype == bool else time.view(values.dtype)
        known = share(~np.isnan(values))
        return ratio(share(np.nan_to_num(values)), known * (known >= 0.5)).round(9)

    means, pumps = combined([signals], lambda arrays: mean(arrays[0])), []
    for fine, coarse in zip(signals.pumps, means.pumps, strict=True):
        speed = np.where(coarse.running == 0, 0.0, ratio(mean(fine.speed * fine.running), coarse.running))
        pumps.append(replace(coarse, speed=speed, steady=share(fine.steady) > 1 - 1e-6))
    local_time = wall_clock(time, signals.timezone).view("datetime64[us]")
    return replace(means, step_s=step_us / SECOND_US, local_time=local_time, pumps=tuple(pumps))
