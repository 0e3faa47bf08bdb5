"""The rows from which an auditor can recompute a saving."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import polars as pl

from pumpanalytics.core.outputs import Rows
from pumpanalytics.signals.types import Period
from pumpanalytics.verification.baseline.duty_range import excursion
from pumpanalytics.verification.baseline.regression import Fit
from pumpanalytics.verification.baseline.selection import Baseline
from pumpanalytics.verification.periods.adjustments import adjustment_kwh
from pumpanalytics.verification.periods.types import Days
from pumpanalytics.verification.savings.back_test import back_tests
from pumpanalytics.verification.savings.measurement import Measurement
from pumpanalytics.verification.tables.history import baseline_sha256
from pumpanalytics.verification.wording.method import BOUND_TERM, describe_model, describe_term
from pumpanalytics.workspace.retrofit import Retrofit

_BOUND = "physical_bound"
_NO_KWH = 1e-6


def model_summary(fit: Fit) -> dict[str, Any]:
    """Its columns of `verifications`."""
    return {
        "model": fit.candidate.name,
        "baseline_sha256": baseline_sha256(fit),
        "cv_rmse": fit.figures.cv_rmse,
        "nmbe": fit.figures.nmbe,
        "r_squared": fit.figures.r_squared,
        "autocorrelation": fit.figures.autocorrelation,
        "held_out_cv_rmse": fit.held_out.cv_rmse,
        "ashrae_t": fit.figures.t,
        "ashrae_effective_days": fit.figures.effective_days,
    }


def model_tables(baseline: Baseline) -> dict[str, Rows]:
    return {
        "baseline_models": [_model_row(fit, fit is baseline.chosen) for fit in baseline.fits],
        "baseline_back_tests": [_back_test_row(test) for test in back_tests(baseline.chosen)],
    }


def audit_tables(retrofit: Retrofit, chosen: Fit, reporting: Days) -> dict[str, Rows]:
    periods: dict[Period, Days] = {"baseline": chosen.days, "reporting": reporting}
    terms = [
        {"term": term.name, "description": describe_term(term), "unit": term.unit, "coefficient": value}
        for term, value in zip(chosen.candidate.terms, chosen.coefficients, strict=True)
    ]
    regressors = pl.concat(_regressors(chosen, name, days) for name, days in periods.items())
    if regressors.filter(term=_BOUND)["value"].abs().sum() > _NO_KWH:
        terms.append({"term": _BOUND, "description": BOUND_TERM, "unit": "kWh", "coefficient": 1.0})
    else:
        regressors = regressors.filter(pl.col("term") != _BOUND)
    return {
        "baseline_terms": [term | {"position": n} for n, term in enumerate(terms, start=1)],
        "verification_days": pl.concat(_days(chosen, name, days) for name, days in periods.items()),
        "verification_bills": [row for name, days in periods.items() for row in _bills(chosen, name, days)],
        "verification_regressors": regressors,
        "verification_adjustments": _adjustments(retrofit, periods),
    }


def _back_test_row(test: Measurement) -> dict[str, Any]:
    error_kwh, half_width_kwh = test.saved_kwh.sum(), test.half_width_kwh()
    return {
        "fitted_days": len(test.fit.days.by_day),
        "first_day": test.days.day[0].item(),
        "last_day": test.days.day[-1].item(),
        "days": len(test.days),
        "baseline_kwh": test.baseline_kwh.sum(),
        "actual_kwh": test.days.actual_kwh.sum(),
        "half_width_kwh": half_width_kwh,
        "held": bool(abs(error_kwh) <= half_width_kwh),
    }


def _bills(fit: Fit, period: Period, days: Days) -> Iterable[Mapping[str, Any]]:
    if not days.by_reading:
        return []
    bills = _days(fit, period, days).select("period", "volume_m3", "actual_kwh", "model_kwh", first_day="day")
    return bills.with_columns(last_day=pl.Series(days.duty.last_day)).to_dicts()


def _model_row(fit: Fit, chosen: bool) -> dict[str, Any]:
    return {
        "model": fit.candidate.name,
        "kind": "physical" if fit.candidate.physical else "regression",
        "description": describe_model(fit),
        "parameters": len(fit.coefficients),
        "cv_rmse": fit.figures.cv_rmse,
        "held_out_cv_rmse": fit.held_out.cv_rmse,
        "held_out_nmbe": fit.held_out.nmbe,
        "chosen": chosen,
    }


def _days(fit: Fit, period: Period, days: Days) -> pl.DataFrame:
    columns = {
        "day": days.day,
        "hours": days.duty.hours,
        "coverage": days.coverage,
        "volume_m3": days.duty.volume_m3,
        "metered_kwh": days.metered_kwh,
        "unmetered_kwh": days.unmetered_kwh,
        "actual_kwh": days.actual_kwh,
        "model_kwh": fit.predict_kwh(days.duty),
        "adjustment_kwh": days.adjustment_kwh,
        "outside_range_share": excursion(fit, days.duty).outside_share,
    }
    return pl.DataFrame(columns).with_columns(period=pl.lit(period))


def _regressors(fit: Fit, period: Period, days: Days) -> pl.DataFrame:
    names, values = (
        [*(term.name for term in fit.candidate.terms), _BOUND],
        fit.candidate.regressors(days.duty),
    )
    bound_kwh = fit.predict_kwh(days.duty) - values @ fit.coefficients
    columns = {
        "day": np.repeat(days.day, len(names)),
        "term": pl.Series(names * len(days), dtype=pl.String),
        "value": np.column_stack([values, bound_kwh]).ravel(),
    }
    return pl.DataFrame(columns).with_columns(period=pl.lit(period))


def _adjustments(retrofit: Retrofit, periods: Mapping[Period, Days]) -> Rows:
    return [
        {
            "period": period,
            "first_day": days.day[kwh != 0][0].item(),
            "last_day": days.day[kwh != 0][-1].item(),
            "days": np.count_nonzero(kwh),
            "kwh_per_day": entry.kwh_per_day,
            "kwh": kwh.sum(),
            "accuracy": entry.accuracy,
            "reason": entry.reason,
        }
        for period, days in ((name, rows.by_day) for name, rows in periods.items())
        for entry in retrofit.adjustments
        if (kwh := adjustment_kwh([entry], days.duty)).any()
    ]
