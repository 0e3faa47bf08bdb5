"""What a control held, in the terms in which its plan was written."""

import numpy as np

from pumpanalytics.physics.arrays import Bools, Floats
from pumpanalytics.physics.hydraulics import pressure_head_m
from pumpanalytics.text import Text, say
from pumpanalytics.units import Dimension
from pumpanalytics.verification.operation import Operation
from pumpanalytics.workspace import Station


def describe_setpoint(station: Station, operation: Operation, off_plan: Bools) -> Text:
    """Of the time in which the drives regulated on the days that are `off_plan`."""
    signals, scenario = operation.signals, station.planned_scenario
    steady = np.any([pump.steady for pump in signals.pumps], axis=0) & operation.regulating

    def usual(values: Floats) -> float:
        daily = operation.mean(values, steady)[off_plan]
        return np.nan if np.isnan(daily).all() else float(np.nanmean(daily))

    if scenario and scenario.setpoint:
        planned = scenario.setpoint
        if planned.dimension is Dimension.FLOW:
            held = usual(signals.flow_m3h)
            return say(
                "The flow was held at {held:flow}, against {planned:flow} in the plan.",
                held=held,
                planned=planned.value,
            )
        if scenario.control == "constant_pressure":
            m_per_kpa = pressure_head_m(1.0, station.system.density_kg_m3)
            held_kpa = (usual(signals.discharge_head_m) - _gauge_elevation_m(station)) / m_per_kpa
            if not np.isnan(held_kpa):
                return say(
                    "The discharge was held at {held:pressure}, against {planned:pressure} in the plan.",
                    held=held_kpa,
                    planned=station.system.head_m(planned) / m_per_kpa,
                )
        if scenario.control == "constant_speed" and station.retrofitted_pumps:
            pump = station.pump(station.retrofitted_pumps[0])
            speed = signals.pump(pump.id).speed
            if not np.isnan(held := usual(np.where(speed > 0, speed, np.nan))):
                return say(
                    "The speed was held at {held:share}, against {planned:share} in the plan.",
                    held=held,
                    planned=pump.relative_speed(planned),
                )
    return say(
        "The pumps were not run as planned: while running they gave {flow:flow} at {head:head} on average.",
        flow=usual(signals.flow_m3h),
        head=usual(signals.head_m),
    )


def _gauge_elevation_m(station: Station) -> float:
    gauges = (channel for _, role, channel in station.all_channels() if role == "discharge_pressure")
    return next((gauge.elevation_m for gauge in gauges), 0.0)
