"""The days on which the pumps were evidently not the ones that the plan was made for."""

import numpy as np

from pumpanalytics.core.calendar import Calendar
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.run_lengths import runs
from pumpanalytics.physics.arrays import Bools, Floats, Times
from pumpanalytics.physics.head_curve import HeadCurve
from pumpanalytics.scenarios.hydraulics.plant import Plant
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.types import Signals

# What a curve, and the assumed loss of a drive, may miss by where the baseline saw the pump run.
_HEAD_TOLERANCE = 0.02
_POWER_TOLERANCE = 0.04
_LOOSER_BEYOND_RANGE = 2.5
_STEPS_SAMPLED = 10_000  # of each part of the log
_LEAST_DAYS = 3


@frozen
class Condition:
    changed: Bools  # by day
    pump: str | None = None  # the one whose head changed most, if any did
    head_change: float = 0.0  # its mean share on those days


def pump_condition(log: CleanLog, day: Times, plant: Plant, power_change: Floats) -> Condition:
    """Evidence is a pump off its head curve at the logged speed, or `power_change` at the logged duty."""
    changed, looseness = np.zeros(len(day), dtype=bool), np.full(len(day), np.nan)
    worst: tuple[str | None, float] = (None, 0.0)
    for unit in plant.sets:
        if unit.known_m3h is None:
            continue
        parts = log.by_part(_head_changes, unit.id, unit.pump.head, unit.known_m3h)
        loose, daily = map(Calendar(log.days, day).repeat, np.hstack(list(parts)))
        own = _evident(daily / (_HEAD_TOLERANCE * loose))
        if own.any() and abs(daily[own].mean()) > abs(worst[1]):
            worst = (unit.id, float(daily[own].mean()))
        changed, looseness = changed | own, np.fmax(looseness, loose)
    tolerance = _POWER_TOLERANCE * np.nan_to_num(looseness, nan=_LOOSER_BEYOND_RANGE)
    return Condition(changed | _evident(power_change / tolerance), *worst)


def _head_changes(signals: Signals, pump_id: str, curve: HeadCurve, known_m3h: tuple[float, float]) -> Floats:
    """On each logged day: how many times the tolerance applies, and the head's share above the curve."""
    pump, sample = signals.pump(pump_id), slice(None, None, 1 + len(signals) // _STEPS_SAMPLED)
    speed = np.where(pump.steady[sample] & (pump.speed[sample] > 0), pump.speed[sample], np.nan)
    flow_m3h, (low, high) = pump.flow_m3h[sample], known_m3h
    expected_m = curve.head_m(flow_m3h, speed)
    change = pump.head_m[sample] / np.where(expected_m > 0, expected_m, np.nan) - 1
    seen = (flow_m3h >= 0.9 * low * speed) & (flow_m3h <= 1.1 * high * speed)
    calendar, known = Calendar(signals.calendar.days, signals.day[sample]), ~np.isnan(change)
    return np.array(
        [calendar.mean(each, known) for each in (np.where(seen, 1, _LOOSER_BEYOND_RANGE), change)]
    )


def _evident(tolerances: Floats) -> Bools:
    """Runs of days beyond half the tolerance that pass the whole of it: wear starts before it is plain."""
    known = np.flatnonzero(~np.isnan(tolerances))
    size, evident = np.abs(tolerances[known]), np.zeros(len(tolerances), dtype=bool)
    for run in runs(np.trunc(np.clip(2 * tolerances[known], -1, 1)).astype(np.int64)):
        evident[known[run]] = (size[run] > 1).sum() >= _LEAST_DAYS
    return evident
