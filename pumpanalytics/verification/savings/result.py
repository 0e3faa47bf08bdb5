"""A finished verification, before it is laid out as tables."""

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.verification.savings.measurement import Measurement
from pumpanalytics.verification.savings.money import Prices
from pumpanalytics.verification.savings.normal_year import NormalYear
from pumpanalytics.verification.savings.peaks import PeakSaving


@frozen
class Savings:
    """Arrays have one value for each usable reporting day. NaN is unknown."""

    measurement: Measurement
    predicted_kwh: Floats  # the plan's saving on that day's duty
    promised_kwh: Floats  # its mean daily saving on the baseline's duty
    drive_off_hours: Floats
    prices: Prices
    peaks: PeakSaving
    co2_kg_per_kwh: float
    year: NormalYear | None
    capital_cost: float | None
    yearly_upkeep: float  # over that before the retrofit

    @property
    def cost(self) -> Floats:
        return self.prices.saved_cost(self.measurement.baseline_kwh, self.measurement.days.actual_kwh)

    @property
    def bill(self) -> Floats:
        """Saved on the energy, and on the demand charges where the log shows the peaks."""
        return self.cost + np.nan_to_num(self.peaks.daily_cost)

    @property
    def mean_prices(self) -> tuple[float, float]:
        """Of a kWh without the retrofit, and with it, on the days that have prices."""
        priced = ~np.isnan(self.prices.actual)
        if not priced.any():
            return np.nan, np.nan
        before, after = self.measurement.baseline_kwh[priced], self.measurement.days.actual_kwh[priced]
        return (
            float(self.prices.baseline[priced] @ before / before.sum()),
            float(self.prices.actual[priced] @ after / after.sum()),
        )
