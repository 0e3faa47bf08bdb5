"""Running one scenario on one duty, before any calibration."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.units import Dimension
from pumpanalytics.physics.arrays import Bools, Floats, floats
from pumpanalytics.scenarios.controls import operate
from pumpanalytics.scenarios.demand.duty_bins import DutyBins
from pumpanalytics.scenarios.demand.logged import AsLogged
from pumpanalytics.scenarios.demand.series import DemandSeries, Timing
from pumpanalytics.scenarios.hydraulics.network import Network
from pumpanalytics.scenarios.hydraulics.plant import Plant
from pumpanalytics.scenarios.hydraulics.sharing import Operation, RequiredHead, meet
from pumpanalytics.scenarios.hydraulics.site import Site
from pumpanalytics.scenarios.prediction.equipment import GREATEST_SPEED, unlimited
from pumpanalytics.scenarios.refusals import NoPrediction
from pumpanalytics.workspace.scenario import Scenario


@frozen
class Simulation:
    """Its arrays have a row for the best estimate, then one for each draw, and a column a bin."""

    site: Site
    operation: Operation

    @property
    def bins(self) -> DutyBins:
        return self.site.bins

    @cached_property
    def input_kw(self) -> Floats:
        return self.site.input_kw(self.operation)

    @cached_property
    def unmet_m3h(self) -> Floats:
        return self.site.unmet_m3h(self.operation)

    @cached_property
    def running_share(self) -> Floats:
        return floats(np.sum([r.share * r.speed.any(axis=0) for r in self.operation], axis=0))

    @cached_property
    def price(self) -> Floats:
        """Of a kWh in each bin, at the hours in which this control would pump."""
        mean = sum(running.share * running.delivered_m3h for running in self.operation)
        square = sum(running.share * running.delivered_m3h**2 for running in self.operation)
        return self.bins.price_at(floats(mean**2 / np.maximum(square, 1e-12)))

    @cached_property
    def made_up_kw(self) -> Floats:
        """With any shortfall made up pro rata, for a control that is known to deliver all the water."""
        demand = self.site.demand_m3h
        return floats(self.input_kw * demand / np.maximum(demand - self.unmet_m3h, demand / 2 + 1e-12))

    @property
    def pumping_kwh(self) -> Floats:
        return self.total(self.made_up_kw)

    def sagging(self, among: Bools | bool = True) -> "Simulation":
        """Where a network draws more than the pumps give at its usual pressure, it gets it at less."""
        short = (self.unmet_m3h > 1e-6) & among
        if self.site.has_storage or not short.any():
            return self
        (usual,), plant = self.operation, self.site.plant.held_at(1.0)
        sags = np.where(short, 1.0, 0.0)
        on = (usual.speed > 0) | (usual.delivered_m3h == 0)
        flat_out = meet(plant, on, self.site.demand_m3h, RequiredHead(np.zeros(short.shape)))
        return Simulation(self.site, (replace(usual, share=1 - sags), replace(flat_out, share=sags)))

    def as_paid_for(self, scenario: Scenario) -> "Simulation":
        """Today's pumps, short of a pressure setpoint, run at full speed and the water comes at less."""
        site, changed = self.site, scenario.trim or scenario.replacement
        if not scenario.pressure_setpoint or changed or (site.plant.top_speed != 1).any():
            return self
        # A setpoint too low for the system is reached, and it is the flow that falls short.
        return self.sagging(site.demand_m3h <= site.passable_m3h) if len(self.operation) == 1 else self

    def total(self, values: Floats) -> Floats:
        """Over the bins' hours."""
        return floats((values * self.bins.hours).sum(axis=-1))

    def pump_states(self) -> tuple[Floats, Floats, Floats]:
        """For the best estimate, a row a pump: its flows, its speeds and the hours that it runs at each."""
        flow = np.concatenate([running.flow_m3h[:, 0] for running in self.operation], axis=1)
        speed = np.concatenate([running.speed[:, 0] for running in self.operation], axis=1)
        hours = np.concatenate([np.atleast_2d(r.share * self.bins.hours)[0] for r in self.operation])
        return flow, speed, hours * (speed > 0)


def timing_for(duty: DemandSeries, scenario: Scenario) -> Timing:
    """When the scenario's control must deliver the water."""
    control = scenario.traits
    if not duty.storage_m3:
        if control.needs_storage:
            raise NoPrediction("no_storage", control.name)
        return duty.direct
    holds_flow = scenario.setpoint is not None and scenario.setpoint.dimension is Dimension.FLOW
    return duty.arriving if control.follows_inflow and not holds_flow else duty.levelled


def simulate(
    plant: Plant, network: Network, bins: DutyBins, scenario: Scenario, design_m3h: float = 0.0
) -> Simulation:
    """`plant` is already equipped for the scenario."""
    site = replace(site_for(plant, network, bins, scenario), design_m3h=design_m3h)
    return Simulation(site, operate(scenario.traits, site))


def site_for(plant: Plant, network: Network, bins: DutyBins, scenario: Scenario) -> Site:
    control, has_storage = scenario.traits, network.station.system.has_storage
    system = network.system(bins, plant.drawn)
    need = network.need(scenario, bins, system)
    if need is None or (system is None and (control.needs_system_curve or has_storage)):
        raise NoPrediction("no_system_curve")
    if scenario.replacement and network.from_levels:
        raise NoPrediction("friction_hidden")
    if scenario.pressure_setpoint and (need.static_m <= 0).all():
        raise NoPrediction("setpoint_below_suction")
    held = None if scenario.pressure_setpoint else _held(plant, network, scenario)
    site = Site(plant, bins, need, has_storage, system, held, scenario.min_flow_m3h or 0.0)
    if held and control.holds == "speed" and held > 1:
        _check_motors(site.best_estimate, held)
    return site


def _check_motors(site: Site, speed: float) -> None:
    """Above its rated speed a motor gives no more than its rated power. A pump alone takes the most."""
    head_m, resistance = site.need.static_m, site.need.resistance
    for unit in (each for each in site.plant.sets if each.driven):
        flow_m3h = np.nan_to_num(unit.pump.head.flow_m3h(head_m, speed, resistance))
        flow_m3h = flow_m3h if site.has_storage else np.minimum(flow_m3h, site.demand_m3h)
        if np.isinf(unit.motor_limit_kw) and speed > (unit.fastest_seen or 1):
            raise NoPrediction("motor_unknown", unit.id)
        if (load := float(unit.pump.shaft_kw(flow_m3h, speed).max()) / unit.motor_limit_kw) > 1:
            raise NoPrediction("motor_overloaded", unit.id, share=load)


def simulate_as_logged(plant: Plant, network: Network, logged: AsLogged) -> Simulation:
    """The pumps that ran give the logged flow, and those with a drive the logged head."""
    plant, bins, on = unlimited(plant), logged.bins, logged.on[:, None, :]
    regulated = (on & plant.driven).any(axis=0)
    system = network.system(bins, plant.drawn)
    head_m = logged.head_m[None]
    if np.isnan(head_m).any():
        if system is None and regulated.any():
            raise NoPrediction("no_system_curve")
        head_m = system.head_m(bins.flow_m3h) if system else np.zeros_like(head_m)
    running = meet(plant, on, bins.flow_m3h[None], RequiredHead(head_m * regulated))
    # Where noise or a fit puts the logged duty just beyond the pumps, they are taken to run that much longer.
    longer = np.minimum(bins.flow_m3h / np.maximum(running.delivered_m3h, 1e-9), 2)
    need = system or network.as_today(bins) or RequiredHead(head_m)
    return Simulation(Site(plant, bins, need, system=system), (replace(running, share=longer),))


def _held(plant: Plant, network: Network, scenario: Scenario) -> float | None:
    """A flow setpoint in m3/h, or a speed setpoint over the rated speed."""
    setpoint = scenario.setpoint
    if setpoint is None or setpoint.dimension is Dimension.FLOW:
        return setpoint.value if setpoint else None
    driven = [unit for unit in plant.sets if unit.driven]
    try:
        speed = network.station.pump(driven[0].id).relative_speed(setpoint)
    except ValueError:
        raise NoPrediction("no_rated_speed", driven[0].id) from None
    lowest, highest = max(unit.min_speed for unit in driven), min(unit.max_speed for unit in driven)
    if not lowest - 1e-9 <= speed <= highest + 1e-9:
        raise NoPrediction("speed_out_of_range", share=speed, allowed=(lowest, max(highest, GREATEST_SPEED)))
    return speed
