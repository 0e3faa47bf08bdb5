"""The peak power that a retrofit saved, and what that took off the demand charges.

The load without the retrofit and the metered one are billed alike.
"""

import numpy as np

from pumpanalytics.core.calendar import Calendar
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import Z_90
from pumpanalytics.economics.billing import Billing
from pumpanalytics.economics.demand import ALL_HOURS, ChargedHours, MonthlyPeaks, billed_hours, seasonal_hours
from pumpanalytics.physics.arrays import Floats, Times, floats
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.types import Signals, is_logged
from pumpanalytics.verification.savings.former_load import ByFlow, Repeated, former_load, sharp_kw
from pumpanalytics.verification.savings.measurement import Measurement
from pumpanalytics.workspace.tariff import Tariff


@frozen
class PeakSaving:
    """NaN is unknown."""

    former_kw: float  # the mean of the months' peaks without the retrofit
    saved_kw: float
    error: float  # the 90% half-width of the former peak and of its charges, as a share
    former_cost: float  # the demand charges of the usable days, without the retrofit
    daily_cost: Floats  # saved on each usable day
    former_yearly_cost: float
    yearly_cost: float  # saved, once any ratchet has forgotten the time before

    @classmethod
    def unknown(cls, tariff: Tariff, days: int) -> "PeakSaving":
        cost = np.nan if any(rates.demand for *_, rates in tariff.eras()) else 0.0
        return cls(np.nan, np.nan, 0.0, cost, np.full(days, cost), cost, cost)


def peak_saving(
    tariff: Tariff, baseline: CleanLog, reporting: CleanLog, measurement: Measurement, storage: bool
) -> PeakSaving:
    days = measurement.days
    if measurement.rows.by_reading or not (load := baseline.summary(former_load, storage)):
        return PeakSaving.unknown(tariff, len(days))
    with_drive_loss, parts = 1 + days.unmetered_kwh / np.maximum(days.metered_kwh, 1e-9), []
    for part in reporting.parts:
        own = slice(*np.searchsorted(days.day, [part.days[0], part.days[-1] + 1]))
        daily = days.day[own], with_drive_loss[own], days.adjustment_kwh[own] / 24
        parts.append(part.summary(_peaks_of_both, tariff, load, *daily))
    former, actual = (MonthlyPeaks.joined(each) for each in zip(*parts, strict=True))
    month = np.searchsorted(former.months, days.day.astype("datetime64[M]"))
    former_kw, actual_kw = (peaks.kw[ALL_HOURS, 1][month] for peaks in (former, actual))
    if not is_logged(former_kw):
        return PeakSaving.unknown(tariff, len(days))
    former_cost, actual_cost = (
        _daily_charges(tariff, baseline, peaks, days.day) for peaks in (former, actual)
    )
    former_yearly, actual_yearly = (peaks.yearly_cost(tariff.latest.demand) for peaks in (former, actual))
    relative_error = measurement.half_width_kwh() / measurement.baseline_kwh.sum()
    return PeakSaving(
        former_kw=float(np.nanmean(former_kw)),
        saved_kw=float(np.nanmean(former_kw - actual_kw)),
        error=float(np.hypot(Z_90 * load.scatter, relative_error)),
        former_cost=float(former_cost.sum()),
        daily_cost=former_cost - actual_cost,
        former_yearly_cost=former_yearly,
        yearly_cost=former_yearly - actual_yearly,
    )


def _peaks_of_both(
    signals: Signals,
    tariff: Tariff,
    load: ByFlow | Repeated,
    days: Times,
    with_drive_loss: Floats,
    adjustment_kw: Floats,
) -> tuple[MonthlyPeaks, MonthlyPeaks]:
    """Without the retrofit and with it, on these usable days."""
    calendar, billing = Calendar(days, signals.day), Billing(tariff, signals.local_time, signals.step_s)
    actual = sharp_kw(signals) * calendar.repeat(with_drive_loss)
    former = load.at(signals) + calendar.repeat(adjustment_kw)
    former[np.isnan(actual)] = np.nan
    return billing.monthly_peaks(former, _hours(tariff)), billing.monthly_peaks(actual, _hours(tariff))


def _metered_peaks(signals: Signals, tariff: Tariff) -> MonthlyPeaks:
    return Billing(tariff, signals.local_time, signals.step_s).monthly_peaks(
        sharp_kw(signals), _hours(tariff)
    )


def _hours(tariff: Tariff) -> list[ChargedHours]:
    return [*seasonal_hours([ALL_HOURS, *tariff.latest.demand]), *billed_hours(tariff)]


def _daily_charges(tariff: Tariff, baseline: CleanLog, reporting: MonthlyPeaks, days: Times) -> Floats:
    """Each day's share of its month's. The baseline goes first, since a ratchet remembers its peaks."""
    if not billed_hours(tariff):
        return np.zeros(len(days))
    peaks = MonthlyPeaks.joined([baseline.summary(_metered_peaks, tariff), reporting])
    cost, month = np.sum([bill.cost for bill in peaks.bills(tariff)], axis=0), days.astype("datetime64[M]")
    month_days = ((month + 1).astype("datetime64[D]") - month).astype(np.int64)
    return floats(cost[np.searchsorted(peaks.months, month)] / month_days)
