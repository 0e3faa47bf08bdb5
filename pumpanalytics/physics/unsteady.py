"""What swings in flow cost, against the same water delivered smoothly.

A log comes as windows: one row a stretch of a few minutes, one column a step. The smooth course of a
window is its straight-line trend, so a slow change in demand is no swing.
"""

from dataclasses import dataclass

import numpy as np

from pumpanalytics.physics.arrays import Floats
from pumpanalytics.physics.hydraulics import GRAVITY_M_S2, hydraulic_kw
from pumpanalytics.physics.pump import Pump
from pumpanalytics.physics.system_curve import SystemCurve

_FOURTH_DIFFERENCE_GAIN = 70  # of white noise's variance
_SIGNIFICANT = (
    1.5  # swings count once their variance and the noise's together are this many times the noise's
)
_PEAK_QUANTILE = 0.99
_DARCY_FACTOR = 0.02  # a water main in service


@dataclass(frozen=True)
class Swinging:
    """A signal's smooth course, and its course with the swings but without the meter's noise."""

    smooth: Floats
    actual: Floats


def separate_swings(windows: Floats) -> Swinging:
    """Noise is told from swings by fourth differences, which pass next to nothing slower than 8 steps.

    The deviations are shrunk until their variance is that of the swings alone.
    """
    steps = np.arange(windows.shape[1]) - (windows.shape[1] - 1) / 2
    slope = (windows * steps).sum(axis=1, keepdims=True) / (steps**2).sum()
    smooth = windows.mean(axis=1, keepdims=True) + slope * steps
    deviation = windows - smooth
    variance = float(np.mean(deviation**2))
    noise = float(np.mean(np.diff(windows, 4) ** 2)) / _FOURTH_DIFFERENCE_GAIN
    if variance <= max(_SIGNIFICANT * noise, 1e-12 * float(np.mean(smooth**2))):
        return Swinging(smooth, smooth)
    return Swinging(smooth, smooth + deviation * np.sqrt(1 - noise / variance))


def pipe_resistance(length_m: float, diameter_m: float) -> float:
    """`8 λ L / (π² g D⁵)` with `λ` = 0.02, as the head in m over the square of flow in m3/h.

    >>> round(pipe_resistance(1000, 0.3) * 360**2, 1)
    6.8
    """
    return 8 * _DARCY_FACTOR * length_m / (np.pi**2 * GRAVITY_M_S2 * diameter_m**5 * 3600**2)


def extra_pump_loss_kw(pump: Pump, flow_m3h: Swinging, speed: Swinging) -> float:
    """The mean of shaft power less hydraulic power with the swings, less the same without them."""

    def loss_kw(flow: Floats, speed: Floats) -> float:
        water_kw = hydraulic_kw(flow, pump.head.head_m(flow, speed), pump.density_kg_m3)
        return float(np.mean(pump.shaft_kw(flow, speed) - water_kw))

    return loss_kw(flow_m3h.actual, speed.actual) - loss_kw(flow_m3h.smooth, speed.smooth)


def extra_pipe_loss_kw(system: SystemCurve, flow_m3h: Swinging, density_kg_m3: float) -> float:
    """`ρ g R (mean Q³ - mean Q_smooth³)`. The water's inertia gives back all that it takes."""
    actual, smooth = (
        float(np.mean(hydraulic_kw(flow, system.resistance * flow**2, density_kg_m3)))
        for flow in (flow_m3h.actual, flow_m3h.smooth)
    )
    return actual - smooth


def extra_mean_head(system: SystemCurve, flow_m3h: Swinging) -> float:
    """The mean head with the swings over that without, less 1."""
    return float(system.head_m(flow_m3h.actual).mean() / system.head_m(flow_m3h.smooth).mean() - 1)


def extra_peak_head(system: SystemCurve, inertance: float, flow_m3h: Swinging, step_s: float) -> float:
    """The 99th percentile of `Hs + R Q² + L/(g A) dQ/dt` less the smooth head, over the mean smooth head."""
    swing = flow_m3h.actual - flow_m3h.smooth
    rate = (8 * (swing[:, 3:-1] - swing[:, 1:-3]) - (swing[:, 4:] - swing[:, :-4])) / (12 * step_s)
    smooth_m = system.head_m(flow_m3h.smooth)
    extra_m = (system.head_m(flow_m3h.actual) - smooth_m)[:, 2:-2] + inertance * rate
    return float(np.quantile(extra_m, _PEAK_QUANTILE) / smooth_m.mean())
