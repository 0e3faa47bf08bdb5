"""The clock of a simulated log, and the water that a town asks for."""

from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl

from pumpanalytics.physics.arrays import Floats, floats

# A day's demand over its mean, every two hours from midnight to midnight.
_DAY_SHAPE = np.array([0.62, 0.48, 0.52, 1.05, 1.42, 1.22, 1.15, 1.05, 1.12, 1.38, 1.18, 0.81, 0.62])


def clock(first_day: date, days: int, step_s: float, timezone: str = "UTC") -> pl.Series:
    """The start of each step of whole local days."""
    zone = ZoneInfo(timezone)
    start, end = (datetime.combine(first_day + timedelta(n), time(), zone) for n in (0, days))
    return pl.datetime_range(start, end, timedelta(seconds=step_s), closed="left", eager=True).alias("time")


def elapsed_days(times: pl.Series) -> Floats:
    """Wall-clock days since the first step."""
    local = times.dt.replace_time_zone(None).to_numpy()
    return floats((local - local[0]) / np.timedelta64(1, "D"))


def wander(days: Floats, period_days: float, rng: np.random.Generator) -> Floats:
    """Noise of about unit size that changes smoothly, once in each period."""
    knots = np.arange(0, days[-1] + 2 * period_days, period_days)
    return np.interp(days, knots, rng.standard_normal(len(knots)))


def town_demand_m3h(times: pl.Series, mean_m3h: float, rng: np.random.Generator) -> Floats:
    """Morning and evening peaks, quieter weekends, and spells of higher and lower use."""
    days = elapsed_days(times)
    daily = np.interp(days % 1, np.linspace(0, 1, len(_DAY_SHAPE)), _DAY_SHAPE)
    weekend = times.dt.weekday().to_numpy() > 5
    spells = 0.04 * wander(days, 3, rng) + 0.03 * wander(days, 1 / 24, rng)
    return floats(mean_m3h * daily * (1 - 0.06 * weekend) * (1 + spells))
