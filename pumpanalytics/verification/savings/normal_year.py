"""The saving in a normal year: a model of each period, both on the same duty (IPMVP's normalised savings).

The normal duty is that of all the usable days of both periods, with each calendar month weighted by its
length, so that a season that was logged twice does not count double.
"""

import numpy as np

from pumpanalytics.core.calendar import DAYS_A_YEAR
from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.verification.baseline.duty_range import excursion
from pumpanalytics.verification.baseline.regression import Fit
from pumpanalytics.verification.periods.types import IndependentVariables
from pumpanalytics.verification.savings.measurement import Measurement

_MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_DAYS_FOR_A_MONTH = 10  # a month with fewer has a weight in proportion


@frozen
class NormalYear:
    months: int  # how many of the twelve the logs cover
    baseline_kwh: float
    retrofit_kwh: float
    half_width_kwh: float

    @property
    def saved_kwh(self) -> float:
        return self.baseline_kwh - self.retrofit_kwh


def normal_year(measurement: Measurement, after: Fit) -> NormalYear:
    """`after` models the reporting period, or those of its days on which the drives regulated.

    What the other days lost is taken to recur at the same rate, give or take all of it.
    """
    before = measurement.fit
    duty = before.days.by_day.duty.followed_by(measurement.days.duty)
    duty = duty.take(~(before.candidate.lacks_variable(duty) | after.candidate.lacks_variable(duty)))
    month = duty.day.astype("datetime64[M]").astype(np.int64) % 12
    counts = np.bincount(month, minlength=12)
    weight = (_MONTH_DAYS / np.maximum(counts, _DAYS_FOR_A_MONTH))[month]
    weight *= DAYS_A_YEAR / weight.sum()
    (before_kwh, before_error), (after_kwh, after_error) = (_year(f, duty, weight) for f in (before, after))
    days = measurement.days
    lapses_kwh = np.nanmean(days.routine_kwh - after.predict_kwh(days.duty))
    lasting = [kwh.mean() for part, kwh in measurement.systematic_kwh.items() if part != "extrapolation"]
    half_width_kwh = np.linalg.norm(
        [before_error, after_error, *(DAYS_A_YEAR * kwh for kwh in [lapses_kwh, *lasting])]
    )
    after_kwh += DAYS_A_YEAR * float(lapses_kwh)
    return NormalYear(int((counts >= _DAYS_FOR_A_MONTH).sum()), before_kwh, after_kwh, float(half_width_kwh))


def _year(fit: Fit, duty: IndependentVariables, weight: Floats) -> tuple[float, float]:
    """A model's energy for the weighted days, and its half-width."""
    totals = weight @ fit.candidate.regressors(duty)
    fitting_kwh = fit.errors.half_width_kwh(fit.variance_of(totals[None]))[0]
    doubt_kwh = weight @ excursion(fit, duty).doubt_kwh
    return float(weight @ fit.predict_kwh(duty)), float(np.hypot(fitting_kwh, doubt_kwh))
