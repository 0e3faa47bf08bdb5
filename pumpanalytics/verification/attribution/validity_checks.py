"""What casts doubt on a measured saving, in a way that its interval cannot hold."""

from collections.abc import Mapping
from functools import reduce
from typing import Literal

import numpy as np

from pumpanalytics.core.findings import DOUBTING_KINDS, Finding
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import quantile
from pumpanalytics.signals.cleaned.log import CleanLog, WholeLog
from pumpanalytics.signals.types import SLOWED, Period, Signals
from pumpanalytics.verification.attribution.gap import Gap
from pumpanalytics.verification.events.drive_off import logs_speed
from pumpanalytics.verification.events.non_routine_events import Change
from pumpanalytics.verification.periods.types import Days
from pumpanalytics.verification.savings.measurement import Measurement
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.retrofit import Retrofit

_HOURS_OF_A_DRIVE = 12
_DAYS_WITH_NO_DRIVE = np.timedelta64(3, "D")
_TOO_GOOD, _LEAST_DAYS = 0.1, 7
_RIVAL_SHARE = 0.5  # of the saving. The interval holds a smaller change, as a part of the baseline's scatter.
_NO_LIFT = 0.05  # of the running head: the gauges' own error
_IDLE_SHARE = 0.05  # of the time, for gravity to have had its turn
_MORE_WATER = 0.05  # less is an ordinary change in demand


@frozen
class Doubt:
    code: Literal["drive_during_baseline", "drive_before_baseline", "too_steady", "too_good", "gravity_flow"]
    first: np.datetime64
    last: np.datetime64
    pump: str | None = None
    share: float = 0.0  # the size of what was seen


def casts_doubt(finding: Finding, measurement: Measurement) -> bool:
    first, last = measurement.fit.days.day[0].item(), measurement.days.day[-1].item()
    return finding.kind in DOUBTING_KINDS and finding.until.date() >= first and finding.since.date() <= last


def rivals_of_saving(changes: list[Change], measurement: Measurement) -> list[Change]:
    """The baseline's largest change, if the saving could be more of the same.

    That is how a drive in the baseline shows where no speed is logged.
    A spell that ended counts by its length.
    """
    day = measurement.fit.days.day

    def size_kwh(change: Change) -> float:
        return abs(change.kwh_per_day) * (1 if change.last == day[-1] else float(change.shape(day).mean()))

    least_kwh = _RIVAL_SHARE * abs(measurement.saved_kwh.mean())
    return [change for change in sorted(changes, key=size_kwh)[-1:] if size_kwh(change) > least_kwh]


def early_drives(baseline: Signals, station: Station) -> list[Doubt]:
    """Of each pump that is declared to have had no drive in the baseline, and yet was slowed in it."""
    doubts = []
    for pump in baseline.pumps:
        slowed = np.flatnonzero(pump.steady & pump.has_drive & (pump.speed < SLOWED))
        if station.pump(pump.id).drive or len(slowed) * baseline.step_h < _HOURS_OF_A_DRIVE:
            continue
        first, last = baseline.day[slowed[0]], baseline.day[-1]
        if first - baseline.day[0] >= _DAYS_WITH_NO_DRIVE:
            doubts.append(Doubt("drive_during_baseline", first, last, pump.id))
        elif pump.id in station.retrofitted_pumps:  # any other has an old drive that is not declared
            doubts.append(Doubt("drive_before_baseline", first, last, pump.id))
    return doubts


def steady_readings(periods: Mapping[Period, CleanLog], log: WholeLog) -> list[Doubt]:
    logged = {name: each for name, each in periods.items() if len(each) and name in log.rounding}
    steady = [each for name, each in logged.items() if log.rounding[name].too_steady]
    return [Doubt("too_steady", steady[0].days[0], steady[-1].days[-1])] if steady else []


def unexplained_gain(station: Station, log: CleanLog, gap: Gap, days: Days) -> list[Doubt]:
    """With no speed logged the curves cannot follow a pump's condition, but flow and head show its work."""
    renewed = station.retrofit and station.retrofit.renewed
    if renewed or all(logs_speed(log, pump_id) for pump_id in log.driven):
        return []
    expected_kwh = days.actual_kwh + gap.pump_condition
    better = gap.pump_condition > _TOO_GOOD * np.maximum(expected_kwh, 0)
    if better.sum() < _LEAST_DAYS:
        return []
    share = gap.pump_condition[better].sum() / expected_kwh[better].sum()
    return [Doubt("too_good", days.day[better][0], days.day[better][-1], share=share)]


def displaced_gravity_flow(retrofit: Retrofit, baseline: CleanLog, measurement: Measurement) -> list[Doubt]:
    """A slower pump runs longer, and so may pump water that used to pass the station by itself, unmetered.

    The signs are no head across the stopped pumps, and more water pumped since. The baseline model charges
    the old pumps for that water, though it was free.
    """
    before, after = measurement.fit.days.by_day, measurement.days
    more = after.duty.mean_flow_m3h.mean() / before.duty.mean_flow_m3h.mean() - 1
    credited_kwh = measurement.model_kwh.sum() - len(after) * before.routine_kwh.mean()
    if retrofit.gravity_flow is False or more < _MORE_WATER or credited_kwh < measurement.half_width_kwh():
        return []
    if not baseline.summary(_may_pass_by_gravity, before.duty.bin_width_m3h):
        return []
    return [Doubt("gravity_flow", after.day[0], after.day[-1], share=more)]


def _may_pass_by_gravity(baseline: Signals, least_m3h: float) -> bool:
    running = reduce(np.fmax, [pump.running for pump in baseline.pumps])
    idle, least_m = running == 0, _NO_LIFT * quantile(baseline.head_m[running == 1], 0.5)
    metered = quantile(baseline.flow_m3h[idle], 0.9) > least_m3h
    # A gauge before the check valve also shows no head at rest, so a known lift overrules it.
    heads_m = [quantile(head_m[idle], 0.5) for head_m in (baseline.head_m, baseline.static_head_m)]
    return bool(idle.mean() >= _IDLE_SHARE and not metered and np.fmax.reduce(heads_m) < least_m)
