"""The fall of a well's level, or of the suction pressure, while the pumps run."""

from dataclasses import replace

import numpy as np

from pumpanalytics.core.robust import MAD_TO_SD
from pumpanalytics.core.run_lengths import mark, stretches
from pumpanalytics.curves.samples.choosing import every, steady_counts, steady_rows, tracking_stride
from pumpanalytics.curves.types import Drawdown
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.types import Signals
from pumpanalytics.workspace import Station

_LEAST_STOPS = 3
_CLEAR = 3  # times the scatter. A sump's level also falls in a run, but only as far as it rises in a stop
_LEAST_DEPTH_M = 0.2
_WELL_EFFICIENCY, _WELL_EFFICIENCY_SD = 0.7, 0.15  # B Q over the drawdown; 60 to 80% is usual in a sound well
_STEP_TEST = 0.75  # flows that reach down to this share of the highest tell B from C


def find_drawdown(station: Station, log: CleanLog) -> Drawdown | None:
    """Between the second half of each stop, when the level has recovered, and the steady running nearby."""
    if station.system.wet_well_area_m2:
        return None
    counts = steady_counts(log)
    parts = every(tracking_stride(sum(counts), log.step_s), log, counts)
    stops, resting, depths, flows = zip(*(part.summary(_depths, rows) for part, rows in parts), strict=True)
    depth_m, flow_m3h = np.concatenate(depths), np.concatenate(flows)
    if sum(stops) < _LEAST_STOPS or min(sum(resting), len(depth_m)) < 2 * _LEAST_STOPS:
        return None
    usual_m3h = float(np.median(flow_m3h))
    x = flow_m3h / usual_m3h
    from_level = {role for _, role, _ in station.all_channels()}.isdisjoint({"suction_pressure"})
    share, share_sd = (_WELL_EFFICIENCY, _WELL_EFFICIENCY_SD) if from_level else (0.0, 0.0)
    if from_level and np.quantile(x, 0.05) < _STEP_TEST * np.quantile(x, 0.95):
        linear, square = np.linalg.lstsq(np.column_stack([x, x * x]), depth_m)[0]
        share, share_sd = float(np.clip(linear / max(linear + square, 1e-9), 0, 1)), share_sd / 3
    at_usual_m = depth_m / Drawdown(1.0, usual_m3h, share).head_m(flow_m3h)
    usual_m = float(np.median(at_usual_m))
    if usual_m < max(_CLEAR * MAD_TO_SD * float(np.median(np.abs(at_usual_m - usual_m))), _LEAST_DEPTH_M):
        return None
    return Drawdown(usual_m, usual_m3h, share, share_sd)


def _depths(signals: Signals, rows: slice) -> tuple[int, int, Floats, Floats]:
    """How many stops and steps at rest there are; and the depth and the flow in these of the steady steps."""
    suction_m, known = signals.suction_head_m, ~np.isnan(signals.suction_head_m)
    first, stop = stretches(np.logical_and.reduce([pump.running == 0 for pump in signals.pumps]))
    resting = np.flatnonzero(mark(len(signals), (first + stop) // 2, stop) & known)
    if not len(resting):
        return 0, 0, np.zeros(0), np.zeros(0)
    running = steady_rows(signals)[rows]
    running = running[known[running] & (signals.flow_m3h[running] > 0)]
    depth_m = np.interp(running, resting, suction_m[resting]) - suction_m[running]
    return len(first), len(resting), depth_m, signals.flow_m3h[running]


def at_rest(signals: Signals, drawdown: Drawdown | None) -> Signals:
    """With the suction side and the static head as they would be if the pumps stood."""
    if drawdown is None:
        return signals
    depth_m: Floats = drawdown.head_m(np.maximum(signals.flow_m3h, 0))
    static_m = signals.static_head_m
    declared = not np.fmax.reduce(static_m) > np.fmin.reduce(static_m)
    return replace(
        signals,
        suction_head_m=signals.suction_head_m + depth_m,
        static_head_m=static_m if declared else static_m - depth_m,
    )
