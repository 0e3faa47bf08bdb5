"""The error that more days do not average out: a station wears, rotates its pumps and has seasons.

On each later day it is, as a 90% bound on the share of the model's energy,

    √(level² + season² + ageing²)
    level  = t max(CV, 1.5%) √(1 + ln max(d / T, 1))  d: days since the end of a baseline that spans T days
    season = t max(CV / 2, 2%) sin(π u / 1 year)        u: days to the baseline's nearest date of the year
    ageing = √((4% a year · g)² + b² g min(g, T))     g: days from its middle

A baseline cannot show swings that are slower than itself, so each longer time scale adds as much again.
`b` is the baseline's own trend, less what chance could have made of it. Beyond one more span it grows as a
random walk does, since a few weeks cannot show that a trend lasts for years.
"""

import numpy as np

from pumpanalytics.core.calendar import DAYS_A_YEAR
from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats, Times
from pumpanalytics.verification.uncertainty.guideline14 import FitFigures

# A quiet baseline is no proof of a quiet future. These three are judgements, not measurements.
_LEAST_LEVEL = 0.015  # a standard deviation: meters drift, and another pump takes the lead
_LEAST_SEASON = 0.02  # likewise, for the opposite season: levels and the pattern of demand move
_WEAR_A_YEAR = 0.04  # a 90% bound on a pump's wear, a main's fouling and the meters' drift together


@frozen
class PersistentError:
    """Each is a 90% bound for each day, as a share of the model's energy."""

    level: Floats
    season: Floats
    ageing: Floats

    @property
    def share(self) -> Floats:
        return np.sqrt(self.level**2 + self.season**2 + self.ageing**2)


def persistent_error(figures: FitFigures, trend_a_day: float, seen: Times, day: Times) -> PersistentError:
    """`seen` are the baseline's days, and `day` the later ones."""
    before, after = seen.astype(np.float64), day.astype(np.float64)
    gap_days, span_days = np.abs(after - before.mean()), np.ptp(before) + 1
    trend = trend_a_day * np.sqrt(gap_days * np.minimum(gap_days, span_days))
    time_scales = 1 + np.log(np.maximum((after - before[-1]) / span_days, 1))
    return PersistentError(
        level=figures.t * max(figures.cv_rmse, _LEAST_LEVEL) * np.sqrt(time_scales),
        season=figures.t * max(figures.cv_rmse / 2, _LEAST_SEASON) * _unseen_season(before, after),
        ageing=np.hypot(_WEAR_A_YEAR * gap_days / DAYS_A_YEAR, trend),
    )


def evident_trend(day: Times, residual: Floats, figures: FitFigures) -> float:
    """The size of the residuals' slope a day, with its own 90% error taken off in squares."""
    time = (day - day[0]).astype(np.float64)
    time -= time.mean()
    slope = time @ residual / (time @ time)
    variance = np.var(residual - slope * time) / (time @ time) * figures.days / figures.effective_days
    return float(np.sqrt(max(slope**2 - figures.t**2 * variance, 0)))


def _unseen_season(seen: Floats, day: Floats) -> Floats:
    """0 on a date that the baseline saw in any year, and 1 half a year from all of them."""
    dates, date = np.sort(seen % DAYS_A_YEAR), day % DAYS_A_YEAR
    nearest = dates[(np.searchsorted(dates, date) - np.array([[1], [0]])) % len(dates)]
    unseen: Floats = np.abs(np.sin(np.pi * (date - nearest) / DAYS_A_YEAR)).min(axis=0)
    return unseen
