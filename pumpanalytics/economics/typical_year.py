"""A year's bill from a log that may be shorter or longer than one, at the latest rates."""

import numpy as np

from pumpanalytics.core.calendar import YEAR_H
from pumpanalytics.core.unknowns import ratio
from pumpanalytics.economics.billing import Billing
from pumpanalytics.economics.demand import ALL_HOURS, seasonal_hours
from pumpanalytics.physics.arrays import Bools, Floats, Ints, Times, floats, floor_times
from pumpanalytics.workspace.tariff import Tariff

_HALF_HOURS = 48


def yearly_peaks_kw(billing: Billing, kw: Floats) -> Floats:
    """Over all hours, from January to December."""
    return billing.monthly_peaks(kw, seasonal_hours([ALL_HOURS])).typical_kw(ALL_HOURS)


def yearly_demand_cost(billing: Billing, kw: Floats) -> float:
    if not (charges := billing.tariff.latest.demand):
        return 0.0
    return billing.monthly_peaks(kw, seasonal_hours(charges)).yearly_cost(charges)


def yearly_tier_cost(billing: Billing, kw: Floats) -> float:
    """What the tiers add to the cost of a year's energy."""
    added = billing.tier_prices(kw, whole_months=True)
    return float(np.nanmean(kw * added)) * YEAR_H if np.any(added) else 0.0


def with_usual_prices(prices: Floats, local_time: Times) -> Floats:
    """For a prediction: the hours that have a price stand for the same hours of the days that have none."""
    missing = np.isnan(prices)
    if missing.all() or not missing.any():
        return prices
    hour = _half_hour(local_time) // 2
    count, total = (np.bincount(hour[~missing], values, 24) for values in (None, prices[~missing]))
    return np.where(missing, usual_prices(total, count)[hour], prices)


def usual_prices(total: Floats | Ints, count: Floats | Ints) -> Floats:
    """From the sum and the number of the known prices in each hour of the day."""
    overall = total.sum() / count.sum() if count.any() else np.nan
    return np.where(count > 0, total / np.maximum(count, 1), overall)


def by_half_hour(local_time: Times, *values: Floats | Bools) -> Floats:
    """For each of the values, its sum in each half-hour of the day. What is unknown counts as zero."""
    slot = _half_hour(local_time)
    return floats(np.array([np.bincount(slot, np.nan_to_num(each), _HALF_HOURS) for each in values]))


def load_sums(local_time: Times, kw: Floats, prices: Floats) -> Floats:
    """What `typical_day` needs. Those of several times may be added."""
    known = ~np.isnan(kw)
    return by_half_hour(local_time, kw, known, prices * known, known & ~np.isnan(prices))


def typical_day(sums: Floats) -> list[dict[str, float]]:
    """The mean power and price in each half-hour of the day."""
    power, count, price, priced = sums
    mean_kw, mean_price = ratio(power, count), ratio(price, priced)
    return [
        {"hour": at / 2, "mean_kw": mean_kw[at], "price": mean_price[at]}
        for at in np.flatnonzero(count).tolist()
    ]


def _half_hour(local_time: Times) -> Ints:
    return floor_times(local_time, "m").view(np.int64) % 1440 // 30


def demand_prices(tariff: Tariff, hours: Floats) -> Floats:
    """At each of these hours of the day, the most that the demand charges add up to on any day."""
    days = np.arange("2025-01", "2026-01", dtype="datetime64[D]")  # any year would do
    times = days[:, None] + (60 * hours).astype("timedelta64[m]")
    prices = sum((each.price_per_kw * each.charges(times) for each in tariff.demand), np.zeros(times.shape))
    return floats(prices.max(axis=0))
