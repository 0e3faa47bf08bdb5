import numpy as np
import polars as pl
import pytest
from scipy import stats

from pumpanalytics.verification.baseline.candidates import forms_for
from pumpanalytics.verification.baseline.regression import fit_candidate
from pumpanalytics.verification.periods.types import BaselineDays, IndependentVariables
from pumpanalytics.verification.uncertainty import autocorrelated_errors as drift
from pumpanalytics.verification.uncertainty.guideline14 import (
    fit_figures,
    relative_half_width,
    sun_baltazar_k,
)
from pumpanalytics.verification.uncertainty.student import critical_t, share_within
from tests.support import SHARED, needs_shared

DAYS_WITH_GAPS = np.array([0, 1, 2, 5, 6, 7, 8, 20, 21, 23]).astype("datetime64[D]")


def test_guideline_14_on_its_worked_example():
    index = np.arange(365)
    model = 1000 + 200 * np.sin(2 * np.pi * index / 365)
    figures = fit_figures(model + 50 * np.sin(0.9 * index), model, parameters=2)
    assert figures.autocorrelation == pytest.approx(0.62055, abs=1e-5)
    assert relative_half_width(figures, 365, sun_baltazar_k(365)) / 0.1 == pytest.approx(0.08898, abs=1e-5)


@needs_shared
def test_the_regression_agrees_with_nmecr_on_a_real_building():
    """Its temperature stands in for the mean flow."""
    energy, temperature = (
        pl.read_csv(SHARED / "samples" / "nmecr" / f"{name}.csv")[name].to_numpy()[:364]
        for name in ("eload", "temp")
    )
    ones = np.ones(364)
    duty = IndependentVariables(
        np.arange(364).astype("datetime64[D]"),
        ones.astype(int),
        ones,
        1.0,
        ones[:, None],
        temperature[:, None],
        (),
        np.empty((364, 0)),
    )
    days = BaselineDays(duty, ones, energy, 0 * ones, 0 * ones, energy[:, None])
    line = next(form for form in forms_for(duty, daily_only=True) if form.name == "volume")
    figures = fit_candidate(line, days).figures
    assert figures.r_squared == pytest.approx(0.69089, abs=1e-5)
    assert figures.cv_rmse == pytest.approx(0.1146, abs=5e-5)


@pytest.mark.parametrize("dof", [1, 2, 5, 12, 88, 3650])
def test_the_t_table_agrees_with_scipy(dof):
    assert critical_t(dof) == pytest.approx(stats.t.ppf(0.95, dof), rel=2e-4)
    assert share_within(2.5, dof) == pytest.approx(2 * stats.t.cdf(2.5, dof) - 1, abs=1e-4)


def covariances():
    lag = np.abs(DAYS_WITH_GAPS[:, None] - DAYS_WITH_GAPS).astype(float)
    rho, share = drift._RHO[drift._OF_POINT, None, None], drift._SHARE[:, None, None]
    return share * rho**lag + (1 - share) * np.eye(len(lag))


def test_the_recursions_agree_with_the_full_covariance_matrix():
    weights = np.random.default_rng(0).normal(size=(10, 3))
    assert drift.weighted_covariance(DAYS_WITH_GAPS, weights) == pytest.approx(
        weights.T @ covariances() @ weights
    )
    assert drift.running_variance(DAYS_WITH_GAPS)[6] == pytest.approx(
        covariances()[:, :7, :7].sum(axis=(1, 2))
    )


def test_the_filter_gives_the_variance_of_generalised_least_squares():
    errors, level = np.random.default_rng(0).normal(size=10), np.ones(10)
    inverse = np.linalg.inv(covariances())
    squares = inverse @ errors @ errors - (inverse @ errors @ level) ** 2 / (inverse @ level @ level)
    assert drift.fit_errors(DAYS_WITH_GAPS, errors, level[:, None]).daily_variance == pytest.approx(
        squares / 9
    )
