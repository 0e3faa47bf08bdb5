"""The system curve month by month, and rising resistance as a finding."""

import math
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Any

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import Z_90
from pumpanalytics.curves.condition.operation import Operation, span_of
from pumpanalytics.curves.condition.symptoms import (
    MoreFriction,
    Symptom,
)
from pumpanalytics.curves.fitting.regression import BLOCKS
from pumpanalytics.curves.system.fit import SystemEstimate, regress_system
from pumpanalytics.signals.types import Signals

_MEASURED = ("delivery_pressure", "stopped_pressure", "operating_points", "static_head")
_LEAST_DAYS = 5
_GREATEST_SD = 0.05  # of the head; beyond it, the month does not tell friction from lift
_RISE_OF_FRICTION, _RISE_OF_HEAD = 0.15, 0.03  # a finding needs both


@frozen
class PipeMonth:
    month: date
    days: int
    since: datetime
    until: datetime
    static_head_m: float
    resistance: float
    friction_m: float  # at the reference flow
    noise_sd: float  # of the friction
    law_sd: float  # likewise, with a sign: it is common to all months
    head_m: float  # the month's usual one
    flow_m3h: float
    beyond_valve: bool

    @property
    def friction_sd(self) -> float:
        return math.hypot(self.noise_sd, self.law_sd)


def traces_pipe(estimate: SystemEstimate) -> bool:
    return estimate.fit.status == "fitted" and estimate.fit.source in _MEASURED


def one_a_month(months: Iterable[PipeMonth]) -> list[PipeMonth]:
    """A month that spans two periods is taken from the one that has more of its days."""
    return list({m.month: m for m in sorted(months, key=lambda m: (m.month, m.days))}.values())


def pipe_rows(months: Sequence[PipeMonth]) -> list[dict[str, Any]]:
    return [
        {
            "month": m.month,
            "static_head_m": m.static_head_m,
            "resistance": m.resistance,
            "friction_m": m.friction_m,
            "friction_low_m": m.friction_m - Z_90 * m.friction_sd,
            "friction_high_m": m.friction_m + Z_90 * m.friction_sd,
        }
        for m in months
    ]


def rising_resistance(months: Sequence[PipeMonth], latest: Operation) -> list[Symptom]:
    """Where the last month's friction is clearly above the first's."""
    if len(months) < 2 or not _has_risen(months[0], months[-1], 1.0):
        return []
    first, last = months[0], months[-1]
    start = next(i for i in reversed(range(len(months))) if not _has_risen(first, months[i], 0.6)) + 1
    extra_m = (last.resistance - first.resistance) * last.flow_m3h**2
    # Behind a control valve, more friction only opens the valve further.
    kwh = np.nan if last.beyond_valve else latest.station_yearly_kwh * _wasted_share(first, last, latest)
    span, evidence = (months[start].since, last.until), MoreFriction(extra_m, last.flow_m3h, first.month)
    return [Symptom("pipe_resistance", span, evidence, None, "action", latest.waste(kwh))]


def _wasted_share(first: PipeMonth, last: PipeMonth, operation: Operation) -> float:
    """Of the energy for each m3. A drive would give the same flow at less head.

    At a fixed speed, a clean pipe lets the flow rise instead, and friction takes back part of the gain.
    """
    extra = last.resistance - first.resistance
    speed = operation.speed
    flow = np.where(speed > 0, operation.flow_m3h, np.nan)
    driven = any(estimate.drivetrain.drive for estimate in operation.pumps)
    recent = operation.sample.steps.day >= np.datetime64(last.month)
    steps = recent & operation.sample.settled & (np.nansum(flow, axis=0) > 0)
    if driven or operation.station.system.arrangement == "series" or not steps.any():
        return extra * last.flow_m3h**2 / last.head_m
    points = list(zip((e.pump for e in operation.pumps), flow[:, steps], speed[:, steps], strict=True))
    total = np.nansum(flow[:, steps], axis=0)
    low, high = np.zeros(len(total)), extra * total**2
    for _ in range(12):  # bisection, on how far the pumps' head would fall
        drop_m = (low + high) / 2
        freed = [pump.head.flow_m3h(pump.head.head_m(q, s) - drop_m, s) for pump, q, s in points]
        too_far = first.resistance * np.nansum(freed, axis=0) ** 2 > last.resistance * total**2 - drop_m
        low, high = np.where(too_far, low, drop_m), np.where(too_far, drop_m, high)
    now_kw = np.nansum([pump.shaft_kw(q, s) for pump, q, s in points])
    freed_kw = np.nansum([pump.shaft_kw(q, s) for (pump, _, s), q in zip(points, freed, strict=True)])
    return float(1 - freed_kw / np.nansum(freed) / (now_kw / total.sum()))


def _has_risen(first: PipeMonth, later: PipeMonth, strictness: float) -> bool:
    least_m = max(
        _RISE_OF_FRICTION * first.friction_m,
        _RISE_OF_HEAD * first.head_m,
        3 * math.hypot(first.noise_sd, later.noise_sd, first.law_sd - later.law_sd),
    )
    return later.friction_m - first.friction_m > strictness * least_m


def pipe_months(signals: Signals, estimate: SystemEstimate, reference_m3h: float) -> list[PipeMonth]:
    readings = estimate.readings
    assert readings is not None
    day, stopped_day = readings.day, readings.stopped_day
    month_of, stopped_month = day.astype("datetime64[M]"), stopped_day.astype("datetime64[M]")
    static_m = estimate.fit.static_head_m if estimate.fit.source == "static_head" else None
    months = []
    for month in np.unique(month_of):
        running, stopped = month_of == month, stopped_month == month
        if (days := len(np.unique(day[running]))) < _LEAST_DAYS:
            continue
        own = readings.take(running, stopped)
        blocks = np.concatenate([day[running], stopped_day[stopped]]).astype(np.int64) % BLOCKS
        curve = regress_system(own, blocks, reference_m3h, static_m, static_sd=0.0)[0]
        errors = curve.errors[1] + curve.errors[2]
        if np.linalg.norm(errors) < _GREATEST_SD * own.usual_m:
            static, friction = curve.reported[:2].tolist()
            months.append(
                PipeMonth(
                    month.item(),
                    days,
                    *span_of(signals, own.time),
                    static_head_m=static,
                    resistance=friction / reference_m3h**2,
                    friction_m=friction,
                    noise_sd=float(np.linalg.norm(errors[:-1])),
                    law_sd=float(errors[-1]),
                    head_m=own.usual_m,
                    flow_m3h=float(np.sqrt(np.mean(own.flow_m3h**2))),
                    beyond_valve=own.beyond_valve,
                )
            )
    return months
