"""Several pumps at once: in parallel they share a head and add flows, in series the other way round."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pumpanalytics.physics.arrays import Floats, Values
from pumpanalytics.physics.head_curve import HeadCurve

_NEWTON_STEPS = 6
_LEAST_STEEPNESS = 0.03  # of shut-off head over run-out flow; a flat or rising curve has no one solution


def in_series(curves: Sequence[HeadCurve], speeds: Sequence[float]) -> HeadCurve:
    """The one curve of pumps in series at these speeds.

    >>> in_series([HeadCurve(40, 0, -0.001)] * 2, [1, 0.5])
    HeadCurve(a=50.0, b=0.0, c=-0.002)
    """
    pairs = list(zip(curves, speeds, strict=True))
    return HeadCurve(
        sum(curve.a * speed**2 for curve, speed in pairs),
        sum(curve.b * speed for curve, speed in pairs),
        sum(curve.c for curve in curves),
    )


class Sharing(NamedTuple):
    flow_m3h: Floats  # a row a pump
    head_m: Floats  # common to them
    influence: Floats  # a row a pump: how far the common head rises with a metre more from that pump


def share_flow(
    curves: Sequence[HeadCurve], speeds: Floats, total_m3h: Floats, head_ratio: Values = 1.0
) -> Sharing:
    """How pumps in parallel divide a flow. One that cannot reach the others' head delivers nothing.

    `speeds` has a row a pump and a column a moment, with 0 for a stopped pump. At least one runs.
    `head_ratio`, shaped like it, scales each pump's head, as wear does.

    >>> pumps = [HeadCurve(50, 0, -0.001), HeadCurve(50, 0, -0.004)]
    >>> share_flow(pumps, np.ones((2, 1)), np.array([150.0])).flow_m3h.round().tolist()
    [[100.0], [50.0]]
    """
    a, b, c, runout = np.array([[k.a, k.b, k.c, k.runout_m3h] for k in curves]).T[:, :, None]
    a, b, c = a * head_ratio, b * head_ratio, c * head_ratio
    running, shutoff, rise = speeds > 0, a * speeds**2, b * speeds
    flow = runout * speeds
    common = np.zeros_like(total_m3h)
    for _ in range(_NEWTON_STEPS):
        flow = flow * (total_m3h / np.maximum(flow.sum(axis=0), 1e-12))
        head = shutoff + (rise + c * flow) * flow
        delivers = running & ((flow > 0) | (head >= common))
        softness = delivers / np.maximum(-rise - 2 * c * flow, _LEAST_STEEPNESS * a / runout)
        influence = softness / np.maximum(softness.sum(axis=0), 1e-12)
        common = (influence * head).sum(axis=0)
        flow = np.maximum(flow + softness * (head - common), 0)
    return Sharing(flow * (total_m3h / np.maximum(flow.sum(axis=0), 1e-12)), common, influence)
