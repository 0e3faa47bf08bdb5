"""How a daily model errs: by scatter that is new each day, and by drift that lasts.

The error is `e = u + w`, with `w` independent and `u` autoregressive: `corr(u[d], u[d + k]) = ρ^k`.
A few months of days cannot pin down ρ or the drift's share of the variance, and plugging in their
estimates is what makes intervals too narrow. So every pair on a grid is kept, weighted by its
restricted likelihood, and an interval is that of the mixture.
"""

from math import isqrt

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats, Times, floats
from pumpanalytics.verification.uncertainty.student import CONFIDENCE, critical_t, share_within

_CORRELATIONS = np.array([0.15, 0.3, 0.45, 0.58, 0.69, 0.78, 0.85, 0.9, 0.94, 0.97])
_DRIFT_SHARES = np.array([0.3, 0.6, 0.85, 1.0])
_PRIOR_OF_NO_DRIFT = 0.35

# The grid, flat. Its first point is scatter alone.
_RHO, _OF_POINT = np.unique([0, *np.repeat(_CORRELATIONS, len(_DRIFT_SHARES))], return_inverse=True)
_SHARE = np.concatenate([[0], np.tile(_DRIFT_SHARES, len(_CORRELATIONS))])
_PRIOR = np.concatenate([[0], np.repeat(np.gradient(_CORRELATIONS), len(_DRIFT_SHARES))])
_PRIOR *= (1 - _PRIOR_OF_NO_DRIFT) / _PRIOR.sum()
_PRIOR[0] = _PRIOR_OF_NO_DRIFT


@frozen
class ErrorModel:
    """The variances that its methods take are in units of one day's, with a column for each grid point."""

    weight: Floats
    daily_variance: Floats  # kWh²
    dof: int

    def half_width_kwh(self, variances: Floats) -> Floats:
        """For each row, the error that the mixture of t distributions stays within 90% of the time."""
        scale = np.sqrt(np.maximum(variances * self.daily_variance, 1e-18))
        low, high = (critical_t(self.dof) * end for end in (scale.min(axis=1), scale.max(axis=1)))
        likely = self.weight > 1e-5
        scale, weight = scale[:, likely], self.weight[likely]
        for _ in range(16):
            middle = np.sqrt(low * high)
            enough = share_within(middle[:, None] / scale, self.dof) @ weight >= CONFIDENCE
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return floats(high)

    def mean_variance(self, variances: Floats) -> Floats:
        return variances @ (self.weight * self.daily_variance)


def fit_errors(day: Times, residual_kwh: Floats, fitted_to: Floats) -> ErrorModel:
    """`fitted_to` holds the daily regressors whose fit has hidden a part of the errors."""
    basis = np.linalg.qr(fitted_to)[0]
    white, log_determinant = _whiten(day, np.column_stack([basis, residual_kwh]))
    gram = white.transpose(0, 2, 1) @ white
    design, cross = gram[:, :-1, :-1], gram[:, :-1, -1:]
    explained = (cross * np.linalg.solve(design, cross)).sum(axis=(1, 2))
    squares = np.maximum(gram[:, -1, -1] - explained, 1e-18)
    dof = len(day) - basis.shape[1]
    log_likelihood = -(log_determinant + np.linalg.slogdet(design)[1] + dof * np.log(squares)) / 2
    weight = _PRIOR * np.exp(log_likelihood - log_likelihood.max())
    return ErrorModel(weight / weight.sum(), squares / dof, dof)


def weighted_covariance(day: Times, weights: Floats) -> Floats:
    """The covariance of the sums `weights.T @ e`, as (grid point, sum, sum)."""
    lagged = np.tensordot(weights, _carried(day, weights), (0, 0)).transpose(1, 0, 2)[_OF_POINT]
    return floats(weights.T @ weights + _SHARE[:, None, None] * (lagged + lagged.transpose(0, 2, 1)))


def running_variance(day: Times, days_a_row: float = 1) -> Floats:
    """The variance of the sum of the errors up to each day, as (day, grid point).

    Where the model's errors are those of longer rows, such as bills, the days are counted in such rows.
    """
    row = (np.arange(len(day)) / days_a_row).astype(np.int64)
    starts = day[np.diff(row, prepend=-1) > 0]
    added = 1 + 2 * _SHARE * _carried(starts, np.ones((len(starts), 1)))[:, _OF_POINT, 0]
    return floats(np.cumsum(added[row], axis=0) / days_a_row)


def _decays(day: Times) -> Floats:
    """The drift's correlation with the day before that is given, as (day, ρ). The first day has none."""
    return floats(_RHO ** np.append(np.inf, np.diff(day).astype(np.float64))[:, None])


def _carried(day: Times, values: Floats) -> Floats:
    """`Σ ρ^(d - j) values[j]` over the days `j` before each day `d`, as (day, ρ, column)."""
    decay = _decays(day)[:, :, None]
    return _followed(decay, decay * np.roll(values, 1, axis=0)[:, None])


def _whiten(day: Times, columns: Floats) -> tuple[Floats, Floats]:
    """A Kalman filter's standardised innovations (grid point, day, column), and log det of the covariance."""
    decay, scatter = _decays(day)[:, _OF_POINT], 1 - _SHARE
    # The next day's variance is `ahead - behind / variance`, of this day's.
    ahead, behind = 1 + decay**2 * (scatter - _SHARE), (decay * scatter) ** 2
    variance = np.ones_like(decay)
    for index in range(1, len(day)):
        variance[index] = ahead[index] - behind[index] / variance[index - 1]
    kept = np.roll(scatter / variance, 1, axis=0)  # of the drift that was expected, once the day is seen
    seen = (decay * (1 - kept))[:, :, None] * np.roll(columns, 1, axis=0)[:, None]
    surprises = columns[:, None] - _followed((decay * kept)[:, :, None], seen)
    return (surprises / np.sqrt(variance)[:, :, None]).transpose(1, 0, 2), np.log(variance).sum(axis=0)


def _followed(decay: Floats, added: Floats) -> Floats:
    """`x[d] = decay[d] x[d - 1] + added[d]`, in place. It goes through blocks of days side by side."""
    size = isqrt(len(added)) + 1
    for index in range(1, size):
        added[index::size] += decay[index::size] * added[index - 1 : -1 : size]
    for first in range(size, len(added), size):
        added[first : first + size] += np.cumprod(decay[first : first + size], axis=0) * added[first - 1]
    return added
