"""Least squares on a period's days, with the error on days that were held out."""

from functools import cached_property

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats, Times
from pumpanalytics.verification.baseline.bounds import physical_kwh
from pumpanalytics.verification.baseline.candidates import Candidate
from pumpanalytics.verification.periods.types import Days, IndependentVariables
from pumpanalytics.verification.uncertainty.autocorrelated_errors import (
    ErrorModel,
    fit_errors,
    weighted_covariance,
)
from pumpanalytics.verification.uncertainty.guideline14 import FitFigures, fit_figures
from pumpanalytics.verification.uncertainty.persistent_error import (
    PersistentError,
    evident_trend,
    persistent_error,
)

BLOCKS = 6  # of consecutive days: a neighbour shares a day's drift, and would give its answer away
_SINGULAR = 1e-11
_DAYS_A_TERM = 3


@frozen
class Fit:
    candidate: Candidate
    days: Days
    regressors: Floats  # (day, term)
    coefficients: Floats
    influence: Floats  # (day, term): how each coefficient moves with one more kWh on that day
    held_out_kwh: Floats  # each day as predicted without its block

    def predict_kwh(self, duty: IndependentVariables) -> Floats:
        return physical_kwh(self.candidate, self.coefficients, duty)

    @cached_property
    def fitted_kwh(self) -> Floats:
        return np.maximum(self.regressors @ self.coefficients, 0)

    @cached_property
    def figures(self) -> FitFigures:
        return fit_figures(self.days.routine_kwh, self.fitted_kwh, len(self.coefficients))

    @cached_property
    def held_out(self) -> FitFigures:
        return fit_figures(self.days.routine_kwh, self.held_out_kwh, 0)

    @cached_property
    def errors(self) -> ErrorModel:
        # A curve's shape is settled within the days, so only its level can soak up their errors.
        fitted_to = self.fitted_kwh[:, None] if self.candidate.within_day else self.regressors
        return fit_errors(self.days.day, self.days.routine_kwh - self.fitted_kwh, fitted_to)

    def persistent_error(self, day: Times) -> PersistentError:
        residual = (self.days.routine_kwh - self.fitted_kwh) / self.days.routine_kwh.mean()
        trend = evident_trend(self.days.day, residual, self.figures)
        return persistent_error(self.figures, trend, self.days.by_day.day, day)

    def variance_of(self, totals: Floats) -> Floats:
        """The variance of the prediction for each row of summed regressors, as `ErrorModel` takes it."""
        variance: Floats = ((totals @ self._covariance) * totals).sum(axis=2).T
        return variance

    @cached_property
    def _covariance(self) -> Floats:
        return weighted_covariance(self.days.day, self.influence)


def fit_candidate(candidate: Candidate, days: Days) -> Fit | None:
    """None where the days are too few, or cannot tell the terms apart."""
    if len(days) < max(BLOCKS, _DAYS_A_TERM * len(candidate.terms)):
        return None
    regressors, grams, moments = _normal_equations(candidate, days)
    scale = np.sqrt(np.diagonal(grams.sum(axis=0)))
    if not scale.all():
        return None
    grams, moments = grams / np.outer(scale, scale), moments / scale
    gram, moment = grams.sum(axis=0), moments.sum(axis=0)
    if np.linalg.eigvalsh(gram)[0] < _SINGULAR:
        return None
    starts = np.arange(BLOCKS) * len(days) // BLOCKS
    inverses = np.linalg.pinv(gram - np.add.reduceat(grams, starts), _SINGULAR / 10, hermitian=True)
    without_block = np.einsum("ktu,ku->kt", inverses, moment - np.add.reduceat(moments, starts)) / scale
    held_out_kwh = (regressors * np.repeat(without_block, np.diff(starts, append=len(days)), axis=0)).sum(
        axis=1
    )
    inverse = np.linalg.inv(gram)
    lever = regressors / days.duty.hours[:, None] if candidate.within_day else regressors
    influence = lever / scale @ inverse / scale
    return Fit(candidate, days, regressors, inverse @ moment / scale, influence, held_out_kwh)


def _normal_equations(candidate: Candidate, days: Days) -> tuple[Floats, Floats, Floats]:
    """Each day's regressors, and its parts of `X'X` and `X'y`."""
    duty = days.duty
    if not candidate.within_day:
        daily = candidate.regressors(duty)
        return daily, daily[:, :, None] * daily[:, None, :], daily * days.routine_kwh[:, None]
    rates = np.empty((len(days), len(candidate.terms), duty.bin_hours.shape[1]))
    for index, term in enumerate(candidate.terms):
        rates[:, index] = term.per_hour(duty)
    totals = rates * duty.bin_hours[:, None, :]
    routine_kwh = days.bin_kwh - (days.adjustment_kwh / duty.hours)[:, None] * duty.bin_hours
    return totals.sum(axis=2), totals @ rates.transpose(0, 2, 1), np.einsum("dtb,db->dt", rates, routine_kwh)
