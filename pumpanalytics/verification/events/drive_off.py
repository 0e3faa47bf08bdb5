"""Spells in which a drive did not regulate: left at full speed, bypassed, or held at one speed by hand."""

from collections.abc import Iterator, Mapping

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.run_lengths import run_bounds, runs
from pumpanalytics.curves.types import PeriodCurves
from pumpanalytics.physics.arrays import Floats, Ints, Times
from pumpanalytics.physics.head_curve import HeadCurve
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.types import PumpSignals, Signals, is_logged
from pumpanalytics.verification.periods.stints import Stints
from pumpanalytics.workspace import Station

_FULL_SPEED = 0.985
_LEAST_FULL_HOURS = 6  # of running; a daily peak is shorter
_LEAST_HELD_HOURS = 24
_HELD_WITHIN = 0.005  # of rated speed
_TURNING = 0.05  # of rated speed

# The pumps whose drives are watched, each with the curve that shows its speed where the log does not.
Watched = Mapping[str, HeadCurve | None]


@frozen
class Spell:
    pump: str
    first: np.datetime64  # UTC: the start of the first step in which it was seen,
    last: np.datetime64  # and of the last
    hours: float  # with the idle time around it on its first and last day
    rows: Ints  # the stints of those hours in which the pump ran, or the whole station stood still
    speed: float | None  # where it was held below full speed
    ongoing: bool  # it had not ended when the pump last ran


@frozen
class _Hours:
    """The clock hours in which a pump ran steadily at a known speed."""

    day: Times
    first: Times
    last: Times
    running_h: Floats
    speed: Floats
    flow_m3h: Floats  # the station's, for each running pump


def watched_drives(station: Station, log: CleanLog, curves: PeriodCurves | None) -> Watched:
    """`curves` are the baseline's."""
    if station.planned_scenario and not station.planned_scenario.traits.varies_speed:
        return {}

    def curve(pump_id: str) -> HeadCurve | None:
        fit = curves.pumps.get(pump_id) if curves else None
        trusted = pump_id in station.retrofitted_pumps or logs_speed(log, pump_id)
        return fit.pump.head if trusted and fit and fit.pump else None

    return {pump_id: curve(pump_id) for pump_id in log.driven}


def logs_speed(log: CleanLog, pump_id: str) -> bool:
    return any(log.by_part(_logs_speed, pump_id))


def steady_speeds(signals: Signals, watched: Watched) -> dict[str, Floats]:
    """The values that `find_spells` needs in the stints."""
    return {_speed_of(pump): _steady_speed(signals.pump(pump), curve) for pump, curve in watched.items()}


def watch_drives(station: Station, log: CleanLog, curves: PeriodCurves | None, storage: bool) -> list[Spell]:
    if not (watched := watched_drives(station, log, curves)):
        return []
    return find_spells(station, Stints.joined(list(log.by_part(_stints, watched))), storage)


def find_spells(station: Station, stints: Stints, storage: bool) -> list[Spell]:
    control = station.planned_scenario.traits if station.planned_scenario else None
    spells = []
    for index, pump in enumerate(station.pumps):
        if (speed := stints.values.get(_speed_of(pump.id))) is None:
            continue
        hours = _by_hour(stints, speed)
        found = list(_full_speed(hours, stints, storage))
        if control.modulates if control else not storage:
            found += _held_speed(hours, by_design=control is None)
        for run, held in found:
            rows = _with_idle_time(hours, run, stints)
            affected = stints.on[index, rows] | ~stints.on[:, rows].any(axis=0)
            first, last, ongoing = hours.first[run][0], hours.last[run][-1], run.stop == len(hours.speed)
            spells.append(
                Spell(pump.id, first, last, stints.hours[rows].sum(), rows[affected], held, ongoing)
            )
    return sorted(spells, key=lambda spell: int(spell.rows[0]))


def _speed_of(pump_id: str) -> str:
    return f"speed of {pump_id}"


def _logs_speed(signals: Signals, pump_id: str) -> bool:
    pump = signals.pump(pump_id)
    return is_logged(pump.speed[pump.steady])


def _stints(signals: Signals, watched: Watched) -> Stints:
    return Stints.of(signals, steady_speeds(signals, watched))


def _steady_speed(pump: PumpSignals, curve: HeadCurve | None) -> Floats:
    """A bypassed drive logs no speed, and some log none at all. Then flow and head show it."""
    turning = pump.speed > _TURNING
    speed = np.where(pump.steady & turning, pump.speed, np.nan)
    if curve and (unknown := pump.steady & ~turning).any():
        speed[unknown] = curve.speed(pump.flow_m3h[unknown], pump.head_m[unknown])
    return speed


def _by_hour(stints: Stints, speed: Floats) -> _Hours:
    rows = np.flatnonzero(~np.isnan(speed + stints.flow_m3h))
    starts, weight = run_bounds(stints.hour[rows])[0], stints.hours[rows]
    running_h = np.add.reduceat(weight, starts)
    flow_m3h = stints.flow_m3h[rows] / np.maximum(stints.on[:, rows].sum(axis=0), 1)
    return _Hours(
        stints.day[rows[starts]],
        np.minimum.reduceat(stints.first[rows], starts),
        np.maximum.reduceat(stints.last[rows], starts),
        running_h.round(9),  # or six whole hours might fall short of six
        *(np.add.reduceat(values * weight, starts) / running_h for values in (speed[rows], flow_m3h)),
    )


def _on_days_of(hours: _Hours, run: slice, stints: Stints) -> Ints:
    first, last = hours.day[run][[0, -1]]
    rows = np.arange(np.searchsorted(stints.day, first), np.searchsorted(stints.day, last + 1, "right"))
    # Where the zone is off the full hour, its last hour may end on the next day.
    within: Ints = rows[(stints.day[rows] <= last) | (stints.last[rows] <= hours.last[run][-1])]
    return within


def _with_idle_time(hours: _Hours, run: slice, stints: Stints) -> Ints:
    """With storage, the plan would still be pumping in the hours that full speed left idle."""
    rows = _on_days_of(hours, run, stints)
    if run.start:
        rows = rows[stints.first[rows] > hours.last[run.start - 1]]
    return rows[stints.last[rows] < hours.first[run.stop]] if run.stop < len(hours.speed) else rows


def _full_speed(hours: _Hours, stints: Stints, storage: bool) -> Iterator[tuple[slice, float | None]]:
    """Full speed is right at a peak. It is needless where the pump also stops, or meets a usual flow."""
    full = hours.speed >= _FULL_SPEED
    usual_m3h = np.quantile(hours.flow_m3h[~full], 0.75) if not full.all() else np.inf
    for run in runs(full):
        if full[run.start] and hours.running_h[run].sum() >= _LEAST_FULL_HOURS:
            stops = storage and _stopped_share(hours, run, stints) > 0.1
            if stops or (not storage and (hours.flow_m3h[run] < usual_m3h).mean() > 0.25):
                yield run, None


def _stopped_share(hours: _Hours, run: slice, stints: Stints) -> float:
    rows = _on_days_of(hours, run, stints)
    rows = rows[(stints.first[rows] >= hours.first[run][0]) & (stints.last[rows] <= hours.last[run][-1])]
    stopped = stints.flow_m3h[rows] < 0.05 * hours.flow_m3h[run].mean()
    return float(np.average(stopped, weights=stints.hours[rows]))


def _held_speed(hours: _Hours, by_design: bool) -> Iterator[tuple[slice, float | None]]:
    """With `by_design`, one speed may be the intent, so it counts only if the drive mostly regulates."""
    stretch = np.cumsum(np.abs(np.diff(hours.speed, prepend=0)) > _HELD_WITHIN / 2)
    long = np.bincount(stretch, hours.running_h)[stretch] >= _LEAST_HELD_HOURS
    if not long.any() or (by_design and long.mean() > 0.5):
        return
    for run in runs(stretch * long):
        speed = hours.speed[run]
        if long[run.start] and np.ptp(speed) <= _HELD_WITHIN and speed.max() < _FULL_SPEED:
            yield run, float(speed.mean())
