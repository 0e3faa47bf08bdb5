"""The head that the pumps must add to reach the tank, where water is also drawn on the way."""

from dataclasses import replace
from itertools import combinations
from typing import Self

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.curves.types import Drawdown
from pumpanalytics.physics.arrays import Floats, Values, floats

HAZEN_WILLIAMS = 1.852
_DRAWN_BEFORE = (0.0, 0.5, 1.0)  # the share of the draw that has left the main before each stretch of it
_CLEARLY_BETTER = 0.9  # of the squared error: the square law must reach this to replace Hazen and Williams'


@frozen
class Pipework:
    """`H = offset + lift + drawdown(Q) + Σ R (Q - k D)ⁿ` for a flow `Q` and a draw `D`, both in m3/h.

    The lift is the fill and the level of the other side. A stretch in which `Q < k D` flows backwards.
    """

    offset_m: float
    resistances: tuple[float, ...]  # of the stretches of `_DRAWN_BEFORE`
    exponent: float = 2.0
    drawdown: Drawdown | None = None

    @property
    def feels_draw(self) -> bool:
        return any(self.resistances[1:])

    def head_m(self, lift_m: Values, flow_m3h: Floats, draw_m3h: Values) -> Floats:
        head_m = self.offset_m + lift_m + (self.drawdown.head_m(flow_m3h) if self.drawdown else 0 * flow_m3h)
        for resistance, before in zip(self.resistances, _DRAWN_BEFORE, strict=False):
            if resistance:
                head_m = head_m + resistance * _signed_power(flow_m3h - before * draw_m3h, self.exponent)
        return floats(head_m)

    def gravity_m3h(self, lift_m: Floats, head_m: Values = 0.0) -> Floats:
        """The flow past pumps that stand, with this head across them."""
        fall_m = np.maximum(head_m - self.offset_m - lift_m, 0)
        return floats((fall_m / max(self.resistances[0], 1e-12)) ** (1 / self.exponent))

    def fitted(self, lift_m: Floats, flow_m3h: Floats, draw_m3h: Floats | None, head_m: Floats) -> Self:
        """To steady steps. Only steps with no flow among them can show the offset, so else it is kept."""
        friction_m = head_m - replace(self, resistances=()).head_m(lift_m, flow_m3h, 0.0)
        flows = [flow_m3h] if draw_m3h is None else [flow_m3h - k * draw_m3h for k in _DRAWN_BEFORE]
        free = bool((flow_m3h == 0).any())
        fits = {
            n: _not_negative(np.array([_signed_power(flow, n) for flow in flows]), friction_m, free)
            for n in (HAZEN_WILLIAMS, 2.0)
        }
        exponent = 2.0 if fits[2.0][0] < _CLEARLY_BETTER * fits[HAZEN_WILLIAMS][0] else HAZEN_WILLIAMS
        _, offset_m, resistances = fits[exponent]
        return replace(self, offset_m=self.offset_m + offset_m, resistances=resistances, exponent=exponent)


def _signed_power(flow_m3h: Floats, exponent: float) -> Floats:
    return floats(flow_m3h * np.abs(flow_m3h) ** (exponent - 1))


def _not_negative(
    terms: Floats, target: Floats, with_constant: bool
) -> tuple[float, float, tuple[float, ...]]:
    """Least squares with no coefficient below zero: the squared error, the constant and the coefficients."""
    centre, mean = terms.mean(axis=1) * with_constant, float(target.mean()) * with_constant
    terms, target = terms - centre[:, None], target - mean
    best, least = np.zeros(len(terms)), float(target @ target)
    for count in range(1, len(terms) + 1):
        for used in map(list, combinations(range(len(terms)), count)):
            solved = np.linalg.lstsq(terms[used].T, target)[0]
            error = float(((target - solved @ terms[used]) ** 2).sum())
            if solved.min() >= 0 and error < least:
                best, least = np.zeros(len(terms)), error
                best[used] = solved
    return least, mean - float(best @ centre), tuple(best.tolist())
