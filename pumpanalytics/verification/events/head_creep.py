"""A head that rises or falls through a period at equal flow: a main that fouls, or a valve that moves."""

import numpy as np

from pumpanalytics.core.calendar import Calendar
from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats, Times, floats
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.types import Signals
from pumpanalytics.verification.events.non_routine_events import basis_of, sizes_of_last

_LEAST_DAYS = 14
_LEAST_SHARE = 0.03  # of the head, as for a change in energy
_HALF_WIDTHS = 1.5  # about 99%: one shape is tried in each period, at every station
_STEPS_SAMPLED = 10_000  # of each part of the log


@frozen
class HeadCreep:
    first: np.datetime64
    last: np.datetime64
    change_m: float
    share: float


def find_head_creep(log: CleanLog, days: Times) -> HeadCreep | None:
    """Within one period, since the retrofit itself is meant to change the head."""
    daily = np.hstack(list(log.by_part(_daily_means)))
    means = np.column_stack([Calendar(log.days, days).repeat(each) for each in daily])
    known = ~np.isnan(means[:, 0])
    day, daily_m, duty = days[known], means[known, 0], means[known, 1:]
    if len(day) < _LEAST_DAYS or daily_m.mean() <= 0:
        return None
    grown = (day - day[0]) / (day[-1] - day[0])
    basis = basis_of(np.column_stack([np.ones(len(day)), duty / np.maximum(duty.mean(axis=0), 1e-9)]))
    (change_m,), (half_width_m,) = sizes_of_last(day, daily_m, np.column_stack([basis, grown]), 1)
    if abs(change_m) < max(_LEAST_SHARE * daily_m.mean(), _HALF_WIDTHS * half_width_m):
        return None
    return HeadCreep(day[0], day[-1], float(change_m), float(change_m / daily_m.mean()))


def _daily_means(signals: Signals) -> Floats:
    """In the steady running of each logged day: the head, the flow, its square and the number of pumps."""
    sample = slice(None, None, 1 + len(signals) // _STEPS_SAMPLED)
    flow_m3h, head_m = signals.flow_m3h[sample], signals.head_m[sample]
    pumps = floats(np.sum([pump.running[sample] > 0 for pump in signals.pumps], axis=0))
    steady = np.any([pump.steady[sample] for pump in signals.pumps], axis=0) & ~np.isnan(flow_m3h + head_m)
    calendar = Calendar(signals.calendar.days, signals.day[sample])
    return np.array([calendar.mean(each, steady) for each in (head_m, flow_m3h, flow_m3h**2, pumps)])
