"""Each pump's head and efficiency against its catalogue and against its own past."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import Z_90
from pumpanalytics.core.run_lengths import run_bounds
from pumpanalytics.curves.condition.coarse_readings import rounding_sd
from pumpanalytics.curves.condition.operation import span_of
from pumpanalytics.curves.condition.symptoms import (
    Measure,
)
from pumpanalytics.curves.condition.tracking import Ratios, Tracks, Windows, track
from pumpanalytics.curves.fitting.regression import BLOCKS
from pumpanalytics.curves.fitting.uncertainty import COMMON, LOSSES_SD, POWER_SD_BY_SPEED
from pumpanalytics.curves.pumps.estimate import PumpEstimate
from pumpanalytics.curves.pumps.forms import Form
from pumpanalytics.curves.pumps.joint import FittedCurve
from pumpanalytics.curves.samples.steady import SteadySample
from pumpanalytics.physics.arrays import Bools, Floats, Ints
from pumpanalytics.signals.types import Signals
from pumpanalytics.workspace import Station

_PAST_DAYS = 21  # or the first third of a shorter log
_GREATEST_SD = 0.04  # beyond it, a window does not tell the pump from its neighbours
_TRIM_SD = 0.15  # for each unit of diameter cut: a trim scales only roughly like speed
_LEAST_COVERED = 0.3  # of a window's steps, inside the catalogue's range
_HEAD_SD_BY_SPEED = 0.03  # for each unit of speed: a drive logs its frequency, and the motor's slip varies


@frozen
class Trend:
    """A ratio in each window, where 1 is as good as the reference. NaN where it is not known."""

    value: Floats
    noise: Floats  # standard deviations: this part averages out over windows,
    bias: Floats  # and this does not

    @property
    def half_width(self) -> Floats:
        return Z_90 * np.hypot(self.noise, self.bias)

    def over(self, other: "Trend") -> "Trend":
        return Trend(
            self.value / other.value, np.hypot(self.noise, other.noise), np.hypot(self.bias, other.bias)
        )

    def mean(self, hours: Floats, among: Bools) -> tuple[float, float] | None:
        """The mean over these windows, and the half-width of its 90% interval."""
        among = among & np.isfinite(self.value)
        if not among.any():
            return None
        weight = hours[among] / hours[among].sum()
        sd = np.hypot(np.linalg.norm(weight * self.noise[among]), weight @ self.bias[among])
        return float(weight @ self.value[among]), float(Z_90 * sd)


@frozen
class PumpCondition:
    index: int  # among the station's pumps
    estimate: PumpEstimate
    steps: Signals  # of the sample
    windows: Windows
    hours: Floats  # of steady running, in each window
    days: Floats  # on which it ran, likewise
    rows: Ints  # of those steps: the ones in which it was tracked
    window: Ints  # of each of them
    trends: Mapping[Measure, Trend]

    def span(self, windows: Bools | None = None) -> tuple[datetime, datetime]:
        rows = self.rows if windows is None else self.rows[windows[self.window]]
        return span_of(self.steps, self.steps.time[rows])


def assess(
    station: Station, sample: SteadySample, pumps: Sequence[PumpEstimate], trim: float = 1.0
) -> list[PumpCondition]:
    """`pumps` are the curves that the sample is held against. `trim`: their catalogues are scaled by it."""
    if not any(estimate.head.error is not None for estimate in pumps):
        return []
    signals, windows = sample.steps, Windows.of(sample.steps.day)
    tracks = track(station, sample, pumps, windows)
    conditions = []
    for index, estimate in enumerate(pumps):
        columns = np.flatnonzero((tracks.flow_m3h[index] > 0) & (sample.speed[index] > 0))
        if not _has_reference(estimate) or not len(columns):
            continue
        window = windows.index[columns]
        first_of_day = run_bounds(windows.day[columns])[0]
        days = np.bincount(window[first_of_day], minlength=len(windows)).astype(np.float64)
        hours = np.bincount(window, sample.hours[columns], len(windows)).astype(np.float64)
        rounding = rounding_sd(signals, index, windows, columns)
        trends = _Comparison(
            index, estimate, tracks, sample, windows, columns, hours, days, _TRIM_SD * (1 - trim)
        ).trends(*rounding)
        if signals.pumps[index].power_estimated:
            trends = {name: trend for name, trend in trends.items() if name.startswith("head")}
        if gauged_beyond_valve(station):
            trends = {name: trend for name, trend in trends.items() if name.endswith("past")}
        conditions.append(
            PumpCondition(index, estimate, signals, windows, hours, days, columns, window, trends)
        )
    return conditions


def _has_reference(estimate: PumpEstimate) -> bool:
    """A typical shape can stand in for an unknown curve, but not for one that is net of friction."""
    verdict = estimate.verdict
    if estimate.head.error is None or verdict is None or verdict.obstacle == "inseparable" or verdict.strays:
        return False
    return estimate.fit.pump is not None or not estimate.net_of_friction


def gauged_beyond_valve(station: Station) -> bool:
    """Whether head comes from the delivery pressure, and so leaves out what a valve takes."""
    roles = {role for _, role, _ in station.all_channels()}
    return "delivery_pressure" in roles and not roles & {"head", "discharge_pressure"}


def monthly_rows(condition: PumpCondition) -> list[dict[str, Any]]:
    rows = []
    for month in np.unique(condition.windows.month[condition.hours > 0]):
        among = condition.windows.month == month
        row = {
            "pump": condition.estimate.fit.pump_id,
            "month": month.item(),
            "steady_hours": condition.hours[among].sum(),
        }
        for name, trend in condition.trends.items():
            if mean := trend.mean(condition.hours, among):
                row |= {name: mean[0], f"{name}_low": mean[0] - mean[1], f"{name}_high": mean[0] + mean[1]}
        rows.append(row)
    return rows


@frozen
class _Side:
    """Head or power, in each window."""

    to_fit: Trend  # logged over fitted
    errors: Floats  # the fitted curve's, relative, at the window's flows; a row a window
    rated: Floats  # the fitted curve at each step's flow over speed


@frozen
class _Comparison:
    index: int
    estimate: PumpEstimate
    tracks: Tracks
    sample: SteadySample
    windows: Windows
    columns: Ints
    hours: Floats
    days: Floats
    catalogue_sd: float

    def trends(self, head_rounding: Floats, power_rounding: Floats) -> dict[Measure, Trend]:
        speed = self.sample.speed[self.index, self.columns]
        flow = self.tracks.flow_m3h[self.index, self.columns] / speed
        mean_speed = self.windows.mean(speed, self.columns)
        head = self._with_friction(
            self._side(self.estimate.head, self.tracks.head, flow, head_rounding), flow
        )
        power = self._side(self.estimate.power, self.tracks.power, flow, power_rounding)
        trends: dict[Measure, Trend] = {}
        if (of_head := self._to_past(head, mean_speed, _HEAD_SD_BY_SPEED)) is not None:
            trends["head_vs_past"] = of_head
            if (of_power := self._to_past(power, mean_speed, POWER_SD_BY_SPEED)) is not None:
                trends["efficiency_vs_past"] = of_head.over(of_power)
        nameplate = self.estimate.nameplate
        if nameplate and not self.estimate.net_of_friction:
            declared_m, declared_kw = nameplate.at(flow)
            # The fitted law and the declared one may take speed differently.
            slowing = [
                pump.shaft_kw(flow * speed, speed) / pump.shaft_kw(flow)
                for pump in (self.estimate.pump, nameplate.pump)
            ]
            of_head = self._to_declared(head, declared_m, _HEAD_SD_BY_SPEED * np.abs(1 - mean_speed))
            of_power = self._to_declared(
                power,
                declared_kw * slowing[1] / slowing[0],
                np.hypot(POWER_SD_BY_SPEED * (1 - mean_speed), LOSSES_SD),
            )
            trends |= {"head_vs_catalogue": of_head, "efficiency_vs_catalogue": of_head.over(of_power)}
        return trends

    def _side(self, fitted: FittedCurve[Form], ratios: Ratios, flow_m3h: Floats, rounding: Floats) -> _Side:
        terms = fitted.form.terms(flow_m3h)
        means = np.array([self.windows.mean(term, self.columns) for term in terms]).T
        errors = means @ fitted.curve.errors / (means @ fitted.curve.likeliest)[:, None]
        told = (ratios.sd[self.index] < _GREATEST_SD) & (self.hours > 0)
        to_fit = Trend(np.where(told, ratios.value[self.index], np.nan), ratios.sd[self.index], rounding)
        return _Side(to_fit, errors, np.einsum("p,pn->n", fitted.curve.likeliest, terms))

    def _with_friction(self, head: _Side, flow_m3h: Floats) -> _Side:
        """A change in what is left after friction is a smaller share of the pump's whole head."""
        friction_m = self.estimate.pump.hidden_resistance * flow_m3h**2
        if not friction_m.any():
            return head
        share = self.windows.mean(head.rated / (head.rated + friction_m), self.columns)
        to_fit = Trend(
            1 + (head.to_fit.value - 1) * share, head.to_fit.noise * share, head.to_fit.bias * share
        )
        return _Side(to_fit, head.errors * share[:, None], head.rated)

    def _to_past(self, side: _Side, speed: Floats, sd_by_speed: float) -> Trend | None:
        """Where the duty has moved, doubt about the curve's shape widens the interval."""
        seen = np.isfinite(side.to_fit.value)
        if seen.sum() < 2:
            return None
        days = np.where(seen, self.days, 0)
        past = seen & (np.cumsum(days) - days < min(_PAST_DAYS, days.sum() / 3))
        weight = self.hours[past] / self.hours[past].sum()
        shape_sd = np.linalg.norm(side.errors - weight @ side.errors[past], axis=1)
        past_sd = np.linalg.norm(weight * side.to_fit.noise[past])
        bias = np.sqrt(shape_sd**2 + past_sd**2 + (sd_by_speed * (speed - weight @ speed[past])) ** 2)
        bias = np.hypot(bias, np.hypot(side.to_fit.bias, weight @ side.to_fit.bias[past]))
        return Trend(side.to_fit.value / (weight @ side.to_fit.value[past]), side.to_fit.noise, bias)

    def _to_declared(self, side: _Side, declared: Floats, model_sd: Floats) -> Trend:
        covered = self.windows.mean(np.isfinite(declared).astype(np.float64), self.columns) >= _LEAST_COVERED
        fit_to_declared = self.windows.mean(
            side.rated / np.where(declared > 0, declared, np.nan), self.columns
        )
        meters_sd = np.linalg.norm(side.errors[:, BLOCKS:COMMON], axis=1)
        value = np.where(covered, side.to_fit.value * fit_to_declared, np.nan)
        return Trend(
            value,
            side.to_fit.noise,
            np.hypot(np.hypot(meters_sd, np.hypot(model_sd, self.catalogue_sd)), side.to_fit.bias),
        )
