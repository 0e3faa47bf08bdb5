"""Demand charges, from no more of a load than its monthly peaks."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Self, TypeAlias

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats, Ints, Times, floats
from pumpanalytics.workspace.tariff import USUAL_WINDOW_S, DemandCharge, Tariff

RATCHET_MONTHS = 11
ALL_HOURS = DemandCharge.model_construct(price_per_kw=0.0, window_s=USUAL_WINDOW_S)
_ENOUGH_FOR_A_PEAK = 0.5  # of a month: with less, its peak may well have been missed

# The hours that a charge has in one month of the year or, with None, in each month its own.
ChargedHours: TypeAlias = tuple[DemandCharge, int | None]


@frozen
class DemandBill:
    """One demand charge, a value a month."""

    charge: DemandCharge
    share: Floats  # of the month's days, those on which it was in force
    peak_kw: Floats
    billed_kw: Floats
    ratchet_from: Ints  # the month whose peak is billed through the ratchet; -1 where it is its own

    @property
    def cost(self) -> Floats:
        return np.where(self.share > 0, self.share * _cost(self.charge, self.billed_kw), 0.0)


@frozen
class MonthlyPeaks:
    """A value for each month that was logged. A peak is NaN where none of its hours was logged finely."""

    months: Times
    logged_share: Floats
    kw: Mapping[ChargedHours, Floats]

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """In order of time. A month that two of them share has the higher peak."""
        months, first = np.unique(np.concatenate([part.months for part in parts]), return_index=True)
        share = np.add.reduceat(np.concatenate([part.logged_share for part in parts]), first)
        columns = zip(*(part.kw.values() for part in parts), strict=True)
        peaks_kw = (np.fmax.reduceat(np.concatenate(column), first) for column in columns)
        return cls(months, share, dict(zip(parts[0].kw, peaks_kw, strict=True)))

    def bills(self, tariff: Tariff) -> Iterator[DemandBill]:
        """It needs the peaks in the `billed_hours`."""
        age = (self.months[:, None] - self.months).astype(np.int64)
        for since, until, rates in tariff.eras():
            for charge in rates.demand:
                in_season = np.isin(self._month_of_year, _season(charge))
                peak_kw = self.kw[charge, None]
                earlier = np.where((age > 0) & (age <= RATCHET_MONTHS), np.nan_to_num(peak_kw), 0)
                least_kw = charge.ratchet * earlier.max(axis=1)
                held = least_kw > peak_kw
                yield DemandBill(
                    charge,
                    share_of_months(self.months, since, until) * in_season,
                    peak_kw,
                    np.where(held, least_kw, peak_kw),
                    np.where(held, earlier.argmax(axis=1), -1),
                )

    def typical_kw(self, charge: DemandCharge) -> Floats:
        """January to December, and 0 out of the charge's season. NaN where its hours were never logged.

        A month that was not logged has the mean peak that the logged ones would have had in its hours.
        It needs the peaks in the `seasonal_hours`.
        """
        year, logged = np.zeros(12), self.logged_share
        for month, like in _first_with_like_hours(charge).items():
            peaks = self.kw[charge, like]
            known = ~np.isnan(peaks)
            whole = known & (logged >= _ENOUGH_FOR_A_PEAK)
            used = next(
                (rows for rows in (whole & (self._month_of_year == month), whole) if rows.any()), known
            )
            year[month - 1] = peaks[used] @ logged[used] / logged[used].sum() if used.any() else np.nan
        return year

    def yearly_cost(self, charges: Iterable[DemandCharge]) -> float:
        """Once any ratchet has forgotten the time before. NaN where a charge's peak is not known."""
        cost = 0.0
        for charge in charges:
            peaks = self.typical_kw(charge)
            cost += float(
                _cost(charge, np.maximum(peaks, charge.ratchet * peaks.max()))[_season(charge) - 1].sum()
            )
        return cost

    @property
    def _month_of_year(self) -> Ints:
        return self.months.astype(np.int64) % 12 + 1


def billed_hours(tariff: Tariff) -> list[ChargedHours]:
    return [(charge, None) for *_, rates in tariff.eras() for charge in rates.demand]


def seasonal_hours(charges: Iterable[DemandCharge]) -> list[ChargedHours]:
    return [(charge, month) for charge in charges for month in _first_with_like_hours(charge).values()]


def share_of_months(months: Times, since: date, until: date) -> Floats:
    """Of each month's days, those from `since` to the day before `until`."""
    first, after = ((months + later).astype("datetime64[D]") for later in (0, 1))
    days = np.minimum(after, np.datetime64(until)) - np.maximum(first, np.datetime64(since))
    return floats(np.maximum(days / (after - first), 0))


def _season(charge: DemandCharge) -> Ints:
    return np.array(sorted({month for hours in charge.hours for month in hours.months}), dtype=np.int64)


def _first_with_like_hours(charge: DemandCharge) -> dict[int, int]:
    """For each month of the charge's season."""
    hours = [tuple(month in each.months for each in charge.hours) for month in range(1, 13)]
    return {month: hours.index(own) + 1 for month, own in enumerate(hours, 1) if any(own)}


def _cost(charge: DemandCharge, billed_kw: Floats) -> Floats:
    cost, price = charge.price_per_kw * billed_kw, charge.price_per_kw
    for tier in charge.tiers:
        cost = cost + (tier.price_per_kw - price) * np.maximum(billed_kw - tier.above_kw, 0)
        price = tier.price_per_kw
    return cost
