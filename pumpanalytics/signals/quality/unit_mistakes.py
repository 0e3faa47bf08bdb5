"""Which wrong unit would explain readings that cannot be true."""

import math
from collections.abc import Iterator, Sequence

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.units import Unit, find_unit
from pumpanalytics.physics.hydraulics import hydraulic_kw
from pumpanalytics.signals.channels.traces import Trace, unit_factor, unit_zero
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.channels import ROLE_DIMENSIONS
from pumpanalytics.workspace.pump import PumpSettings

# The units that logs are commonly in, the commonest first.
_COMMON = (
    "m3/h l/s gpm m3/d l/min m3/s MGD l/h bar kPa psi m MPa ft mbar Pa cm mm "
    "kW W MW kWh Wh MWh m3 l gal kgal % Hz rpm 1"
)
_USUAL_EFFICIENCY = 0.65
_POSSIBLE_EFFICIENCY = (0.3, 0.9)


@frozen
class OperatingPoint:
    """A typical operating point, as it was read."""

    flow_m3h: float
    head_m: float
    power_kw: float


@frozen
class Reading:
    """Channels that may share a mistake: a typical value of theirs, and the quantity that it makes."""

    traces: Sequence[Trace]
    quantity: str  # a field of `OperatingPoint`
    value: float


@frozen
class Suspect:
    traces: Sequence[Trace]
    unit: Unit
    efficiency: float


def other_units(trace: Trace, value: float, station: Station) -> Iterator[tuple[Unit, float]]:
    """Each common unit for the trace's role, with what `value` would be had the log been in that one."""
    if trace.unit is None:
        return
    logged = (value - unit_zero(trace.unit, station)) / unit_factor(trace.unit, station, trace.pump)
    for unit in map(find_unit, _COMMON.split()):
        if unit and unit.dimension in ROLE_DIMENSIONS[trace.role] and unit.symbol != trace.unit.symbol:
            try:
                yield unit, logged * unit_factor(unit, station, trace.pump)
            except ValueError:  # a speed in Hz or rpm, with no rated one to compare it to
                continue


def suspects(
    point: OperatingPoint, readings: Sequence[Reading], station: Station, pumps: Sequence[PumpSettings]
) -> list[Suspect]:
    """Up to three mistakes that give an ordinary efficiency, among those that best fit the nameplate."""
    ranked = []
    for reading in readings:
        trace = reading.traces[0]
        for order, (unit, value) in enumerate(other_units(trace, reading.value, station)):
            sign = -1 if trace.role.startswith("suction") and len(reading.traces) == 1 else 1
            mended = vars(point) | {
                reading.quantity: vars(point)[reading.quantity] + sign * (value - reading.value)
            }
            flow, head, power = mended.values()
            efficiency = float(hydraulic_kw(flow, head, station.system.density_kg_m3)) / power
            if _POSSIBLE_EFFICIENCY[0] < efficiency < _POSSIBLE_EFFICIENCY[1]:
                labelled = find_unit(trace.series.logged_unit or "") == unit
                oddness = _oddness(OperatingPoint(flow, head, power), pumps) - labelled
                distance = abs(math.log(efficiency / _USUAL_EFFICIENCY)) + 0.03 * order
                ranked.append((oddness, distance, Suspect(reading.traces, unit, efficiency)))
    ranked.sort(key=lambda entry: entry[:2])
    return [suspect for oddness, _, suspect in ranked[:3] if oddness == ranked[0][0]]


def _oddness(point: OperatingPoint, pumps: Sequence[PumpSettings]) -> int:
    """How many of the point's figures lie outside what the nameplates, or pumps in general, allow."""
    flows = [p.rated_flow_m3h or (0.7 * p.catalogue.flow_m3h[-1] if p.catalogue else None) for p in pumps]
    heads = [p.rated_head_m or (0.8 * max(p.catalogue.head_m) if p.catalogue else None) for p in pumps]
    checks = [
        (point.flow_m3h, flows, (0.5, 100_000.0)),
        (point.head_m, heads, (2.0, 300.0)),
        (point.power_kw, [pump.motor_power_kw for pump in pumps], (0.2, 5000.0)),
    ]
    odd = 0
    for value, ratings, (low, high) in checks:
        known = [rating for rating in ratings if rating]
        if len(known) == len(pumps):
            low, high = 0.3 * min(known), 1.5 * sum(known)
        odd += not low <= value <= high
    return odd
