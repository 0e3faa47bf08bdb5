"""Adding a wet well's inflow to the signals, and their flow where there is no meter."""

from dataclasses import replace

import numpy as np

from pumpanalytics.findings import Refusal
from pumpanalytics.outputs import StageOutput
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.signals import wet_well
from pumpanalytics.signals.columns import Column, Columns
from pumpanalytics.signals.events import Spans, spans_of
from pumpanalytics.signals.runs import SECOND_US
from pumpanalytics.signals.states import station_state
from pumpanalytics.signals.steadiness import settled
from pumpanalytics.signals.types import Signals, is_logged
from pumpanalytics.text import say

_LEAST_MEASURED = 0.2  # of the running steps


def with_wet_well(signals: Signals, columns: Columns) -> tuple[Signals, StageOutput, list[Spans]]:
    area_m2, grid = columns.station.system.wet_well_area_m2, columns.grid
    level = columns.find(None, "suction_level")
    if level is None or area_m2 is None:
        return signals, StageOutput(), []
    output, spans = StageOutput(), []
    if not any(column.trace.role in ("flow", "volume") for column in columns):
        signals, output = _with_flow(signals, level, area_m2, columns)
        if signals.flow_estimated:
            lost = np.isnan(signals.flow_m3h) & (level.fault == 0)
            spans = [spans_of("unmeasured", level.trace, lost, grid.time, grid.end)]
    inflow = wet_well.inflow_m3h(
        level.value, signals.flow_m3h, area_m2, grid, level.trace.step_us / SECOND_US
    )
    return replace(signals, inflow_m3h=inflow), output, spans


def _with_flow(
    signals: Signals, level: Column, area_m2: float, columns: Columns
) -> tuple[Signals, StageOutput]:
    grid, pumps = columns.grid, signals.pumps
    running: list[Floats] = [pump.running for pump in pumps]
    if any(np.isnan(share).mean() > 0.05 and not (share > 0).any() for share in running):
        running = [_any_running(level, columns)]
        if len(pumps) == 1:
            speed = np.where(pumps[0].has_drive & (running[0] > 0), np.nan, np.ceil(running[0]))
            pumps = (replace(pumps[0], running=running[0], speed=speed, steady=settled(running[0], grid)),)
    driven = np.logical_or.reduce([pump.has_drive & (pump.running != 0) for pump in pumps])
    flow, measured = wet_well.outflow_m3h(level.value, running, driven, area_m2, grid)
    ran = np.logical_or.reduce([share > 0 for share in running])
    if np.count_nonzero(measured) <= _LEAST_MEASURED * np.count_nonzero(ran & ~driven) or not measured.any():
        reason = say(
            "The flow cannot be told from the level '{column}': that takes several readings while the well "
            "fills with all pumps stopped, and several while it is pumped down. Log the level and each "
            "pump's status every minute or oftener, or measure the flow.",
            column=level.trace.channel.column,
        )
        return signals, StageOutput(refusals=[Refusal("no_flow_from_level", reason)])
    alone = sum((pump.running == 0).view(np.uint8) for pump in pumps) == len(pumps) - 1
    pumps = tuple(
        replace(
            pump,
            flow_m3h=np.where(pump.running == 0, 0.0, np.where(alone & (pump.running > 0), flow, np.nan)),
            steady=pump.steady & measured,
        )
        for pump in pumps
    )
    note = say(
        "There is no flow meter, so flow is worked out from the rise and fall of the level in a wet well of "
        "{area:number} m². Every flow, volume and efficiency is off by as much as that area is.",
        area=area_m2,
    )
    return replace(signals, flow_m3h=flow, pumps=pumps, flow_estimated=True), StageOutput(assumptions=[note])


def _any_running(level: Column, columns: Columns) -> Floats:
    """Where not every pump's state is logged: by the station's own channels, or else by the level."""
    overall = station_state(columns)
    return overall if is_logged(overall) else wet_well.running_from_level(level.value, columns.grid)
