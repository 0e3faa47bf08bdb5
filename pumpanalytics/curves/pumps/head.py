"""The head curves of a station's pumps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import robust_sd
from pumpanalytics.curves.catalogue import LEAST_BEND
from pumpanalytics.curves.fitting.regression import pinned
from pumpanalytics.curves.pumps.equal_pumps import HEAD_TOLERANCE, pooled
from pumpanalytics.curves.pumps.forms import HeadForm
from pumpanalytics.curves.pumps.identifiability import Verdict, describe, is_separable, judge
from pumpanalytics.curves.pumps.joint import FittedCurve, JointFit, Points, joint_cells, unfitted
from pumpanalytics.curves.pumps.priors import Belief, Freedom, Guess
from pumpanalytics.curves.pumps.shapes import with_splines
from pumpanalytics.curves.samples.sharing import share_flows
from pumpanalytics.curves.samples.steady import Equations, SteadySample
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.physics.head_curve import HeadCurve

HEAD_STREAM = 1
_LEAST_ROWS = 3
_SHARING_PASSES = 8
_STRAY_SD = 0.02  # relative, of the readings about an anchored curve
_SETTLED = 0.002  # the change in the pumps' flows, over their usual ones, at which sharing stops


@frozen
class HeadFit:
    head: FittedCurve[HeadForm]
    curve: HeadCurve
    verdict: Verdict | None  # None: it has no steady steps with a flow
    hidden_resistance: float = 0.0
    lead: int | None = None  # see `Belief`


def fit_heads(
    sample: SteadySample, equations: Equations, guesses: Sequence[Guess], kinds: Sequence[int], net: bool
) -> list[HeadFit]:
    """First every curve is free, to see which the log shows. The others keep their guess's or a twin's shape.

    `kinds` is the same for equal pumps. `net`: the logged head leaves out friction.
    """
    unmoved = [Belief(guess, HeadForm.of(guess.pump, guess.usual_m3h), "unmoved") for guess in guesses]
    logged = np.flatnonzero(equations.members.sum(axis=1) >= _LEAST_ROWS).tolist()
    fits = {}
    if logged:
        opened = list(unmoved)
        for index in logged:
            opened[index] = replace(
                opened[index], freedom="free" if is_separable(sample, equations, index) else "alike"
            )
        fit, verdicts = _settled(sample, equations, opened, kinds, net)
        heads = fit.curves([_reported(fit, index) for index in range(len(guesses))], HEAD_STREAM)
        for index in logged:
            belief, curve = fit.beliefs[index], heads[index].form.curve(heads[index].curve.reported)
            hidden = belief.guess.pump.head.c - curve.c if belief.freedom == "less_friction" else 0.0
            fits[index] = HeadFit(heads[index], curve, verdicts[index], hidden, belief.lead)
    return [fits.get(index) or _unlogged(sample, unmoved, index) for index in range(len(guesses))]


def _solved(
    sample: SteadySample, equations: Equations, beliefs: Sequence[Belief[HeadForm]]
) -> JointFit[HeadForm]:
    """Fit to the flows that the curves share out, and share them out again, until they settle."""
    flows, start = share_flows(sample, [belief.guess.pump.head for belief in beliefs]), None
    usual_m3h = [belief.guess.usual_m3h for belief in beliefs]
    cells = joint_cells(sample, equations, usual_m3h, flows.flow_m3h)
    for _ in range(_SHARING_PASSES):
        fit = Points(sample, equations, cells, *flows).fit(beliefs, start)
        if not sample.flow_equations.shared.any():
            break
        before, start = flows.flow_m3h, fit.regression.coefficients
        flows = share_flows(sample, [each.form.curve(_reported(fit, i)) for i, each in enumerate(beliefs)])
        if np.nanmean(np.abs(flows.flow_m3h - before) / np.c_[usual_m3h]) < _SETTLED:
            break
    return replace(fit, points=Points(sample, equations, cells, *flows))


def _reported(fit: JointFit[HeadForm], index: int) -> Floats:
    """A pump's coefficients, made to bend downwards where they do not."""
    guess, form, coefficients = fit.beliefs[index].guess, fit.beliefs[index].form, fit.coefficients(index)
    guessed = form.coefficients(guess.pump)
    if form.spline:
        return coefficients
    bend = -LEAST_BEND * abs(coefficients[:3].sum()) * min(1, guess.usual_m3h / guess.pump.best_point[0]) ** 2
    if coefficients[2] > bend and (guessed[2] < bend or fit.beliefs[index].freedom == "free"):
        coefficients = pinned(coefficients, fit.covariance(index), 2, bend)[0]
    return coefficients if coefficients[0] > 0 > coefficients[2] else guessed


def _shaped(
    sample: SteadySample, equations: Equations, plain: Sequence[Belief[HeadForm]], net: bool
) -> JointFit[HeadForm]:
    fit = _solved(sample, equations, plain)
    if net and all(belief.guess.nameplate for belief in plain):
        return fit  # friction hides their shapes, so they keep the declared ones
    shaped = with_splines(fit, [belief.guess.pump.head.runout_m3h for belief in plain])
    return fit if shaped == plain else _solved(sample, equations, shaped)


def _verdicts(free: JointFit[HeadForm], net: bool) -> dict[int, Verdict]:
    verdicts = {}
    for index, belief in enumerate(free.beliefs):
        if belief.freedom == "unmoved":
            continue
        verdicts[index] = judge(free, [index])
        if belief.freedom == "alike":
            verdicts[index] = replace(verdicts[index], obstacle="inseparable")
        elif net and belief.guess.nameplate:
            verdicts[index] = replace(verdicts[index], obstacle="friction")
    return verdicts


def _settled(
    sample: SteadySample,
    equations: Equations,
    opened: Sequence[Belief[HeadForm]],
    kinds: Sequence[int],
    net: bool,
) -> tuple[JointFit[HeadForm], dict[int, Verdict]]:
    free = _shaped(sample, equations, opened, net)
    verdicts = _verdicts(free, net)
    if (shared := pooled(opened, free, verdicts, kinds, HEAD_TOLERANCE)) != opened:
        shared = [each if each.lead is None else replace(each, freedom="free") for each in shared]
        free = _shaped(sample, equations, shared, net)
        verdicts = _verdicts(free, net)
        for index in verdicts:
            if opened[index].freedom == "alike":
                verdicts[index] = replace(verdicts[index], obstacle="inseparable")
    beliefs = list(free.beliefs)
    for index, verdict in verdicts.items():
        belief = beliefs[index]
        if belief.lead is not None:
            verdict = judge(free, sorted(free.pool(index), key=lambda each: each != belief.lead))
            if verdict.obstacle is None:
                own = verdicts[index].obstacle
                own = "narrow" if own in ("not_falling", "scattered") else own
                verdicts[index] = replace(verdicts[index], obstacle=own, shown_by_twins=True)
        if verdict.obstacle:
            usual_m3h = np.array([belief.guess.usual_m3h])
            move = float((free.at(index, usual_m3h)[0] / belief.guess.pump.head.head_m(usual_m3h))[0] - 1)
            form, freedom = replace(belief.form, spline=None), _freedom(verdict, move, net)
            freedom = freedom if belief.lead is None else "scaled"
            beliefs[index] = replace(belief, form=form, freedom=freedom, moved=0.0 if net else move)
            verdicts[index] = replace(verdicts[index], obstacle=verdicts[index].obstacle or verdict.obstacle)
    fit = free if beliefs == free.beliefs else _solved(sample, equations, beliefs)
    for index, verdict in verdicts.items():
        if verdict.obstacle in ("misfit", "unsteady") or (
            verdict.obstacle == "not_falling" and _strays(free, fit, index)
        ):
            verdicts[index] = replace(verdict, strays=True)
    return fit, verdicts


def _strays(free: JointFit[HeadForm], anchored: JointFit[HeadForm], index: int) -> bool:
    """Slow wear and a flat curve look like a head that does not fall too, but the guess's shape fits them."""
    own, fits = free.points.equations.members[index], (free.regression, anchored.regression)
    free_sd, anchored_sd = (robust_sd(fit.sample.residual(fit.coefficients)[own]) for fit in fits)
    return anchored_sd > max(2 * free_sd, _STRAY_SD)


def _freedom(verdict: Verdict, move: float, net: bool) -> Freedom:
    if net and move < 0:
        return "less_friction"
    return "alike" if verdict.obstacle == "inseparable" else "scaled"


def _unlogged(sample: SteadySample, beliefs: Sequence[Belief[HeadForm]], index: int) -> HeadFit:
    flow_m3h = share_flows(sample, [belief.guess.pump.head for belief in beliefs]).flow_m3h
    known = np.flatnonzero(flow_m3h[index] * sample.speed[index] > 0)
    verdict = describe(sample, index, known, flow_m3h, "no_head") if len(known) >= _LEAST_ROWS else None
    return HeadFit(unfitted(beliefs[index], HEAD_STREAM), beliefs[index].guess.pump.head, verdict)
