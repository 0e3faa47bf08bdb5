"""The readings that bear on the system curve, and whether they trace the system or the pump."""

from dataclasses import fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.curves.fitting.regression import group_medians, renumbered
from pumpanalytics.curves.samples.choosing import combination, every, tracking_stride
from pumpanalytics.curves.samples.steady import SteadySample
from pumpanalytics.curves.system.drawdown import at_rest, find_drawdown
from pumpanalytics.curves.types import Drawdown
from pumpanalytics.physics.arrays import Bools, Floats, Ints, Times, floats
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.cleaned.steps import end_to_end, picked
from pumpanalytics.signals.types import Signals, is_logged
from pumpanalytics.workspace import Station

WIDE_SPAN = 0.2  # of the highest flow
_MAIN_SHARE = 0.1  # of the running time, for a set of pumps to count
_ONE_SPEED = 0.02
_SETTLING_S = 120  # for the surge after a stop to die away
_LEAST_STOPS = 5
_CELL_WIDTH = 0.05
_MOVING_LIFT = 0.02  # of the usual head
_NO_HEAD = 0.05  # of the running head
_OPEN_BYPASS = 0.25  # of the fall to the tank: a bypass that is open leaves less than this across the pumps
_REAL_FLOW = 0.1  # of the running flow: more than this in a stop is no offset of the meter


def spread(values: Floats) -> float:
    low, high = np.quantile(values, [0.1, 0.9])
    return float(high - low)


@frozen
class SystemReadings:
    """Heads lie beyond the valve where that is logged, and are moved to the mean water level."""

    time: Times  # of steady running
    flow_m3h: Floats
    nearby_m3h: Floats  # the flow in the neighbouring steps, whose noise is not this reading's
    head_m: Floats
    outlet_m: Floats  # the delivery side alone; NaN where only the difference is logged
    speed: Floats  # the running pumps' mean; NaN where it is not logged
    pumps: Ints  # the same number for the same running pumps
    suction_m: Floats
    first_day: np.datetime64  # of the period
    day: Times
    stopped_time: Times  # empty unless the gauge still shows the main when the pumps stand
    stopped_day: Times
    stopped_m: Floats
    beyond_valve: bool
    static_m: float | None = None  # from the water levels or as declared, with the pumps at rest
    drawdown: Drawdown | None = None
    gravity: bool = False

    def __len__(self) -> int:
        return len(self.time)

    def take(self, running: Bools, stopped: Bools) -> "SystemReadings":
        arrays = {
            f.name: value for f in fields(self) if isinstance(value := getattr(self, f.name), np.ndarray)
        }
        taken: dict[str, Any] = {
            name: a[stopped if name.startswith("stopped") else running] for name, a in arrays.items()
        }
        return replace(self, **taken)

    def while_running(self) -> "SystemReadings":
        return self.take(np.ones(len(self), dtype=bool), np.zeros(len(self.stopped_m), dtype=bool))

    def at_mean_lift(self) -> "SystemReadings":
        """Where the stopped head moves from day to day, every head is moved to its flow-weighted mean.

        Otherwise a robust fit may take the lift from some days and the running head from others.
        """
        if not len(self.stopped_m):
            return self
        day = renumbered(self.stopped_day.view(np.int64))
        daily_m = group_medians(self.stopped_m, day)
        if spread(daily_m) < _MOVING_LIFT * self.usual_m:
            return self
        time, stopped = (
            (times - self.stopped_time[0]).view(np.int64) for times in (self.time, self.stopped_time)
        )
        lift_m = np.interp(time, np.bincount(day, stopped) / np.bincount(day), daily_m)
        mean_m = np.average(lift_m, weights=self.flow_m3h)
        return replace(
            self, head_m=self.head_m - lift_m + mean_m, stopped_m=self.stopped_m - daily_m[day] + mean_m
        )

    @cached_property
    def usual_m(self) -> float:
        return float(np.median(self.head_m))

    @cached_property
    def _week(self) -> Ints:
        return (self.day - self.first_day).view(np.int64) // 7

    @cached_property
    def _main_sets(self) -> list[Bools]:
        return [
            self.pumps == key for key in np.flatnonzero(np.bincount(self.pumps) >= _MAIN_SHARE * len(self))
        ]

    def _at_one_speed(self, among: Bools) -> bool:
        return is_logged(self.speed[among]) and spread(self.speed[among & (self.speed > 0)]) < _ONE_SPEED

    def within_weeks(self, values: Floats, among: Bools) -> Floats:
        """Less each week's mean: slow wear or fouling moves the point too, but is no valve."""
        week, values = self._week[among], values[among]
        known = np.isfinite(values)
        means = np.bincount(week, np.where(known, values, 0)) / np.maximum(np.bincount(week, known), 1)
        return floats(values - means[week])

    def _rise(self, values: Floats, among: Bools) -> float:
        """How far `values` rise from the lowest to the highest fifth of the flows, over the usual head."""
        among = among & np.isfinite(values)
        if not among.any():
            return np.nan
        flow, values = self.within_weeks(self.nearby_m3h, among), self.within_weeks(values, among)
        low, high = np.quantile(flow, [0.2, 0.8])
        return float(np.median(values[flow >= high]) - np.median(values[flow <= low])) / self.usual_m

    def _is_wide(self, among: Bools) -> bool:
        high_m3h = float(np.quantile(self.nearby_m3h[among], 0.9))
        return spread(self.within_weeks(self.nearby_m3h, among)) >= 0.75 * WIDE_SPAN * high_m3h

    @cached_property
    def traces_pump(self) -> bool:
        """Whether the same pumps give less head at more flow, and no change of water level explains it."""
        for among in filter(self._is_wide, self._main_sets):
            fixed = self._at_one_speed(among) and not self.beyond_valve
            limit = 0.005 if fixed else -0.02
            rise = self._rise(self.head_m, among)
            swings = len(self.stopped_m) and spread(self.stopped_m) >= max(-0.6 * rise, 0.02) * self.usual_m
            if rise < limit and not swings and not self._rise(self.outlet_m, among) >= limit:
                return True
        return False

    @cached_property
    def holds_pressure(self) -> bool:
        """Whether the delivery side keeps one pressure over a wide range of flow."""
        everywhere = np.ones(len(self), dtype=bool)
        outlet = self.outlet_m if is_logged(self.outlet_m) else self.head_m
        return self._is_wide(everywhere) and abs(self._rise(outlet, everywhere)) < 0.015

    @cached_property
    def cells(self) -> Ints:
        """Fixed-speed pumps move along their own curve as levels swing, so each set of them is one point."""
        by_flow = np.round(self.nearby_m3h / (_CELL_WIDTH * np.quantile(self.nearby_m3h, 0.95)))
        keys = np.minimum(by_flow, 999).astype(np.int64)
        if not self.beyond_valve:
            for key in np.unique(self.pumps):
                among = self.pumps == key
                if self._at_one_speed(among) and not (
                    self._is_wide(among) and self._rise(self.head_m, among) > 0
                ):
                    keys[among] = 1000 + key
        return renumbered(keys)


def system_readings(station: Station, log: CleanLog, sample: SteadySample) -> SystemReadings:
    signals = end_to_end([sample.steps, _stopped_steps(log)])
    sampled, stopped = np.split(np.arange(len(signals)), [len(sample)])
    beyond_valve = is_logged(sample.steps.delivery_head_m)
    outlet = signals.delivery_head_m if beyond_valve else signals.discharge_head_m

    def head_at(rows: Ints) -> Floats:
        return outlet[rows] - signals.suction_head_m[rows] if beyond_valve else signals.head_m[rows]

    kept = sample.settled & sample.steady.any(axis=0) & (sample.flow_m3h > 0) & (head_at(sampled) > 0)
    rows, steady, flow = sampled[kept], sample.steady[:, kept], sample.flow_m3h[kept]
    stopped = stopped[np.isfinite(head_at(stopped))]
    gauge_m = outlet[stopped] - _gauge_elevation_m(station, beyond_valve)
    drawdown = find_drawdown(station, log)
    resting = at_rest(signals, drawdown)
    swing = _level_swing(station, resting, rows, flow, np.concatenate([rows, stopped]))
    head_m, stopped_m = head_at(rows) - swing[: len(rows)], head_at(stopped) - swing[len(rows) :]
    static_m, gravity = _mean_static_m(resting.static_head_m[rows], flow), False
    if len(rows) and len(stopped) >= _LEAST_STOPS:
        running = float(np.median(flow)), float(np.median(head_m))
        standing = (
            float(np.median(np.nan_to_num(signals.flow_m3h[stopped] + signals.bypass_m3h[stopped]))),
            float(np.median(head_at(stopped))),
        )
        if (fall_m := _gravity_fall_m(running, standing, static_m)) is not None:
            static_m, gravity = fall_m, True
    if gravity or not (len(rows) and _shows_the_main(stopped_m, gauge_m, float(np.median(head_m)))):
        stopped, stopped_m = stopped[:0], stopped_m[:0]
    count = steady.sum(axis=0)
    return SystemReadings(
        time=signals.time[rows],
        flow_m3h=flow,
        nearby_m3h=flow * np.where(steady, sample.nearby[:, kept], 0).sum(axis=0) / count,
        head_m=head_m,
        outlet_m=outlet[rows],
        speed=sample.speed[:, kept].sum(axis=0) / count,
        pumps=renumbered(combination(steady)),
        suction_m=signals.suction_head_m[rows],
        first_day=log.days[0] if len(log) else np.datetime64("NaT", "D"),
        day=signals.day[rows],
        stopped_time=signals.time[stopped],
        stopped_day=signals.day[stopped],
        stopped_m=stopped_m,
        beyond_valve=beyond_valve,
        static_m=static_m,
        drawdown=drawdown,
        gravity=gravity,
    )


def _mean_static_m(static_m: Floats, flow_m3h: Floats) -> float | None:
    known = np.isfinite(static_m)
    return float(np.average(static_m[known], weights=flow_m3h[known])) if known.any() else None


def _gravity_fall_m(
    running: tuple[float, float], standing: tuple[float, float], static_m: float | None
) -> float | None:
    """The static head, below zero, where water flows past pumps that stand. Each point is a flow and a head.

    A closed line would leave the whole fall across the pumps. If none is left, friction has used it up.
    """
    (flow_m3h, head_m), (passing_m3h, left_m) = running, standing
    if static_m is not None:
        falls = static_m < -_NO_HEAD * head_m and abs(left_m) < _OPEN_BYPASS * -static_m
        return static_m if falls else None
    if _REAL_FLOW * flow_m3h < passing_m3h < (1 - _REAL_FLOW) * flow_m3h and left_m < _NO_HEAD * head_m:
        return left_m - (head_m - left_m) * passing_m3h**2 / (flow_m3h**2 - passing_m3h**2)
    return None


def _stopped_steps(log: CleanLog) -> Signals:
    counts = list(log.by_part(_stopped_count))
    parts = every(tracking_stride(3 * sum(counts), log.step_s), log, counts)
    steps, rested = zip(*(part.summary(_stopped, rows) for part, rows in parts), strict=True)
    at_rest = np.concatenate(rested)
    # Where stops last only a step or two, a long step's mean is hardly moved by the surge.
    brief = log.step_s >= 2 * _SETTLING_S and at_rest.sum() < 0.1 * len(at_rest)
    return end_to_end(steps) if brief else picked(end_to_end(steps), at_rest)


def _standing(signals: Signals) -> Bools:
    standing: Bools = np.logical_and.reduce([pump.running == 0 for pump in signals.pumps])
    return standing


def _stopped_count(signals: Signals) -> int:
    return int(np.count_nonzero(_standing(signals)))


def _stopped(signals: Signals, among: slice) -> tuple[Signals, Bools]:
    """These of the steps in which all pumps stand, and whether the surge had died away in each."""
    stopped, settling = _standing(signals), max(1, round(_SETTLING_S / signals.step_s))
    rows = np.flatnonzero(stopped)[among]
    rows = rows[(rows >= settling) & (rows < len(signals) - 1)]
    return picked(signals, rows), stopped[rows - settling] & stopped[rows - 1] & stopped[rows + 1]


def _gauge_elevation_m(station: Station, beyond_valve: bool) -> float:
    wanted = "delivery_pressure" if beyond_valve else "discharge_pressure"
    return next((channel.elevation_m for _, role, channel in station.all_channels() if role == wanted), 0.0)


def _level_swing(station: Station, signals: Signals, running: Ints, flow_m3h: Floats, rows: Ints) -> Floats:
    """How far the logged water levels put the static head above its flow-weighted mean."""
    lift = signals.static_head_m
    if not len(running):
        return np.zeros(len(rows))
    if not np.ptp(np.nan_to_num(lift[running])):
        if not any(role == "suction_level" for _, role, _ in station.all_channels()):
            return np.zeros(len(rows))
        lift = -signals.suction_head_m
    known = np.isfinite(lift[running])
    mean = np.average(lift[running][known], weights=flow_m3h[known]) if known.any() else np.nan
    return np.nan_to_num(lift[rows] - mean)


def _shows_the_main(stopped_m: Floats, gauge_m: Floats, running_m: float) -> bool:
    """A gauge before the check valve falls to the suction side or to the air, and a network drains."""
    if len(stopped_m) < _LEAST_STOPS:
        return False
    vented = is_logged(gauge_m) and abs(np.nanmedian(gauge_m)) < _NO_HEAD * running_m
    return (
        not vented
        and abs(float(np.median(stopped_m))) > _NO_HEAD * running_m
        and float(np.median(stopped_m)) < 1.03 * running_m
        and spread(stopped_m) < 0.3 * running_m
    )
