"""Pressure, head and the power in moving water."""

import math
from typing import TypeVar

from pumpanalytics.physics.arrays import Floats, Values, floats

GRAVITY_M_S2 = 9.80665
WATER_DENSITY_KG_M3 = 1000.0

V = TypeVar("V", float, Floats)


def pressure_head_m(pressure_kpa: V, density_kg_m3: float = WATER_DENSITY_KG_M3) -> V:
    """`p / (ρ g)`.

    >>> round(pressure_head_m(100.0), 2)
    10.2
    """
    return pressure_kpa * (1000 / (density_kg_m3 * GRAVITY_M_S2))


def hydraulic_kw(flow_m3h: Values, head_m: Values, density_kg_m3: float = WATER_DENSITY_KG_M3) -> Floats:
    """`ρ g Q H`.

    >>> float(hydraulic_kw(100, 50).round(2))
    13.62
    """
    return floats(flow_m3h * head_m * (density_kg_m3 * GRAVITY_M_S2 / 3.6e6))


def velocity_head_m(flow_m3h: Values, diameter_m: float) -> Floats:
    """`v² / 2g` in a full round pipe."""
    velocity_m_s = flow_m3h / 3600 / (math.pi * diameter_m**2 / 4)
    return floats(velocity_m_s**2 / (2 * GRAVITY_M_S2))


def specific_speed(speed_rpm: float, flow_m3h: float, head_m: float) -> float:
    """`3.65 n √Q / H^0.75` with Q in m3/s, at the best point. It takes the pump as a single impeller.

    >>> round(specific_speed(1450, 360, 30))
    131
    """
    return float(3.65 * speed_rpm * math.sqrt(flow_m3h / 3600) / head_m**0.75)


def kwh_per_m3_per_100_m(efficiency: Values, density_kg_m3: float = WATER_DENSITY_KG_M3) -> Floats:
    """The energy that lifts a cubic metre by 100 m, at this wire-to-water efficiency.

    >>> float(kwh_per_m3_per_100_m(0.68).round(2))
    0.4
    """
    return hydraulic_kw(1, 100, density_kg_m3) / efficiency


def three_phase_kw(current_a: Values, voltage_v: float, power_factor: Values) -> Floats:
    """`√3 U I cos φ`. An estimate, and wrong on a drive's output, where the voltage follows the speed.

    >>> float(three_phase_kw(100, 400, 0.85).round(1))
    58.9
    """
    return floats(math.sqrt(3) * voltage_v * current_a * power_factor / 1000)
