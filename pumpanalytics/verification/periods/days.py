"""From signals to the usable days of each period."""

from typing import TypeVar

import numpy as np

from pumpanalytics.core.calendar import Calendar, day_hours
from pumpanalytics.core.run_lengths import run_bounds
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.signals.cleaned.log import CleanLog, WholeLog
from pumpanalytics.signals.periods import split_periods
from pumpanalytics.signals.types import Signals
from pumpanalytics.verification.periods.adjustments import adjustment_kwh
from pumpanalytics.verification.periods.boundary import unmetered_kw
from pumpanalytics.verification.periods.metering import Metering
from pumpanalytics.verification.periods.readings import collect_readings
from pumpanalytics.verification.periods.types import BaselineDays, Days, IndependentVariables, ReportingDays
from pumpanalytics.verification.periods.variables import named_variables
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.retrofit import Retrofit

_BINS_IN_BASELINE = 50
_BINS = 80  # the last takes every higher flow

_D = TypeVar("_D", bound=Days)


def collect_days(station: Station, retrofit: Retrofit, log: WholeLog) -> tuple[BaselineDays, ReportingDays]:
    """The flow bins come from the baseline alone, so that no later reading can move its model."""
    periods = split_periods(station, log)
    width_m3h = periods["baseline"].summary(_bin_width_m3h)

    def collect(kind: type[_D], period: CleanLog) -> _D:
        """Real days, unless the meter's readings cover more."""
        metering = Metering.of(station, period)
        days = kind.joined(list(period.by_part(_logged_days, station, retrofit, metering, width_m3h)))
        if not log.readings:
            return days
        readings = collect_readings(kind, station, retrofit, period, log.readings, days.duty)
        return readings if readings.duty.span_days.sum() > len(days) else days

    return collect(BaselineDays, periods["baseline"]), collect(ReportingDays, periods["reporting"])


def _bin_width_m3h(signals: Signals) -> float:
    flowing = signals.flow_m3h[signals.flow_m3h > 0]
    if not len(flowing):
        return 1.0
    return float(np.quantile(flowing[:: 1 + len(flowing) // 20_000], 0.999)) / _BINS_IN_BASELINE


def _logged_days(
    signals: Signals, station: Station, retrofit: Retrofit, metering: Metering, width_m3h: float
) -> Days:
    usable = ~np.isnan(signals.flow_m3h + signals.power_kw) & ~signals.spread
    rows = slice(None) if usable.all() else usable
    step_day, flow, power = signals.day[rows], signals.flow_m3h[rows], signals.power_kw[rows]
    first, stop = run_bounds(step_day)
    day, steps = step_day[first], stop - first
    hours, covered_h = day_hours(day, signals.timezone), steps * signals.step_h
    cell = np.repeat(np.arange(len(day)) * _BINS, steps) + np.clip(flow / width_m3h, 0, _BINS - 1).astype(int)

    def by_bin(values: Floats | None) -> Floats:
        return np.bincount(cell, values, len(day) * _BINS).reshape(-1, _BINS).astype(np.float64)

    counts, bin_kw = by_bin(None), by_bin(power)
    metered_kwh, unmetered_kwh = bin_kw.sum(axis=1) * signals.step_h, np.zeros(len(day))
    if metering.hidden_drives:
        bin_loss_kw = by_bin(unmetered_kw(signals, metering.hidden_drives)[rows])
        bin_kw, unmetered_kwh = bin_kw + bin_loss_kw, bin_loss_kw.sum(axis=1) * signals.step_h
    variables = named_variables(station, retrofit, signals, metering.has_static_head)
    values = np.empty((len(day), len(variables)))
    for index, (variable, logged) in enumerate(variables.items()):
        weights = np.maximum(flow, 1e-6) if variable.acts_on_volume else np.ones(len(flow))
        values[:, index] = Calendar(day, step_day).mean(logged[rows], weights)
    filled_h = (hours / steps)[:, None]  # what one step stands for
    bin_flow_m3h, spans = by_bin(flow) / np.maximum(counts, 1), np.ones_like(steps)
    duty = IndependentVariables(
        day, spans, hours, width_m3h, counts * filled_h, bin_flow_m3h, tuple(variables), values
    )
    adjustments = adjustment_kwh(retrofit.adjustments, duty)
    days = Days(duty, covered_h / hours, metered_kwh, unmetered_kwh, adjustments, bin_kw * filled_h)
    return days.take(days.coverage >= retrofit.min_coverage - 1e-9)
