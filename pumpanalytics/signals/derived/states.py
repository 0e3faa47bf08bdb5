"""When each pump ran, for how much of each step, and how fast."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pumpanalytics.core.calendar import DAY_US
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import full_scale, quantile
from pumpanalytics.core.run_lengths import widen
from pumpanalytics.core.unknowns import first_known
from pumpanalytics.physics.arrays import Bools, Floats
from pumpanalytics.signals.channels.columns import Columns
from pumpanalytics.signals.channels.grid import Grid, resample
from pumpanalytics.signals.channels.meters import Meter, find_meter
from pumpanalytics.signals.channels.traces import unit_factor
from pumpanalytics.signals.derived.part_steps import (
    cycle_shares,
    shares_from_speed,
    throughout,
    with_part_steps,
)
from pumpanalytics.signals.types import SLOWED
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.pump import PumpSettings

NO_FLOW = 0.04  # of a high reading: less is a meter's noise about zero
MOST_STANDBY = 0.25  # of a high reading: no panel, heater or fan draws more
_NO_POWER = 0.025  # likewise, above what the panel draws while the pump is stopped
_SHUT_OFF_LOAD = 0.3  # of the highest load at that speed: no centrifugal pump draws less
_NO_SPEED = 0.05  # of rated
_MOST_NOISE = {"power": 5.0, "flow": 50.0}  # kW and m3/h: a meter that reads more has seen its pump run


@frozen
class RunIndications:
    """What each kind of channel says of one pump or station: 1 running, 0 stopped, NaN nothing."""

    status: Floats
    power: Floats
    speed: Floats
    flow: Floats


@frozen
class State:
    running: Floats
    speed: Floats
    has_drive: Bools
    indications: RunIndications
    drive_undeclared: bool = False
    cycles_within_steps: bool = False


def pump_state(columns: Columns, pump: PumpSettings, station_running: Floats | None) -> State:
    """`station_running` is what the channels of a station with several pumps say of them all."""
    grid = columns.grid
    has_drive = declared_drive(columns.station, pump, grid)
    power, flow = _electric(columns, pump.id), find_meter(columns, pump.id, "flow")
    own_speed = columns.value(pump.id, "speed")
    indications = _indications(columns, pump.id, power, flow, _turning(own_speed, has_drive, grid))
    running = _verdict(indications, grid)
    if station_running is not None:
        running = first_known(running, np.where(station_running == 0, 0.0, np.nan))
    logged_speed = own_speed if columns.find(pump.id, "speed") else _common_speed(columns, pump, has_drive)
    by_speed = shares_from_speed(own_speed, _own_kw(columns, power, own_speed), running, has_drive)
    undeclared = by_speed is None and _varies_without_drive(logged_speed, running, has_drive, grid)
    if pump.id in columns.driven:
        undeclared, by_speed, has_drive = True, None, np.ones_like(has_drive)
    elif undeclared:
        has_drive = has_drive | (np.arange(len(grid)) >= np.argmax(logged_speed > _NO_SPEED))
    status = columns.find(pump.id, "running")
    exact = status is not None and (status.trace.held or 2 * status.trace.step_us <= grid.step_us)
    finer = _finer_shares(columns, pump.id) if status is None else None
    unaided = not exact and finer is None and by_speed is None
    cycling = _cycling(columns, power, flow, running, has_drive) if unaided else None
    gauge = power.momentary if power else flow.momentary if flow else own_speed
    if finer is not None:
        running = np.where(finer > 0, finer * np.ceil(running), running)
    else:
        running = with_part_steps(running, gauge, has_drive, grid)
        if (shares := cycling if by_speed is None else by_speed) is not None:
            running = np.where(has_drive, running, shares)
    if station_running is not None and power is None and flow is None and not exact:
        running = _with_station_edges(columns, running, station_running, has_drive)
    speed = _speed(logged_speed, running, has_drive)
    return State(running, speed, has_drive, indications, undeclared, cycling is not None)


def station_indications(columns: Columns) -> RunIndications:
    power, flow = _electric(columns, None), find_meter(columns, None, "flow")
    return _indications(columns, None, power, flow, columns.grid.unknown)


def station_state(columns: Columns) -> Floats:
    """Whether any pump ran, by the station's own channels."""
    return _verdict(station_indications(columns), columns.grid)


def with_unseen_runs(columns: Columns, states: Mapping[str, State]) -> dict[str, State]:
    """A status misses a run that is short beside the step, but the station's flow and power both show it.

    Which of the pumps with no meter of their own ran is then unknown.
    """
    blind = [pump for pump, state in states.items() if state.indications.power is columns.grid.unknown]
    if len(states) == 1 or not blind:
        return dict(states)
    seen = station_indications(columns)
    unseen = np.logical_and.reduce(
        [seen.power == 1, seen.flow == 1, *(s.running == 0 for s in states.values())]
    )
    hidden = np.where(unseen, np.nan, 0.0)
    return {
        pump: replace(s, running=s.running + hidden, speed=s.speed + hidden) if pump in blind else s
        for pump, s in states.items()
    }


def declared_drive(station: Station, pump: PumpSettings, grid: Grid) -> Bools:
    """A retrofit that names neither a plan nor drives may have given any pump one."""
    retrofit = station.retrofit
    if pump.drive or retrofit is None:
        return np.full(len(grid), pump.drive)
    unspecified = retrofit.drives is None and retrofit.scenario is None
    if not unspecified and pump.id not in station.retrofitted_pumps:
        return np.zeros(len(grid), dtype=bool)
    last_day = int(np.datetime64(retrofit.baseline.last, "D").astype(np.int64))
    return grid.local_time >= (last_day + 1) * DAY_US


def _electric(columns: Columns, pump: str | None) -> Meter | None:
    """Power, or failing that the bare current, which shows the state just as well."""
    if meter := find_meter(columns, pump, "power"):
        return meter
    current = columns.find(pump, "current")
    return Meter(current, current.value) if current else None


def _above(values: Floats, threshold: float) -> Floats:
    verdict = (values > threshold).astype(np.float64)
    verdict[np.isnan(values)] = np.nan
    return verdict


def _turning(speed: Floats, has_drive: Bools, grid: Grid) -> Floats:
    """Where there is no drive yet, a speed of zero says nothing."""
    if speed is grid.unknown:
        return speed
    turning = _above(speed, _NO_SPEED)
    if not (turning[~has_drive] == 1).any():
        turning[~has_drive] = np.nan
    return turning


def _indications(
    columns: Columns, pump: str | None, power: Meter | None, flow: Meter | None, turning: Floats
) -> RunIndications:
    unknown = columns.grid.unknown
    status = columns.value(pump, "running")
    flowing = _above(flow.momentary, NO_FLOW * _scale(columns, pump, flow, "flow")) if flow else unknown
    if power is None:
        return RunIndications(status, unknown, turning, flowing)
    scale = _scale(columns, pump, power, "power")
    kw, others = power.momentary, first_known(status, flowing, turning)
    drawing = _above(kw, _standby(kw, scale, others, flowing) + _NO_POWER * scale)
    if turning is not unknown and ((drawing == 0) & (turning == 1)).any():
        slow = (
            _fits_speed(kw / max(scale, 1e-9), columns.value(pump, "speed"), flowing)
            & (turning == 1)
            & (status != 0)
        )
        drawing = _above(kw, _standby(kw, scale, np.where(slow, 1.0, others), flowing) + _NO_POWER * scale)
        drawing[slow] = 1
    if status is not unknown:  # a heater or a fan, on a stopped pump's meter
        drawing[(status == 0) & (flowing != 1) & (kw < MOST_STANDBY * scale)] = 0
    return RunIndications(status, drawing, turning, flowing)


def _fits_speed(load: Floats, speed: Floats, flowing: Floats) -> Bools:
    """Power falls with the cube of the speed, so a slow pump draws as little as a panel does on standby.

    With no flow the speed may be a setpoint that stays on, so the load must then be plainly that of shut-off.
    """
    share = speed / max(full_scale(speed), _NO_SPEED)
    full_load = share * share * share
    at_shut_off = (load > _NO_POWER) & (load < full_load + _NO_POWER)
    fits: Bools = (load > _SHUT_OFF_LOAD * full_load) & ((flowing == 1) | at_shut_off)
    return fits


def _scale(columns: Columns, pump: str | None, meter: Meter, quantity: str) -> float:
    """A high reading, or the size that one would have, for a pump that logs only noise as it never ran."""
    role = meter.column.trace.role
    if pump is None or len(columns.station.pumps) == 1 or meter.scale > _MOST_NOISE[quantity]:
        return meter.scale
    settings = columns.station.pump(pump)
    rated = settings.motor_power_kw if quantity == "power" else settings.rated_flow_m3h
    if rated and role != "current":
        return max(meter.scale, 0.5 * rated)
    return max(meter.scale, *(0.2 * other.trace.scale for other in columns if other.trace.role == role))


def _standby(power: Floats, scale: float, others: Floats, flowing: Floats) -> float:
    """What the panel, heaters and lights draw while the pump is stopped."""
    low = power < MOST_STANDBY * scale
    stopped = low & (others == 0)
    if not stopped.any():
        # With no other indication, it is a cluster of low readings that lies well apart from the rest.
        floor = quantile(np.where(low & np.isnan(others), power, np.nan), 0.5)
        apart = np.count_nonzero(low & (np.abs(power - floor) > 0.3 * floor)) < 0.2 * np.count_nonzero(low)
        return 1.3 * floor if floor > 0 and apart else 0.0
    if (dry := stopped & (flowing == 0)).any():  # a status of 0 may stand for a step that holds a short run
        stopped = dry
    return max(1.5 * quantile(power[stopped], 0.5), 0.0)


def _verdict(indications: RunIndications, grid: Grid) -> Floats:
    """The majority decides, and in a tie the most direct indication."""
    ranked = [indications.power, indications.status, indications.speed, indications.flow]
    heard = [indication for indication in ranked if indication is not grid.unknown]
    verdict = first_known(*heard, grid.unknown)
    if len(heard) > 2:
        lead = sum((indication > 0).view(np.int8) - (indication == 0).view(np.int8) for indication in heard)
        verdict = np.where(lead == 0, verdict, lead > 0)
    if indications.status is not grid.unknown:  # a status that is logged more often gives the share itself
        verdict = np.where((verdict > 0) & (indications.status > 0), indications.status, verdict)
    return verdict


def _common_speed(columns: Columns, pump: PumpSettings, has_drive: Bools) -> Floats:
    """A station's one speed channel is that of all its driven pumps."""
    column = columns.find(None, "speed")
    if column is None or column.trace.unit is None:
        return columns.grid.unknown
    unit, station = column.trace.unit, columns.station
    speed = column.value * (unit_factor(unit, station, pump.id) / unit_factor(unit, station, None))
    any_declared = any(other.drive for other in station.pumps) or station.retrofit is not None
    return np.where(has_drive, speed, np.nan) if any_declared else speed


def _varies_without_drive(speed: Floats, running: Floats, has_drive: Bools, grid: Grid) -> bool:
    if speed is grid.unknown or has_drive.all():
        return False
    logged = throughout(running, grid) & ~has_drive & (speed > _NO_SPEED)
    return bool(np.count_nonzero(logged & (speed < SLOWED)) > 0.05 * np.count_nonzero(logged))


def _finer_shares(columns: Columns, pump: str) -> Floats | None:
    """The share of each step that a pump ran, from a channel that is read several times in it."""
    for role in ("power", "current", "flow"):
        column = columns.find(pump, role)
        if column and 2 * column.trace.step_us <= columns.grid.step_us:
            trace = column.trace
            return resample(replace(trace, value=_above(trace.value, 0.2 * trace.scale)), columns.grid)[0]
    return None


def _with_station_edges(columns: Columns, running: Floats, overall: Floats, has_drive: Bools) -> Floats:
    """Where the whole station starts or stops, its meter shows how long a pump with none of its own ran."""
    meter = _electric(columns, None) or find_meter(columns, None, "flow")
    if meter is None or not (overall == 0).any():
        return running
    shares = with_part_steps(overall, meter.momentary, has_drive, columns.grid)
    return np.where((shares > 0) & (shares < 1) & widen(running > 0, 1, 1), shares, running)


def _own_kw(columns: Columns, power: Meter | None, speed: Floats) -> Floats:
    """A pump's power or, with one meter for all, the station's in the steps where it alone turned."""
    if power:
        return power.value
    if speed is columns.grid.unknown or (main := _electric(columns, None)) is None:
        return columns.grid.unknown
    speeds = np.nansum([columns.value(pump.id, "speed") for pump in columns.station.pumps], axis=0)
    return np.where(speeds - speed < _NO_SPEED, main.value, np.nan)


def _cycling(
    columns: Columns, power: Meter | None, flow: Meter | None, running: Floats, has_drive: Bools
) -> Floats | None:
    """Pumps that share a flow meter are each given the part of it that their power suggests."""
    if has_drive.all() or (meter := flow or find_meter(columns, None, "flow")) is None:
        return None
    m3h = np.where(meter.value > NO_FLOW * meter.scale, meter.value, np.nan)
    if power is None:
        # The steps of a station that stages its pumps would pass for parts of a step.
        wet_well = columns.station.system.wet_well_area_m2 is not None
        main = _electric(columns, None) if wet_well and flow is None else None
        shares = cycle_shares(main.value, m3h, np.ones(len(m3h)), has_drive) if main else None
        return None if shares is None else np.where((running > 0) | np.isnan(shares), shares, running)
    if flow is None:
        meters = [_electric(columns, pump.id) for pump in columns.station.pumps]
        total = sum(meter.value for meter in meters if meter)
        m3h = m3h * power.value / np.maximum(total, 1e-9)
    return cycle_shares(power.value, m3h, running, has_drive)


def _speed(logged: Floats, running: Floats, has_drive: Bools) -> Floats:
    speed = np.where(running > 0, 1.0, running)
    if has_drive.any():
        driven = has_drive & (running > 0)
        np.copyto(speed, logged, where=driven)
        # A step's mean speed includes the time that the pump stood still.
        part = np.flatnonzero(driven & (running != 1))
        speed[part] /= np.where(speed[part] < 1.05 * running[part], running[part], 1)
        speed[driven & (speed <= _NO_SPEED)] = np.nan
    return speed
