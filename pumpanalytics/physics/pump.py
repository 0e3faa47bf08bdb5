"""A pump: its head and power together, and the efficiency that follows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pumpanalytics.physics.arrays import Floats, Values, floats
from pumpanalytics.physics.head_curve import HeadCurve
from pumpanalytics.physics.hydraulics import WATER_DENSITY_KG_M3, hydraulic_kw
from pumpanalytics.physics.power_curve import PowerCurve

SARBU_BORZA_EXPONENT = 0.1
_LOWEST_CORRECTED_SPEED = 0.2  # below it the correction would run away


@dataclass(frozen=True)
class Pump:
    """`slowdown_exponent` is `x` in `η' = 1 - (1 - η) s^-x`, applied as its ratio at the best point.

    It is Sarbu and Borza's 0.1 for a curve known at one speed, and 0 for a law that already holds
    the effect of speed.
    """

    head: HeadCurve
    power: PowerCurve
    slowdown_exponent: float = SARBU_BORZA_EXPONENT
    density_kg_m3: float = WATER_DENSITY_KG_M3

    def shaft_kw(self, flow_m3h: Values, speed: Values = 1.0) -> Floats:
        uncorrected = self.power.shaft_kw(flow_m3h, speed)
        if self.slowdown_exponent == 0:
            return uncorrected
        best = self.best_point[1]
        slowed = 1 - (1 - best) * np.maximum(speed, _LOWEST_CORRECTED_SPEED) ** -self.slowdown_exponent
        return floats(uncorrected * best / np.maximum(slowed, best / 2))

    def efficiency(self, flow_m3h: Values, speed: Values = 1.0) -> Floats:
        water_kw = hydraulic_kw(flow_m3h, self.head.head_m(flow_m3h, speed), self.density_kg_m3)
        return water_kw / self.shaft_kw(flow_m3h, speed)

    @cached_property
    def best_point(self) -> tuple[float, float]:
        """The flow in m3/h and the efficiency of the best efficiency point, at rated speed."""
        flow = np.linspace(0, self.head.runout_m3h, 2001)[1:-1]
        efficiency = hydraulic_kw(flow, self.head.head_m(flow), self.density_kg_m3) / self.power.shaft_kw(
            flow
        )
        best = int(np.argmax(efficiency))
        return float(flow[best]), float(efficiency[best])

    def trimmed(self, ratio: float) -> "Pump":
        return replace(self, head=self.head.trimmed(ratio), power=self.power.trimmed(ratio))
