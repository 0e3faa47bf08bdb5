"""When each pump ran, for how much of each step, and how fast."""

from dataclasses import dataclass, replace

import numpy as np

from pumpanalytics.physics.arrays import Bools, Floats
from pumpanalytics.signals.columns import Columns
from pumpanalytics.signals.grid import Grid, resample
from pumpanalytics.signals.meters import Meter, find_meter
from pumpanalytics.signals.runs import DAY_US, first_known, full_scale, quantile
from pumpanalytics.signals.traces import unit_factor
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.pump import PumpSettings

NO_FLOW = 0.04  # of a high reading: less is a meter's noise about zero
_NO_POWER = 0.025  # likewise, above what the panel draws while the pump is stopped
_NO_SPEED = 0.05  # of rated
_MOST_NOISE = {"power": 5.0, "flow": 50.0}  # kW and m3/h: a meter that reads more has seen its pump run
_WHOLE_STEP = 0.92  # a step with this share of its neighbour's power ran throughout


@dataclass(frozen=True)
class Witnesses:
    """What each kind of channel says of one pump or station: 1 running, 0 stopped, NaN nothing."""

    status: Floats
    power: Floats
    speed: Floats
    flow: Floats


@dataclass(frozen=True)
class State:
    running: Floats
    speed: Floats
    has_drive: Bools
    witnesses: Witnesses
    drive_undeclared: bool = False
    cycles_within_steps: bool = False


def pump_state(columns: Columns, pump: PumpSettings, station_running: Floats | None) -> State:
    """`station_running` is what the channels of a station with several pumps say of them all."""
    grid = columns.grid
    has_drive = declared_drive(columns.station, pump, grid)
    power, flow = _electric(columns, pump.id), find_meter(columns, pump.id, "flow")
    own_speed = columns.value(pump.id, "speed")
    witnesses = _witnesses(columns, pump.id, power, flow, _turning(own_speed, has_drive, grid))
    running = _verdict(witnesses, grid)
    if station_running is not None:
        running = first_known(running, np.where(station_running == 0, 0.0, np.nan))
    logged_speed = own_speed if columns.find(pump.id, "speed") else _common_speed(columns, pump, has_drive)
    undeclared = _varies_without_drive(logged_speed, running, has_drive, grid)
    if undeclared:
        has_drive = has_drive | (np.arange(len(grid)) >= np.argmax(logged_speed > _NO_SPEED))
    finer = _finer_shares(columns, pump.id) if witnesses.status is grid.unknown else None
    unaided = witnesses.status is grid.unknown and finer is None
    cycling = _cycle_shares(power, flow, running, has_drive) if unaided else None
    gauge = power.telling if power else flow.telling if flow else own_speed
    if finer is not None:
        running = np.where(finer > 0, finer * np.ceil(running), running)
    else:
        running = _with_part_steps(running, gauge, grid) if cycling is None else cycling
    speed = _speed(logged_speed, running, has_drive)
    return State(running, speed, has_drive, witnesses, undeclared, cycling is not None)


def station_witnesses(columns: Columns) -> Witnesses:
    power, flow = _electric(columns, None), find_meter(columns, None, "flow")
    return _witnesses(columns, None, power, flow, columns.grid.unknown)


def station_state(columns: Columns) -> Floats:
    """Whether any pump ran, by the station's own channels."""
    return _verdict(station_witnesses(columns), columns.grid)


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
    return Meter(current, current.value, full_scale(current.value)) if current else None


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


def _witnesses(
    columns: Columns, pump: str | None, power: Meter | None, flow: Meter | None, turning: Floats
) -> Witnesses:
    unknown = columns.grid.unknown
    status = columns.value(pump, "running")
    flowing = _above(flow.telling, NO_FLOW * _scale(columns, pump, flow, "flow")) if flow else unknown
    if power is None:
        return Witnesses(status, unknown, turning, flowing)
    scale = _scale(columns, pump, power, "power")
    standby = _standby(power.telling, scale, first_known(status, flowing, turning))
    drawing = _above(power.telling, standby + _NO_POWER * scale)
    if status is not unknown:  # a heater or a fan, on a stopped pump's meter
        drawing[(status == 0) & (flowing != 1) & (power.telling < 0.25 * scale)] = 0
    return Witnesses(status, drawing, turning, flowing)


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


def _standby(power: Floats, scale: float, others: Floats) -> float:
    """What the panel, heaters and lights draw while the pump is stopped."""
    low = power < 0.25 * scale
    stopped = low & (others == 0)
    if not stopped.any():
        # With no other witness, it is a cluster of low readings that lies well apart from the rest.
        floor = quantile(np.where(low & np.isnan(others), power, np.nan), 0.5)
        apart = np.count_nonzero(low & (np.abs(power - floor) > 0.3 * floor)) < 0.2 * np.count_nonzero(low)
        return 1.3 * floor if floor > 0 and apart else 0.0
    return max(1.5 * quantile(power[stopped], 0.5), 0.0)


def _verdict(witnesses: Witnesses, grid: Grid) -> Floats:
    """The majority decides, and in a tie the most direct witness."""
    ranked = [witnesses.power, witnesses.status, witnesses.speed, witnesses.flow]
    heard = [witness for witness in ranked if witness is not grid.unknown]
    verdict = first_known(*heard, grid.unknown)
    if len(heard) > 2:
        lead = sum((witness > 0).view(np.int8) - (witness == 0).view(np.int8) for witness in heard)
        verdict = np.where(lead == 0, verdict, lead > 0)
    if witnesses.status is not grid.unknown:  # a status that is logged more often gives the share itself
        verdict = np.where((verdict > 0) & (witnesses.status > 0), witnesses.status, verdict)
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


def throughout(running: Floats, grid: Grid) -> Bools:
    """The steps in which the pump ran, as it did in the steps on either side."""
    on, off = running >= 1 - 1e-9, running < 1 - 1e-9
    on[1:] &= ~(off[:-1] & grid.follows[1:])
    on[:-1] &= ~(off[1:] & grid.follows[1:])
    return on


def _varies_without_drive(speed: Floats, running: Floats, has_drive: Bools, grid: Grid) -> bool:
    if speed is grid.unknown or has_drive.all():
        return False
    logged = throughout(running, grid) & ~has_drive & (speed > _NO_SPEED)
    return bool(np.count_nonzero(logged & (speed < 0.94)) > 0.05 * np.count_nonzero(logged))


def _finer_shares(columns: Columns, pump: str) -> Floats | None:
    """The share of each step that a pump ran, from a channel that is read several times in it."""
    for role in ("power", "current", "flow"):
        column = columns.find(pump, role)
        if column and 2 * column.trace.step_us <= columns.grid.step_us:
            trace = column.trace
            return resample(replace(trace, value=_above(trace.value, 0.2 * trace.scale)), columns.grid)[0]
    return None


def _cycle_shares(
    power: Meter | None, flow: Meter | None, running: Floats, has_drive: Bools
) -> Floats | None:
    """The running shares of a fixed-speed pump that starts and stops within most steps, if it does.

    Its mean power is then in proportion to its mean flow, which on a pump's own curve it never is.
    """
    if power is None or flow is None:
        return None
    steps = np.flatnonzero(
        (running > 0) & ~has_drive & (flow.value > NO_FLOW * flow.scale) & (power.value > 0)
    )
    if len(steps) < 24:
        return None
    steps = steps[:: len(steps) // 5000 + 1]
    kw, m3h = power.value[steps], flow.value[steps]
    full_kw, high_m3h = quantile(kw, 0.99), quantile(m3h, 0.99)
    part = m3h < 0.7 * high_m3h
    if part.mean() < 0.4 or abs(np.median(kw[part] / m3h[part]) * high_m3h / full_kw - 1) > 0.1:
        return None
    # The longest runs in the log show the power of a whole step only if many steps share it.
    top, next_band = np.mean(kw > 0.93 * full_kw), np.mean((kw > 0.83 * full_kw) & (kw <= 0.9 * full_kw))
    if top < max(0.05, 2 * next_band):
        return np.where(has_drive, running, np.nan)
    shares = np.where(power.value > _WHOLE_STEP * full_kw, 1.0, power.value / full_kw)
    return np.where((running > 0) & ~has_drive, shares, running)


def _with_part_steps(running: Floats, gauge: Floats, grid: Grid) -> Floats:
    """In a step next to a stop, the share that it ran is its mean power over that of a whole step."""
    inside = throughout(running, grid)
    edges = np.flatnonzero((running == 1) & ~inside)
    if not len(edges) or gauge is grid.unknown:
        return running
    whole = np.flatnonzero(inside & (gauge > 0))
    if len(whole):
        after = np.searchsorted(whole, edges).clip(max=len(whole) - 1)
        before = (after - 1).clip(min=0)
        nearest = np.where(edges - whole[before] < whole[after] - edges, whole[before], whole[after])
        share = gauge[edges] / gauge[nearest]
    else:
        share = gauge[edges] / max(quantile(gauge[edges], 0.9), 1e-9)
    part = (share < _WHOLE_STEP) & (share > _NO_POWER)
    running = running.copy()
    running[edges[part]] = share[part]
    return running


def _speed(logged: Floats, running: Floats, has_drive: Bools) -> Floats:
    speed = np.where(running > 0, 1.0, running)
    if has_drive.any():
        driven = has_drive & (running > 0)
        # A step's mean speed includes the time that the pump stood still.
        shown, share = logged[driven], running[driven]
        shown = np.where(shown < 1.05 * share, shown / share, shown)
        speed[driven] = np.where(shown > _NO_SPEED, shown, np.nan)
    return speed
