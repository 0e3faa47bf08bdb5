"""Head and power as sums of terms in `x`, the flow over speed and over a reference flow.

The first five terms are the powers of `x`. A plain curve uses only the first two or three of them, and the
others let its band follow a pump of another shape. Then come the catalogue's own departure from a parabola,
where it has one, and the bends of a spline, where the log calls for them.
"""

from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np
from numpy.polynomial.polynomial import polyfit

from pumpanalytics.core.frozen import frozen
from pumpanalytics.curves.catalogue import nearest_parabola
from pumpanalytics.physics.arrays import Floats, Values, floats
from pumpanalytics.physics.departure import Departure
from pumpanalytics.physics.head_curve import HeadCurve
from pumpanalytics.physics.power_curve import AffinityPower, PowerCurve, ShapedPower, ViscousPower
from pumpanalytics.physics.pump import Pump, slowdown_factor

POLYNOMIAL = 5
POWERS = np.arange(POLYNOMIAL, dtype=np.float64)
BENDS = 16
_BEND_PLACES = np.linspace(0, 1.1, BENDS)[:, None]  # of the highest logged flow
_BEND_WIDTH = 0.06  # likewise
_ROUGHNESS_OUTSIDE = 0.1
_TABLE_REACH = 3  # times the highest logged flow; further out a head curve runs parallel to its parabola
_LEAST_POWER = 0.3  # beyond the log, over the mean inside it


@frozen
class Spline:
    """Rounded hinges along the curve. Each changes its slope by a random amount, as in a smoothing spline."""

    logged_m3h: tuple[float, float]
    runout_m3h: float
    roughness: float  # the standard deviation of each change, in usual values over the highest logged flow
    catalogue: HeadCurve | PowerCurve | None = None  # the maker's curve, whose shape holds beyond the log

    def beyond(self, flow_m3h: Floats, at_edge: float, slope: float, bend: float = 0.0) -> Floats:
        """What a curve adds to its value at the highest logged flow; nothing below that flow."""
        high = self.logged_m3h[1]
        further = np.maximum(flow_m3h - high, 0)
        if self.catalogue is None:
            return floats((slope + bend * further) * further)
        declared = self.catalogue.head_m if isinstance(self.catalogue, HeadCurve) else self.catalogue.shaft_kw
        return floats(at_edge * (declared(high + further) / declared(np.array(high)) - 1))

    @property
    def sds(self) -> Floats:
        """Of each hinge. A cliff inside the log is no reason to expect another outside it."""
        low, high = self.logged_m3h
        inside = np.abs(_BEND_PLACES[:, 0] * high - (low + high) / 2) <= (high - low) / 2
        return np.where(inside, self.roughness, min(self.roughness, _ROUGHNESS_OUTSIDE))

    def terms(self, rated_m3h: Floats, reference_m3h: float) -> Floats:
        """Each has no value and no slope at the reference flow."""
        along, origin = (flow / self.logged_m3h[1] - _BEND_PLACES for flow in (rated_m3h, reference_m3h))
        at_origin = np.sqrt(origin**2 + _BEND_WIDTH**2)
        tangent = at_origin + origin / at_origin * (along - origin)
        return floats(np.sqrt(along**2 + _BEND_WIDTH**2) - tangent) / 2


@frozen
class _Form:
    reference_m3h: float
    declared: Departure | None = None
    spline: Spline | None = None

    @property
    def size(self) -> int:
        return POLYNOMIAL + bool(self.declared) + BENDS * bool(self.spline)

    @property
    def stretching(self) -> Floats:
        """The matrix that gives the coefficients of `Q dy/dQ`: how a curve moves if the flow meter is off."""
        if self.size == POLYNOMIAL:
            return np.diag(POWERS)
        flow = np.linspace(0, 1.3 * self.spline.logged_m3h[1] if self.spline else 2 * self.reference_m3h, 81)
        terms = self._rated_terms(flow)
        changes = flow * np.gradient(terms, flow, axis=1)
        return np.linalg.lstsq(terms.T, changes.T, rcond=1e-6)[0].astype(np.float64)

    def _rated_terms(self, rated_m3h: Floats) -> Floats:
        x = rated_m3h / self.reference_m3h
        square = x * x
        rows = [np.ones_like(x), x, square, square * x, square * square]
        if self.declared:
            rows.append(self.declared.at(rated_m3h))
        if self.spline:
            rows.extend(self.spline.terms(rated_m3h, self.reference_m3h))
        return np.array(rows)

    def _padded(self, polynomial: Floats) -> Floats:
        coefficients = np.pad(polynomial, (0, self.size - len(polynomial)))
        coefficients[POLYNOMIAL : POLYNOMIAL + bool(self.declared)] = 1
        return coefficients

    def _unscaled(self, coefficients: Floats, count: int) -> list[float]:
        return list(map(float, coefficients[:count] / self.reference_m3h ** POWERS[:count]))


@frozen
class HeadForm(_Form):
    kept: ClassVar[int] = 3

    @classmethod
    def of(cls, pump: Pump, reference_m3h: float) -> "HeadForm":
        return cls(reference_m3h, pump.head.departure)

    def terms(self, flow_m3h: Floats, speed: Values = 1.0) -> Floats:
        return floats(self._rated_terms(flow_m3h / speed) * speed**2)

    def coefficients(self, pump: Pump) -> Floats:
        return self._padded(
            np.array([pump.head.a, pump.head.b, pump.head.c]) * self.reference_m3h ** POWERS[:3]
        )

    def curve(self, coefficients: Floats) -> HeadCurve:
        """With a spline, the nearest parabola and the rest. Further out it bends as that parabola does."""
        if self.spline is None:
            a, b, c = self._unscaled(coefficients, 3)
            return HeadCurve(a, b, c, self.declared and self.declared.scaled(1, coefficients[POLYNOMIAL]))
        flow = np.linspace(*self.spline.logged_m3h, 41)
        head_m = coefficients @ self.terms(flow)
        parabola, high = nearest_parabola(flow, head_m), flow[-1]
        slope = min(
            *(head_m[-1] - head_m[[-2, -5]]) / (high - flow[[-2, -5]]), 0.75 * float(parabola.slope(high)), 0
        )
        spline, reach_m3h = self.spline, np.nan_to_num(HeadCurve(head_m[-1], slope, parabola.c).runout_m3h)
        top_m3h = spline.runout_m3h if spline.catalogue else min(high + reach_m3h, _TABLE_REACH * high)

        def departure(flow: Floats) -> Floats:
            within_m = coefficients @ self.terms(np.minimum(flow, high))
            return floats(
                within_m + spline.beyond(flow, head_m[-1], slope, parabola.c) - parabola.head_m(flow)
            )

        return replace(parabola, departure=Departure.of(departure, top_m3h))


@frozen
class PowerForm(_Form):
    law: Literal["affinity", "viscous"] = "affinity"
    slowdown_exponent: float = 0.0
    best_efficiency: float = 0.75  # for the slow-down correction
    bend: float = 0.0  # the viscous law's `p2`, times the reference flow

    @classmethod
    def of(cls, pump: Pump, reference_m3h: float) -> "PowerForm":
        declared = pump.power.departure if isinstance(pump.power, ShapedPower) else None
        return cls(reference_m3h, declared, None, "affinity", pump.slowdown_exponent, pump.best_point[1])

    @property
    def kept(self) -> int:
        return 3 if self.law == "affinity" else 2

    def terms(self, flow_m3h: Floats, speed: Values = 1.0) -> Floats:
        terms = self._rated_terms(flow_m3h / speed) * (speed * speed * speed)
        if self.law == "viscous":
            terms[0] /= speed
            terms[1] *= (1 - self.bend * flow_m3h / (speed * self.reference_m3h)) ** 2
        if self.slowdown_exponent:
            terms *= slowdown_factor(self.best_efficiency, speed, self.slowdown_exponent)
        return floats(terms)

    def coefficients(self, pump: Pump) -> Floats:
        """Of the nearest curve in this form, at rated speed."""
        flow = self.reference_m3h * np.array([0.5, 1.0, 1.3])
        law = pump.power.law if isinstance(pump.power, ShapedPower) else pump.power
        nearest = np.linalg.lstsq(self.terms(flow)[: self.kept].T, law.shaft_kw(flow))[0]
        return self._padded(nearest.astype(np.float64))

    def curve(self, coefficients: Floats) -> PowerCurve:
        """With a spline, the nearest law and the rest. Further out it runs straight."""
        p0, p1, p2 = self._unscaled(coefficients, 3)
        viscous = self.law == "viscous"
        law = ViscousPower(p0, p1, self.bend / self.reference_m3h) if viscous else AffinityPower(p0, p1, p2)
        if self.spline is None:
            return (
                ShapedPower(law, self.declared.scaled(1, coefficients[POLYNOMIAL])) if self.declared else law
            )
        flow = np.linspace(*self.spline.logged_m3h, 41)
        shaft_kw, high = coefficients @ self.terms(flow), flow[-1]
        law = law if viscous else AffinityPower(*polyfit(flow, shaft_kw, 2).tolist())
        slope = (shaft_kw[-1] - shaft_kw[-5]) / (high - flow[-5])
        spline, least_kw = self.spline, min(_LEAST_POWER * shaft_kw.mean(), shaft_kw.min())

        def departure(flow: Floats) -> Floats:
            shaped_kw = coefficients @ self.terms(np.minimum(flow, high)) + spline.beyond(
                flow, shaft_kw[-1], slope
            )
            return floats(np.maximum(shaped_kw, least_kw) - law.shaft_kw(flow))

        return ShapedPower(law, Departure.of(departure, 1.2 * max(self.spline.runout_m3h, high)))


Form = HeadForm | PowerForm
