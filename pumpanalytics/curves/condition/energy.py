"""Where the metered energy goes, and what the curves expect of each day."""

from typing import Any

import numpy as np
import polars as pl

from pumpanalytics.core.calendar import YEAR_H
from pumpanalytics.core.robust import Z_90, robust_sd
from pumpanalytics.curves.condition.operation import Operation
from pumpanalytics.curves.condition.symptoms import (
    Symptom,
    Throttling,
)
from pumpanalytics.curves.types import SystemFit
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.signals.types import is_logged

_THROTTLED_SHARE = 0.1  # of the head, for a finding
_LEAST_DAY_SD = 0.01
_LEAST_DAYS = 5  # to know an ordinary day


def energy_split(operation: Operation, system: SystemFit) -> list[dict[str, Any]]:
    """The shares of steady running, applied to all of the period's metered energy."""
    shares = _shares(operation, system)
    if not shares:
        return []
    hours = operation.usage.metered_hours
    kwh = float(operation.usage.daily_kwh.sum()) if hours else np.nan
    yearly_kwh = kwh / hours * YEAR_H if hours >= 24 and not operation.sample.steps.stops_unlogged else np.nan
    return [
        {
            "position": position,
            "part": part,
            "share": share,
            "kwh": share * kwh,
            "yearly_kwh": share * yearly_kwh,
        }
        for position, (part, share) in enumerate(shares.items(), start=1)
    ]


def throttling(operation: Operation, system: SystemFit, split: list[dict[str, Any]]) -> list[Symptom]:
    parts = {row["part"]: row for row in split}
    unlogged = system.source == "held_pressure" and not is_logged(operation.sample.steps.delivery_head_m)
    if "valve" not in parts or system.source == "setpoint" or unlogged:
        return []  # the head above a setpoint is no valve's
    water = sum(row["share"] for part, row in parts.items() if part not in ("drive", "motor", "pump"))
    share, kwh = parts["valve"]["share"] / water, parts["valve"]["yearly_kwh"]
    if share < _THROTTLED_SHARE:
        return []
    return [Symptom("throttling", operation.span(), Throttling(share), None, "action", operation.waste(kwh))]


def expected_days(operation: Operation) -> pl.DataFrame:
    """What the fitted curves need for the logged flow and speed, scaled to the logged head."""
    usage, sample = operation.usage, operation.sample
    expected = np.full_like(operation.metered_kw, np.nan)
    for index, estimate in enumerate(operation.pumps):
        flow, speed, pump = operation.flow_m3h[index], operation.speed[index], estimate.pump
        if estimate.power.error is not None:
            expected[index] = estimate.metered.input_kw(pump.shaft_kw(flow, speed), speed)
        if estimate.head.error is not None:
            fitted_m = np.maximum(pump.head.head_m(flow, speed), 0.05 * pump.head.shutoff_m)
            expected[index] *= np.clip(operation.head_m[index] / fitted_m, 0.3, 3)
    both = np.isfinite(expected + operation.metered_kw)
    counted = both.any(axis=0) & ~sample.steps.spread
    if not counted.any():
        return pl.DataFrame()
    days, day = np.unique(sample.steps.day[counted], return_inverse=True)
    by_day = [
        np.bincount(day, (np.where(both, kw, 0).sum(axis=0) * sample.hours)[counted])
        for kw in (expected, operation.metered_kw)
    ]
    ratio = by_day[0] / by_day[1]
    spread = max(robust_sd(ratio - np.median(ratio)), _LEAST_DAY_SD) if len(days) >= _LEAST_DAYS else np.nan
    metered_kwh = usage.daily_kwh[np.searchsorted(usage.days, days)]
    columns = {
        "day": days,
        "hours": np.bincount(day, sample.hours[counted]),
        "metered_kwh": metered_kwh,
        "expected_kwh": ratio * metered_kwh,
        "expected_low_kwh": ratio * metered_kwh * max(1 - Z_90 * spread, 0),
        "expected_high_kwh": ratio * metered_kwh * (1 + Z_90 * spread),
    }
    return pl.DataFrame(columns, nan_to_null=True).filter(pl.col("metered_kwh") > 0)


def _shares(operation: Operation, system: SystemFit) -> dict[str, float]:
    sample = operation.sample
    whole = np.isfinite(operation.water_kw + operation.shaft_kw) == sample.steady
    counted = sample.settled & whole.all(axis=0) & (sample.head_m > 0) & (sample.flow_m3h > 0)
    if not counted.any():
        return {}
    motors = zip(operation.pumps, operation.shaft_kw, operation.speed, strict=True)
    motor_loss_kw = np.array([estimate.metered.motor.loss_kw(kw, speed) for estimate, kw, speed in motors])
    metered, motor, shaft, water = (
        np.nansum(kw, axis=0)
        for kw in (operation.metered_kw, motor_loss_kw, operation.shaft_kw, operation.water_kw)
    )
    parts = {"drive": metered - motor - shaft, "motor": motor}
    if sample.steps.head_basis == "levels":
        parts |= {"pump_and_friction": shaft - water, "lift": water}
    else:
        parts["pump"] = shaft - water
        head_m = np.where(counted, sample.head_m, np.nan)
        parts |= {part: water * part_m / head_m for part, part_m in _parts_of_head(operation, system).items()}
    means = {part: operation.mean(kw, counted) for part, kw in parts.items()}
    if means.get("pump", means.get("pump_and_friction", 0)) <= 0:
        return {}
    means = {part: kw for part, kw in means.items() if kw > 1e-4 * max(means.values())}
    return {part: kw / sum(means.values()) for part, kw in means.items()}


def _parts_of_head(operation: Operation, system: SystemFit) -> dict[str, Floats]:
    sample = operation.sample
    needed_m = sample.steps.delivery_head_m - sample.steps.suction_head_m
    if is_logged(needed_m):
        needed_m = np.where(
            np.isnan(needed_m), sample.head_m - operation.mean(sample.head_m - needed_m), needed_m
        )
    elif system.curve and system.source in ("declared", "setpoint", "held_pressure"):
        needed_m = np.minimum(system.curve.head_m(sample.flow_m3h), sample.head_m)
    elif system.curve:
        needed_m = sample.head_m
    elif system.static_head_m is None:
        return {"water": sample.head_m}
    else:
        lift_m = np.full(len(sample), max(system.static_head_m, 0))
        return {"valve_and_friction": sample.head_m - lift_m, "lift": lift_m}
    if system.static_head_m is None:
        return {"valve": sample.head_m - needed_m, "water": needed_m}
    lift_m = np.full(len(sample), max(system.static_head_m, 0))
    return {"valve": sample.head_m - needed_m, "friction": needed_m - lift_m, "lift": lift_m}
