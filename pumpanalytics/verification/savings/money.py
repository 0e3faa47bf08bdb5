"""What the saved energy is worth. With a time-of-use tariff, moving the pumping counts too."""

import numpy as np

from pumpanalytics.core.calendar import DAY_S, Calendar
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.unknowns import ratio
from pumpanalytics.economics.billing import Billing
from pumpanalytics.physics.arrays import Floats, Ints
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.types import Signals
from pumpanalytics.verification.savings.measurement import Measurement
from pumpanalytics.workspace.tariff import Tariff

_SLOT_MINUTES = 15


@frozen
class Prices:
    """The mean price of a kWh on each reporting day; NaN with no tariff, or where a price is missing."""

    baseline: Floats  # had the pumps kept the baseline's hours
    actual: Floats

    def saved_cost(self, baseline_kwh: Floats, actual_kwh: Floats) -> Floats:
        return baseline_kwh * self.baseline - actual_kwh * self.actual


def day_prices(tariff: Tariff, measurement: Measurement, baseline: CleanLog, reporting: CleanLog) -> Prices:
    days = measurement.days.day
    if tariff.is_flat:
        flat = np.full(len(days), np.nan if tariff.price_per_kwh is None else tariff.price_per_kwh)
        return Prices(flat, flat)
    minutes, shares = baseline.summary(_daily_shape)
    step_s = DAY_S / len(minutes)
    former = Billing(tariff, (days.astype("datetime64[m]")[:, None] + minutes).ravel(), step_s)
    prices = _step_prices(former, np.outer(measurement.baseline_kwh, shares).ravel() / former.step_h).reshape(
        len(days), -1
    )
    as_before = ratio(
        np.nan_to_num(prices) @ shares, ~np.isnan(prices) @ shares
    )  # the clocks may skip an hour
    logged = Calendar(reporting.days, days)
    paid, unpriced = map(logged.repeat, np.hstack(list(reporting.by_part(_paid, tariff))))
    return Prices(*np.where(unpriced > 0, np.nan, [as_before, np.where(np.isnan(paid), as_before, paid)]))


def _paid(signals: Signals, tariff: Tariff) -> Floats:
    """On each logged day, the mean price of its energy, and how many steps have energy and no price."""
    kw, calendar = signals.power_kw, signals.calendar
    prices = _step_prices(Billing(tariff, signals.local_time, signals.step_s), kw)
    return np.array([calendar.mean(prices, kw), calendar.sum(np.isnan(prices) & (kw > 0))])


def _step_prices(billing: Billing, kw: Floats) -> Floats:
    """Days that were left out still count towards a month's tiers."""
    return billing.prices + billing.tier_prices(kw, whole_months=True)


def _daily_shape(signals: Signals) -> tuple[Ints, Floats]:
    """Minutes of the day, and the share of a day's energy that is used from each to the next."""
    known = ~np.isnan(signals.power_kw)
    slot = (signals.local_time - signals.day)[known] // np.timedelta64(_SLOT_MINUTES, "m")
    counts = np.bincount(slot)
    logged = np.flatnonzero(counts)
    mean_kw = np.bincount(slot, signals.power_kw[known])[logged] / counts[logged]
    return logged * _SLOT_MINUTES, mean_kw / mean_kw.sum()
