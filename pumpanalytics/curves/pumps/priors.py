"""What is believed of a pump's curves before the log is read: a first guess, and how wrong it may be."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Generic, Literal, TypeVar

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.curves.fitting.regression import Prior
from pumpanalytics.curves.nameplate import Nameplate
from pumpanalytics.curves.pumps.forms import BENDS, POLYNOMIAL, POWERS, HeadForm, PowerForm
from pumpanalytics.physics.arrays import Floats, floats
from pumpanalytics.physics.pump import Pump

# How a fit may depart from the guess.
# unmoved: not at all. scaled: by a factor. alike: by one factor for pumps that always run together.
# less_friction: by a loss in Q². free: in every reported term.
Freedom = Literal["unmoved", "scaled", "alike", "less_friction", "free"]

F = TypeVar("F", HeadForm, PowerForm)

# Standard deviations of a curve's level, slope, bend and two higher terms about the log's usual flow,
# relative to its value there, with flow in units of the best point's.
_DOUBT = {
    "catalogue": (0.025, 0.04, 0.03, 0.02, 0.01),  # the level is about ISO 9906 grade 2B's tolerance
    "rated_point": (0.03, 0.18, 0.12, 0.05, 0.025),
    "typical": (0.15, 0.3, 0.15, 0.05, 0.025),
}
_OPEN = np.array([0.5, 0.6, 0.2, 0.06, 0.03])
_OPEN_WITH_CATALOGUE = np.array([0.5, 0.4, 0.08, 0.05, 0.025])
_TWIN = np.array([0.003, 0.005, 0.003, 0, 0])  # between equal pumps, where the log shows no difference
_DECLARED_SHAPE_SD = 0.5  # of a catalogue's departure from its parabola
_ALIKE_SD = 0.05  # how far such pumps may differ unseen
# Column m holds the coefficients of (x - 1)^m.
_ABOUT_ONE = np.array(
    [[1, -1, 1, -1, 1], [0, 1, -2, 3, -4], [0, 0, 1, -3, 6], [0, 0, 0, 1, -4], [0, 0, 0, 0, 1]], dtype=float
)


@dataclass(frozen=True, eq=False)
class Guess:
    pump: Pump
    usual_m3h: float  # flow over speed, in the middle of the logged range
    nameplate: Nameplate | None = None  # where the guess is the declared pump
    mismatch: float | None = None  # logged over declared head, where they are too far apart to be one pump

    @property
    def source(self) -> str:
        return self.nameplate.source if self.nameplate else "typical"

    def with_pump(self, pump: Pump) -> "Guess":
        return replace(self, pump=pump)


@frozen
class Belief(Generic[F]):
    """About one pump's head or power."""

    guess: Guess
    form: F
    freedom: Freedom
    moved: float = 0.0  # the share by which the log departs from the guess, which casts doubt on its shape
    lead: int | None = None  # the pump whose curve it shares, but for small differences; it may be itself
    differs: float = 0.0  # the share by which it is seen to differ from that pump

    def prior(self, flexible: bool = False) -> Prior:
        """`flexible`: a free curve may use all its terms, as it always may with a spline."""
        guess, form, (mean, usual, directions) = self.guess, self.form, self._directions
        identity = np.eye(form.size)
        declared = _DECLARED_SHAPE_SD * identity[:, POLYNOMIAL : POLYNOMIAL + bool(form.declared)]
        nothing = identity[:, :0]
        if self.freedom == "free":
            opened = directions * (_OPEN_WITH_CATALOGUE if guess.source == "catalogue" else _OPEN)
            if form.spline:  # the usual flow may itself lie on a cliff
                opened[:, 1] = directions[:, 1] * np.hypot(_OPEN[1], 2 * form.spline.roughness)
            bends = (
                (1 + flexible) * form.spline.sds * usual * identity[:, -BENDS:] if form.spline else nothing
            )
            count = POLYNOMIAL if flexible or form.spline else form.kept
            return Prior(mean, np.hstack([opened[:, :count], declared, bends]), nothing)
        undeclared = isinstance(form, PowerForm) and not (guess.nameplate and guess.nameplate.has_power)
        doubt = np.array(_DOUBT["typical" if undeclared else guess.source])
        doubt[1] = np.hypot(doubt[1], self.moved / 2)
        doubt[0] = max(doubt[0], _ALIKE_SD * (self.freedom == "alike"))
        moves = {"scaled": _OPEN[0] * mean[:, None], "less_friction": usual * identity[:, 2:3]}
        return Prior(mean, moves.get(self.freedom, nothing), directions * doubt)

    @property
    def own_differences(self) -> Floats:
        """How it may differ from the pumps that it shares a curve with."""
        return floats(self._directions[2] * np.hypot(_TWIN, self.differs))[:, : self.form.kept]

    @cached_property
    def _directions(self) -> tuple[Floats, float, Floats]:
        """The guess's coefficients, its usual value, and columns for its level, slope and so on."""
        guess, form = self.guess, self.form
        mean = form.coefficients(guess.pump)
        usual = abs(float(mean @ form.terms(np.array([guess.usual_m3h]))[:, 0]))
        directions = np.zeros((form.size, POLYNOMIAL))
        directions[:POLYNOMIAL] = usual * _ABOUT_ONE * (guess.usual_m3h / guess.pump.best_point[0]) ** POWERS
        directions[:, 0] = mean
        if isinstance(form, PowerForm) and form.law == "viscous":
            directions[:, 1] = usual * np.eye(form.size)[1]
        return mean, usual, directions


def joint_prior(beliefs: Sequence[Belief[F]], flexible: bool = False) -> Prior:
    """One prior for a station's pumps. Equal ones move together, as do those that cannot be told apart."""
    priors = [belief.prior(flexible) for belief in beliefs]

    def columns(parts: Mapping[int, Floats]) -> Floats:
        width = next(iter(parts.values())).shape[1]
        return np.vstack([parts.get(i, np.zeros((len(prior.mean), width))) for i, prior in enumerate(priors)])

    free = []
    for index, (belief, prior) in enumerate(zip(beliefs, priors, strict=True)):
        free.append(columns({index: prior.free if belief.lead is None else belief.own_differences}))
        if belief.lead == index:
            free.append(columns({i: prior.free for i, each in enumerate(beliefs) if each.lead == index}))
    if alike := [index for index, belief in enumerate(beliefs) if belief.freedom == "alike"]:
        free.append(columns({index: _OPEN[0] * priors[index].mean[:, None] for index in alike}))
    held = [columns({index: prior.held}) for index, prior in enumerate(priors)]
    return Prior(np.concatenate([prior.mean for prior in priors]), np.hstack(free), np.hstack(held))
