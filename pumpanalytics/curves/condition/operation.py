"""Each pump's flow, head and power in the steps of a sample, with shared meters divided by the curves."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from pumpanalytics.core.calendar import YEAR_H, moment
from pumpanalytics.core.frozen import frozen
from pumpanalytics.curves.condition.symptoms import Waste
from pumpanalytics.curves.condition.usage import Usage
from pumpanalytics.curves.pumps.estimate import PumpEstimate
from pumpanalytics.curves.samples.sharing import apportioned, head_equations, share_flows
from pumpanalytics.curves.samples.steady import SteadySample
from pumpanalytics.physics.arrays import Bools, Floats, Times
from pumpanalytics.physics.hydraulics import hydraulic_kw
from pumpanalytics.signals.types import Signals
from pumpanalytics.workspace import Station


@frozen
class Operation:
    """Arrays have a row a pump and a column a step of the sample, and are NaN where nothing is known."""

    station: Station
    usage: Usage
    sample: SteadySample
    pumps: Sequence[PumpEstimate]
    speed: Floats
    flow_m3h: Floats
    head_m: Floats
    metered_kw: Floats
    shaft_kw: Floats

    @classmethod
    def of(
        cls, station: Station, usage: Usage, sample: SteadySample, pumps: Sequence[PumpEstimate]
    ) -> "Operation":
        speed = np.where(sample.speed > 0, sample.speed, np.nan)
        flow = share_flows(sample, [estimate.pump.head for estimate in pumps]).flow_m3h
        points = list(zip(pumps, flow, speed, strict=True))
        head = np.where(sample.steady & np.isnan(sample.own_head_m), sample.head_m, sample.own_head_m)
        if station.system.arrangement == "series":
            modelled = np.array([estimate.pump.head.head_m(q, s) for estimate, q, s in points])
            head = apportioned(head_equations(sample, in_series=True), modelled)
        modelled = np.array([estimate.pump.shaft_kw(q, s) for estimate, q, s in points])
        metered = apportioned(sample.equations(sample.own_power_kw, sample.power_kw), modelled)
        shaft = np.array([e.metered.shaft_kw(kw, s) for e, kw, s in zip(pumps, metered, speed, strict=True)])
        return cls(
            station, usage, sample, pumps, speed, flow, head, metered, np.where(shaft > 0, shaft, np.nan)
        )

    @cached_property
    def water_kw(self) -> Floats:
        return hydraulic_kw(self.flow_m3h, self.head_m, self.station.system.density_kg_m3)

    @cached_property
    def prices(self) -> Floats:
        return self.station.tariff.prices(self.sample.steps.local_time)

    def mean(self, values: Floats, among: Bools | None = None) -> float:
        """Over time, in the steps that have a value. NaN where there are none."""
        known = np.isfinite(values) if among is None else np.isfinite(values) & among
        return float(np.average(values[known], weights=self.sample.hours[known])) if known.any() else np.nan

    def ratio(self, numerator: Floats, denominator: Floats) -> float:
        """Of their totals over the steps that have both."""
        both = np.isfinite(numerator + denominator)
        below = self.mean(denominator, both)
        return self.mean(numerator, both) / below if below else np.nan

    def yearly_kwh(self, index: int) -> float:
        """A pump's energy in a year like this log. NaN with less than a day of it."""
        run_hours, logged_hours = self.usage.run_hours[index], self.usage.logged_hours[index]
        if logged_hours < 24 or self.sample.steps.stops_unlogged:
            return np.nan
        return float(self.mean(self.metered_kw[index]) * run_hours / logged_hours * YEAR_H)

    @property
    def station_yearly_kwh(self) -> float:
        known = [kwh for kwh in map(self.yearly_kwh, range(len(self.pumps))) if np.isfinite(kwh)]
        return sum(known) if known else np.nan

    def waste(self, yearly_kwh: float, price: float | None = None) -> Waste | None:
        """Costed at this price, or else at the mean one of the station's energy."""
        if not yearly_kwh > 0:
            return None
        total_kw = np.nansum(self.metered_kw, axis=0)
        cost = yearly_kwh * (self.ratio(self.prices * total_kw, total_kw) if price is None else price)
        return Waste(yearly_kwh, cost if cost > 0 else None, self.station.tariff.currency)

    def span(self, among: Bools | slice = slice(None)) -> tuple[datetime, datetime]:
        return span_of(self.sample.steps, self.sample.steps.time[among])


def span_of(signals: Signals, times: Times) -> tuple[datetime, datetime]:
    """From the start of the first of these steps to the last second of the last."""
    first, last = (moment(time.astype(np.int64), signals.timezone) for time in (times.min(), times.max()))
    return first, last + timedelta(seconds=signals.step_s - 1)
