"""From channels on the grid to the station's and each pump's signals."""

from collections.abc import Iterator, Mapping

import numpy as np

from pumpanalytics.core.calendar import HOUR_US, SECOND_US
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.run_lengths import mark
from pumpanalytics.core.unknowns import first_known
from pumpanalytics.physics.arrays import Bools, Floats
from pumpanalytics.signals.channels.columns import Columns
from pumpanalytics.signals.channels.meters import Meter, current_assumptions, find_meter, station_meters
from pumpanalytics.signals.derived.heads import derive_heads
from pumpanalytics.signals.derived.part_steps import hidden_stops
from pumpanalytics.signals.derived.states import NO_FLOW, State, pump_state, station_state, with_unseen_runs
from pumpanalytics.signals.derived.steadiness import settled, sudden_changes, undisturbed
from pumpanalytics.signals.types import Assumption, PumpSignals, Signals


@frozen
class Assembly:
    signals: Signals
    states: Mapping[str, State]
    stopped: Bools  # every pump is known to have stood still
    assumptions: list[Assumption]


@frozen
class _Shared:
    """Flow or power, for the station and for each pump."""

    total: Floats
    of_pump: dict[str, Floats]
    meters: dict[str, Meter | None]  # the one that each pump's value comes from
    spread: Bools


def assemble(columns: Columns, synchronous: Bools) -> Assembly:
    """No step is steady unless it is `synchronous`: the loggers' clocks agree there."""
    station, grid = columns.station, columns.grid
    overall = station_state(columns) if len(station.pumps) > 1 else None
    states = with_unseen_runs(
        columns, {pump.id: pump_state(columns, pump, overall) for pump in station.pumps}
    )
    running = {pump: state.running for pump, state in states.items()}
    stopped = np.logical_and.reduce([share == 0 for share in running.values()])
    flow, power = (_share_out(columns, quantity, running, stopped) for quantity in ("flow", "power"))
    heads = derive_heads(columns, flow.total, flow.of_pump, running)
    pumps = []
    for pump, state in states.items():
        meter = power.meters[pump]
        signals = PumpSignals(
            id=pump,
            running=state.running,
            speed=state.speed,
            flow_m3h=flow.of_pump[pump],
            power_kw=power.of_pump[pump],
            head_m=heads.of_pump[pump],
            steady=_steady(columns, pump, states, flow, power) & synchronous,
            has_drive=state.has_drive,
            power_after_drive=bool(meter and meter.column.trace.channel.after_drive),
            power_estimated=bool(meter and meter.estimated),
        )
        pumps.append(signals)
    whole = Signals(
        timezone=grid.timezone,
        step_s=grid.step_us / SECOND_US,
        time=grid.time.view("datetime64[us]"),
        local_time=grid.local_time.view("datetime64[us]"),
        flow_m3h=flow.total,
        power_kw=power.total,
        head_m=heads.head_m,
        suction_head_m=heads.suction_m,
        discharge_head_m=heads.discharge_m,
        delivery_head_m=heads.delivery_m,
        static_head_m=heads.static_m,
        delivery_level_m=next((c.value for c in columns if c.trace.role == "delivery_level"), grid.unknown),
        inflow_m3h=grid.unknown,
        spread=flow.spread | power.spread,
        power_blurred=power.spread | _in_long_readings(columns),
        bypass_m3h=sum((c.bypass for c in columns if c.bypass is not None), np.broadcast_to(0.0, len(grid))),
        head_basis=heads.basis,
        pumps=tuple(pumps),
    )
    notes = [*heads.assumptions, *current_assumptions(columns), *_assumptions(states, power)]
    if any(column.trace.paused is not None for column in columns):
        notes.append(Assumption("pauses_are_stops"))
    return Assembly(whole, states, stopped, notes)


def _in_long_readings(columns: Columns) -> Bools:
    """The steps whose power comes from a reading of more than an hour."""
    time, blurred = columns.grid.time, np.zeros(len(columns.grid), dtype=np.bool_)
    for trace in (meter.column.trace for meter in station_meters(columns, "power")):
        if not trace.held:
            long = np.flatnonzero(trace.end - trace.time > 1.5 * HOUR_US)  # an hourly logger may be late
            long = long[trace.value[long] > 0]
            blurred |= mark(
                len(time), *(np.searchsorted(time, ends[long]) for ends in (trace.time, trace.end))
            )
    return blurred


def _share_out(columns: Columns, quantity: str, running: Mapping[str, Floats], stopped: Bools) -> _Shared:
    unknown = columns.grid.unknown
    main = find_meter(columns, None, quantity)
    own = {pump: _own_meter(columns, pump, quantity, main) for pump in running}
    meters = {pump: meter or main for pump, meter in own.items()}
    spread = np.zeros(len(unknown), dtype=bool)
    for meter in [main] if main else own.values():
        if meter and meter.spread is not None:
            spread |= meter.spread
    if not any(meters.values()):
        return _Shared(unknown, dict.fromkeys(running, unknown), meters, spread)
    total = _reading(main, quantity, stopped) if main else unknown
    if len(running) == 1 and main is next(iter(own.values())):
        return _Shared(total, dict.fromkeys(running, total), meters, spread)
    of_pump = {}
    for pump, meter in own.items():
        value = _reading(meter, quantity, running[pump] == 0) if meter else unknown
        of_pump[pump] = np.where(np.isnan(value) & (running[pump] == 0), 0.0, value)
    if quantity == "flow" and columns.station.system.arrangement == "series":
        total = first_known(total, *(np.where(running[p] > 0, v, np.nan) for p, v in of_pump.items()))
        total = np.where(stopped & np.isnan(total), 0.0, total)
        return _Shared(total, {p: first_known(v, total) for p, v in of_pump.items()}, meters, spread)
    if any(own.values()):
        total = first_known(total, sum(of_pump.values(), np.zeros(len(total))))
    others_stopped = sum((share == 0).view(np.uint8) for share in running.values()) == len(running) - 1
    for pump, value in of_pump.items():
        of_pump[pump] = np.where(np.isnan(value) & others_stopped & (running[pump] > 0), total, value)
    return _Shared(total, of_pump, meters, spread)


def _own_meter(columns: Columns, pump: str, quantity: str, main: Meter | None) -> Meter | None:
    meter = find_meter(columns, pump, quantity)
    return main if meter and main and meter.column is main.column else meter


def _reading(meter: Meter, quantity: str, stopped: Bools) -> Floats:
    """Nothing is negative, and a flow meter's noise about zero is no flow. Standby power counts."""
    value = np.maximum(meter.value, 0.0)
    if quantity == "flow" and meter.column.trace.role == "flow":
        value[stopped & (value <= NO_FLOW * meter.scale)] = 0.0
    return value


def _steady(columns: Columns, pump: str, states: Mapping[str, State], flow: _Shared, power: _Shared) -> Bools:
    grid, state = columns.grid, states[pump]
    steady = settled(state.running, state.has_drive, grid)
    own_flow = columns.find(pump, "flow", "volume") is not None
    if not own_flow:
        for other in states.keys() - {pump}:
            steady &= undisturbed(states[other].running, states[other].has_drive, grid)
            steady &= ~_turned_briefly(states[other])
    sources = [meter for meter in (flow.meters[pump], power.meters[pump]) if meter]
    for averaged in (meter.averaged for meter in sources if meter.averaged is not None):
        steady &= ~averaged
    gauges = [columns.find(owner, "head", "discharge_pressure") for owner in (pump, None)]
    for column in [*(meter.column for meter in sources), next(filter(None, gauges), None)]:
        if column and column.fresh is not None:
            steady &= column.fresh
    speed = state.speed if state.has_drive.any() else grid.unknown
    meter = power.meters[pump]
    if columns.station.system.has_storage and speed is not grid.unknown and meter and not meter.estimated:
        steady &= ~hidden_stops(
            speed, flow.of_pump[pump], power.of_pump[pump], steady & state.has_drive, grid
        )
    watched = [flow.of_pump[pump] if own_flow else flow.total, power.of_pump[pump], speed]
    return steady & ~sudden_changes(watched, steady, grid)


def _turned_briefly(state: State) -> Bools:
    """A mean speed shows a short run that the status missed, unless it is a setpoint that stays on."""
    stopped = state.running == 0
    turned: Bools = stopped & (state.indications.speed == 1)
    return turned & (np.count_nonzero(turned) < 0.5 * np.count_nonzero(stopped))


def _assumptions(states: Mapping[str, State], power: _Shared) -> Iterator[Assumption]:
    for pump, meter in power.meters.items() if any(power.meters.values()) else ():
        if meter is None and (states[pump].running != 0).any():
            yield Assumption("unmetered", pump)
    for pump, state in states.items():
        if state.drive_undeclared:
            yield Assumption("undeclared_drive", pump)
        if state.cycles_within_steps:
            yield Assumption("cycles_within_steps", pump)
