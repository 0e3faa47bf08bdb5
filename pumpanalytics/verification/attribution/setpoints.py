"""What a control held each day, beside what its plan said."""

from collections.abc import Sequence
from functools import reduce
from typing import Literal

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Bools, Floats, floats
from pumpanalytics.physics.hydraulics import pressure_head_m
from pumpanalytics.signals.types import Signals
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.scenario import Scenario

Kind = Literal["pressure", "flow", "speed", "least_flow"]
_TOLERANCE: dict[Kind, float] = {"pressure": 0.01, "flow": 0.02, "speed": 0.01, "least_flow": 0.05}


@frozen
class Setpoint:
    """In kPa on the gauge, m3/h, or over the rated speed."""

    kind: Kind
    planned: float
    held: Floats  # on each usable day, while the drives regulated

    @property
    def missed(self) -> Bools:
        return np.abs(self.held - self.planned) > _TOLERANCE[self.kind] * abs(self.planned)


def held_setpoint(
    station: Station, scenario: Scenario, driven: Sequence[str], held: Floats
) -> Setpoint | None:
    """None where the plan names no value to hold. `driven` are the pumps that have a drive."""
    planned = _planned(station, scenario, driven)
    return Setpoint(*planned, held) if planned else None


def controlled_values(
    station: Station, scenario: Scenario, signals: Signals, driven: Sequence[str]
) -> Floats:
    """In each step, what the plan's setpoint is a value of."""
    match _planned(station, scenario, driven):
        case "least_flow", least_m3h:
            return np.where(signals.inflow_m3h < 0.8 * least_m3h, signals.flow_m3h, np.nan)
        case "flow", _:
            return signals.flow_m3h
        case "pressure", _:
            gauges = (channel for _, role, channel in station.all_channels() if role == "discharge_pressure")
            reading_m = signals.discharge_head_m - next((gauge.elevation_m for gauge in gauges), 0.0)
            return reading_m / _m_per_kpa(station)
        case "speed", _:
            speeds = (signals.pump(pump_id).speed for pump_id in driven)
            return floats(reduce(np.fmax, [np.where(speed > 0, speed, np.nan) for speed in speeds]))
    return np.broadcast_to(np.nan, len(signals))


def _planned(station: Station, scenario: Scenario, driven: Sequence[str]) -> tuple[Kind, float] | None:
    holds, planned, least_m3h = scenario.traits.holds, scenario.setpoint, scenario.min_flow_m3h
    if holds == "inflow" and least_m3h:
        return "least_flow", least_m3h
    if planned and holds == "flow":
        return "flow", planned.value
    if planned and holds == "pressure":
        return "pressure", station.system.head_m(planned) / _m_per_kpa(station)
    if planned and holds == "speed" and driven:
        return "speed", station.pump(driven[0]).relative_speed(planned)
    return None


def _m_per_kpa(station: Station) -> float:
    return pressure_head_m(1.0, station.system.density_kg_m3)
