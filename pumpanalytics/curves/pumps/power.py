"""The shaft power curves of a station's pumps, each by the law that predicts best."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.curves.fitting.regression import pinned
from pumpanalytics.curves.nameplate import is_physical
from pumpanalytics.curves.pumps.equal_pumps import POWER_TOLERANCE, pooled
from pumpanalytics.curves.pumps.forms import PowerForm
from pumpanalytics.curves.pumps.head import HeadFit
from pumpanalytics.curves.pumps.identifiability import LEAST_SPAN
from pumpanalytics.curves.pumps.joint import FittedCurve, JointFit, Points, joint_cells, unfitted
from pumpanalytics.curves.pumps.priors import Belief, Freedom, Guess
from pumpanalytics.curves.pumps.shapes import with_splines
from pumpanalytics.curves.samples.sharing import apportioned
from pumpanalytics.curves.samples.steady import Equations, SteadySample
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.physics.losses import Drivetrain
from pumpanalytics.physics.pump import Pump

POWER_STREAM = 2
_LEAST_ROWS = 3
_SEVERAL_SPEEDS = 0.1  # the least range of speed that can tell the laws apart
_CLEARLY_BETTER = 0.95  # a rival law's held-out error over the usual one's
_VISCOUS_BENDS = (0.0, 0.12)
_GREATEST_BENDING = 0.05  # inside the logged range, to make the curve possible outside it
_LEAST_SHUTOFF = 0.2  # power at no flow, over that at the usual flow


@frozen
class PowerFit:
    power: FittedCurve[PowerForm]
    pump: Pump  # with its head curve


def fit_powers(
    sample: SteadySample,
    equations: Equations,
    flow_m3h: Floats,
    guesses: Sequence[Guess],
    heads: Sequence[HeadFit],
    metered: Sequence[Drivetrain],
) -> list[PowerFit]:
    """`equations` are of electric power. `metered` lies between each pump's meter and its shaft."""
    forms = [PowerForm.of(guess.pump, guess.usual_m3h) for guess in guesses]
    logged = equations.members.sum(axis=1) >= _LEAST_ROWS
    if not logged.any():
        return [_unlogged(*pump) for pump in zip(guesses, heads, forms, strict=True)]
    equations, guesses = _at_the_shaft(sample, equations, flow_m3h, guesses, metered)
    cells = joint_cells(sample, equations, [guess.usual_m3h for guess in guesses], flow_m3h)
    alone = equations.members[:, ~equations.shared].sum(axis=1) > 0
    freedoms = map(_freedom, guesses, heads, logged.tolist(), alone.tolist())
    points = Points(sample, equations, cells, flow_m3h)
    fit = _best_laws(
        points.fit([Belief(*each) for each in zip(guesses, forms, freedoms, strict=True)]), heads
    )
    fit = _shaped(fit, heads)
    verdicts = {i: head.verdict for i, head in enumerate(heads) if head.verdict and logged[i]}
    kinds = [index if head.lead is None else head.lead for index, head in enumerate(heads)]
    if (shared := pooled(fit.beliefs, fit, verdicts, kinds, POWER_TOLERANCE)) != fit.beliefs:
        fit = _shaped(points.fit(shared), heads)

    powers = fit.curves([_reported(fit, index, head) for index, head in enumerate(heads)], POWER_STREAM)
    return [
        PowerFit(power, _pump(belief, head, power.curve.reported))
        if has_rows
        else _unlogged(guess, head, form)
        for power, belief, head, has_rows, guess, form in zip(
            powers, fit.beliefs, heads, logged, guesses, forms, strict=True
        )
    ]


def _shaped(plain: JointFit[PowerForm], heads: Sequence[HeadFit]) -> JointFit[PowerForm]:
    shaped = with_splines(plain, [head.curve.runout_m3h for head in heads])
    return plain if shaped == plain.beliefs else _best_laws(plain.points.fit(shaped), heads)


def _pump(belief: Belief[PowerForm], head: HeadFit, coefficients: Floats) -> Pump:
    form, density = belief.form, belief.guess.pump.density_kg_m3
    return Pump(head.curve, form.curve(coefficients), form.slowdown_exponent, density, head.hidden_resistance)


def _reported(fit: JointFit[PowerForm], index: int, head: HeadFit) -> Floats:
    """The best fit, or where that goes wrong beyond the logged range, the nearest that does not."""
    belief, best, covariance = fit.beliefs[index], fit.coefficients(index), fit.covariance(index)
    if head.verdict is None or belief.form.spline or np.linalg.matrix_rank(covariance[:3, :3]) < 3:
        return best
    least = _LEAST_SHUTOFF * best[:3].sum()
    logged = belief.form.terms(np.linspace(*head.verdict.observed_m3h, 5))
    straight = pinned(best, covariance, 2, 0.0)
    for option in (best, pinned(best, covariance, 0, least)[0], straight[0], pinned(*straight, 0, least)[0]):
        near = np.allclose(option @ logged, best @ logged, rtol=_GREATEST_BENDING)
        if near and option[0] >= 0.999 * least and is_physical(_pump(belief, head, option)):
            return option
    return best


def _best_laws(first: JointFit[PowerForm], heads: Sequence[HeadFit]) -> JointFit[PowerForm]:
    """For each pump that ran at several speeds, the law with the least held-out error."""
    speed = first.points.sample.speed
    if not (np.abs(speed[speed > 0] - 1) > 0.01).any():
        return first

    def pump(fit: JointFit[PowerForm], index: int) -> Pump:
        return _pump(fit.beliefs[index], heads[index], _reported(fit, index, heads[index]))

    def on_law(belief: Belief[PowerForm], bend: float | None, exponent: float = 0.0) -> Belief[PowerForm]:
        form = replace(belief.form, law="affinity" if bend is None else "viscous", bend=bend or 0.0)
        return replace(belief, form=replace(form, slowdown_exponent=exponent))

    usual = [on_law(belief, None, belief.guess.pump.slowdown_exponent) for belief in first.beliefs]
    for index, belief in enumerate(usual):
        if 0.05 < (best := pump(first, index).best_point[1]) < 1:
            usual[index] = replace(belief, form=replace(belief.form, best_efficiency=best))
    fit = first.refit(usual)
    open_to = [
        i
        for i, each in enumerate(usual)
        if each.freedom == "free" and _speed_range(fit, i) >= _SEVERAL_SPEEDS
    ]
    chosen, to_beat = list(usual), {index: _CLEARLY_BETTER * (fit.errors[index] or 0.0) for index in open_to}
    for bend in (None, *_VISCOUS_BENDS) if open_to else ():
        trial = first.refit([on_law(each, bend) if i in open_to else each for i, each in enumerate(usual)])
        for index in open_to:
            if (error := trial.errors[index] or 0.0) < to_beat[index] and is_physical(pump(trial, index)):
                chosen[index], to_beat[index] = trial.beliefs[index], error
    chosen = [b if b.lead is None else replace(b, form=chosen[b.lead].form) for b in chosen]
    return fit if chosen == usual else first.refit(chosen)


def _speed_range(fit: JointFit[PowerForm], index: int) -> float:
    """At the same flow over speed. Where a control ties the two together, every law fits the log alike."""
    points = fit.points
    column = points.equations.column[points.equations.members[index]]
    speed = points.sample.speed[index, column]
    terms = np.vander(points.flow_m3h[index, column] / speed / fit.beliefs[index].guess.usual_m3h, 3)
    return float(np.ptp(np.quantile(speed - terms @ np.linalg.lstsq(terms, speed)[0], [0.05, 0.95])))


def _at_the_shaft(
    sample: SteadySample,
    equations: Equations,
    flow_m3h: Floats,
    guesses: Sequence[Guess],
    metered: Sequence[Drivetrain],
) -> tuple[Equations, list[Guess]]:
    """The equations less motor and drive losses, and the guesses with no declared power brought near them."""
    speed = np.where(sample.speed > 0, sample.speed, np.nan)
    expected = np.array([g.pump.shaft_kw(q, s) for g, q, s in zip(guesses, flow_m3h, speed, strict=True)])
    shaft_kw, moved = apportioned(equations, expected), list(guesses)
    for index, (guess, drivetrain) in enumerate(zip(guesses, metered, strict=True)):
        known = np.isfinite(shaft_kw[index])
        shaft_kw[index, known] = drivetrain.shaft_kw(shaft_kw[index, known], speed[index, known])
        if known.any() and not (guess.nameplate and guess.nameplate.has_power):
            ratio = max(float(np.median(shaft_kw[index, known] / expected[index, known])), 1e-3)
            form = PowerForm(guess.usual_m3h)
            power = form.curve(ratio * form.coefficients(guess.pump))
            moved[index] = guess.with_pump(replace(guess.pump, power=power))
    value = np.where(equations.members, shaft_kw[:, equations.column], 0).sum(axis=0)
    return replace(equations, value=value), moved


def _freedom(guess: Guess, head: HeadFit, logged: bool, metered_alone: bool) -> Freedom:
    if not logged or head.verdict is None:
        return "unmoved"
    obstacle = head.verdict.obstacle
    if obstacle == "inseparable":
        return "scaled" if metered_alone else "alike"
    if (
        obstacle is None
        or (head.verdict.shown_by_twins and head.verdict.span >= LEAST_SPAN)
        or (head.verdict.span >= LEAST_SPAN and (obstacle == "no_head" or guess.source != "catalogue"))
    ):
        return "free"
    return "scaled"


def _unlogged(guess: Guess, head: HeadFit, form: PowerForm) -> PowerFit:
    power = unfitted(Belief(guess, form, "unmoved"), POWER_STREAM)
    return PowerFit(power, replace(guess.pump, head=head.curve, hidden_resistance=head.hidden_resistance))
