"""The simulated pump set.

It shares no formula with `physics`: its curves are cubic and its losses are its own. So a test that
recovers its truth shows that the product copes with a pump that is not the product's model.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from pumpanalytics.physics.arrays import Floats, Values, floats

# Over their values at the best point, by powers of flow over the best point's.
_HEAD_SHAPE = (1.25, -0.03, -0.17, -0.05)
_POWER_SHAPE = (0.5, 0.47, 0.08, -0.05)
_FLOW_SHARES = np.linspace(2.0, 0, 2001)
_HEAD_SHARES = polyval(_FLOW_SHARES, _HEAD_SHAPE)
_KW_PER_M3H_M = 9.80665 / 3600
_MOTOR_EFFICIENCY = 0.935


@dataclass(frozen=True)
class TruePump:
    """`wear` is the share of head lost at the same flow, speed and power."""

    best_flow_m3h: float
    best_head_m: float
    best_efficiency: float
    motor_kw: float

    def head_m(self, flow_m3h: Values, speed: Values = 1.0, wear: Values = 0.0) -> Floats:
        shape = polyval(flow_m3h / (speed * self.best_flow_m3h), _HEAD_SHAPE)
        return floats(self.best_head_m * (1 - wear) * speed**2 * shape.astype(np.float64))

    def flow_m3h(self, head_m: Values, speed: Values = 1.0, wear: Values = 0.0) -> Floats:
        share = head_m / (self.best_head_m * (1 - wear) * speed**2)
        return floats(self.best_flow_m3h * speed * np.interp(share, _HEAD_SHARES, _FLOW_SHARES))

    def speed(self, flow_m3h: Values, head_m: Values, wear: Values = 0.0) -> Floats:
        """The speed that meets this duty, which may be above the rated one."""
        steepness = head_m / (self.best_head_m * (1 - wear)) * (self.best_flow_m3h / flow_m3h) ** 2
        shares = _FLOW_SHARES[:-1]
        share = np.interp(steepness, _HEAD_SHARES[:-1] / shares**2, shares)
        return floats(flow_m3h / (share * self.best_flow_m3h))

    def flow_against(self, static_head_m: Values, resistance: float, speed: float = 1.0) -> Floats:
        """The operating point on the system curve `Hs + R Q²`."""
        flows = _FLOW_SHARES * speed * self.best_flow_m3h
        return floats(np.interp(static_head_m, self.head_m(flows, speed) - resistance * flows**2, flows))

    def shaft_kw(self, flow_m3h: Values, speed: Values = 1.0) -> Floats:
        best_kw = _KW_PER_M3H_M * self.best_flow_m3h * self.best_head_m / self.best_efficiency
        shape = polyval(flow_m3h / (speed * self.best_flow_m3h), _POWER_SHAPE)
        return floats(best_kw * shape * speed**2.97)  # a slower pump is a little less efficient

    def input_kw(self, flow_m3h: Values, speed: Values = 1.0, drive: bool = False) -> Floats:
        shaft_kw = self.shaft_kw(flow_m3h, speed)
        torque = shaft_kw / (self.motor_kw * speed)
        full_loss_kw = self.motor_kw * (1 / _MOTOR_EFFICIENCY - 1)
        motor_kw = shaft_kw + full_loss_kw * (0.05 + 0.3 * speed + 0.65 * torque**2)
        return floats(1.02 * motor_kw + 0.012 * self.motor_kw if drive else motor_kw)
