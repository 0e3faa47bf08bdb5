"""Head and power as sums of five terms in `x`, the flow over speed and over a reference flow.

The reported curves use the first terms. The others let the bands follow a pump of another shape.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from pumpanalytics.physics.arrays import Floats, Values, floats
from pumpanalytics.physics.head_curve import HeadCurve
from pumpanalytics.physics.power_curve import AffinityPower, PowerCurve, ViscousPower
from pumpanalytics.physics.pump import slowdown_factor

TERMS = 5
POWERS = np.arange(TERMS, dtype=np.float64)


def _powers_of(x: Floats) -> Floats:
    square = x * x
    return np.array([np.ones_like(x), x, square, square * x, square * square])


@dataclass(frozen=True)
class HeadForm:
    reference_m3h: float
    kept: ClassVar[int] = 3

    def terms(self, flow_m3h: Floats, speed: Values = 1.0) -> Floats:
        return floats(_powers_of(flow_m3h / (speed * self.reference_m3h)) * speed**2)

    def curve(self, coefficients: Floats) -> HeadCurve:
        return HeadCurve(*(coefficients[:3] / self.reference_m3h ** POWERS[:3]).tolist())

    def coefficients(self, curve: HeadCurve) -> Floats:
        return floats(np.array([curve.a, curve.b, curve.c, 0, 0]) * self.reference_m3h**POWERS)


@dataclass(frozen=True)
class PowerForm:
    reference_m3h: float
    law: Literal["affinity", "viscous"] = "affinity"
    slowdown_exponent: float = 0.0
    best_efficiency: float = 0.75  # for the slow-down correction
    bend: float = 0.0  # the viscous law's `p2`, times the reference flow

    @property
    def kept(self) -> int:
        return 3 if self.law == "affinity" else 2

    def terms(self, flow_m3h: Floats, speed: Values = 1.0) -> Floats:
        x = flow_m3h / (speed * self.reference_m3h)
        terms = _powers_of(x) * (speed * speed * speed)
        if self.law == "viscous":
            terms[0] /= speed
            terms[1] *= (1 - self.bend * x) ** 2
        if self.slowdown_exponent:
            terms *= slowdown_factor(self.best_efficiency, speed, self.slowdown_exponent)
        return floats(terms)

    def curve(self, coefficients: Floats) -> PowerCurve:
        unscaled = (coefficients[: self.kept] / self.reference_m3h ** POWERS[: self.kept]).tolist()
        if self.law == "viscous":
            return ViscousPower(unscaled[0], unscaled[1], self.bend / self.reference_m3h)
        return AffinityPower(*unscaled)

    def coefficients(self, curve: PowerCurve) -> Floats:
        """Of the nearest curve in this form, at rated speed."""
        flow = self.reference_m3h * np.array([0.5, 1.0, 1.3])
        nearest = np.linalg.lstsq(self.terms(flow)[: self.kept].T, curve.shaft_kw(flow))[0]
        return np.pad(nearest, (0, TERMS - self.kept))


Form = HeadForm | PowerForm
