"""A pump's shaft power at any flow and speed."""

from dataclasses import dataclass
from typing import Protocol

from pumpanalytics.physics.arrays import Floats, Values, floats


class PowerCurve(Protocol):
    def shaft_kw(self, flow_m3h: Values, speed: Values = 1.0) -> Floats: ...

    def trimmed(self, ratio: float) -> "PowerCurve": ...


@dataclass(frozen=True)
class AffinityPower:
    """`P = p0 s³ + p1 s² Q + p2 s Q²`."""

    p0: float
    p1: float
    p2: float = 0.0

    def shaft_kw(self, flow_m3h: Values, speed: Values = 1.0) -> Floats:
        return floats(((self.p0 * speed + self.p1 * flow_m3h) * speed + self.p2 * flow_m3h**2) * speed)

    def trimmed(self, ratio: float) -> "AffinityPower":
        return AffinityPower(self.p0 * ratio**3, self.p1 * ratio**2, self.p2 * ratio)
