"""Pressure, head and the power in moving water."""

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
