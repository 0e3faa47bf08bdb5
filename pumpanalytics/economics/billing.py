"""The bill of a load under a tariff, month by month.

    bill = Σ kWh × price + Σ price_per_kw × max(peak, ratchet × highest of the 11 months before) + fixed

Only what was logged is billed. Where the rates change within a month, each kWh has its own day's price,
and the demand and fixed charges are shared out by days.
"""

from collections.abc import Iterable
from functools import cached_property
from itertools import pairwise

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.economics.demand import (
    ALL_HOURS,
    ChargedHours,
    DemandBill,
    MonthlyPeaks,
    billed_hours,
    share_of_months,
)
from pumpanalytics.economics.windows import Windows
from pumpanalytics.physics.arrays import Bools, Floats, Ints, Times, floats
from pumpanalytics.workspace.tariff import DemandCharge, EnergyTier, Tariff


@frozen
class Peaks:
    """A value a month. NaN where none of the hours was logged finely enough."""

    kw: Floats
    window: Ints  # which of the windows it is


@frozen
class Bill:
    """A value for each month of `Billing.months`."""

    energy_kwh: Floats
    unpriced_kwh: Floats
    energy_cost: Floats  # NaN where any energy has no price
    demand: tuple[DemandBill, ...]
    fixed_cost: Floats

    @property
    def demand_cost(self) -> Floats:
        return sum((charge.cost for charge in self.demand), np.zeros(len(self.energy_kwh)))

    @property
    def total_cost(self) -> Floats:
        return self.energy_cost + self.demand_cost + self.fixed_cost


class Billing:
    """A tariff on a log's steps, which are in order. A load is the kW in each step, NaN where unknown."""

    def __init__(
        self, tariff: Tariff, local_time: Times, step_s: float, blurred: Bools | None = None
    ) -> None:
        """`blurred` steps hold the mean of a longer time. Their energy counts, but they show no peak."""
        self.blurred = blurred if blurred is not None and blurred.any() else None
        self.tariff, self.local_time, self.step_s, self.step_h = tariff, local_time, step_s, step_s / 3600
        first, last = local_time[[0, -1]].astype("datetime64[M]")
        months = np.arange(first, last + 2)
        bounds = np.searchsorted(local_time, months.astype(local_time.dtype))
        logged = np.diff(bounds) > 0
        self.months: Times = months[:-1][logged]
        self.month_start: Ints = bounds[:-1][logged]  # each month's first step
        self.month_days = (self.months + 1).astype("datetime64[D]") - self.months.astype("datetime64[D]")
        self._windows: dict[float, Windows] = {}
        self._charged: dict[ChargedHours, Bools] = {}

    def bill(self, kw: Floats) -> Bill:
        known_kw = np.where(np.isnan(kw), 0.0, kw)
        kwh = self.by_month(known_kw) * self.step_h
        if self.tariff.is_flat:
            price = np.nan if self.tariff.price_per_kwh is None else self.tariff.price_per_kwh
            cost, unpriced_kwh = kwh * price, kwh * np.isnan(price)
        else:
            prices = np.where(known_kw == 0, 0.0, self.step_prices(kw))
            cost, unpriced_kwh = (
                self.by_month(known_kw * each) * self.step_h for each in (prices, np.isnan(prices))
            )
        fixed = [
            share_of_months(self.months, since, until) * rates.fixed_per_month
            for since, until, rates in self.tariff.eras()
        ]
        return Bill(
            energy_kwh=kwh,
            unpriced_kwh=unpriced_kwh,
            energy_cost=cost,
            demand=tuple(self.monthly_peaks(kw, billed_hours(self.tariff)).bills(self.tariff)),
            fixed_cost=floats(np.sum(fixed, axis=0)),
        )

    def by_month(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.month_start)

    def logged_hours(self, kw: Floats) -> Floats:
        bounds = np.append(self.month_start, len(kw))
        unknown = np.searchsorted(np.flatnonzero(np.isnan(kw)), bounds)
        return floats(np.diff(bounds - unknown) * self.step_h)

    def logged_share(self, kw: Floats) -> Floats:
        """Of each month, but for the hour that a change of the clocks adds or takes."""
        return floats(self.logged_hours(kw) / (24 * self.month_days.astype(np.int64)))

    @cached_property
    def prices(self) -> Floats:
        """Of a kWh in each step, before any tier."""
        return self.tariff.prices(self.local_time, self.step_s)

    def step_prices(self, kw: Floats) -> Floats:
        """What a kWh of this load costs in each step."""
        return self.prices + self.tier_prices(kw)

    def tier_prices(self, kw: Floats, whole_months: bool = False) -> Floats | float:
        """What the tiers add to each step's price. With `whole_months`, a part stands for its whole month."""
        tiered = self._tiered
        if not tiered:
            return 0.0
        steps = np.diff(self.month_start, append=len(kw))
        kwh = np.maximum(np.nan_to_num(kw), 0) * self.step_h
        if whole_months:
            kwh /= np.repeat(np.maximum(self.logged_share(kw), 1e-9), steps)
        used = np.cumsum(kwh)
        used -= np.repeat((used - kwh)[self.month_start], steps)
        added = np.zeros(len(kw))
        for rows, price, tiers in tiered:
            for tier in tiers:
                beyond = np.clip((used[rows] - tier.above_kwh) / np.maximum(kwh[rows], 1e-12), 0, 1)
                added[rows] += (tier.price_per_kwh - price) * beyond
                price = tier.price_per_kwh
        return added

    def monthly_peaks(self, kw: Floats, hours: Iterable[ChargedHours]) -> MonthlyPeaks:
        peaks_kw = {each: self.peaks(kw, *each).kw for each in dict.fromkeys(hours)}
        return MonthlyPeaks(self.months, self.logged_share(kw), peaks_kw)

    def windows(self, charge: DemandCharge = ALL_HOURS) -> Windows:
        if charge.window_s not in self._windows:
            self._windows[charge.window_s] = Windows(self.local_time, self.step_s, charge.window_s)
        return self._windows[charge.window_s]

    def peaks(self, kw: Floats, charge: DemandCharge = ALL_HOURS, month: int | None = None) -> Peaks:
        """With `month`, in the hours that the charge has in that month of the year."""
        if self.blurred is not None:
            kw = np.where(self.blurred, np.nan, kw)
        windows, unknown = self.windows(charge), np.isnan(kw)
        if (charge, month) not in self._charged:
            self._charged[charge, month] = charge.charges(windows.local_start, month)
        counts = self._charged[charge, month]
        mean_kw = np.maximum(windows.mean(kw), 0)
        if unknown.any():
            counts = counts & ((mean_kw > 0) | ~unknown[windows.first_step])
        mean_kw = np.where(counts, mean_kw, -1.0)
        bounds = np.searchsorted(windows.first_step, [*self.month_start, len(kw)])
        highest = np.array([a + mean_kw[a:b].argmax() if b > a else a - 1 for a, b in pairwise(bounds)])
        return Peaks(np.where(counts[highest], mean_kw[highest], np.nan), highest)

    @cached_property
    def _tiered(self) -> list[tuple[Ints, float, tuple[EnergyTier, ...]]]:
        """The steps of each price that has tiers."""
        tiered = []
        for since, until, rates in self.tariff.eras():
            if not (rates.tiers or any(band.tiers for band in rates.bands)):
                continue
            left = (self.local_time >= np.datetime64(since)) & (self.local_time < np.datetime64(until))
            for band in rates.bands:
                rows = left & band.covers(self.local_time)
                tiered.append((np.flatnonzero(rows), band.price_per_kwh, band.tiers))
                left &= ~rows
            tiered.append((np.flatnonzero(left), rates.price_per_kwh or 0.0, rates.tiers))
        return tiered
