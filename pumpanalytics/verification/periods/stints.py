"""A period by the hour: enough to follow how the pumps were run, at a small part of the log's size."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import reduce
from typing import Self

import numpy as np

from pumpanalytics.core.calendar import HOUR_US
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.run_lengths import run_bounds
from pumpanalytics.physics.arrays import Bools, Floats, Ints, Times, floats
from pumpanalytics.signals.types import Signals


@frozen
class Stints:
    """A row for those steps of a clock hour that are alike in which pumps ran, and in what is known of them.

    So a value is either the mean of all the row's steps, or NaN. Rows are in the order of their hours.
    """

    day: Times
    hour: Ints  # of UTC
    first: Times  # UTC: the start of its first step,
    last: Times  # and of its last
    hours: Floats
    on: Bools  # a row a pump
    steady: Bools  # some pump was
    running: Floats  # the share of the time, of the pump that ran longest
    flow_m3h: Floats
    head_m: Floats
    values: Mapping[str, Floats]  # any others that were asked for

    def __len__(self) -> int:
        return len(self.day)

    @classmethod
    def of(cls, signals: Signals, values: Mapping[str, Floats]) -> Self:
        on = np.array([pump.running > 0 for pump in signals.pumps])
        steady = np.logical_or.reduce([pump.steady for pump in signals.pumps])
        running = reduce(np.maximum, [pump.running for pump in signals.pumps])
        means = [running, signals.flow_m3h, signals.head_m, *values.values()]
        hour = signals.time.view(np.int64) // HOUR_US
        flags = [*on, steady, *map(np.isnan, means)]
        keys = [*(flag for flag in flags if flag.any() and not flag.all()), hour, signals.day.view(np.int64)]
        # Runs of like steps are summed first, since there are far fewer of those to sort.
        start, stop = run_bounds(*keys)
        order = np.lexsort([key[start] for key in keys])
        opens, closes = run_bounds(*(key[start[order]] for key in keys))
        first, steps = start[order[opens]], np.add.reduceat((stop - start)[order], opens)
        running, flow_m3h, head_m, *others = (
            np.add.reduceat(np.add.reduceat(each, start)[order], opens) / steps for each in means
        )
        return cls(
            signals.day[first],
            hour[first],
            signals.time[first],
            signals.time[stop[order[closes - 1]] - 1],
            floats(steps * signals.step_h),
            on[:, first],
            steady[first],
            running,
            flow_m3h,
            head_m,
            dict(zip(values, others, strict=True)),
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        names = [field.name for field in fields(cls) if field.name != "values"]
        arrays = {name: np.concatenate([getattr(part, name) for part in parts], axis=-1) for name in names}
        values = {name: np.concatenate([part.values[name] for part in parts]) for name in parts[0].values}
        return cls(**arrays, values=values)
