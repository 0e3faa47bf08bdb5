"""The baseline: what the station would have used with no retrofit."""

from dataclasses import replace
from typing import Literal

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Bools
from pumpanalytics.verification.baseline.candidates import Candidate, forms_for, runs_on_and_off, terms_of
from pumpanalytics.verification.baseline.regression import Fit, fit_candidate
from pumpanalytics.verification.periods.types import BaselineDays, Days, IndependentVariables, NamedVariable

# Held-out errors are noisy themselves, so a preferred form gives way only to a clearly better one.
_CLEARLY_BETTER = 0.9
_VARIABLE_NEEDED_ON = 0.9  # of the days
_WORTH_A_TERM = 0.98  # of the held-out error: a variable that gains less is not even tried beside the others


@frozen
class NoSaving:
    """Why none can be measured."""

    code: Literal[
        "no_power", "no_flow", "too_few_days", "baseline_idle", "baseline_model", "baseline_variable"
    ]
    names: tuple[str, ...] = ()  # of the models that would suit, or of the variables that cannot be used


@frozen
class Baseline:
    chosen: Fit
    fits: tuple[Fit, ...]  # every candidate that could be fitted
    storage: bool  # declared, or evident from the flow

    def out_of_service(self, duty: IndependentVariables) -> Bools:
        """Days with no delivery, if the baseline had none: the model's constant would pass for a saving."""
        return _delivers_nothing(duty) & ~_delivers_nothing(self.chosen.days.duty).any()


def fit_baseline(
    days: BaselineDays, storage: bool | None, form: str | None = None, daily_only: bool = False
) -> Baseline | NoSaving:
    """Choose by held-out error, unless a `form` was agreed.

    Where `storage` is not declared either way, it is judged from the flow.
    """
    if not isinstance(days, BaselineDays):
        raise TypeError(f"A baseline is fitted to BaselineDays alone, not to {type(days).__name__}.")
    if _delivers_nothing(days.duty).all() or days.routine_kwh.mean() <= 0:
        return NoSaving("baseline_idle")
    storage = not days.by_reading and runs_on_and_off(days.duty) if storage is None else storage
    if unusable := [v.name for v in days.duty.variables if v.agreed and not _usable(days.duty, v)]:
        return NoSaving("baseline_variable", tuple(unusable))
    fits = fit_all(days, storage, daily_only)
    if not fits:  # only agreed variables can ask more of the days than they give
        return NoSaving("baseline_variable", tuple(v.name for v in days.duty.variables if v.agreed))
    if not (allowed := tuple(fit for fit in fits if form in (None, fit.candidate.form))):
        return NoSaving("baseline_model", tuple(fit.candidate.form for fit in fits))
    return Baseline(best_of(allowed), fits, storage)


def fit_all(days: Days, storage: bool, daily_only: bool = False) -> tuple[Fit, ...]:
    """Each form with the agreed variables, and again with any others that help it. The preferred first."""
    usable = [variable for variable in days.duty.variables if _usable(days.duty, variable)]
    for variable in usable:  # all forms are judged on the same days
        value = days.duty.value_of(variable)
        filled = np.nan_to_num(value, nan=float(np.nanmean(value)))
        days = replace(days, duty=days.duty.with_value(variable, filled))
    agreed = [variable for variable in usable if variable.agreed]
    optional = [v for v in usable if not v.agreed and not (storage and v.moved_by_storage)]
    fits = []
    for form in forms_for(days.duty, storage or daily_only or days.by_reading):
        plain = fit_candidate(form, days)
        for variable in agreed:
            plain = plain and _with_variable(plain.candidate, variable, days)
        if plain:
            fuller = _with_any_that_help(plain, optional)
            fits += [plain] if fuller is plain else [plain, fuller]
    return tuple(sorted(fits, key=lambda fit: (not fit.candidate.within_day, len(fit.candidate.variables))))


def _with_any_that_help(fit: Fit, variables: list[NamedVariable]) -> Fit:
    """The most helpful first, so that the order in the station file does not matter."""
    while tried := [
        fuller
        for variable in variables
        if variable not in fit.candidate.variables
        and (fuller := _with_variable(fit.candidate, variable, fit.days))
    ]:
        best = min(tried, key=lambda fuller: fuller.held_out.cv_rmse)
        if best.held_out.cv_rmse >= _WORTH_A_TERM * fit.held_out.cv_rmse:
            break
        fit = best
    return fit


def _with_variable(candidate: Candidate, variable: NamedVariable, days: Days) -> Fit | None:
    fits = (fit_candidate(candidate.with_terms(term), days) for term in terms_of(variable))
    return min(filter(None, fits), key=lambda fit: fit.held_out.cv_rmse, default=None)


def _usable(duty: IndependentVariables, variable: NamedVariable) -> bool:
    value = duty.value_of(variable)
    return bool(np.isfinite(value).mean() >= _VARIABLE_NEEDED_ON and np.nanmax(value) > np.nanmin(value))


def best_of(fits: tuple[Fit, ...]) -> Fit:
    least = min(fit.held_out.cv_rmse for fit in fits)
    return next(fit for fit in fits if _CLEARLY_BETTER * fit.held_out.cv_rmse <= least + 1e-9)


def _delivers_nothing(duty: IndependentVariables) -> Bools:
    nothing: Bools = duty.bin_hours[:, 1:].sum(axis=1) < 0.002 * duty.hours
    return nothing
