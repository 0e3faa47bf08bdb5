"""How long and how often each pump ran in a period, and the energy of each day: what no sample can show."""

from typing import Self

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Bools, Floats, Times, floats
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.types import Signals


@frozen
class Usage:
    run_hours: Floats  # a value a pump
    logged_hours: Floats  # in which its state is known
    starts: list[Times]  # for each pump, in UTC
    days: Times
    daily_kwh: Floats
    metered_hours: float

    @classmethod
    def of(cls, log: CleanLog) -> Self:
        parts, step = list(log.by_part(_of_part)), np.timedelta64(round(log.step_s * 1e6), "us")
        starts: list[list[Times]] = [[] for _ in log.traits.pumps]
        for index, (usage, opens_running, _) in enumerate(parts):
            opening = log.parts[index].logged.first[:1]
            follows = index > 0 and opening[0] == log.parts[index - 1].logged.last[-1] + step
            for pump, own in enumerate(starts):
                own += [opening] if follows and opens_running[pump] and parts[index - 1][2][pump] else []
                own.append(usage.starts[pump])
        usages = [usage for usage, *_ in parts]
        return cls(
            np.sum([usage.run_hours for usage in usages], axis=0),
            np.sum([usage.logged_hours for usage in usages], axis=0),
            list(map(np.concatenate, starts)),
            log.days,
            np.concatenate([usage.daily_kwh for usage in usages]),
            sum(usage.metered_hours for usage in usages),
        )


def _of_part(signals: Signals) -> tuple[Usage, Bools, Bools]:
    """With the pumps that run in its first step, and those that stand in its last."""
    running, power_kw = np.array([pump.running for pump in signals.pumps]), signals.power_kw
    starts = (np.flatnonzero((own[1:] > 0) & (own[:-1] == 0)) + 1 for own in running)
    usage = Usage(
        floats(np.fmax(running, 0).sum(axis=1) * signals.step_h),
        floats(np.array([np.count_nonzero(own >= 0) for own in running]) * signals.step_h),
        [signals.time[rows[signals.follows_previous[rows]] if len(rows) else rows] for rows in starts],
        signals.calendar.days,
        signals.calendar.sum(np.fmax(power_kw, 0)) * signals.step_h,
        np.count_nonzero(power_kw >= 0) * signals.step_h,
    )
    return usage, running[:, :1].ravel() > 0, running[:, -1:].ravel() == 0
