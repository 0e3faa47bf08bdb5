"""Whether a log shows a pump's curve, and if not, why not."""

from dataclasses import replace
from typing import Literal

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import robust_sd
from pumpanalytics.curves.fitting.regression import Regression, group_medians, renumbered
from pumpanalytics.curves.pumps.forms import HeadForm
from pumpanalytics.curves.pumps.joint import CELL_WIDTH, JointFit
from pumpanalytics.curves.samples.steady import Equations, SteadySample
from pumpanalytics.physics.arrays import Bools, Floats, Ints

Obstacle = Literal[
    "no_head",
    "inseparable",
    "narrow",
    "not_falling",
    "scattered",
    "misfit",
    "unsteady",
    "friction",
    "impossible",
]

LEAST_SPAN = 0.2  # of the highest flow over speed
_LEAST_DROP = 0.015  # of head, across the range
_GREATEST_LEVEL_SD = 0.03
_ROWS_OF_A_LOG = 60  # fewer are a table of test points
_STAYED, _MOSTLY = 2.2, 0.8  # so are more, unless this share of them is in cells with over so many readings
_SWING, _OFTEN = 0.05, 0.25  # of the head, and of the blocks of days
_ROWS_OF_A_BLOCK = 10
_FAR, _MOST_MISSED = 0.1, 0.15  # a curve may miss this share of its readings, or of its cells, by so far


@frozen
class Verdict:
    obstacle: Obstacle | None  # None: the log shows the curve
    observed_m3h: tuple[float, float]  # flow over speed
    observed_speed: tuple[float, float]
    span: float  # of the flows that the pump held, free of noise, over the highest
    hours: float
    strays: bool = False  # the readings lie on no pump curve, so none can be anchored to them either
    shown_by_twins: bool = False  # its readings and those of equal pumps show the curve together


def describe(
    sample: SteadySample, index: int, columns: Ints, flow_m3h: Floats, obstacle: Obstacle | None
) -> Verdict:
    """The range of a pump's steps in these columns of the sample."""
    speed = sample.speed[index, columns]
    low, high = np.quantile(flow_m3h[index, columns] / speed, [0.005, 0.995]).tolist()
    slow, fast = np.quantile(speed, [0.005, 0.995]).tolist()
    hours = float(sample.hours[np.isfinite(flow_m3h[index] + sample.speed[index])].sum())
    return Verdict(obstacle, (low, high), (slow, fast), 1 - low / high if high else 0.0, hours)


def visited_cells(regression: Regression, cell_m3h: Floats) -> Bools:
    """The cells that a pump came back to, or stayed in. In a table of test points, each counts alone."""
    counts = np.where(cell_m3h > 0, regression.counts, 0)
    is_log = counts.sum() >= _ROWS_OF_A_LOG and counts[counts > _STAYED].sum() > _MOSTLY * counts.sum()
    visited: Bools = counts > (_STAYED if is_log else 0.3)
    return visited


def judge(fit: JointFit[HeadForm], pumps: list[int]) -> Verdict:
    """Of one pump, or of several that share a curve. `fit` leaves that curve free."""
    regression, points, cell_m3h = fit.regression, fit.points, fit.cell_m3h(pumps)
    index, columns = pumps[0], points.equations.column
    own, visited = points.equations.members[index], visited_cells(regression, cell_m3h)
    held = visited & (regression.trust > 0.2)
    believed = own & held[regression.sample.cell] & (regression.screening.weight > 0.2)
    if not believed.any():
        return describe(points.sample, index, columns[own], points.flow_m3h, "scattered")
    low, high = float(cell_m3h[held].min()), float(cell_m3h[held].max())
    verdict = describe(
        points.sample, index, columns[believed], points.flow_m3h, _obstacle(fit, index, visited, low, high)
    )
    # Single readings reach further than the cells' means, but beyond half a cell that is their noise.
    margin = CELL_WIDTH / 2 * fit.beliefs[index].form.reference_m3h
    least, most = verdict.observed_m3h
    observed = (min(max(least, low - margin), low), max(min(most, high + margin), high))
    return replace(verdict, observed_m3h=observed, span=1 - low / high)


def _obstacle(
    fit: JointFit[HeadForm], index: int, visited: Bools, low: float, high: float
) -> Obstacle | None:
    regression, equations = fit.regression, fit.points.equations
    coefficients, covariance, own = fit.coefficients(index), fit.covariance(index), equations.members[index]
    shut, start, middle, end = fit.beliefs[index].form.terms(np.array([0, low, (low + high) / 2, high])).T
    head_m, drop_m = float(coefficients @ middle), float(coefficients @ (start - end))
    if equations.shared[own].any() and middle @ covariance @ middle > (_GREATEST_LEVEL_SD * head_m) ** 2:
        return "inseparable"
    if low > (1 - LEAST_SPAN) * high:
        return "narrow"
    if drop_m < _LEAST_DROP * head_m or coefficients @ shut < 0.5 * head_m:
        return "not_falling"
    residual = regression.sample.residual(regression.coefficients)[own]
    if fit.points.sample.spans_days and _comes_and_goes(regression, own & ~equations.shared):
        return "unsteady"
    drop_sd = np.sqrt((start - end) @ covariance @ (start - end))
    if drop_m < max(4 * drop_sd, 2.5 * head_m * robust_sd(residual)):
        return "scattered"
    return "misfit" if _missed_share(fit, index, visited, head_m) > _MOST_MISSED else None


def _missed_share(fit: JointFit[HeadForm], index: int, visited: Bools, head_m: float) -> float:
    """Of the readings or of the cells, whichever is greater. A lasting loss of head is no miss."""
    regression, points, readings = fit.regression, fit.points, fit.regression.sample
    own = points.equations.members[index]
    # Towards run-out the head is small, and a slight error in flow is a large share of it.
    usual_m = head_m * np.median(points.sample.speed[index, points.equations.column[own]]) ** 2
    far = _FAR * np.maximum(usual_m / readings.scale, 1)
    residual = readings.residual(regression.coefficients)[own]
    if points.sample.spans_days:
        block = renumbered(readings.block[own])
        return float(
            np.mean(np.abs(residual - group_medians(residual, block)[block]) > far[readings.cell[own]])
        )
    return float(
        max(np.mean(np.abs(residual) > far[readings.cell[own]]), np.mean((regression.misses > far)[visited]))
    )


def _comes_and_goes(regression: Regression, own: Bools) -> bool:
    """Whether the head at the same flow is often far off its usual level, and more than once comes back up.

    Wear only takes head, and an overhaul gives it back once.
    """
    if not own.any():
        return False
    readings = regression.sample
    block = renumbered(readings.block[own])
    levels = group_medians((readings.residual(regression.coefficients) + readings.drift)[own], block)
    levels = levels[np.bincount(block) >= _ROWS_OF_A_BLOCK]
    if not len(levels) or np.mean(np.abs(levels - np.median(levels)) > _SWING) <= _OFTEN:
        return False
    rises, rising, turn = 0, False, levels[0]
    for level in levels:
        turn = max(turn, level) if rising else min(turn, level)
        if abs(level - turn) > _SWING:
            rises, rising, turn = rises + (not rising), not rising, level
    return rises > 1


def is_separable(sample: SteadySample, equations: Equations, index: int) -> bool:
    """Whether the pump's company or its speed varied enough to tell it from the rest."""
    if not equations.shared[equations.members[index]].any():
        return True
    speeds = np.where(equations.members, sample.speed[:, equations.column], 0)
    speeds = speeds / speeds.max(axis=0)
    products = np.einsum("in,jn->ij", speeds, speeds)
    others = np.arange(len(speeds)) != index
    explained = (
        products[index, others] @ np.linalg.pinv(products[others][:, others]) @ products[others, index]
    )
    # What the others' speeds leave unexplained counts in steps; noise in the speeds adds a little in each.
    return bool(products[index, index] - explained > 2 + 1e-4 * products[index, index])
