"""A station's measurements on one time grid, in the product's units.

Every array has one value a step. NaN means not usable: not logged, missing or flagged.
"""

from collections.abc import Mapping
from dataclasses import field, replace
from datetime import datetime
from functools import cached_property
from typing import Any, Literal, Self, TypeVar

import numpy as np

from pumpanalytics.core.calendar import Calendar, moment
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.run_lengths import run_bounds
from pumpanalytics.physics.arrays import Bools, Floats, Times, floor_times

Period = Literal["baseline", "reporting"]
Rows = slice | Bools

# `gauges`: across the pump. `levels`: the static lift alone, so friction is left out of the head.
HeadBasis = Literal["gauges", "levels", "none"]

SLOWED = 0.94  # of rated speed: a motor's slip alone does not bring it so low


def is_logged(values: Floats) -> bool:
    """Whether a signal has any usable value."""
    return not np.isnan(values).all()


@frozen
class Assumption:
    """What was taken for granted, and of which pump or logged column."""

    code: Literal[
        "no_suction",
        "beyond_valve",
        "static_lift",
        "sea_level",
        "current_as_status",
        "power_from_current",
        "unmetered",
        "undeclared_drive",
        "cycles_within_steps",
        "pauses_are_stops",
    ]
    pump: str | None = None
    column: str | None = None


@frozen
class RoundingDoubt:
    """How far a period's volume and energy may be off for want of digits in the log, as shares."""

    flow: float = 0.0
    power: float = 0.0
    too_steady: bool = False  # a reading may have been rounded on a scale that the log does not show


@frozen
class ReadingPeriods:
    """What a meter counted from each reading to the next, where those are bills or rounds by hand."""

    start: Times  # UTC
    end: Times  # the first moment after the period
    amount: Floats  # kWh or m3


@frozen
class PumpSignals:
    """With one pump, the station's flow and power are also the pump's."""

    id: str
    running: Floats  # the share of the step in which it ran: 0 stopped, 1 throughout
    speed: Floats  # over rated: 1 while it runs with no drive, 0 stopped, NaN with a drive but no log of it
    flow_m3h: Floats  # its own meter, or the station's while it runs alone; 0 stopped
    power_kw: Floats  # electric, as metered; likewise
    head_m: Floats
    steady: Bools  # it ran throughout, and the step spans no start, stop or sudden change
    has_drive: Bools
    power_after_drive: bool = False  # `power_kw` leaves out the drive's loss
    power_estimated: bool = False  # from current, not metered


@frozen
class Signals:
    """Steps are equally long. Those with no reading at all are left out, so `time` may jump."""

    timezone: str
    step_s: float
    time: Times  # UTC, in microseconds: the start of each step
    local_time: Times  # the same on the station's wall clock
    flow_m3h: Floats  # delivered by the station
    power_kw: Floats  # all its pumps together
    head_m: Floats  # discharge less suction side, whether or not a pump runs
    suction_head_m: Floats  # on the station's datum, from a gauge, a level or a constant
    discharge_head_m: Floats  # on the same datum, before any control valve
    delivery_head_m: Floats  # on the same datum, from `delivery_pressure`: beyond the valve
    static_head_m: Floats  # delivery level (logged or declared) less suction side, where known
    delivery_level_m: Floats  # the reading of `delivery_level`, with no elevation added
    inflow_m3h: Floats  # into a wet well
    spread: Bools  # flow or power is a share of a reading of several days, or of a counter's over a gap
    power_blurred: Bools  # the power is the mean of more than an hour, so it shows no peak and no time of day
    bypass_m3h: Floats  # what passed the flow meter by gravity, and is not in `flow_m3h`
    head_basis: HeadBasis
    pumps: tuple[PumpSignals, ...]
    flow_estimated: bool = False  # from the wet well's level, not metered
    stops_unlogged: bool = False  # the log seems to hold the runs alone, so its mean is not that of a year
    # Those of `[variables]`, in their own units. An amount, such as rain, is a rate per day.
    variables: Mapping[str, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.time)

    @property
    def step_h(self) -> float:
        return self.step_s / 3600

    @cached_property
    def day(self) -> Times:
        """The calendar day of each step, in the station's time zone."""
        return floor_times(self.local_time, "D")

    @cached_property
    def calendar(self) -> Calendar:
        """Of the days that have a step."""
        return Calendar(self.day[run_bounds(self.day)[0]], self.day)

    @cached_property
    def follows_previous(self) -> Bools:
        """Whether each step starts where the one before it ends."""
        time = self.time.view(np.int64)
        follows: Bools = np.diff(time, prepend=time[:1]) == round(self.step_s * 1e6)
        return follows

    def moment(self, index: int) -> datetime:
        """The start of a step, in the station's time zone."""
        return moment(self.time[index].astype(np.int64), self.timezone)

    def pump(self, pump_id: str) -> PumpSignals:
        return next(pump for pump in self.pumps if pump.id == pump_id)

    def take(self, rows: Rows) -> Self:
        pumps = tuple(_take(pump, rows) for pump in self.pumps)
        variables = {name: values[rows] for name, values in self.variables.items()}
        return replace(_take(self, rows), pumps=pumps, variables=variables)

    def with_traits_of(self, other: Self) -> Self:
        """These steps, with all that is said of the other's log as a whole."""
        if [_traits(self), *map(_traits, self.pumps)] == [_traits(other), *map(_traits, other.pumps)]:
            return self  # with what it has worked out already
        pumps = tuple(replace(b, **arrays_of(a)) for a, b in zip(self.pumps, other.pumps, strict=True))
        return replace(other, **arrays_of(self), pumps=pumps, variables=self.variables)


_T = TypeVar("_T", bound="Signals | PumpSignals")


def arrays_of(signals: Signals | PumpSignals) -> dict[str, Any]:
    values = ((name, getattr(signals, name)) for name in signals.__dataclass_fields__)
    return {name: value for name, value in values if isinstance(value, np.ndarray)}


def _traits(signals: Signals | PumpSignals) -> list[object]:
    values = (getattr(signals, name) for name in signals.__dataclass_fields__)
    return [value for value in values if isinstance(value, str | int | float)]


def _take(signals: _T, rows: Rows) -> _T:
    return replace(signals, **{name: values[rows] for name, values in arrays_of(signals).items()})
