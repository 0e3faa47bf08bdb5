"""Prices that change by the hour, or by any other interval, such as a spot market's."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pumpanalytics.core.calendar import SECOND_US
from pumpanalytics.core.readings import Series
from pumpanalytics.physics.arrays import Floats, Ints, Times

_NEIGHBOURS = 5  # on each side: they tell an interval's usual length, which a market may change
_UNEVEN = 1.15  # months and days differ this much in length; a longer wait is a missing price


@dataclass(frozen=True, eq=False)
class PriceSeries:
    timezone: str
    start_us: Ints  # UTC
    end_us: Ints
    per_kwh: Floats

    @classmethod
    def of(cls, logged: Series, divisor: float, timezone: str) -> Self:
        """A price holds until the next, but never across a hole in the series."""
        start = logged.time.astype("datetime64[us]").astype(np.int64)
        wait = np.diff(start).astype(np.float64)
        if logged.hold_s is not None:
            length = np.minimum(np.append(wait, 1e17), logged.hold_s * SECOND_US)
        elif len(wait):
            padded = np.pad(
                wait, (_NEIGHBOURS, _NEIGHBOURS + 1), constant_values=np.quantile(wait, 0.5, method="lower")
            )
            around = np.median(sliding_window_view(padded, _NEIGHBOURS), axis=1)
            usual = np.maximum(around[: len(start)], around[_NEIGHBOURS + 1 :])
            wait = np.append(wait, np.inf)
            length = np.where(wait <= _UNEVEN * usual, wait, usual)
        else:
            length = np.full(len(start), 3600.0 * SECOND_US)
        if logged.end is not None:
            length = np.where(
                np.isnat(logged.end), length, logged.end.astype("datetime64[us]").astype(np.int64) - start
            )
        known = np.isfinite(logged.value)
        return cls(
            timezone,
            start[known],
            (start + length.astype(np.int64))[known],
            logged.value[known] / divisor,
        )

    def between(self, since_us: int, until_us: int) -> "PriceSeries":
        """The prices that touch this time."""
        first = max(int(np.searchsorted(self.start_us, since_us, "right")) - 1, 0)
        rows = slice(first, int(np.searchsorted(self.start_us, until_us)))
        return PriceSeries(self.timezone, self.start_us[rows], self.end_us[rows], self.per_kwh[rows])

    def mean_over(self, local_time: Times, step_s: float) -> Floats:
        """Over each step, given in order by its start on the wall clock. NaN where any of it has no price."""
        if not len(local_time) or not len(self.per_kwh):
            return np.full(local_time.shape, np.nan)
        start, step_us = self._utc_us(local_time), round(step_s * SECOND_US)
        priced_us, cost = self._totals(start + step_us) - self._totals(start)
        row = np.searchsorted(self.start_us, start, side="right") - 1
        within_one = start + step_us <= self.end_us[row]  # its own price, with no rounding
        mean = np.where(within_one, self.per_kwh[row], cost / step_us)
        return np.where(priced_us >= step_us - 1, mean, np.nan)

    def _totals(self, time_us: Ints) -> Floats:
        """The time with a price up to each moment, and the integral of the price."""
        row = np.maximum(np.searchsorted(self.start_us, time_us, side="right") - 1, 0)
        length, rates = self.end_us - self.start_us, np.stack([np.ones(len(self.per_kwh)), self.per_kwh])
        before = np.zeros_like(rates)
        before[:, 1:] = np.cumsum(rates * length, axis=1)[:, :-1]
        totals: Floats = before[:, row] + rates[:, row] * np.clip(
            time_us - self.start_us[row], 0, length[row]
        )
        return totals

    def _utc_us(self, local_time: Times) -> Ints:
        """A time that is no later than one before it lies in the hour that the clock repeats."""
        import polars as pl  # a run with nothing new reads station files, and must not wait for this

        local = local_time.astype("datetime64[us]")
        again = pl.Series(np.append(False, local[1:] <= np.maximum.accumulate(local)[:-1]))
        which = again.replace_strict({True: "latest", False: "earliest"})
        moments = pl.Series(local).dt.replace_time_zone(self.timezone, ambiguous=which, non_existent="null")
        return moments.dt.epoch("us").fill_null(0).to_numpy()
