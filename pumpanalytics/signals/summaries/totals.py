"""The daily totals of the station and its pumps, and the summary of each period."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, Self

import numpy as np
import polars as pl

from pumpanalytics.core.calendar import HOUR_US, YEAR_H, Calendar, day_hours, moment, within
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.outputs import Rows
from pumpanalytics.core.unknowns import only, ratio
from pumpanalytics.economics.billing import Billing
from pumpanalytics.physics.arrays import Bools, Floats, Times
from pumpanalytics.physics.hydraulics import hydraulic_kw
from pumpanalytics.signals.channels.grid import Grid
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.types import PumpSignals, Signals
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.tariff import Tariff

_AMOUNTS = ("volume_m3", "energy_kwh")  # unknown on a day with no step, where the other sums are zero
_OF_HEAD = ("lifted_kwh", "lifting_kwh", "head_m_h", "head_h")


@frozen
class DailySums:
    """All that the totals need, so that a month that has been summed is never summed again."""

    days: Times
    hours: Floats
    station: Mapping[str, Floats]
    pumps: Mapping[str, Mapping[str, Floats]]  # the columns of `pump_daily`

    def without_head(self) -> Self:
        return replace(self, station={**self.station, **dict.fromkeys(_OF_HEAD, np.zeros(len(self.days)))})

    @classmethod
    def joined(cls, months: Sequence[Self], timezone: str) -> Self:
        """With the days between them."""
        days = np.arange(months[0].days[0], months[-1].days[-1] + 1)
        rows = np.searchsorted(days, np.concatenate([month.days for month in months]))

        def filled(parts: list[Floats], otherwise: float) -> Floats:
            values = np.full(len(days), otherwise)
            values[rows] = np.concatenate(parts)
            return values

        hours = filled([month.hours for month in months], 0.0)
        hours[hours == 0] = day_hours(days[hours == 0], timezone)
        station = {
            name: filled([month.station[name] for month in months], np.nan if name in _AMOUNTS else 0.0)
            for name in months[0].station
        }
        pumps = {
            pump: {name: filled([month.pumps[pump][name] for month in months], np.nan) for name in names}
            for pump, names in months[0].pumps.items()
        }
        return cls(days, hours, station, pumps)


def daily_sums(
    station: Station, signals: Signals, grid: Grid, window: Signals, window_grid: Grid
) -> DailySums:
    """Of a month's `signals`. Its `window` shows which meters there are, and the step before."""
    logged = [rate is not window_grid.unknown for rate in (window.flow_m3h, window.power_kw)]
    sums, first = _daily_sums(signals, station, grid, logged), np.searchsorted(window_grid.time, grid.time[0])
    pumps = {}
    for pump, around in zip(signals.pumps, window.pumps, strict=True):
        stood = bool(window_grid.follows[first] and around.running[first - 1] == 0)
        pumps[pump.id] = _pump_daily(pump, stood, signals, station, grid, sums)
    return DailySums(grid.calendar.days, grid.day_hours, sums, pumps)


def total_tables(
    station: Station, log: CleanLog, runs: Sequence[CleanLog], days: DailySums
) -> dict[str, Rows]:
    """`runs` are the same months, on the steps that they were logged in."""
    cost = _daily_cost(runs, station.tariff, days)
    sums = {**days.station, "cost": cost, "priced_h": np.where(np.isnan(cost), 0.0, days.station["power_h"])}
    shares = {
        "spread": "spread_h",
        "coverage": "usable_h",
        "flow_coverage": "flow_h",
        "power_coverage": "power_h",
    }
    daily = {
        "day": days.days,
        "hours": days.hours,
        **{name: sums[name] for name in (*_AMOUNTS, "cost")},
        **{name: np.minimum(sums[hours] / days.hours, 1).round(12) for name, hours in shares.items()},
    }
    pump_days = [
        pl.DataFrame({"day": days.days, **columns}, nan_to_null=True).with_columns(
            pl.col("starts").cast(pl.Int32), pump=pl.lit(pump)
        )
        for pump, columns in days.pumps.items()
    ]
    summaries = [
        _summary(period, among, sums, log, station, days)
        for period, among in _periods(station, days.days).items()
        if np.isin(days.days[among], log.days).any()
    ]
    return {"daily": pl.DataFrame(daily), "pump_daily": pl.concat(pump_days), "station_summary": summaries}


def _integral(rate: Floats, grid: Grid) -> Floats:
    """Over each day's hours in which the rate is known; NaN on a day with none."""
    return grid.calendar.known_sum(rate) * grid.step_h


def _daily_sums(signals: Signals, station: Station, grid: Grid, meters: list[bool]) -> dict[str, Floats]:
    calendar = grid.calendar
    flow, power, head = signals.flow_m3h, signals.power_kw, signals.head_m
    has_flow, has_power = ~np.isnan(flow), ~np.isnan(power)
    logged = [known for known, metered in zip((has_flow, has_power), meters, strict=True) if metered]
    running = np.logical_or.reduce([pump.running > 0 for pump in signals.pumps])
    share = reduce(np.fmax, [pump.running for pump in signals.pumps])
    unclear = np.logical_or.reduce([np.isnan(pump.running) for pump in signals.pumps]) & ~running
    if len(signals.pumps) > 1:  # no pump's own state is logged, but the station's flow shows that one ran
        share = np.where(unclear, np.where(flow > 0, 1.0, np.nan), share)
        running = share > 0
    both, lifting = has_flow & has_power, running & ~np.isnan(head)
    lifted_kw, lifting_kw = _wire_to_water(flow, head, power, running, station)

    def hours(steps: Bools) -> Floats:
        return calendar.sum(steps) * grid.step_h

    def over(steps: Bools, rate: Floats) -> Floats:
        return calendar.sum(only(steps, rate)) * grid.step_h

    return {
        "usable_h": hours(np.logical_and.reduce(logged) if logged else has_flow),
        "flow_h": hours(has_flow),
        "power_h": hours(has_power),
        "volume_m3": _integral(flow, grid),
        "energy_kwh": _integral(power, grid),
        "spread_h": hours(signals.spread),
        "paired_m3": over(both, flow),
        "paired_kwh": over(both, power),
        "lifted_kwh": calendar.sum(lifted_kw),
        "lifting_kwh": calendar.sum(lifting_kw),
        "state_h": hours(~np.isnan(share)),
        "running_h": over(running, share),
        "running_m3": over(running & has_flow, flow),
        "running_flow_h": over(running & has_flow, share),
        "head_m_h": over(lifting, head),
        "head_h": hours(lifting),
    }


def _daily_cost(runs: Sequence[CleanLog], tariff: Tariff, days: DailySums) -> Floats:
    """Of the energy alone. Unknown on a day when any of it has no price."""
    if tariff.is_flat:
        return days.station["energy_kwh"] * (np.nan if tariff.price_per_kwh is None else tariff.price_per_kwh)
    cost = np.concatenate([part for run in runs for part in run.by_part(_cost_of_logged_days, tariff)])
    return Calendar(np.concatenate([run.days for run in runs]), days.days).repeat(cost)


def _cost_of_logged_days(signals: Signals, tariff: Tariff) -> Floats:
    kw, calendar = signals.power_kw, signals.calendar
    cost = np.where(kw == 0, 0.0, kw * Billing(tariff, signals.local_time, signals.step_s).step_prices(kw))
    unpriced = calendar.sum(np.isnan(cost) & ~np.isnan(kw)) > 0
    return np.where(unpriced, np.nan, calendar.known_sum(cost) * signals.step_h)


def _wire_to_water(
    flow: Floats, head: Floats, power: Floats, running: Bools, station: Station
) -> tuple[Floats, Floats]:
    """Hydraulic and electric power in the running steps that have both, and zero in the others."""
    lifted = hydraulic_kw(flow, head, station.system.density_kg_m3)
    counts = running & ~np.isnan(lifted) & (power > 0)
    return only(counts, lifted), only(counts, power)


def _pump_daily(
    pump: PumpSignals, stood: bool, signals: Signals, station: Station, grid: Grid, sums: Mapping[str, Floats]
) -> dict[str, Floats]:
    on, calendar = pump.running > 0, grid.calendar
    run_hours = _integral(pump.running, grid)
    starts = on & np.append(stood, (pump.running[:-1] == 0) & grid.follows[1:])
    if (
        pump.flow_m3h is signals.flow_m3h
        and pump.power_kw is signals.power_kw
        and pump.head_m is signals.head_m
    ):
        volume, energy = sums["volume_m3"], sums["energy_kwh"]
        lifted, lifting = sums["lifted_kwh"], sums["lifting_kwh"]
    else:
        volume = _own_total(pump.flow_m3h, signals.flow_m3h, grid)
        energy = _own_total(pump.power_kw, signals.power_kw, grid)
        powers = _wire_to_water(pump.flow_m3h, pump.head_m, pump.power_kw, on, station)
        lifted, lifting = map(calendar.sum, powers)
    weight = only(pump.speed > 0, pump.running)
    mean_speed = ratio(calendar.sum(weight * pump.speed), calendar.sum(weight))
    return {
        "run_hours": run_hours,
        "starts": np.where(np.isnan(run_hours), np.nan, calendar.sum(starts)),
        "volume_m3": volume,
        "energy_kwh": energy,
        "efficiency": ratio(lifted, lifting),
        "mean_speed": mean_speed,
    }


def _own_total(own: Floats, whole: Floats, grid: Grid) -> Floats:
    """Unknown on a day when part of the station's total cannot be put down to this pump or another."""
    return np.where(grid.calendar.sum(np.isnan(own) & (whole > 0)) > 0, np.nan, _integral(own, grid))


def _periods(station: Station, days: Times) -> dict[str, Bools]:
    periods = {"all": np.ones(len(days), dtype=bool)}
    if retrofit := station.retrofit:
        kept = periods["all"].copy()
        for exclusion in retrofit.exclude:
            kept &= ~within(days, exclusion.days.first, exclusion.last)
        periods["baseline"] = within(days, *retrofit.baseline) & kept
        periods["reporting"] = within(days, *retrofit.reporting) & kept
    return periods


def _summary(
    period: str,
    days: Bools,
    sums: Mapping[str, Floats],
    log: CleanLog,
    station: Station,
    every_day: DailySums,
) -> dict[str, Any]:
    signals, day_h = log.traits, every_day.hours
    total = {
        name: np.nan if np.isnan(daily[days]).all() else float(np.nansum(daily[days]))
        for name, daily in sums.items()
    }

    def per(top: str, bottom: str) -> float:
        return total[top] / total[bottom] if total[bottom] > 0 else np.nan

    def yearly(amount: str, hours: str) -> float:
        return (
            per(amount, hours) * YEAR_H
            if total[hours] >= 24 - 1e-6 and not signals.stops_unlogged
            else np.nan
        )

    logged = log.logged.take(np.isin(log.days, every_day.days[days]))
    since = logged.first[0].view(np.int64)
    until = logged.last[-1].view(np.int64) + round(signals.step_h * HOUR_US)
    between = slice(*np.searchsorted(every_day.days, logged.day[[0, -1]]))
    span_h = (until - since) / HOUR_US - day_h[between][~days[between]].sum()
    co2 = station.tariff.co2_kg_per_kwh
    return {
        "period": period,
        "since": moment(since, signals.timezone),
        "until": moment(until, signals.timezone),
        "step_s": signals.step_s,
        "days": len(logged.day),
        "coverage": min(round(float(total["usable_h"] / span_h), 12), 1.0),
        "volume_m3": total["volume_m3"],
        "energy_kwh": total["energy_kwh"],
        "cost": total["cost"] if total["priced_h"] == total["power_h"] else np.nan,
        "kwh_per_m3": per("paired_kwh", "paired_m3"),
        "efficiency": per("lifted_kwh", "lifting_kwh"),
        "running_share": per("running_h", "state_h"),
        "mean_flow_m3h": per("running_m3", "running_flow_h"),
        "mean_head_m": per("head_m_h", "head_h"),
        "yearly_volume_m3": yearly("volume_m3", "flow_h"),
        "yearly_kwh": yearly("energy_kwh", "power_h"),
        "yearly_cost": yearly("cost", "priced_h"),
        "yearly_co2_kg": yearly("energy_kwh", "power_h") * (np.nan if co2 is None else co2),
        "head_basis": signals.head_basis,
        "flow_estimated": signals.flow_estimated,
        "power_estimated": any(pump.power_estimated for pump in signals.pumps),
    }
