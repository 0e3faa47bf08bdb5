"""The tank or wet well as the baseline shows it, and what is drawn from it."""

from collections.abc import Sequence
from dataclasses import fields, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import quantile, sample_rows
from pumpanalytics.curves.system.drawdown import at_rest
from pumpanalytics.curves.types import SystemFit
from pumpanalytics.physics.arrays import Bools, Floats, Ints, Times, floats
from pumpanalytics.scenarios.demand.series import DemandSeries
from pumpanalytics.scenarios.storage.balance import (
    LevelLog,
    bridged,
    find_area_m2,
    find_draw_m3h,
    moving_mean,
)
from pumpanalytics.scenarios.storage.observed_levels import ObservedLevels, observe_levels
from pumpanalytics.scenarios.storage.pipework import Pipework
from pumpanalytics.scenarios.storage.settings import Levels
from pumpanalytics.signals.types import Signals, is_logged
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.system import TankSettings

# Why the storage cannot be replayed.
Unchecked = Literal[
    "no_level", "sparse_level", "no_area", "area_too_large", "short_log", "coarse_log", "levels_outside"
]

_LEAST_COVERAGE = 0.5  # of the steps, for a level to count as logged
_LONGEST_STEP_H = 1.25  # hourly readings still show each run
_LEAST_FILLINGS = 3  # times the band's volume: with less water, where the level ends decides the result
_ROOM_BELOW, _ROOM_ABOVE = 1.5, 0.5  # of the logged range: how far beyond it the level is followed
_MOST_AREA_RATIO = 1.5  # declared over found. A smaller tank than the log shows errs on the safe side
_MOST_BAND_BEYOND = 0.5  # of the band that the pumps keep: how far outside it a declared one may reach
_LEAST_STEADY_STEPS = 20
_OTHER_SOURCE = 0.1  # of the mean draw
_SAMPLE_WEEKS, _SAMPLE_DAYS = 6, 12
_WEEK_DAYS = 7


@frozen
class TankSeries:
    """A period in the steps of the replay. Gaps are closed up."""

    step_h: float
    time: Times  # UTC, of each step's start
    local_time: Times
    hours: Floats  # that were logged in it
    step_of_row: Ints  # for each usable row of the log
    fill_m: Floats  # as logged
    least_fill_m: Floats  # likewise, within the step
    inflow_m3h: Floats
    draw_m3h: Floats
    far_side_m: Floats  # what the other end adds to the lift: a tank's source, or a wet well's outfall
    price: Floats

    def __len__(self) -> int:
        return len(self.hours)

    def without_steps(self) -> "TankSeries":
        arrays = {
            f.name: value for f in fields(self) if isinstance(value := getattr(self, f.name), np.ndarray)
        }
        emptied: dict[str, Any] = {name: values[:0].copy() for name, values in arrays.items()}
        return replace(self, **emptied)

    def sample(self, wet_well: bool) -> slice | Ints:
        """Weeks from all over a long log, on which to compare rules. A wet well forgets within a day."""
        days, blocks = (1, _SAMPLE_DAYS) if wet_well else (_WEEK_DAYS, _SAMPLE_WEEKS)
        length = round(24 * days / self.step_h)
        if len(self) <= 1.5 * blocks * length:
            return slice(None)
        first = np.linspace(0, len(self) // length - 1, blocks).astype(np.int64) * length
        return (first[:, None] + np.arange(length)).ravel()

    @property
    def hardest_week(self) -> slice:
        return self.around_the_peak(_WEEK_DAYS)

    def around_the_peak(self, days: int) -> slice:
        """So many days around the 24 hours with the most draw, or all of a shorter period."""
        day = round(24 / self.step_h)
        first = max(min(self._peak - (days + 1) // 2 * day, len(self) - days * day), 0)
        return slice(first, min(first + days * day, len(self)))

    @cached_property
    def _peak(self) -> int:
        return int(moving_mean(self.draw_m3h, round(24 / self.step_h)).argmax())


@frozen
class Tank:
    sign: int  # the fill over the level: 1 for a tank, -1 for a wet well
    area_m2: float
    pipework: Pipework
    system: SystemFit
    pump_ids: Sequence[str]
    levels: tuple[Levels, ...]  # today's; stage n has n pumps
    recognised: bool  # they explain the logged starts and stops
    duty_order: tuple[int, ...]  # the plant's pumps, the most used first
    fill_range_m: tuple[float, float]  # as logged
    declared: TankSettings
    series: TankSeries  # the baseline's

    @property
    def wet_well(self) -> bool:
        return self.sign < 0

    @property
    def gravity(self) -> bool:
        """Whether water flows in past the pumps while they stand."""
        return self.system.gravity

    @cached_property
    def shared(self) -> bool:
        """Whether another source feeds it: for hours on end, more comes in than these pumps give."""
        draw_m3h = moving_mean(self.series.draw_m3h, round(3 / self.series.step_h))
        return not self.wet_well and quantile(draw_m3h, 0.05) < -_OTHER_SOURCE * float(draw_m3h.mean())

    @cached_property
    def band_m(self) -> tuple[float, float]:
        """The fills between which the first stage works today."""
        return (
            min(self.sign * levels.start_m[0] for levels in self.levels),
            max(self.sign * levels.stop_m[0] for levels in self.levels),
        )

    @property
    def low_m(self) -> float:
        return min(self.sign * fill for fill in self.band_m)

    @property
    def high_m(self) -> float:
        return max(self.sign * fill for fill in self.band_m)

    @cached_property
    def limits_m(self) -> tuple[float, float]:
        """The fills at which the replay takes it to be empty and to overflow."""
        reserve = [] if self.declared.reserve_m is None else [self.sign * self.declared.reserve_m]
        known = [*self.fill_range_m, *self.band_m, *reserve]
        lowest, span = min(known), max(known) - min(known)
        floor = lowest - _ROOM_BELOW * span
        return max(floor, 0) if lowest > 0 and not self.wet_well else floor, max(known) + _ROOM_ABOVE * span


def find_tank(
    station: Station, signals: Signals, duty: DemandSeries, system: SystemFit, pump_ids: Sequence[str]
) -> Tank | Unchecked:
    """`system` has a curve."""
    assert system.curve is not None
    declared, wet_well_m2 = station.system.tank or TankSettings(), station.system.wet_well_area_m2
    reader = _Reader(station, signals, duty, system, pump_ids)
    if not reader.has_level:
        return "sparse_level" if reader.has_some_level else "no_level"
    log, sign = reader.log, -1 if wet_well_m2 else 1
    if log.reading_h > _LONGEST_STEP_H:
        return "coarse_log"
    if _lies_outside(declared, sign, reader.fill_m):
        return "levels_outside"
    lift_m, pumped_m3h = reader.fill_m + reader.far_side_m, log.steps.mean(duty.flow_m3h)
    offset_m = system.curve.static_head_m - float(np.average(lift_m, weights=pumped_m3h))
    pipework = Pipework(offset_m, (system.curve.resistance,))
    # A wet well's main has no draw along it, and a declared curve is honoured as it is.
    refit = not wet_well_m2 and system.source not in ("declared", "levels")
    if wet_well_m2 and system.source != "declared":
        pipework = reader.through_the_log(pipework)
    if refit and system.gravity:
        pipework = reader.fitted(pipework, None)
    log = reader.with_gravity(pipework)
    if (area_m2 := wet_well_m2 or declared.area_m2 or find_area_m2(log)) is None:
        return "no_area"
    series = reader.series(log, area_m2)
    if refit and not system.gravity:
        pipework = reader.fitted(pipework, moving_mean(series.draw_m3h, max(round(1 / series.step_h), 1)))
    observed = observe_levels(log)
    if _is_wider(declared, sign, observed):
        return "levels_outside"
    tank = Tank(
        sign=sign,
        area_m2=area_m2,
        pipework=pipework,
        system=system,
        pump_ids=pump_ids,
        levels=tuple(
            _as_declared(levels, declared, sign, len(observed.levels)) for levels in observed.levels
        ),
        recognised=observed.explained,
        duty_order=tuple(np.argsort(-log.running.sum(axis=1), kind="stable").tolist()),
        # A wet well turns within a step of the replay, and a tank's rare low is missed by a quantile.
        fill_range_m=(
            min(float(series.fill_m.min()), quantile(log.fill_m, 0.002)),
            max(float(series.fill_m.max()), quantile(log.fill_m, 0.998)),
        ),
        declared=declared,
        series=series,
    )
    band_m3 = area_m2 * (tank.high_m - tank.low_m)
    if not 0 < _LEAST_FILLINGS * band_m3 <= pumped_m3h @ series.hours:
        return "short_log"
    if declared.area_m2 and area_m2 > _MOST_AREA_RATIO * (find_area_m2(log) or np.inf):
        return "area_too_large"
    return tank


def series_of(tank: Tank, station: Station, signals: Signals, duty: DemandSeries) -> TankSeries | None:
    """Another period's draw on the baseline's tank; None where its level is not logged."""
    reader = _Reader(station, signals, duty, tank.system, tank.pump_ids)
    return reader.series(reader.with_gravity(tank.pipework), tank.area_m2) if reader.has_level else None


def _lies_outside(declared: TankSettings, sign: int, fill_m: Floats) -> bool:
    """Whether a declared level cannot be on the sensor's scale, since the log never reached the band."""
    start_m, stop_m = (declared.low_m, declared.high_m)[::sign]
    too_full = any(
        level is not None and sign * level >= fill_m.max() for level in (start_m, declared.reserve_m)
    )
    return too_full or (stop_m is not None and sign * stop_m <= fill_m.min())


def _is_wider(declared: TankSettings, sign: int, observed: ObservedLevels) -> bool:
    """Whether the pumps plainly keep a much narrower band. The room beyond it may not be there at all."""
    if not observed.explained or len(observed.levels) > 1:
        return False
    start, stop = observed.levels[0].start_m[0], observed.levels[0].stop_m[0]
    ends = (sign * level for level in (declared.low_m, declared.high_m) if level is not None)
    return any(max(start - end, end - stop) > _MOST_BAND_BEYOND * (stop - start) for end in ends)


def _as_declared(observed: Levels, declared: TankSettings, sign: int, windows: int) -> Levels:
    """From fills to readings. A declared band is the first stage's, and holds all hours' levels within it."""
    low, high = (None if end is None else sign * end for end in (declared.low_m, declared.high_m))
    start, stop = (low, high) if sign > 0 else (high, low)
    starts, stops = np.array(observed.start_m), np.array(observed.stop_m)
    least_band = (stops - starts).min()
    if start is not None:
        starts[0] = start if windows == 1 else max(starts[0], start)
    if stop is not None:
        stops[0] = stop if windows == 1 else min(stops[0], stop)
    if starts[0] >= stops[0] and stop is None:
        stops[0] = starts[0] + least_band
    stops = np.minimum.accumulate(stops)
    starts = np.minimum.accumulate(np.where(starts < stops, starts, stops - least_band))
    return replace(observed, start_m=tuple((sign * starts).tolist()), stop_m=tuple((sign * stops).tolist()))


@frozen
class _Reader:
    station: Station
    signals: Signals
    duty: DemandSeries
    system: SystemFit
    pump_ids: Sequence[str]

    @cached_property
    def _rows(self) -> slice | Bools:
        return slice(None) if self.duty.usable.all() else self.duty.usable

    @cached_property
    def _logged_fill_m(self) -> Floats:
        if not self.station.system.wet_well_area_m2:
            return self.signals.delivery_level_m[self._rows]
        gauges = {role: channel for _, role, channel in self.station.all_channels()}
        if "suction_level" not in gauges or "suction_pressure" in gauges:
            return np.full(len(self.duty.flow_m3h), np.nan)
        return floats(gauges["suction_level"].elevation_m - self.signals.suction_head_m[self._rows])

    @property
    def has_some_level(self) -> bool:
        known_m = self._logged_fill_m[~np.isnan(self._logged_fill_m)]
        return bool(len(known_m) > 2 and np.ptp(known_m) > 0)

    @property
    def has_level(self) -> bool:
        return self.has_some_level and bool(np.isnan(self._logged_fill_m).mean() < 1 - _LEAST_COVERAGE)

    @cached_property
    def log(self) -> LevelLog:
        rows, duty = self._rows, self.duty
        running = np.stack([self.signals.pump(pump_id).running[rows] > 0.5 for pump_id in self.pump_ids])
        speed = sum(np.nan_to_num(pump.speed[rows]) for pump in self.signals.pumps if pump.has_drive.any())
        time = self.signals.time[rows]
        return LevelLog(
            time, duty.local_time, duty.step_h, self._logged_fill_m, duty.flow_m3h, running, speed
        )

    @cached_property
    def fill_m(self) -> Floats:
        return bridged(self.log.mean(self.log.fill_m))

    @cached_property
    def far_side_m(self) -> Floats:
        if self.station.system.wet_well_area_m2:
            return bridged(self.log.mean(self.signals.delivery_level_m[self._rows]))
        source_m = bridged(
            self.log.mean(at_rest(self.signals, self.system.drawdown).suction_head_m[self._rows])
        )
        # What is left of a drawdown comes and goes with today's runs, so only its daily mean is kept.
        return (
            -moving_mean(source_m, round(24 / self.log.replay_step_h)) if self.system.drawdown else -source_m
        )

    @cached_property
    def _head_m(self) -> Floats:
        """Beyond any control valve, where that is logged."""
        signals, rows = self.signals, self._rows
        if is_logged(signals.delivery_head_m):
            return floats(signals.delivery_head_m[rows] - signals.suction_head_m[rows])
        return signals.head_m[rows]

    def fitted(self, pipework: Pipework, draw_m3h: Floats | None) -> Pipework:
        """To the steps in which, and next to which, no pump was switched."""
        log = self.log
        pumps, head_m = log.steps.mean(log.pump_count.astype(np.float64)), log.mean(self._head_m)
        flow_m3h = log.steps.mean(self.duty.flow_m3h)
        steady = (
            (np.abs(pumps - np.round(pumps)) < 1e-6)
            & (pumps == np.roll(pumps, 1))
            & (pumps == np.roll(pumps, -1))
        )
        steady &= ~np.isnan(head_m) & np.where(pumps > 0, flow_m3h > 0, self.system.stopped_head)
        if np.count_nonzero(steady & (pumps > 0)) < _LEAST_STEADY_STEPS:
            return pipework
        lift_m = (self.fill_m + self.far_side_m)[steady]
        return replace(pipework, drawdown=self.system.drawdown).fitted(
            lift_m, flow_m3h[steady], None if draw_m3h is None else draw_m3h[steady], head_m[steady]
        )

    def through_the_log(self, pipework: Pipework) -> Pipework:
        """Moved onto the logged heads row by row, for a level that swings within a step of the replay."""
        log = self.log
        rows = np.flatnonzero(np.any([pump.steady[self._rows] for pump in self.signals.pumps], axis=0))
        rows = rows[sample_rows(len(rows))]
        lift_m = log.fill_m[rows] + self.far_side_m[log.steps.of_span[rows]]
        miss_m = quantile(self._head_m[rows] - pipework.head_m(lift_m, log.inflow_m3h[rows], 0.0), 0.5)
        return replace(pipework, offset_m=pipework.offset_m + float(np.nan_to_num(miss_m)))

    def with_gravity(self, pipework: Pipework) -> LevelLog:
        """With the flow past the pumps: as metered, or else what the head across them lets through."""
        log = self.log
        if not self.system.gravity:
            return log
        lift_m, standing = (self.fill_m + self.far_side_m)[log.steps.of_span], 1 - self.duty.pumping
        passing_m3h = pipework.gravity_m3h(lift_m, np.minimum(np.nan_to_num(self._head_m), 0))
        if (metered_m3h := self.signals.bypass_m3h[self._rows]).any():
            return replace(log, inflow_m3h=log.inflow_m3h + metered_m3h)
        return replace(log, inflow_m3h=log.inflow_m3h + standing * passing_m3h)

    def series(self, log: LevelLog, area_m2: float) -> TankSeries:
        steps = log.steps
        first = np.append(0, steps.members[:-1] + 1)
        return TankSeries(
            step_h=log.replay_step_h,
            time=log.time[first],
            local_time=log.local_time[first],
            hours=steps.hours,
            step_of_row=steps.of_span,
            fill_m=self.fill_m,
            least_fill_m=np.fmin(np.fmin.reduceat(log.fill_m, first), self.fill_m),
            inflow_m3h=steps.mean(log.inflow_m3h),
            draw_m3h=find_draw_m3h(log, area_m2),
            far_side_m=self.far_side_m,
            price=steps.mean(self.duty.price),
        )
