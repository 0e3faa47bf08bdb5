"""Each mapped channel on its own clock, in the product's units."""

from dataclasses import replace
from enum import IntEnum
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pumpanalytics.core.calendar import DAY_US, SECOND_US
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.readings import Readings, Series
from pumpanalytics.core.robust import full_scale, jitter, quantile, sample_rows
from pumpanalytics.core.units import STANDARD_ATMOSPHERE_KPA, Dimension, Quantity, Unit
from pumpanalytics.physics.arrays import Bools, Floats, Ints
from pumpanalytics.signals.channels.timing import (
    SHORTEST_DAY_US,
    held_ends,
    on_calendar,
    reading_ends,
    round_step_us,
    usual_step_us,
)
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.channels import Channel

Key: TypeAlias = tuple[str | None, str]  # the pump (None for the station) and the role
Faults: TypeAlias = NDArray[np.uint8]

COUNTERS = {"volume": "flow", "energy": "power"}  # and the rate that each adds up
RATES = ("flow", "power", "current", "speed")  # zero while the pump is stopped
PRESSURES = ("suction_pressure", "discharge_pressure", "delivery_pressure")
LEVELS = ("suction_level", "delivery_level")
LONGEST_BRIDGE_US = 400 * DAY_US  # a longer wait for the next row is a wrong stamp
_LONE_STEP_US = 60 * SECOND_US


class Fault(IntEnum):
    """Why a reading is set aside. Compare a long array with `.value`, or numpy widens all of it first."""

    NONE = 0
    MISSING = 1
    ERROR_TEXT = 2
    SENTINEL = 3
    OUT_OF_RANGE = 4
    SPIKE = 5
    STUCK = 6
    FLOW_WHILE_OFF = 7
    IMPLAUSIBLE = 8
    DEAD_METER = 9  # it reads zero while the pump works
    EXCLUDED = 10  # by the station file


@frozen
class Trace:
    """Values are m3/h, kW, A, m of the liquid, speed over rated, or a counter's m3 or kWh."""

    pump: str | None
    role: str
    channel: Channel
    unit: Unit | None
    series: Series
    time: Ints  # UTC, in microseconds
    end: Ints  # until when each reading stands
    value: Floats  # NaN where it is set aside
    fault: Faults
    step_us: int
    coarse: bool = False  # a counter so coarse that single steps say nothing
    bridged: Faults | None = None  # why a counter was not read within each interval that has only its advance
    paused: Bools | None = None  # the readings that stand for a pause of a logger that writes only in runs

    @property
    def key(self) -> Key:
        return self.pump, self.role

    @property
    def held(self) -> bool:
        return self.series.hold_s is not None

    @property
    def cumulative(self) -> bool:
        return self.role in COUNTERS and not self.channel.per_interval

    @cached_property
    def scale(self) -> float:
        return full_scale(self.value if self.role in RATES else np.abs(self.value))

    @cached_property
    def high(self) -> float:
        """A high reading that a few wild ones do not move; for a pump that seldom runs, use `scale`."""
        return quantile(np.abs(self.value[sample_rows(len(self.value))]), 0.98)

    @cached_property
    def jitter(self) -> float:
        return jitter(self.value)

    @cached_property
    def slope(self) -> Floats | None:
        """Per microsecond, towards the next reading. A state and a counter's rate go in steps all the same.

        Lines are drawn between screened readings alone, so that no ramp leads up to a spike or an error code.
        """
        if not self.series.linear or self.role in (*COUNTERS, "running"):
            return None
        rises = np.where(self.end[:-1] == self.time[1:], np.diff(self.value), 0)
        return np.append(np.nan_to_num(rises / np.diff(self.time)), 0)

    def along(self, rows: Ints, time: Ints) -> Floats:
        """What these readings have become by these times."""
        if self.slope is None:
            return self.value[rows]
        moved: Floats = self.value[rows] + self.slope[rows] * (time - self.time[rows])
        return moved

    def without(self, rows: Bools, fault: Fault) -> Self:
        """The same with these readings set aside. Those already set aside keep their reason."""
        if not rows.any():
            return self
        faults = self.fault.copy()
        faults[rows & (faults == 0)] = fault
        return replace(self, value=np.where(rows, np.nan, self.value), fault=faults)

    def rejected(self, rows: Bools, fault: Fault) -> Self:
        """As `without`, where the whole channel is wrong: that outweighs other faults."""
        faults = np.where(rows & (self.fault != Fault.ERROR_TEXT), np.uint8(fault), self.fault)
        return replace(self, value=np.where(rows, np.nan, self.value), fault=faults)

    def at(self, time: Ints) -> Floats:
        """The reading that stands at each of these times."""
        if time is self.time:
            return self.value
        rows = np.searchsorted(self.time, time, side="right") - 1
        return np.where((rows >= 0) & (time < self.end[rows]), self.along(rows, time), np.nan)

    def bears_on(self, other: "Trace") -> bool:
        """Whether they are two channels that see the same pump."""
        return self.key != other.key and (self.pump == other.pump or None in (self.pump, other.pump))


def read_traces(station: Station, readings: Readings) -> list[Trace]:
    """One trace for each mapped channel that has a reading."""
    found = [
        (pump, role, channel, readings[channel.column])
        for pump, role, channel in station.all_channels()
        if channel.column in readings and len(readings[channel.column].time)
    ]
    clocks = _Clocks(station, readings)
    traces = []
    for pump, role, channel, series in found:
        channels = station.pump(pump).channels if pump else station.channels
        unit = None if role == "running" else channels.unit_of(role)
        value = converted(series.value, channel, unit, station, pump)
        traces.append(clocks.trace(pump, role, channel, unit, series, value))
    return traces


def read_variables(station: Station, readings: Readings) -> dict[str, Trace]:
    """One trace for each independent variable that has a reading."""
    clocks, traces = _Clocks(station, readings), {}
    for name, variable in station.variables.items():
        if (series := readings.get(variable.column)) and len(series.time):
            value = series.value * variable.scale + variable.offset
            traces[name] = clocks.trace(
                None, "variable", Channel(column=variable.column), None, series, value
            )
    return traces


def unit_factor(unit: Unit, station: Station, pump: str | None) -> float:
    """From a logged unit to a trace's."""
    if unit.dimension in (Dimension.FREQUENCY, Dimension.ROTATION):
        settings = station.pump(pump) if pump else station.pumps[0]
        return settings.relative_speed(Quantity(unit.factor, unit.dimension))
    return station.system.head_m(Quantity(unit.factor, unit.dimension))


def unit_zero(unit: Unit, station: Station) -> float:
    """A trace's value where the log says 0."""
    return -station.system.head_m(Quantity(STANDARD_ATMOSPHERE_KPA, Dimension.PRESSURE)) * unit.absolute


def converted(
    logged: Floats, channel: Channel, unit: Unit | None, station: Station, pump: str | None
) -> Floats:
    factor, zero = (unit_factor(unit, station, pump), unit_zero(unit, station)) if unit else (1.0, 0.0)
    gain, offset = channel.scale * factor, channel.offset * factor + zero
    with np.errstate(over="ignore"):
        return logged if (gain, offset) == (1, 0) else logged * gain + offset


class _Clocks:
    """The times of each series. Columns of one file share theirs, which saves working them out again."""

    def __init__(self, station: Station, readings: Readings) -> None:
        self._known: list[tuple[Series, tuple[Ints, Ints, int]]] = []
        self._timezone, channels = station.timezone, [channel for *_, channel in station.all_channels()]
        self._all = [
            readings[c.column] for c in channels if c.column in readings and len(readings[c.column].time)
        ]
        amounts = [c.column for c in channels if c.per_interval]
        amounts += [v.column for v in station.variables.values() if v.per_interval]
        self._with_amounts = {readings[column].source for column in amounts if column in readings}

    def trace(
        self, pump: str | None, role: str, channel: Channel, unit: Unit | None, series: Series, value: Floats
    ) -> Trace:
        time, end, step_us = self._of(series)
        fault = np.isnan(value).view(np.uint8) * np.uint8(Fault.ERROR_TEXT)
        return Trace(pump, role, channel, unit, series, time, end, value, fault, step_us)

    def _of(self, series: Series) -> tuple[Ints, Ints, int]:
        time = microseconds(series)
        if series.hold_s is not None:
            step_us = round_step_us(np.median(np.diff(time)) if len(time) > 1 else np.inf)
            return time, held_ends(time, series.hold_s, self._log_end), step_us
        for twin, clock in self._known:
            if np.array_equal(clock[0], time) and _ends_alike(twin, series):
                return clock
        end = reading_ends(
            time, _LONE_STEP_US, series.source in self._with_amounts, series.missing_is_stopped
        )
        if (end - time).min() >= SHORTEST_DAY_US:
            end = on_calendar(time, end, self._timezone)
        if series.end is not None:
            stated = np.minimum(
                series.end.astype("datetime64[us]").view(np.int64), np.append(time[1:], 2**62)
            )
            end = np.where(stated > time, stated, end)  # NaT is the lowest of all times
        self._known.append((series, (time, end, usual_step_us(time, end))))
        return self._known[-1][1]

    @cached_property
    def _log_end(self) -> int:
        """The end of the last interval of any channel."""
        tails = [(microseconds(series)[-9:], series.hold_s is None) for series in self._all]
        return max(int(reading_ends(time, 1)[-1] if timed else time[-1] + 1) for time, timed in tails)


def _ends_alike(one: Series, other: Series) -> bool:
    if one.end is None or other.end is None:
        return one.end is other.end and one.missing_is_stopped == other.missing_is_stopped
    return np.array_equal(one.end, other.end, equal_nan=True)


def microseconds(series: Series) -> Ints:
    return series.time.astype("datetime64[us]", copy=False).view(np.int64)
