"""Least squares on a period's days, with the error on days that were held out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pumpanalytics.physics.arrays import Floats
from pumpanalytics.verification.candidates import Candidate
from pumpanalytics.verification.drift import ErrorModel, fit_errors, weighted_covariance
from pumpanalytics.verification.guideline14 import FitFigures, fit_figures
from pumpanalytics.verification.types import Days, Duty

_BLOCKS = 6  # of consecutive days: a neighbour shares a day's drift, and would give its answer away
_SINGULAR = 1e-11
_DAYS_A_TERM = 3


@dataclass(frozen=True)
class Fit:
    candidate: Candidate
    days: Days
    regressors: Floats  # (day, term)
    coefficients: Floats
    influence: Floats  # (day, term): how each coefficient moves with one more kWh on that day
    held_out_kwh: Floats  # each day as predicted without its block

    def predict_kwh(self, duty: Duty) -> Floats:
        return self.candidate.regressors(duty) @ self.coefficients

    @property
    def fitted_kwh(self) -> Floats:
        return self.regressors @ self.coefficients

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

    def variance_of(self, totals: Floats) -> Floats:
        """The variance of the prediction for each row of summed regressors, as `ErrorModel` takes it."""
        variance: Floats = ((totals @ self._covariance) * totals).sum(axis=2).T
        return variance

    @cached_property
    def _covariance(self) -> Floats:
        return weighted_covariance(self.days.day, self.influence)


def fit_candidate(candidate: Candidate, days: Days) -> Fit | None:
    """None where the days are too few, or cannot tell the terms apart."""
    if len(days) < _DAYS_A_TERM * len(candidate.terms):
        return None
    regressors = candidate.regressors(days.duty)
    rows, energy = _weighted_rows(candidate, days, regressors)
    scale = np.sqrt(np.einsum("dbt,dbt->t", rows, rows))
    if not scale.all():
        return None
    rows = rows / scale
    grams, moments = rows.transpose(0, 2, 1) @ rows, np.einsum("dbt,db->dt", rows, energy)
    gram, moment = grams.sum(axis=0), moments.sum(axis=0)
    if np.linalg.eigvalsh(gram)[0] < _SINGULAR:
        return None
    held_out_kwh = np.empty(len(days))
    for block in np.array_split(np.arange(len(days)), min(_BLOCKS, len(days))):
        rest = np.linalg.pinv(gram - grams[block].sum(axis=0), _SINGULAR / 10, hermitian=True)
        held_out_kwh[block] = regressors[block] / scale @ rest @ (moment - moments[block].sum(axis=0))
    inverse = np.linalg.inv(gram)
    lever = regressors / days.duty.hours[:, None] if candidate.within_day else regressors
    influence = lever / scale @ inverse / scale
    return Fit(candidate, days, regressors, inverse @ moment / scale, influence, held_out_kwh)


def _weighted_rows(candidate: Candidate, days: Days, regressors: Floats) -> tuple[Floats, Floats]:
    """Each day's equations as (day, equation, term), and their right-hand sides."""
    if not candidate.within_day:
        return regressors[:, None, :], days.routine_kwh[:, None]
    duty = days.duty
    weight = np.sqrt(duty.bin_hours)
    routine_kwh = days.bin_kwh - (days.adjustment_kwh / duty.hours)[:, None] * duty.bin_hours
    rows = np.stack([weight * term.per_hour(duty) for term in candidate.terms], axis=2)
    return rows, routine_kwh / np.where(weight > 0, weight, 1)
