"""Adding a wet well's inflow to the signals, and their flow where there is no meter."""

from dataclasses import replace
from typing import Literal

import numpy as np

from pumpanalytics.core.calendar import SECOND_US
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import quantile
from pumpanalytics.core.unknowns import ratio
from pumpanalytics.physics.arrays import Bools, Floats
from pumpanalytics.physics.hydraulics import hydraulic_kw
from pumpanalytics.signals.channels.columns import Column, Columns
from pumpanalytics.signals.channels.traces import Trace
from pumpanalytics.signals.derived import wet_well
from pumpanalytics.signals.derived.states import station_state
from pumpanalytics.signals.derived.steadiness import settled
from pumpanalytics.signals.types import PumpSignals, Signals, is_logged

_LEAST_MEASURED = 0.2  # of the running steps
_HIGHEST_EFFICIENCY = 0.95  # wire to water: above it, the well's area is wrong


@frozen
class LevelFlow:
    """Whether the flow could be worked out from this level."""

    code: Literal["estimated", "no_cycles", "impossible"]
    level: Trace
    efficiency: float = np.nan  # that the flow would give, where that is impossible


def with_wet_well(signals: Signals, columns: Columns) -> tuple[Signals, LevelFlow | None]:
    area_m2, grid, outcome = columns.station.system.wet_well_area_m2, columns.grid, None
    level = columns.find(None, "suction_level")
    if level is None or area_m2 is None:
        return signals, None
    if not any(column.trace.role in ("flow", "volume") for column in columns):
        signals, outcome = _with_flow(signals, level, area_m2, columns)
    inflow = wet_well.inflow_m3h(
        level.value, signals.flow_m3h, area_m2, grid, level.trace.step_us / SECOND_US
    )
    return replace(signals, inflow_m3h=inflow), outcome


def _with_flow(
    signals: Signals, level: Column, area_m2: float, columns: Columns
) -> tuple[Signals, LevelFlow]:
    grid, pumps = columns.grid, signals.pumps
    running = [pump.running for pump in pumps]
    stateless = any(np.isnan(share).mean() > 0.05 and not (share > 0).any() for share in running)
    by_level = False
    if stateless:  # not every pump's state is logged, so only that of the station can be had
        overall = station_state(columns)
        by_level = not is_logged(overall)
        running = [wet_well.running_from_level(level.value, grid) if by_level else overall]
    driven = np.logical_or.reduce([pump.has_drive & (pump.running != 0) for pump in pumps])
    flow, measured = wet_well.outflow_m3h(level.value, running, driven, area_m2, grid)
    ran = np.logical_or.reduce([share > 0 for share in running])
    if np.count_nonzero(measured) <= _LEAST_MEASURED * np.count_nonzero(ran & ~driven):
        return signals, LevelFlow("no_cycles", level.trace)
    if by_level:
        running[0], flow = wet_well.part_steps_at_turns(running[0], flow, level.value, area_m2, grid)
    lifted_kw = hydraulic_kw(flow, signals.head_m, columns.station.system.density_kg_m3)
    efficiency = quantile(ratio(lifted_kw, signals.power_kw * measured), 0.5)
    lowest = columns.station.quality.implausible.impossible_efficiency
    if efficiency > _HIGHEST_EFFICIENCY or (efficiency < lowest and signals.head_basis == "gauges"):
        return signals, LevelFlow("impossible", level.trace, efficiency)
    if stateless and len(pumps) == 1:
        speed = np.where(driven & (running[0] > 0), np.nan, np.ceil(running[0]))
        steady = settled(running[0], pumps[0].has_drive, grid)
        pumps = (replace(pumps[0], running=running[0], speed=speed, steady=steady),)
    pumps = _attributed(pumps, flow, measured)
    return replace(signals, flow_m3h=flow, pumps=pumps, flow_estimated=True), LevelFlow(
        "estimated", level.trace
    )


def _attributed(pumps: tuple[PumpSignals, ...], flow_m3h: Floats, measured: Bools) -> tuple[PumpSignals, ...]:
    alone = sum((pump.running == 0).view(np.uint8) for pump in pumps) == len(pumps) - 1
    return tuple(
        replace(
            pump,
            flow_m3h=np.where(pump.running == 0, 0.0, np.where(alone & (pump.running > 0), flow_m3h, np.nan)),
            steady=pump.steady & measured,
        )
        for pump in pumps
    )
