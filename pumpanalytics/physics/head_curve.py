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

    @classmethod
    def from_shutoff(cls, shutoff_m: float, flow_m3h: float, head_m: float) -> "HeadCurve":
        """`H0 s² - c Q²` through a rated point."""
        return cls(shutoff_m, 0.0, (head_m - shutoff_m) / flow_m3h**2)

    @classmethod
    def from_peak(cls, peak_m: float, peak_m3h: float, runout_m3h: float) -> "HeadCurve":
        """The parabola with its highest head at `peak_m3h` and none at `runout_m3h`."""
        c = -peak_m / (runout_m3h - peak_m3h) ** 2
        return cls(peak_m + c * peak_m3h**2, -2 * c * peak_m3h, c)

    @classmethod
    def from_slope(cls, shutoff_m: float, flow_m3h: float, head_m: float, slope: float) -> "HeadCurve":
        """From shut-off through a rated point, where `dH/dQ` is `slope` (m per m3/h, negative)."""
        c = (slope * flow_m3h + shutoff_m - head_m) / flow_m3h**2
        return cls(shutoff_m, slope - 2 * c * flow_m3h, c)

    def head_m(self, flow_m3h: Values, speed: Values = 1.0) -> Floats:
        return floats((self.a * speed + self.b * flow_m3h) * speed + self.c * flow_m3h**2)

    def slope(self, flow_m3h: Values, speed: Values = 1.0) -> Floats:
        """`dH/dQ`, in m per m3/h."""
        return floats(self.b * speed + 2 * self.c * flow_m3h)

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

    def least_speed(self, static_head_m: Values) -> Floats:
        """`sqrt(Hs / H0)`: below this speed the pump cannot open its check valve."""
        return floats(np.sqrt(np.maximum(static_head_m, 0) / self.a))

    @property
    def runout_m3h(self) -> float:
        """The flow at which the head is zero, at rated speed."""
        return float(self.flow_m3h(0.0))

    def trimmed(self, ratio: float) -> "HeadCurve":
        """With the impeller cut to `ratio` of its diameter, which scales like speed."""
        return HeadCurve(self.a * ratio**2, self.b * ratio, self.c)
