"""One regression for all of a station's pumps, so that those behind one meter are told apart."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.curves.fitting.regression import BLOCKS, Regression, Sample, renumbered, typical_error
from pumpanalytics.curves.fitting.uncertainty import UncertainCurve, compressed
from pumpanalytics.curves.pumps.forms import Form
from pumpanalytics.curves.pumps.priors import Belief, F, joint_prior
from pumpanalytics.curves.samples.steady import Equations, SteadySample
from pumpanalytics.physics.arrays import Floats, Ints

CELL_WIDTH = 0.05  # of the reference flow
_CELL_SPEED = 0.08

F_co = TypeVar("F_co", bound=Form, covariant=True)


@frozen
class FittedCurve(Generic[F_co]):
    """A pump's head or shaft power."""

    form: F_co
    curve: UncertainCurve
    error: float | None = None  # relative, of one reading, held out; None where nothing is logged

    def band(self, flow_m3h: Floats, reported: Floats) -> tuple[Floats, Floats]:
        """The 90% band at rated speed. Beyond the log a spline is not followed, but its doubt is kept."""
        terms = self.form.terms(flow_m3h)
        low, high = self.curve.band(terms)
        shift = reported - self.curve.reported @ terms if self.form.spline else 0.0
        return low + shift, high + shift


def unfitted(belief: Belief[F], stream: int) -> FittedCurve[F]:
    prior = belief.prior()
    by_block = np.zeros((len(prior.mean), BLOCKS))
    return FittedCurve(belief.form, UncertainCurve.of(prior.mean, prior.mean, by_block, prior.held, stream))


@frozen
class Points:
    """The equations to be fitted, with each pump's flow in them."""

    sample: SteadySample
    equations: Equations
    cells: Ints
    flow_m3h: Floats
    influence: Floats | None = None  # see `Flows`

    def design(self, beliefs: Sequence[Belief[F]]) -> Floats:
        design = np.zeros((sum(belief.form.size for belief in beliefs), len(self.equations)))
        for index, (belief, place) in enumerate(zip(beliefs, _places(beliefs), strict=True)):
            own = self.equations.members[index]
            column = self.equations.column[own]
            terms = belief.form.terms(self.flow_m3h[index, column], self.sample.speed[index, column])
            design[place, own] = terms if self.influence is None else terms * self.influence[index, column]
        return design

    def fit(self, beliefs: Sequence[Belief[F]], start: Floats | None = None) -> "JointFit[F]":
        equations, blocks = self.equations, self.sample.block[self.equations.column]
        readings = Sample(self.design(beliefs), equations.value, self.cells, equations.family, blocks)
        return JointFit(
            self, beliefs, Regression.fit(readings, joint_prior(beliefs), start, self.sample.spans_days)
        )


@frozen
class JointFit(Generic[F]):
    points: Points
    beliefs: Sequence[Belief[F]]
    regression: Regression

    def refit(self, beliefs: Sequence[Belief[F]]) -> "JointFit[F]":
        """On the same screened readings, so that errors can be compared."""
        readings = replace(self.regression.sample, design=self.points.design(beliefs))
        return JointFit(
            self.points, beliefs, Regression(readings, joint_prior(beliefs), self.regression.screening)
        )

    @cached_property
    def flexible(self) -> "JointFit[F]":
        """With every free curve let off its parabola."""
        if not any(belief.freedom == "free" for belief in self.beliefs):
            return self
        prior = joint_prior(self.beliefs, flexible=True)
        return replace(self, regression=Regression(self.regression.sample, prior, self.regression.screening))

    def coefficients(self, index: int) -> Floats:
        return self.regression.coefficients[_places(self.beliefs)[index]]

    def covariance(self, index: int) -> Floats:
        place = _places(self.beliefs)[index]
        return self.regression.covariance[place, place]

    def at(self, index: int, flow_m3h: Floats) -> tuple[Floats, Floats]:
        """A pump's curve at rated speed, and its standard deviation."""
        terms = self.beliefs[index].form.terms(flow_m3h)
        variance = np.einsum("pn,pq,qn->n", terms, self.covariance(index), terms)
        return self.coefficients(index) @ terms, np.sqrt(np.maximum(variance, 0))

    def pool(self, index: int) -> list[int]:
        """The pumps that share this one's curve, and itself."""
        lead = self.beliefs[index].lead
        return [index] if lead is None else [i for i, each in enumerate(self.beliefs) if each.lead == lead]

    def cell_m3h(self, pumps: list[int]) -> Floats:
        """The highest flow over speed of these pumps in each cell; 0 where none ran."""
        points, column = self.points, self.points.equations.column
        with np.errstate(invalid="ignore", divide="ignore"):
            rated_m3h = points.flow_m3h[pumps][:, column] / points.sample.speed[pumps][:, column]
        return self.regression.cell_means(np.where(points.equations.members[pumps], rated_m3h, 0).max(axis=0))

    @cached_property
    def errors(self) -> list[float | None]:
        """Of one of each pump's readings, held out. But a spline cannot do without whole steps of a test."""
        is_test = not self.points.sample.spans_days and any(each.form.spline for each in self.beliefs)
        errors = self.regression.scatter() if is_test else self.regression.held_out()
        return [typical_error(errors[own]) for own in self.points.equations.members]

    def curves(self, reported: Sequence[Floats], stream: int) -> list[FittedCurve[F]]:
        by_block, rest = self.flexible.regression.errors(rough=True)
        rest, curves = compressed(rest), []
        for index, (belief, own) in enumerate(zip(self.beliefs, _places(self.beliefs), strict=True)):
            likeliest = self.flexible.coefficients(index)
            curve = UncertainCurve.of(reported[index], likeliest, by_block[own], rest[own], stream)
            curves.append(FittedCurve(belief.form, curve, self.errors[index]))
        return curves


def _places(beliefs: Sequence[Belief[F]]) -> list[slice]:
    """Where each pump's coefficients lie among all of them."""
    ends = np.cumsum([belief.form.size for belief in beliefs]).tolist()
    return [slice(end - belief.form.size, end) for belief, end in zip(beliefs, ends, strict=True)]


def joint_cells(
    sample: SteadySample, equations: Equations, usual_m3h: Sequence[float], flow_m3h: Floats
) -> Ints:
    """By the pumps that ran, the flow in the neighbouring steps, and the speed."""
    members, column = equations.members, equations.column
    speeds = np.where(members, sample.speed[:, column], 0)
    nearby = np.where(members, (flow_m3h * sample.nearby)[:, column], 0).sum(axis=0)
    reference = np.einsum("i,in->n", usual_m3h, speeds)
    flow_bin = np.round(nearby / reference / max(CELL_WIDTH, 2 * sample.flow_noise))
    speed_bin = np.round((1 - speeds.sum(axis=0) / members.sum(axis=0)) / _CELL_SPEED)
    keys = (equations.family * 1000 + np.minimum(flow_bin, 999)) * 100 + np.clip(speed_bin, -49, 49)
    return renumbered(keys.astype(np.int64))
