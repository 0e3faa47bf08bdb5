"""A pump's head at any flow and speed."""

from dataclasses import dataclass

import numpy as np

from pumpanalytics.physics.arrays import Floats, Values, floats


@dataclass(frozen=True)
class HeadCurve:
    """`H = a s² + b s Q + c Q²`, with `s` the speed over the rated speed, `a > 0` and `c < 0`."""

    a: float
    b: float
    c: float

    def head_m(self, flow_m3h: Values, speed: Values = 1.0) -> Floats:
        return floats((self.a * speed + self.b * flow_m3h) * speed + self.c * flow_m3h**2)

    def flow_m3h(self, head_m: Values, speed: Values = 1.0) -> Floats:
        """The stable flow, right of the curve's peak. NaN where the head is out of reach.

        >>> float(HeadCurve(45, 0, -1 / 9000).flow_m3h(35).round())
        300.0
        """
        with np.errstate(invalid="ignore"):
            root = np.sqrt((self.b * speed) ** 2 - 4 * self.c * (self.a * speed**2 - head_m))
        flow = (-self.b * speed - root) / (2 * self.c)
        return floats(np.where(flow >= 0, flow, np.nan))

    def speed(self, flow_m3h: Values, head_m: Values) -> Floats:
        """The speed at which the curve passes through this point."""
        with np.errstate(invalid="ignore"):
            root = np.sqrt((self.b * flow_m3h) ** 2 - 4 * self.a * (self.c * flow_m3h**2 - head_m))
        return floats((root - self.b * flow_m3h) / (2 * self.a))

    @property
    def runout_m3h(self) -> float:
        """The flow at which the head is zero, at rated speed."""
        return float(self.flow_m3h(0.0))

    def trimmed(self, ratio: float) -> "HeadCurve":
        """With the impeller cut to `ratio` of its diameter, which scales like speed."""
        return HeadCurve(self.a * ratio**2, self.b * ratio, self.c)
