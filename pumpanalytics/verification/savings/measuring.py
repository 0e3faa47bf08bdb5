"""From a station's two periods to a measurement, or to the reason why there is none."""

from collections.abc import Mapping
from dataclasses import field
from typing import Literal, NamedTuple

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Times
from pumpanalytics.signals.cleaned.log import CleanLog, WholeLog
from pumpanalytics.signals.periods import split_periods
from pumpanalytics.verification.baseline.selection import Baseline, NoSaving, fit_baseline
from pumpanalytics.verification.periods.days import collect_days
from pumpanalytics.verification.periods.types import BaselineDays, ReportingDays
from pumpanalytics.verification.savings import verdict
from pumpanalytics.verification.savings.instruments import declared_accuracies
from pumpanalytics.verification.savings.measurement import Measurement
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.retrofit import Retrofit


class SetAside(NamedTuple):
    cause: Literal["no_variable", "no_delivery"]
    variable: str | None = None


@frozen
class Evidence:
    """As much as the data allow: a baseline may stand before the reporting period has enough days."""

    before: BaselineDays
    after: ReportingDays
    checks: list[verdict.Check]
    outcome: Measurement | NoSaving
    baseline: Baseline | None = None
    set_aside: Mapping[SetAside, Times] = field(default_factory=dict)  # complete reporting days, by cause

    @property
    def storage(self) -> bool:
        return self.baseline is not None and self.baseline.storage


def measure(station: Station, retrofit: Retrofit, log: WholeLog) -> Evidence:
    before, after = collect_days(station, retrofit, log)
    period = split_periods(station, log)["baseline"]
    checks = verdict.check_length(before)
    refusal = _missing_signal(period) or _shortage(checks)
    storage = station.system.has_storage or (None if station.system.storage is None else False)
    baseline = refusal or period.kept(fit_baseline, before, storage, retrofit.agreed_form, after.by_reading)
    if isinstance(baseline, NoSaving):
        return Evidence(before, after, checks, baseline)
    unfit = {
        SetAside("no_variable", variable.name): np.isnan(after.duty.value_of(variable))
        for variable in baseline.chosen.candidate.variables
    }
    unfit[SetAside("no_delivery")] = baseline.out_of_service(after.duty)
    set_aside = {cause: after.take(rows).by_day.day for cause, rows in unfit.items()}
    after = after.take(~np.any(list(unfit.values()), axis=0))
    checks.append(verdict.check_reporting_days(len(after.by_day)))
    refusal = _shortage(checks)
    checks += verdict.check_fit(baseline.chosen)
    if refusal:
        return Evidence(before, after, checks, refusal, baseline, set_aside)
    accuracies = declared_accuracies(station, log)
    measurement = Measurement(baseline.chosen, after, accuracies, () if retrofit.model else baseline.fits)
    return Evidence(
        before, after, [*checks, verdict.check_range(measurement)], measurement, baseline, set_aside
    )


def _shortage(checks: list[verdict.Check]) -> NoSaving | None:
    return None if all(check.passed for check in checks) else NoSaving("too_few_days")


def _missing_signal(log: CleanLog) -> NoSaving | None:
    """None with no steps at all: the count of days says that."""
    if len(log) and not log.has_values("power_kw"):
        return NoSaving("no_power")
    return NoSaving("no_flow") if len(log) and not log.has_values("flow_m3h") else None
