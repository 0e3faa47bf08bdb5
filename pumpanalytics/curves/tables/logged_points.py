"""A few hundred of the readings behind each curve, spread over its range, for drawing."""

from collections.abc import Iterator

import numpy as np

from pumpanalytics.curves.condition.operation import Operation
from pumpanalytics.curves.samples.choosing import spread_evenly
from pumpanalytics.curves.system.readings import SystemReadings
from pumpanalytics.curves.tables.frames import Columns
from pumpanalytics.physics.arrays import Floats, Ints

_POINTS = 380
_STOPPED_POINTS = 20
_STRATA = 12


def pump_points(operation: Operation) -> Iterator[Columns]:
    sample = operation.sample
    for index, estimate in enumerate(operation.pumps):
        rated_m3h = operation.flow_m3h[index] / operation.speed[index]
        shared = np.isnan(sample.own_flow_m3h[index])
        # Shares by a curve that is only a guess would pass for readings.
        shown = np.flatnonzero((rated_m3h > 0) & ~(shared & (estimate.fit.pump is None)))
        if not len(shown):
            continue
        shown = shown[_thinned((rated_m3h * sample.nearby[index])[shown])]
        speed, flow, head = (
            row[index, shown] for row in (operation.speed, operation.flow_m3h, operation.head_m)
        )
        shaft_kw = operation.shaft_kw[index, shown]
        to_rated = estimate.pump.shaft_kw(flow / speed) / estimate.pump.shaft_kw(flow, speed)
        yield {
            "pump": estimate.fit.pump_id,
            "speed": speed,
            "flow_m3h": flow,
            "head_m": head,
            "input_kw": estimate.drivetrain.input_kw(shaft_kw, speed),
            "efficiency": operation.water_kw[index, shown] / shaft_kw,
            "rated_flow_m3h": flow / speed,
            "rated_head_m": head / speed**2,
            "rated_input_kw": estimate.drivetrain.input_kw(shaft_kw * to_rated),
            "shared": shared[shown],
        }


def system_points(readings: SystemReadings) -> Columns:
    shown = _thinned(readings.nearby_m3h)
    stopped_m = readings.stopped_m[:: len(readings.stopped_m) // _STOPPED_POINTS + 1]
    return {
        "flow_m3h": np.concatenate([np.zeros(len(stopped_m)), readings.flow_m3h[shown]]),
        "head_m": np.concatenate([stopped_m, readings.head_m[shown]]),
    }


def _thinned(flow_m3h: Floats) -> Ints:
    strata = np.minimum(_STRATA * flow_m3h / np.quantile(flow_m3h, 0.99), 2 * _STRATA).astype(np.int64)
    chosen = spread_evenly(strata, _POINTS)
    return chosen[np.linspace(0, len(chosen) - 1, min(len(chosen), _POINTS)).round().astype(np.int64)]
