"""What the station file says of a pump: its catalogue or rated point, its motor and its drive."""

from dataclasses import replace
from typing import Literal

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.curves.catalogue import head_through, power_through
from pumpanalytics.physics.arrays import Floats, floats
from pumpanalytics.physics.head_curve import HeadCurve
from pumpanalytics.physics.hydraulics import WATER_DENSITY_KG_M3, hydraulic_kw
from pumpanalytics.physics.losses import Drivetrain, Motor, typical_motor_efficiency
from pumpanalytics.physics.power_curve import AffinityPower
from pumpanalytics.physics.pump import SARBU_BORZA_EXPONENT, Pump, parabolic_efficiency
from pumpanalytics.workspace.catalogue import Catalogue
from pumpanalytics.workspace.pump import PumpSettings

TYPICAL_EFFICIENCY = 0.72
TYPICAL_SHUTOFF = 4 / 3  # over the best point's head; with parabolic efficiency, power is then straight
MOTOR_MARGIN = 1.15  # a motor's rating over the greatest load that it carries
_WORKING_SHARES = np.linspace(0.3, 1.2, 10)


@frozen
class Nameplate:
    """A pump as declared. The arrays are the declared points; `shaft_kw` is NaN where it is not declared."""

    source: Literal["catalogue", "rated_point"]
    pump: Pump
    flow_m3h: Floats
    head_m: Floats
    shaft_kw: Floats

    @property
    def has_power(self) -> bool:
        return bool(np.isfinite(self.shaft_kw).any())

    @property
    def range_m3h(self) -> tuple[float, float]:
        """The flows at which the declaration says what the pump should do."""
        slack = 0.1 if self.source == "rated_point" else 0.0
        return (1 - slack) * float(self.flow_m3h[0]), (1 + slack) * float(self.flow_m3h[-1])

    def at(self, flow_m3h: Floats) -> tuple[Floats, Floats]:
        """Head and shaft power at rated speed, through the declared points. NaN outside their range."""
        low, high = self.range_m3h
        flow = np.where((flow_m3h >= low) & (flow_m3h <= high), flow_m3h, np.nan)

        def through(values: Floats, smooth: Floats, at_points: Floats) -> Floats:
            known = np.isfinite(values)
            if not known.any():
                return smooth * np.nan
            # A table of efficiencies gives no power at no flow, and so none below its second point.
            left = None if known[0] else np.nan
            return floats(smooth + np.interp(flow, self.flow_m3h[known], (values - at_points)[known], left))

        head, power = self.pump.head.head_m, self.pump.power.shaft_kw
        return (
            through(self.head_m, head(flow), head(self.flow_m3h)),
            through(self.shaft_kw, power(flow), power(self.flow_m3h)),
        )


def read_nameplate(settings: PumpSettings, density_kg_m3: float = WATER_DENSITY_KG_M3) -> Nameplate | None:
    """From the catalogue, or else the rated point. None where there is neither."""
    if settings.catalogue:
        return _from_catalogue(settings, settings.catalogue, density_kg_m3)
    flow, head = settings.rated_flow_m3h, settings.rated_head_m
    if flow is None or head is None:
        return None
    efficiency = settings.rated_efficiency
    pump = typical_pump(flow, head, efficiency or TYPICAL_EFFICIENCY, settings.shutoff_head_m, density_kg_m3)
    shaft_kw = hydraulic_kw(np.array([flow]), head, density_kg_m3) / (efficiency or np.nan)
    pump = replace(pump, slowdown_exponent=slowdown_exponent(settings))
    return Nameplate("rated_point", pump, np.array([flow]), np.array([head]), shaft_kw)


def typical_pump(
    flow_m3h: float,
    head_m: float,
    efficiency: float = TYPICAL_EFFICIENCY,
    shutoff_m: float | None = None,
    density_kg_m3: float = WATER_DENSITY_KG_M3,
) -> Pump:
    """An ordinary centrifugal pump with this best point.

    >>> [round(value, 2) for value in typical_pump(200, 40, 0.8).best_point]
    [200.0, 0.8]
    """
    head = HeadCurve.from_shutoff(shutoff_m or TYPICAL_SHUTOFF * head_m, flow_m3h, head_m)
    rated_kw = float(hydraulic_kw(flow_m3h, head_m, density_kg_m3)) / efficiency
    # This slope puts the top of the efficiency curve at the given flow.
    slope = rated_kw * (1 / flow_m3h + float(head.slope(flow_m3h)) / head_m)
    flows = np.minimum(_WORKING_SHARES * flow_m3h, 0.9 * head.runout_m3h)
    wanted = hydraulic_kw(flows, head.head_m(flows), density_kg_m3)
    wanted = (
        wanted / parabolic_efficiency(flows / flow_m3h, efficiency) - rated_kw - slope * (flows - flow_m3h)
    )
    bend = float(np.sum(wanted * (flows - flow_m3h) ** 2) / np.sum((flows - flow_m3h) ** 4))
    power = AffinityPower(rated_kw - (slope - bend * flow_m3h) * flow_m3h, slope - 2 * bend * flow_m3h, bend)
    return Pump(head, power, density_kg_m3=density_kg_m3)


def slowdown_exponent(settings: PumpSettings) -> float:
    return SARBU_BORZA_EXPONENT if settings.slowdown_exponent is None else settings.slowdown_exponent


def is_physical(pump: Pump, greatest_efficiency: float = 0.95) -> bool:
    """Whether head falls to zero, and power stays positive and above the water's until it does."""
    if pump.head.shutoff_m <= 0 or pump.head.c >= 0 or not pump.head.runout_m3h > 0:
        return False
    shaft_kw = pump.power.shaft_kw(np.linspace(0, pump.head.runout_m3h, 24))
    return bool(shaft_kw.min() > 0.05 * shaft_kw.max() > 0) and pump.best_point[1] < greatest_efficiency


def drivetrain_of(settings: PumpSettings, greatest_kw: float, has_drive: bool) -> Drivetrain:
    """The motor and drive. `greatest_kw` sizes an undeclared motor."""
    rating = settings.motor_power_kw or MOTOR_MARGIN * greatest_kw
    direct = Drivetrain(Motor(rating, settings.motor_efficiency or typical_motor_efficiency(rating)))
    return direct.with_drive(settings.drive_efficiency) if has_drive else direct


def _from_catalogue(settings: PumpSettings, catalogue: Catalogue, density_kg_m3: float) -> Nameplate:
    flow, head_m = np.array(catalogue.flow_m3h), np.array(catalogue.head_m)
    head = head_through(flow, head_m)
    shaft_kw = _shaft_kw(settings, catalogue, density_kg_m3)
    known = np.isfinite(shaft_kw)
    # A curve that turns down too soon, beyond the table's end, gives way to a straight or a level one.
    for degree in range(min(known.sum() - 1, 2), -1, -1):
        pump = Pump(
            head,
            power_through(flow[known], shaft_kw[known], degree),
            slowdown_exponent(settings),
            density_kg_m3,
        )
        if is_physical(pump, 1.0):
            break
    return Nameplate("catalogue", pump, flow, head_m, shaft_kw)


def _shaft_kw(settings: PumpSettings, catalogue: Catalogue, density_kg_m3: float) -> Floats:
    """A catalogue is measured in water, and power grows with the liquid's density."""
    heavier = density_kg_m3 / WATER_DENSITY_KG_M3
    if catalogue.shaft_power_kw:
        shaft_kw = np.array(catalogue.shaft_power_kw)
    elif catalogue.input_power_kw:
        input_kw = np.array(catalogue.input_power_kw)
        shaft_kw = drivetrain_of(settings, input_kw.max(), has_drive=False).shaft_kw(input_kw)
    else:
        efficiency = np.array(catalogue.efficiency)
        water_kw = hydraulic_kw(np.array(catalogue.flow_m3h), np.array(catalogue.head_m))
        shaft_kw = water_kw / np.where(efficiency > 0, efficiency, np.nan)
    return np.where(shaft_kw > 0, heavier * shaft_kw, np.nan)
