"""Whether the data suffice, and what they show."""

from collections.abc import Sequence
from typing import Literal

from pumpanalytics.core.findings import Finding
from pumpanalytics.core.frozen import frozen
from pumpanalytics.verification.baseline.regression import BLOCKS, Fit
from pumpanalytics.verification.periods.types import Days
from pumpanalytics.verification.savings.measurement import Measurement

_LEAST_BASELINE_DAYS = 14  # every weekday twice
_LEAST_REPORTING_DAYS = 7
_MOST_CV_RMSE = 0.25
_MOST_NMBE = 0.005
_MOST_OUTSIDE_RANGE = 0.5
_BEYOND_DOUBT = 3  # half-widths
# Energy that swings by more than this, for reasons that the model does not know, has some other master.
_WIDE_SCATTER, _LEAST_R_SQUARED = 0.08, 0.25


@frozen
class Check:
    rule: Literal[
        "baseline_days",
        "baseline_readings",
        "reporting_days",
        "cv_rmse",
        "nmbe",
        "r_squared",
        "outside_range",
    ]
    value: float
    threshold: float
    passed: bool


@frozen
class Judgement:
    verdict: Literal["verified", "increased", "inconclusive"]
    ground: Literal["clear", "doubted", "within_interval"] = "clear"
    failed: tuple[Check, ...] = ()
    doubts: tuple[Finding, ...] = ()


def check_length(days: Days) -> list[Check]:
    """Whether there are enough to fit a model to."""
    count = len(days.by_day)
    checks = [Check("baseline_days", count, _LEAST_BASELINE_DAYS, count >= _LEAST_BASELINE_DAYS)]
    if days.by_reading:
        checks.append(Check("baseline_readings", len(days), BLOCKS, len(days) >= BLOCKS))
    return checks


def check_reporting_days(days: int) -> Check:
    return Check("reporting_days", days, _LEAST_REPORTING_DAYS, days >= _LEAST_REPORTING_DAYS)


def check_fit(fit: Fit) -> list[Check]:
    cv_rmse, nmbe = fit.figures.cv_rmse, fit.figures.nmbe
    checks = [
        Check("cv_rmse", cv_rmse, _MOST_CV_RMSE, cv_rmse <= _MOST_CV_RMSE),
        Check("nmbe", nmbe, _MOST_NMBE, abs(nmbe) <= _MOST_NMBE),
    ]
    if cv_rmse > _WIDE_SCATTER:  # a steady energy leaves a model little to explain, and needs no more
        r_squared = fit.figures.r_squared
        checks.append(Check("r_squared", r_squared, _LEAST_R_SQUARED, r_squared >= _LEAST_R_SQUARED))
    return checks


def check_range(measurement: Measurement) -> Check:
    share = measurement.outside_range_share
    return Check("outside_range", share, _MOST_OUTSIDE_RANGE, share <= _MOST_OUTSIDE_RANGE)


def judge(measurement: Measurement, checks: list[Check], doubts: Sequence[Finding] = ()) -> Judgement:
    saved_kwh, half_width_kwh = float(measurement.saved_kwh.sum()), measurement.half_width_kwh()
    # Far enough beyond the widened interval, no error of extrapolation could undo the result.
    waived = ["outside_range"] if abs(saved_kwh) > _BEYOND_DOUBT * half_width_kwh else []
    failed = tuple(check for check in checks if not check.passed and check.rule not in waived)
    if failed or doubts:
        return Judgement("inconclusive", "doubted", failed, tuple(doubts))
    if abs(saved_kwh) <= half_width_kwh:
        return Judgement("inconclusive", "within_interval")
    return Judgement("verified" if saved_kwh > 0 else "increased")
