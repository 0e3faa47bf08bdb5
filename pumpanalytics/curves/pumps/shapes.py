"""Which curves leave their parabola, and how far: as far as the readings that are held out support."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pumpanalytics.curves.pumps.forms import HeadForm, Spline
from pumpanalytics.curves.pumps.identifiability import LEAST_SPAN, visited_cells
from pumpanalytics.curves.pumps.joint import JointFit
from pumpanalytics.curves.pumps.priors import Belief, F
from pumpanalytics.physics.arrays import Bools, Floats
from pumpanalytics.physics.head_curve import HeadCurve
from pumpanalytics.physics.power_curve import PowerCurve

_ROUGHNESSES = (0.03, 0.1, 0.3, 1.0, 3.0)  # from a gentle S to the cliff where a pump cavitates
_LEAST_CELLS = 4  # a parabola meets any three
_LEAST_MISS = 0.005  # relative: no meter's calibration is better
_CLEARLY_BETTER = 3.0  # in log likelihood: odds of 20 to 1
_STEP_WIDTH, _STEP_MISS = 0.07, 0.04  # of the highest flow, and of the step's value
_MEETS_EVERY_STEP = 100.0  # in log likelihood: enough to decide
_MOST_TURNS = 2  # a dip has two; more are noise


def with_splines(fit: JointFit[F], runouts_m3h: Sequence[float]) -> list[Belief[F]]:
    """The fit's beliefs, with the best spline for each free curve that the log shows to need one."""
    regression, beliefs = fit.regression, list(fit.beliefs)
    ranges, cells = {}, {}
    for index, belief in enumerate(beliefs):
        if belief.freedom != "free" or belief.lead not in (None, index):
            continue
        cell_m3h = fit.cell_m3h(fit.pool(index))
        visited = visited_cells(regression, cell_m3h)
        if visited.sum() < _LEAST_CELLS or not (regression.misses[visited] > _LEAST_MISS).any():
            continue
        low, high = float(cell_m3h[visited].min()), float(cell_m3h[visited].max())
        if low < (1 - LEAST_SPAN) * high:
            ranges[index], cells[index] = (low, high), (visited, cell_m3h)
    to_beat = {index: _score(fit, index, *own) + _CLEARLY_BETTER for index, own in cells.items()}
    scores = dict.fromkeys(cells, -np.inf)
    for roughness in _ROUGHNESSES if ranges else ():
        rivals = list(fit.beliefs)
        for lead, logged_m3h in ranges.items():
            spline = Spline(logged_m3h, runouts_m3h[lead], roughness, _catalogue(rivals[lead], logged_m3h[1]))
            form = replace(rivals[lead].form, spline=spline)
            for index in fit.pool(lead):
                rivals[index] = replace(rivals[index], form=form)
        trial = fit.refit(rivals)
        smoother, scores = scores, {lead: _score(trial, lead, *own) for lead, own in cells.items()}
        for lead, score in scores.items():
            if score > to_beat[lead]:
                to_beat[lead] = score
                for index in fit.pool(lead):
                    beliefs[index] = rivals[index]
        # A rougher spline can only win if the scores still rise, or if a step is still missed.
        if all(scores[lead] <= smoother[lead] and _meets(trial, lead, *own) for lead, own in cells.items()):
            break
    return beliefs


def _catalogue(belief: Belief[F], high_m3h: float) -> HeadCurve | PowerCurve | None:
    """The maker's curve, if its table goes beyond the log."""
    nameplate = belief.guess.nameplate
    if (
        nameplate is None
        or nameplate.source != "catalogue"
        or nameplate.head_m[nameplate.flow_m3h > high_m3h].sum() <= 0
    ):
        return None
    return nameplate.pump.head if isinstance(belief.form, HeadForm) else nameplate.pump.power


def _score(fit: JointFit[F], index: int, cells: Bools, cell_m3h: Floats) -> float:
    held_out = fit.regression.held_out_score(cells, cell_m3h / cell_m3h[cells].max())
    return held_out + _MEETS_EVERY_STEP * _meets(fit, index, cells, cell_m3h)


def _meets(fit: JointFit[F], index: int, cells: Bools, cell_m3h: Floats) -> bool:
    """The steps of a test are too few to vouch for each other, and yet a curve must pass through them.

    A step is a cell that has more readings than any other near it.
    """
    regression, flow_m3h = fit.regression, cell_m3h[cells]
    places, counts = flow_m3h / flow_m3h.max(), regression.counts[cells]
    steps = counts >= 0.9 * np.where(np.abs(places - places[:, None]) < _STEP_WIDTH, counts, 0).max(axis=1)
    values = fit.at(index, np.linspace(flow_m3h.min(), flow_m3h.max(), 60))[0]
    rises = np.diff(values)
    is_smooth = np.count_nonzero(np.diff(rises[np.abs(rises) > 1e-3 * values.mean()] > 0)) <= _MOST_TURNS
    return bool(is_smooth and (regression.misses[cells][steps] < _STEP_MISS).all())
