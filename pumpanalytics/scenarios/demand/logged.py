"""Reading a period's signals: the duty, and how the pumps met it."""

from typing import Self

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.curves.system.drawdown import at_rest
from pumpanalytics.curves.types import Drawdown
from pumpanalytics.economics.typical_year import with_usual_prices
from pumpanalytics.physics.arrays import Bools, Floats, floats
from pumpanalytics.scenarios.demand.duty_bins import DutyBins, Groups, band, constant
from pumpanalytics.scenarios.demand.series import DemandSeries, Timing
from pumpanalytics.signals.types import Signals, is_logged
from pumpanalytics.workspace import Station

_NO_FLOW = 0.005  # of the peak: below it a flow meter shows only its noise
_WORKING_RANGE = (0.02, 0.98)  # the quantiles of a wet well's level between which it is taken to work
_LOGGED_BANDS = (40, 8)  # of flow and head
_COARSE_BANDS = (12, 1)
_MOST_KEYS = 100_000


@frozen
class BoundaryConditions:
    """What the baseline tells of the station, so that any other period is read in the same way."""

    station: Station
    suction_m: float
    static_m: float | None  # the mean of the logged static head, where there is one
    suction_is_level: bool
    peak_m3h: float
    storage_m3: float
    drawdown: Drawdown | None = None
    resting_m: float = 0.0  # the suction side with no drawdown

    @classmethod
    def of(cls, station: Station, baseline: Signals, drawdown: Drawdown | None = None) -> Self:
        sample = baseline.take(slice(None, None, _stride(len(baseline))))
        resting = at_rest(sample, drawdown)
        flow = np.maximum(np.nan_to_num(sample.flow_m3h), 0)
        suction_m, resting_m, static_m = (
            _by_water(head, flow)
            for head in (sample.suction_head_m, resting.suction_head_m, resting.static_head_m)
        )
        roles = {role for _, role, _ in station.all_channels()}
        is_level = suction_m is not None and "suction_level" in roles and "suction_pressure" not in roles
        peak_m3h = float(np.quantile(flow[flow > 0], 0.999)) if flow.any() else 0.0
        storage_m3 = storage_volume_m3(station, sample.suction_head_m if is_level else None)
        return cls(
            station, suction_m or 0.0, static_m, is_level, peak_m3h, storage_m3, drawdown, resting_m or 0.0
        )

    def duty(self, signals: Signals, usable: Bools | None = None) -> DemandSeries:
        """It reads flow, inflow, the suction side and the static head: what no retrofit changes."""
        known = ~np.isnan(signals.flow_m3h)
        usable = known if usable is None else known & usable
        # A spread flow is flat and has no peaks, so it is replayed only where the log holds little else.
        if 4 * np.count_nonzero(real := usable & ~signals.spread) > np.count_nonzero(usable):
            usable = real
        rows = slice(None) if usable.all() else usable
        flow, pumping = self._pumped(signals, rows)
        suction = _filled(signals.suction_head_m[rows], self.suction_m)
        lift, resting = constant(0, len(flow)), at_rest(signals, self.drawdown)
        if self.static_m is not None:
            lift = _filled(resting.static_head_m[rows], self.static_m) - self.static_m
        elif self.suction_is_level:
            lift = self.resting_m - _filled(resting.suction_head_m[rows], self.resting_m)
        local_time, tariff = signals.local_time[rows], self.station.tariff.latest
        flat_price = np.nan if tariff.price_per_kwh is None else tariff.price_per_kwh
        price = constant(flat_price, len(flow))
        if not tariff.is_flat:
            price = with_usual_prices(tariff.prices(local_time, signals.step_s), local_time)
        return DemandSeries(
            usable=usable,
            day=signals.day,
            step_h=signals.step_h,
            local_time=local_time,
            flow_m3h=flow,
            pumping=pumping,
            inflow_m3h=signals.inflow_m3h[rows] if is_logged(signals.inflow_m3h) else None,
            suction_m=suction,
            lift_m=lift,
            price=price,
            storage_m3=self.storage_m3,
            wet_well=self.station.system.wet_well_area_m2 is not None,
        )

    def _pumped(self, signals: Signals, rows: slice | Bools) -> tuple[Floats, Floats]:
        """The flow that the pumps gave, and the share of each step in which they gave it."""
        flow = signals.flow_m3h[rows]
        running = np.fmin(sum((pump.running[rows] for pump in signals.pumps), np.zeros(1)), 1)
        flows = (flow > _NO_FLOW * self.peak_m3h) & (running > 0)
        flow = flow * flows
        # A short run with a noisy flow must not pass for a flow that no pump can give.
        return flow, np.maximum(running, np.minimum(flow / max(self.peak_m3h, 1e-9), 1)) * flows


def storage_volume_m3(station: Station, level_m: Floats | None = None) -> float:
    """The declared volume, or a wet well's working one. Infinite where a day's water may be moved."""
    system = station.system
    if not system.has_storage:
        return 0.0
    if system.storage is not None:
        return np.inf if system.storage is True else float(system.storage)
    if system.wet_well_area_m2 is None:
        return np.inf
    depth_m = 1.0 if level_m is None else float(np.ptp(np.nanquantile(level_m, _WORKING_RANGE)))
    return max(depth_m, 0.01) * system.wet_well_area_m2


@frozen
class AsLogged:
    """The pumps that ran in each bin, and the head that they gave."""

    bins: DutyBins
    on: Bools  # a row a pump
    head_m: Floats  # NaN where it was not logged
    timing: Timing

    @classmethod
    def of(cls, signals: Signals, duty: DemandSeries, pump_ids: list[str]) -> Self:
        flowing, spans = duty.flowing
        rows = duty.usable.copy()
        rows[rows] = flowing
        on = _lineups(signals, rows, pump_ids)
        head = signals.head_m[rows]
        known = ~np.isnan(head)
        head = np.where(known, head, head[known].mean() if known.any() else 0.0)
        groups = _alike(spans, on, head, _LOGGED_BANDS)
        head_m = groups.mean(head) if known.any() else groups.hours * np.nan
        timing = Timing(spans.merged(groups), groups.of_span, flowing, spans.hours / duty.step_h)
        return cls(timing.bins, on[:, groups.members], head_m, timing)

    def coarse(self, bands: tuple[int, int] = _COARSE_BANDS) -> "AsLogged":
        """Fewer bins, for the draws of the curves. The timing is still that of the fine ones."""
        groups = _alike(self.bins, self.on, np.nan_to_num(self.head_m), bands)
        return AsLogged(
            self.bins.merged(groups), self.on[:, groups.members], groups.mean(self.head_m), self.timing
        )


def _alike(spans: DutyBins, on: Bools, head_m: Floats, bands: tuple[int, int]) -> Groups:
    keys = band(spans.flow_m3h, bands[0]) * bands[1] + band(head_m, bands[1], 0.1)
    for pump_on in on if len(on) > 1 else ():
        keys = 2 * keys + pump_on
        if keys.max() > _MOST_KEYS:
            keys = Groups(keys, spans.hours).of_span
    return Groups(keys, spans.hours)


def _lineups(signals: Signals, rows: Bools, pump_ids: list[str]) -> Bools:
    """Those that ran for most of each step, or else the one that ran longest."""
    if len(pump_ids) == 1:
        return np.ones((1, int(rows.sum())), dtype=np.bool_)
    running = np.nan_to_num(np.stack([signals.pump(pump_id).running[rows] for pump_id in pump_ids]))
    on: Bools = running > 0.5
    none = np.flatnonzero(~on.any(axis=0))
    on[running[:, none].argmax(axis=0), none] = True
    return on


def _stride(length: int) -> int:
    """A stride that leaves some thousands of steps, and does not beat with the hours of the day."""
    return next(stride for stride in (1, 7, 23, 97, 397, 1597) if length / stride < 30_000 or stride > 1000)


def _by_water(head_m: Floats, flow_m3h: Floats) -> float | None:
    known = ~np.isnan(head_m) & (flow_m3h > 0)
    return float(np.average(head_m[known], weights=flow_m3h[known])) if known.any() else None


def _filled(values: Floats, usual: float) -> Floats:
    missing = np.isnan(values)
    if missing.all():
        return constant(usual, len(values))
    return floats(np.where(missing, usual, values)) if missing.any() else values
