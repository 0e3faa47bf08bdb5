"""Flow and power from whichever instrument gives them: a meter, a counter or an ammeter."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import full_scale
from pumpanalytics.core.unknowns import first_known
from pumpanalytics.physics.arrays import Bools, Floats
from pumpanalytics.physics.hydraulics import three_phase_kw
from pumpanalytics.signals.channels.columns import Column, Columns
from pumpanalytics.signals.channels.grid import Grid
from pumpanalytics.signals.channels.traces import COUNTERS, Trace
from pumpanalytics.signals.types import Assumption
from pumpanalytics.workspace.pump import PumpSettings

DEFAULT_POWER_FACTOR = 0.85
_ROLES = {"flow": ("flow", "volume"), "power": ("power", "energy", "current")}


@frozen
class Meter:
    column: Column  # the main source
    value: Floats  # m3/h or kW
    averaged: Bools | None = None  # the steps whose value is a counter's mean over a longer time
    spread: Bools | None = None  # those of `spread_steps`

    @cached_property
    def scale(self) -> float:
        """A high reading."""
        return full_scale(self.value)

    @property
    def estimated(self) -> bool:
        return self.column.trace.role == "current"

    @property
    def momentary(self) -> Floats:
        """The value in the steps where it shows what the pump did just then."""
        return self.value if self.averaged is None else np.where(self.averaged, np.nan, self.value)


@frozen
class CounterComparison:
    """A counter's advance and its rate added up, in kWh or m3, over the steps that have both."""

    rate: Trace
    counter: Trace
    hours: float
    integrated: float
    counted: float

    @classmethod
    def of(cls, rate: Column, counter: Column, grid: Grid, steps: slice = slice(None)) -> Self:
        both = ((rate.fault == 0) & (counter.fault == 0))[steps]
        totals = (float(column.value[steps].sum(where=both)) * grid.step_h for column in (rate, counter))
        return cls(rate.trace, counter.trace, float(both.sum()) * grid.step_h, *totals)

    def __add__(self, later: Self) -> Self:
        sums = {
            name: getattr(self, name) + getattr(later, name) for name in ("hours", "integrated", "counted")
        }
        return replace(self, **sums)

    @property
    def difference(self) -> float:
        return self.integrated / self.counted - 1 if self.counted > 0 else np.inf


def find_meter(columns: Columns, pump: str | None, quantity: str) -> Meter | None:
    """The `flow` or `power` of a pump, or of the station. A counter fills its rate's gaps if they agree."""
    column = columns.find(pump, *_ROLES[quantity])
    if column is None:
        return None
    value, spread = column.value, column.spread
    averaged = ~column.fresh if column.trace.role in COUNTERS and column.fresh is not None else None
    if column.trace.role == "current":
        factor = kw_per_ampere(_motor(columns, pump))
        if factor is None:
            return None
        value = value * factor
    elif column.trace.role == quantity and (counter := columns.find(pump, _ROLES[quantity][1])):
        difference = CounterComparison.of(column, counter, columns.grid).difference
        if abs(difference) < columns.station.quality.counter.mismatch and not counter.trace.coarse:
            filled = np.isnan(value)
            counted, averaged = _counted(counter, filled, columns.grid)
            value = first_known(value, counted)
            spread = (
                spread
                if counter.spread is None
                else np.where(filled, counter.spread, False if spread is None else spread)
            )
    return Meter(column, value, averaged, spread)


def _counted(counter: Column, gaps: Bools, grid: Grid) -> tuple[Floats, Bools | None]:
    """A counter's rate for these steps, and which of them have only its mean over a longer time.

    The rate sets the steps, so one may be too short for the counter to tick. That is no stop of the pump.
    """
    if counter.trace.step_us <= grid.step_us or not gaps.any():
        return counter.value, None if counter.fresh is None else gaps & ~counter.fresh
    ticking = gaps & ~np.isnan(counter.value) & (True if counter.fresh is None else counter.fresh)
    _, span = np.unique(grid.local_time[ticking] // counter.trace.step_us, return_inverse=True)
    value = counter.value.copy()
    value[ticking] = (np.bincount(span, value[ticking]) / np.bincount(span))[span]
    return value, gaps


def station_meters(columns: Columns, quantity: str) -> list[Meter]:
    """Those whose readings make up the station's total."""
    if main := find_meter(columns, None, quantity):
        return [main]
    return [meter for pump in columns.station.pumps if (meter := find_meter(columns, pump.id, quantity))]


def counter_pairs(columns: Columns) -> Iterator[tuple[Column, Column]]:
    """Each rate that has a counter too, and that counter."""
    for counter in columns:
        role = COUNTERS.get(counter.trace.role)
        if role and (rate := columns.find(counter.trace.pump, role)):
            yield rate, counter


def kw_per_ampere(pump: PumpSettings) -> float | None:
    """`√3 U cos φ` of a three-phase motor on the mains; None without its voltage."""
    if pump.motor_voltage_v is None:
        return None
    return float(three_phase_kw(1, pump.motor_voltage_v, pump.power_factor or DEFAULT_POWER_FACTOR))


def _motor(columns: Columns, pump: str | None) -> PumpSettings:
    return columns.station.pump(pump) if pump else columns.station.pumps[0]


def current_assumptions(columns: Columns) -> Iterator[Assumption]:
    for trace in (column.trace for column in columns):
        if trace.role == "current" and not columns.find(trace.pump, "power", "energy"):
            motor = _motor(columns, trace.pump)
            yield Assumption(
                "power_from_current" if motor.motor_voltage_v else "current_as_status",
                motor.id,
                trace.channel.column,
            )
