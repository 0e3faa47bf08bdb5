"""The figures of ASHRAE Guideline 14, and Sun and Baltazar's correction of its uncertainty."""

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.verification.uncertainty.student import critical_t

DAYS_A_MONTH = 365 / 12
GUIDELINE_K = 1.26


@frozen
class FitFigures:
    days: int
    parameters: int
    cv_rmse: float  # sqrt(SSE / (n - p)) / mean
    nmbe: float  # Σ(observed - model) / ((n - p) mean)
    r_squared: float
    autocorrelation: float  # of each residual with the next

    @property
    def effective_days(self) -> float:
        """`n' = n (1 - ρ) / (1 + ρ)`, and never more than `n`."""
        rho = min(max(self.autocorrelation, 0), 0.999)
        return self.days * (1 - rho) / (1 + rho)

    @property
    def t(self) -> float:
        return critical_t(self.days - self.parameters)


def fit_figures(observed: Floats, model: Floats, parameters: int) -> FitFigures:
    residual, dof = observed - model, len(observed) - parameters
    squares, spread = float(residual @ residual), float(observed.var() * len(observed))
    later, earlier = residual[1:] - residual[1:].mean(), residual[:-1] - residual[:-1].mean()
    size = np.sqrt((later @ later) * (earlier @ earlier))
    return FitFigures(
        days=len(observed),
        parameters=parameters,
        cv_rmse=float(np.sqrt(squares / dof) / observed.mean()),
        nmbe=float(residual.sum() / dof / observed.mean()),
        r_squared=1 - squares / spread if spread > 0 else np.nan,
        autocorrelation=float(later @ earlier / size) if size > 0 else 0.0,
    )


def sun_baltazar_k(reporting_days: int) -> float:
    """`k = -0.00024 M² + 0.03535 M + 1.00286` for `M` months of daily data, held at its peak beyond 72.

    Sun and Baltazar (2013) put it in place of the guideline's constant, and CalTRACK's methods use it.
    """
    months = min(reporting_days / DAYS_A_MONTH, 72)
    return -0.00024 * months**2 + 0.03535 * months + 1.00286


def relative_half_width(figures: FitFigures, reporting_points: float, k: float) -> float:
    """`k t CV sqrt((n/n')(1 + 2/n')/m)`: the 90% half-width as a share of the adjusted baseline.

    Over the share saved, it is the fractional savings uncertainty.
    """
    effective = figures.effective_days
    spread = np.sqrt(figures.days / effective * (1 + 2 / effective) / reporting_points)
    return float(k * figures.t * figures.cv_rmse * spread)
