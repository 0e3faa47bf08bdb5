"""Each period's bill for a year at the latest rates, and its load over a typical day."""

from typing import Any

import numpy as np

from pumpanalytics.core.calendar import YEAR_H
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.outputs import Rows
from pumpanalytics.economics.billing import Billing
from pumpanalytics.economics.demand import MonthlyPeaks, seasonal_hours
from pumpanalytics.economics.typical_year import (
    by_half_hour,
    demand_prices,
    load_sums,
    typical_day,
    usual_prices,
)
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.periods import split_periods
from pumpanalytics.signals.types import Signals
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.tariff import Tariff


@frozen
class _Load:
    """Of one part of a period."""

    steps: int  # with a known power
    priced: float  # the sum of kW times price, with the tiers
    unpriced: Floats  # by hour of the day: the kW with no price, the sum of the prices, and their number
    peaks: MonthlyPeaks
    day: Floats  # see `load_sums`


def yearly_bill_tables(station: Station, log: CleanLog) -> dict[str, Rows]:
    tariff = station.tariff
    if (tariff.is_plain and not tariff.bands) or log.traits.stops_unlogged:
        return {}
    years, profile = [], []
    for period, own in split_periods(station, log).items():
        parts = list(own.by_part(_load, tariff)) if len(own) else []
        if sum(part.steps for part in parts) * log.step_h >= 24:
            years.append({"period": period} | _year(tariff.latest, parts))
            day = typical_day(np.sum([part.day for part in parts], axis=0))
            per_kw = demand_prices(tariff.latest, np.array([row["hour"] for row in day]))
            profile += [
                {"period": period, "price_per_kw": price} | row
                for row, price in zip(day, per_kw, strict=True)
            ]
    return {"yearly_bills": years, "load_profile": profile}


def _load(signals: Signals, tariff: Tariff) -> _Load:
    kw, time = signals.power_kw, signals.local_time
    billing = Billing(tariff.latest, time, signals.step_s, signals.power_blurred)
    missing = np.isnan(billing.prices)
    return _Load(
        steps=int(np.count_nonzero(~np.isnan(kw))),
        priced=float(
            np.nansum(kw * billing.prices) + np.nansum(kw * billing.tier_prices(kw, whole_months=True))
        ),
        unpriced=by_half_hour(time, kw * missing, billing.prices, ~missing).reshape(3, 24, 2).sum(axis=2),
        peaks=billing.monthly_peaks(kw, seasonal_hours(billing.tariff.demand)),
        day=load_sums(
            time,
            np.where(signals.power_blurred, np.nan, kw),
            tariff.prices(time, signals.step_s) if tariff.changes else billing.prices,
        ),
    )


def _year(tariff: Tariff, parts: list[_Load]) -> dict[str, Any]:
    unpriced_kw, total, count = np.sum([part.unpriced for part in parts], axis=0)
    paid = sum(part.priced for part in parts) + float(unpriced_kw @ usual_prices(total, count))
    costs = {
        "energy_cost": paid / sum(part.steps for part in parts) * YEAR_H,
        "demand_cost": MonthlyPeaks.joined([part.peaks for part in parts]).yearly_cost(tariff.demand),
        "fixed_cost": 12 * tariff.fixed_per_month,
    }
    return costs | {"total_cost": sum(costs.values())}
