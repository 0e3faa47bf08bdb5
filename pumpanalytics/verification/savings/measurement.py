"""The measured saving and its interval. Independent parts of the half-width add as squares."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import Z_90
from pumpanalytics.physics.arrays import Floats, floats
from pumpanalytics.verification.baseline.duty_range import Excursion, excursion
from pumpanalytics.verification.baseline.regression import BLOCKS, Fit
from pumpanalytics.verification.periods.types import ReportingDays
from pumpanalytics.verification.savings.instruments import Accuracies, instrument_errors
from pumpanalytics.verification.uncertainty.autocorrelated_errors import running_variance
from pumpanalytics.verification.uncertainty.guideline14 import (
    GUIDELINE_K,
    relative_half_width,
    sun_baltazar_k,
)
from pumpanalytics.verification.uncertainty.persistent_error import PersistentError


@frozen
class Measurement:
    """The baseline model on the reporting days. Arrays have one value a day."""

    fit: Fit
    rows: ReportingDays  # as measured: days, or the times between readings
    accuracies: Accuracies
    rivals: tuple[Fit, ...] = ()  # all the models that might have been chosen

    @property
    def days(self) -> ReportingDays:
        return self.rows.by_day

    @cached_property
    def regressors(self) -> Floats:
        return self.fit.candidate.regressors(self.days.duty)

    @cached_property
    def model_kwh(self) -> Floats:
        return self.fit.predict_kwh(self.days.duty)

    @property
    def baseline_kwh(self) -> Floats:
        return self.model_kwh + self.days.adjustment_kwh

    @property
    def saved_kwh(self) -> Floats:
        return self.baseline_kwh - self.days.actual_kwh

    @cached_property
    def excursion(self) -> Excursion:
        return excursion(self.fit, self.days.duty)

    @property
    def outside_range_share(self) -> float:
        return float(self.excursion.outside_share.mean())

    @property
    def ashrae_k(self) -> float:
        """Sun and Baltazar's, which is for daily data."""
        return GUIDELINE_K if self.fit.days.by_reading else sun_baltazar_k(len(self.days))

    def ashrae_half_width_kwh(self, k: float) -> float:
        points = len(self.days) / self._days_a_row
        return relative_half_width(self.fit.figures, points, k) * float(self.baseline_kwh.sum())

    @cached_property
    def persistent(self) -> PersistentError:
        return self.fit.persistent_error(self.days.day)

    @cached_property
    def running_parts(self) -> Mapping[str, Floats]:
        """The parts of the half-width of the saving from the first day up to each day."""
        return self._parts(slice(None), slice(None))

    @property
    def running_half_width_kwh(self) -> Floats:
        return _combined(self.running_parts)

    def half_width_kwh(self, days: slice | None = None) -> float:
        """Of the saving over a stretch of the days, or over all of them."""
        return float(_combined(self._parts(days, slice(-1, None)) if days else self.running_parts)[-1])

    @cached_property
    def systematic_kwh(self) -> Mapping[str, Floats]:
        """Errors that have one sign on every day, so that more days do not average them out."""
        errors = instrument_errors(self.accuracies, self.fit, self.days)
        return {
            "persistent": self.persistent.share * self.model_kwh,
            "extrapolation": self.excursion.doubt_kwh,
            **errors,
        }

    @cached_property
    def _disagreement_kwh(self) -> Floats:
        """Each rival less the model, as (rival, day), scaled so that their squares add to a half-width's.

        A rival is as likely as its held-out error makes it, with each block as one piece of evidence.
        """
        fits = self.rivals or (self.fit,)
        errors = np.array([max(fit.held_out.cv_rmse, 1e-9) for fit in fits])
        weight = (errors.min() / errors) ** BLOCKS
        kwh = np.nan_to_num([fit.predict_kwh(self.days.duty) - self.model_kwh for fit in fits])
        kwh = np.minimum(kwh, self.model_kwh)  # a rival that runs wild says no more than one that doubles
        return floats(Z_90 * np.sqrt(weight / weight.sum())[:, None] * kwh)

    @cached_property
    def _days_a_row(self) -> float:
        return float(self.fit.days.duty.span_days.mean())

    def _parts(self, days: slice, until: slice) -> dict[str, Floats]:
        """Of the saving from the first of the `days` up to each of those `until`."""

        def total(values: Floats) -> Floats:
            return floats(np.cumsum(values[days], axis=0)[until])

        errors, of_model = self.fit.errors, self.fit.variance_of(total(self.regressors))
        mean_kwh = total(self.model_kwh) / total(np.ones(len(self.days)))
        growth = np.maximum(mean_kwh * self._days_a_row / self.fit.fitted_kwh.mean(), 1)
        of_days = running_variance(self.days.day[days], self._days_a_row)[until] * growth[:, None] ** 2
        half_width_kwh = errors.half_width_kwh(of_model + of_days)
        model_share = errors.mean_variance(of_model) / errors.mean_variance(of_model + of_days)
        return {
            "baseline_model": half_width_kwh * np.sqrt(model_share),
            "reporting_days": half_width_kwh * np.sqrt(1 - model_share),
            "model_choice": np.linalg.norm(total(self._disagreement_kwh.T), axis=1),
            **{part: np.abs(total(kwh)) for part, kwh in self.systematic_kwh.items()},
        }


def _combined(parts: Mapping[str, Floats]) -> Floats:
    total: Floats = np.linalg.norm(list(parts.values()), axis=0)
    return total
