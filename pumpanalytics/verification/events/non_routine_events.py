"""Changes in a period's energy that its duty does not explain: steps, spells and steady trends.

The shapes that fit best are added one by one; then those that drift could have made are taken out again.
"""

from dataclasses import replace

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats, Times
from pumpanalytics.verification.baseline.regression import Fit
from pumpanalytics.verification.uncertainty.autocorrelated_errors import fit_errors, weighted_covariance

_LEAST_DAYS = 5  # in a change, and before a step
_LONGEST_SPELL_DAYS = 120
_LEAST_TREND_DAYS = 28
_LEAST_SHARE = 0.03  # of a day's energy
_HALF_WIDTHS = 3.0  # far beyond the 90% interval, since the best of thousands of shapes was picked
_DAYS_A_CHANGE = 14
_MOST_CHANGES = 4


@frozen
class Change:
    first: np.datetime64
    last: np.datetime64
    gradual: bool  # it grows from nothing on `first`
    kwh_per_day: float = 0.0  # at its full size

    def shape(self, day: Times) -> Floats:
        inside = (day >= self.first) & (day <= self.last)
        grown = (day - self.first) / (self.last - self.first) if self.gradual else 1.0
        return np.where(inside, grown, 0.0)


def find_changes(fit: Fit) -> list[Change]:
    if fit.days.by_reading:  # so few points date nothing
        return []
    day, energy = fit.days.day, fit.days.routine_kwh
    duty = fit.regressors
    if fit.candidate.within_day:
        duty = np.column_stack([fit.days.duty.hours, fit.fitted_kwh])
    duty, least_kwh = basis_of(duty), _LEAST_SHARE * abs(energy.mean())
    changes: list[Change] = []
    while len(changes) < min(_MOST_CHANGES, len(day) // _DAYS_A_CHANGE):
        more = [*changes, _best_change(day, energy, basis_of(_design(duty, day, changes)))]
        if abs(np.linalg.pinv(_design(duty, day, more))[-1] @ energy) < least_kwh:
            break
        changes = more
    while changes:
        sizes_kwh, half_widths_kwh = sizes_of_last(day, energy, _design(duty, day, changes), len(changes))
        strength = np.abs(sizes_kwh) / np.maximum(_HALF_WIDTHS * half_widths_kwh, least_kwh)
        if strength.min() >= 1:
            sized = (replace(c, kwh_per_day=float(kwh)) for c, kwh in zip(changes, sizes_kwh, strict=True))
            return sorted(sized, key=lambda change: str(change.first))
        del changes[int(strength.argmin())]
    return []


def _design(duty: Floats, day: Times, changes: list[Change]) -> Floats:
    return np.column_stack([duty, *(change.shape(day) for change in changes)])


def basis_of(columns: Floats) -> Floats:
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    basis: Floats = vectors[:, sizes > 1e-9 * sizes[0]]
    return basis


def _best_change(day: Times, energy: Floats, basis: Floats) -> Change:
    """The shape that would take most off the squared error left by `basis`."""
    count = len(day)
    columns = np.column_stack([energy - basis @ (basis.T @ energy), basis])
    running = np.vstack([np.zeros(columns.shape[1]), np.cumsum(columns, axis=0)])
    starts = np.arange(_LEAST_DAYS, count - _LEAST_DAYS + 1)
    stops = np.minimum(starts[:, None] + np.r_[_LEAST_DAYS:_LONGEST_SPELL_DAYS, count], count)
    gains = _gain(running[stops] - running[starts, None], stops - starts[:, None])
    row, column = np.unravel_index(gains.argmax(), gains.shape)
    options = [Change(day[starts[row]], day[stops[row, column] - 1], gradual=False)]
    trend_starts = np.arange(0, count - _LEAST_TREND_DAYS + 1, max(7, count // 24))
    options += [Change(day[start], day[-1], gradual=True) for start in trend_starts]
    shapes = np.stack([option.shape(day) for option in options])
    return options[int(_gain(shapes @ columns, (shapes**2).sum(axis=1)).argmax())]


def _gain(products: Floats, squares: Floats) -> Floats:
    """`products` are those of each shape with the residual, then with the basis; `squares` with itself."""
    own = squares - (products[..., 1:] ** 2).sum(axis=-1)
    return np.where(own > 1e-6, products[..., 0] ** 2 / np.maximum(own, 1e-6), 0)


def sizes_of_last(day: Times, energy: Floats, design: Floats, changes: int) -> tuple[Floats, Floats]:
    """The coefficients of the last columns, and their 90% half-widths."""
    influence = np.asarray(np.linalg.pinv(design), dtype=np.float64)
    errors = fit_errors(day, energy - design @ (influence @ energy), design)
    covariance = weighted_covariance(day, influence[-changes:].T)
    return influence[-changes:] @ energy, errors.half_width_kwh(np.diagonal(covariance, axis1=1, axis2=2).T)
