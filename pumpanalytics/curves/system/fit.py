"""The system curve of one period: the head that the pumps must add beyond any control valve."""

from dataclasses import replace
from typing import Literal

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.curves.fitting.regression import BLOCKS, Prior, Regression, Sample, pinned, typical_error
from pumpanalytics.curves.fitting.uncertainty import GAUGE, MeterErrors, UncertainCurve, compressed
from pumpanalytics.curves.samples.steady import time_blocks
from pumpanalytics.curves.system.declarations import Discrepancy, point_discrepancy, static_discrepancy
from pumpanalytics.curves.system.readings import WIDE_SPAN, SystemReadings
from pumpanalytics.curves.types import DRAWS, Status, SystemFit, SystemSource
from pumpanalytics.physics.arrays import Floats, Ints, floats
from pumpanalytics.physics.system_curve import SystemCurve
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.types import is_logged
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.system import DutyPoint

SystemObstacle = Literal["no_data", "undeclared", "traces_pump", "one_point", "scattered"]

_STREAM = 3
_POWERS = np.array([0.0, 2.0, 1.0])  # of flow, in each term; the last is never reported
_LINEAR_SHARE = 0.12  # of friction; Hazen and Williams' Q^1.85 is near 0.85 Q² + 0.15 Q
_DECLARED_SD = 0.03  # of a declared head, over the duty's
_NEAR, _LEAST_NEAR = 0.1, 0.8  # a curve holds if this share of the readings is within that error of it
_LEAST_ROWS = 3


@frozen
class SystemEstimate:
    fit: SystemFit
    curve: UncertainCurve | None = None
    reference_m3h: float = 1.0
    readings: SystemReadings | None = None  # where the curve is fitted to them
    error: float | None = None
    holds: bool = True
    obstacle: SystemObstacle | None = None  # why there is no curve
    discrepancies: tuple[Discrepancy, ...] = ()  # between the log and `[system]`

    def terms(self, flow_m3h: Floats) -> Floats:
        return _terms(flow_m3h / self.reference_m3h)


def fit_system(station: Station, log: CleanLog, readings: SystemReadings) -> SystemEstimate:
    if len(readings) < _LEAST_ROWS:
        return declared_system(station) or SystemEstimate(SystemFit("no_data"), obstacle="no_data")
    known_m, discrepancies = _static_head_m(station, readings)
    if log.traits.head_basis == "levels":
        estimate = _from_levels(readings)
    else:
        honoured = station.system.static_head is not None and not discrepancies
        estimate = _from_gauges(station, log, readings, known_m, honoured)
    fit, point = estimate.fit, station.system.duty_point
    if point and not estimate.discrepancies and fit.source in (None, "levels", "setpoint", "held_pressure"):
        discrepancies += (
            Discrepancy("friction_hidden" if fit.source == "levels" else "no_static", point.head_m),
        )
    gauges = {role: channel for _, role, channel in station.all_channels()}
    if fit.source == "static_head" and (level := gauges.get("delivery_level")) and not level.elevation_m:
        discrepancies += (Discrepancy("no_elevation", 0.0),)
    fit = replace(fit, drawdown=readings.drawdown, gravity=readings.gravity)
    return replace(estimate, fit=fit, discrepancies=discrepancies + estimate.discrepancies)


def _static_head_m(
    station: Station, readings: SystemReadings
) -> tuple[float | None, tuple[Discrepancy, ...]]:
    """The declared one, unless the head with the pumps stopped, the levels or the running head refute it."""
    logged_m = float(np.median(readings.stopped_m)) if len(readings.stopped_m) else readings.static_m
    possible = logged_m is not None and logged_m < 1.03 * readings.usual_m
    if (declared_m := station.system.static_head) is None:
        return logged_m if possible else None, ()
    static_m = station.system.head_m(declared_m)
    if logged_m is None or not possible:
        if static_m < 1.03 * readings.usual_m:
            return static_m, ()
        return None, (Discrepancy("above_running", static_m, readings.usual_m),)
    discrepancy = static_discrepancy(static_m, logged_m, readings)
    return (logged_m, (discrepancy,)) if discrepancy else (static_m, ())


def _from_gauges(
    station: Station, log: CleanLog, readings: SystemReadings, known_m: float | None, honoured: bool
) -> SystemEstimate:
    errors, point = MeterErrors.of(station, log.traits), station.system.duty_point
    declared = None
    if point and known_m is not None and known_m <= point.head_m:
        declared = system_through(known_m, point.flow_m3h, point.head_m)
    obstacle: SystemObstacle = "traces_pump"
    if not readings.traces_pump:
        estimate = _from_log(station, log, readings, errors, known_m, honoured)
        if estimate and estimate.holds:
            return _beside_duty_point(estimate, point, declared, readings)
        obstacle = "scattered" if estimate else "one_point"
    return (
        declared
        or (_from_setpoint(station, log, readings, errors) if readings.traces_pump else None)
        or SystemEstimate(SystemFit("unidentifiable", static_head_m=known_m), obstacle=obstacle)
    )


def _beside_duty_point(
    logged: SystemEstimate, point: DutyPoint | None, declared: SystemEstimate | None, readings: SystemReadings
) -> SystemEstimate:
    """The declared curve where a control or a valve explains why the log lies above it."""
    if point is None or logged.fit.curve is None:
        return logged
    if logged.fit.source == "held_pressure":
        return declared or logged
    if (discrepancy := point_discrepancy(point, logged.fit.curve, readings)) is None:
        return logged
    if discrepancy.conflict == "valve" and declared:
        return replace(declared, discrepancies=(discrepancy,))
    return replace(logged, discrepancies=(replace(discrepancy, conflict="other_point"),))


def declared_system(station: Station) -> SystemEstimate | None:
    """From the declared static head through the declared duty point."""
    point, static_m = station.system.duty_point, station.system.declared_static_head_m
    if point is None or static_m is None or static_m > point.head_m:
        return None
    return system_through(static_m, point.flow_m3h, point.head_m)


def system_through(static_m: float, flow_m3h: float, head_m: float) -> SystemEstimate:
    mean = np.array([static_m, head_m - static_m, 0.0])
    doubt = _DECLARED_SD * np.array([[abs(static_m), 0], [-abs(static_m), head_m], [0, 0]])
    curve = UncertainCurve.of(
        mean, mean, np.zeros((3, BLOCKS)), np.hstack([doubt, _shape_doubt(mean[1])]), _STREAM
    )
    return _estimate(SystemFit("anchored", source="declared"), curve, flow_m3h, flow_m3h)


def _from_log(
    station: Station,
    log: CleanLog,
    readings: SystemReadings,
    errors: MeterErrors,
    known_m: float | None,
    honoured: bool,
) -> SystemEstimate | None:
    """Where `known_m` is a declared head that is `honoured`, the curve starts from it."""
    cells = readings.cells
    counts = np.bincount(cells)
    held_m3h = (np.bincount(cells, readings.flow_m3h) / counts)[
        counts >= min(0.02 * len(readings), counts.max())
    ]
    wide = held_m3h.min() <= (1 - WIDE_SPAN) * held_m3h.max()
    source: SystemSource
    status: Status = "fitted"
    static_m = None
    if wide and readings.holds_pressure and not station.system.has_storage and not _stands_alike(readings):
        source = "held_pressure"
        readings = readings.while_running()
    elif wide or len(readings.stopped_m):
        source = "operating_points" if wide else "stopped_pressure"
        source = "delivery_pressure" if readings.beyond_valve else source
        static_m = known_m if honoured or readings.gravity else None
    elif known_m is not None:
        source, static_m = "static_head", known_m
        status = (
            "fitted" if any(role == "delivery_level" for _, role, _ in station.all_channels()) else "anchored"
        )
    else:
        return None
    return _regress(
        log,
        readings,
        errors,
        SystemFit(status, source=source, stopped_head=bool(len(readings.stopped_m))),
        static_m,
    )


def _stands_alike(readings: SystemReadings) -> bool:
    """Whether the head with the pumps stopped shows that a flat curve is the lift itself."""
    return bool(len(readings.stopped_m)) and float(np.median(readings.stopped_m)) > 0.9 * readings.usual_m


def _from_setpoint(
    station: Station, log: CleanLog, readings: SystemReadings, errors: MeterErrors
) -> SystemEstimate | None:
    """What the lowest pressure that a scenario holds would ask of the pumps, with the logged suction side."""
    setpoints = [
        station.system.head_m(scenario.setpoint)
        for scenario in station.scenarios
        if scenario.traits.holds == "pressure" and scenario.setpoint
    ]
    gauge = next(
        (channel for _, role, channel in station.all_channels() if role == "discharge_pressure"), None
    )
    if not setpoints or gauge is None:
        return None
    needed_m = min(setpoints) + gauge.elevation_m - readings.suction_m
    if not is_logged(needed_m) or not 0 < np.nanmedian(needed_m) < readings.usual_m:
        return None
    needs = replace(
        readings.while_running(),
        head_m=np.where(np.isnan(needed_m), np.nanmedian(needed_m), needed_m),
        beyond_valve=True,
    )
    fit = SystemFit("anchored", source="setpoint")
    return replace(_regress(log, needs, errors, fit, None), readings=None, error=None)


def regress_system(
    readings: SystemReadings,
    blocks: Ints,
    reference_m3h: float,
    static_m: float | None,
    static_sd: float = _DECLARED_SD,
) -> tuple[UncertainCurve, Regression]:
    """Static head, and friction at the reference flow. The last error is doubt about the square law.

    `blocks` are those of the running readings, then of the stopped ones.
    """
    cells, readings = readings.cells, readings.at_mean_lift()
    usual_m, stops = readings.usual_m, len(readings.stopped_m)
    flow = np.concatenate([readings.flow_m3h, np.zeros(stops)])
    sample = Sample(
        design=_terms(flow / reference_m3h),
        target=np.concatenate([readings.head_m, readings.stopped_m]),
        cell=np.concatenate([cells, np.full(stops, cells.max() + 1)]),
        family=(flow == 0).astype(np.int64),
        block=blocks,
    )
    start_m = usual_m / 2 if static_m is None else static_m
    directions = usual_m * np.eye(3)[:, :2]
    free, held = directions, np.zeros((3, 0))
    if static_m is not None:
        free, held = directions[:, 1:], static_sd * directions[:, :1]
    regression = Regression.fit(sample, Prior(np.array([start_m, usual_m - start_m, 0]), free, held))
    coefficients = regression.coefficients
    if coefficients[1] < 0:
        coefficients = pinned(coefficients, regression.covariance, 1, 0.0)[0]
    by_block, rest = regression.errors()
    rest = np.hstack([compressed(rest), regression.error_from(_shape_doubt(coefficients[1]))])
    return UncertainCurve.of(coefficients, regression.coefficients, by_block, rest, _STREAM), regression


def _regress(
    log: CleanLog, readings: SystemReadings, errors: MeterErrors, fit: SystemFit, static_m: float | None
) -> SystemEstimate:
    low, high = np.quantile(readings.flow_m3h, [0.005, 0.995]).tolist()
    usual_m3h = float(np.median(readings.flow_m3h))
    blocks = np.concatenate([time_blocks(log, day) for day in (readings.day, readings.stopped_day)])
    curve, regression = regress_system(readings, blocks, usual_m3h, static_m)
    held_out = regression.held_out()[: len(readings)]
    from_week = readings.within_weeks(held_out, np.ones(len(readings), dtype=bool))
    estimate = _estimate(fit, curve.with_meters(_POWERS, errors.flow, GAUGE, errors.head), usual_m3h, high)
    return replace(
        estimate,
        fit=replace(estimate.fit, observed_m3h=(low, high)),
        readings=readings,
        error=typical_error(held_out),
        holds=bool(np.mean(np.minimum(np.abs(held_out), np.abs(from_week)) < _NEAR) >= _LEAST_NEAR),
    )


def _terms(x: Floats) -> Floats:
    return floats(np.vstack([np.ones_like(x), x * x, x]))


def _shape_doubt(friction_m: float) -> Floats:
    return floats(_LINEAR_SHARE * friction_m * np.array([[0.0], [-1.0], [1.0]]))


def _estimate(fit: SystemFit, curve: UncertainCurve, reference_m3h: float, high_m3h: float) -> SystemEstimate:
    estimate = SystemEstimate(fit, curve, reference_m3h)
    changes = curve.draws(estimate.terms(np.linspace(0, 1.2 * high_m3h, 25)), 2)
    reported, *draws = (
        SystemCurve(static + min(friction, 0), max(friction, 0) / reference_m3h**2)
        for static, friction in (curve.reported[:2] + np.vstack([np.zeros(2), changes])).tolist()
    )
    return replace(
        estimate, fit=replace(fit, curve=reported, draws=tuple(draws), static_head_m=reported.static_head_m)
    )


def _from_levels(readings: SystemReadings) -> SystemEstimate:
    curve = SystemCurve(readings.usual_m, 0.0)
    low, high = np.quantile(readings.flow_m3h, [0.005, 0.995]).tolist()
    return SystemEstimate(
        SystemFit("anchored", "", curve, (curve,) * DRAWS, (low, high), "levels", curve.static_head_m)
    )
