"""A station as its baseline shows it, calibrated so that the present control gives the metered energy."""

from dataclasses import field, replace
from functools import cached_property

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.curves.types import PeriodCurves, PumpFit, SystemFit
from pumpanalytics.economics.billing import Billing
from pumpanalytics.physics.arrays import Bools, Floats
from pumpanalytics.scenarios.controls import level_rule
from pumpanalytics.scenarios.demand.logged import AsLogged, BoundaryConditions
from pumpanalytics.scenarios.demand.series import DemandSeries
from pumpanalytics.scenarios.hydraulics.network import Network, kept_pressure
from pumpanalytics.scenarios.hydraulics.plant import Plant
from pumpanalytics.scenarios.hydraulics.sharing import RequiredHead
from pumpanalytics.scenarios.prediction.dead_head import DeadHead, dead_steps
from pumpanalytics.scenarios.prediction.equipment import equipped, pump_set, unlimited
from pumpanalytics.scenarios.prediction.in_time_order import TankPlan
from pumpanalytics.scenarios.prediction.present import likely_controls, unchanged
from pumpanalytics.scenarios.prediction.simulation import (
    Simulation,
    simulate,
    simulate_as_logged,
    site_for,
    timing_for,
)
from pumpanalytics.scenarios.refusals import NoPrediction
from pumpanalytics.scenarios.storage.replay import Replayer
from pumpanalytics.scenarios.storage.study import TankStudy, on_todays_levels
from pumpanalytics.scenarios.storage.supply import Yardstick
from pumpanalytics.scenarios.storage.tank import Unchecked, find_tank
from pumpanalytics.signals.types import Signals, is_logged
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.controls import ON_OFF
from pumpanalytics.workspace.scenario import Scenario

TOLERATED_UNMET = 0.01  # of the water
_MINOR_PUMP = 0.05  # of the pumping time: a pump with no curve that ran for less is left out
_CLOSE_ENOUGH = 0.03  # within this of the meter, a named control is taken to be the present one
_WORST_CALIBRATION = 0.2
_OFTEN_STOPPED = 0.8  # a share of the time spent pumping
_MOST_CONSTANT_LOAD = 0.1  # of the mean power: more than that in a stop may be a short run
_HYDRAULIC_KEYS = (
    "control",
    "drives",
    "setpoint",
    "min_flow_m3h",
    "trim",
    "replacement",
    "overhaul",
    "voltage_law",
)
_ESTIMATED_POWER = 0.1  # the standard error of power from current


@frozen
class StationModel:
    boundary: BoundaryConditions
    plant: Plant
    network: Network
    baseline: DemandSeries
    former: Scenario  # the present control, as one that can be replayed on any duty
    logged: AsLogged | None = None  # where the log's own choice of pumps and heads is the present control
    from_logs: bool = True
    metered_kwh: float | None = None
    standby_kw: float = 0.0  # drawn with no pump running
    dead_head: DeadHead = field(default_factory=DeadHead)
    meter_error: float = 0.0  # a standard error
    mismatches: tuple[str, ...] = field(default=(), repr=False)  # see `PeriodCurves`
    metered_kw: Floats | None = field(default=None, repr=False)  # in each usable step of the baseline
    blurred: Bools | None = field(default=None, repr=False)  # of those steps, the ones that show no peak
    yardstick: Yardstick | None = None  # today's pumps on the tank, where that can be replayed
    unchecked: Unchecked | None = None  # why it cannot, although there is storage
    _plans: dict[str, TankPlan] = field(default_factory=dict, repr=False, compare=False)

    @property
    def station(self) -> Station:
        return self.boundary.station

    @property
    def may_have_storage(self) -> bool:
        """The pumps often stand, and the station file does not say whether they fill a tank."""
        system = self.station.system
        undeclared = system.storage is None and not system.has_storage
        return undeclared and self.from_logs and bool(self.baseline.pumping.mean() < _OFTEN_STOPPED)

    @property
    def friction_unknown(self) -> bool:
        """Levels alone cannot tell the friction of each pump's own pipe from that of the common main."""
        return self.network.from_levels and len(self.plant) > 1

    @property
    def priced(self) -> bool:
        """The tariff has a price, and any series of prices reaches the baseline."""
        return not np.isnan(self.baseline.price[0])

    @cached_property
    def billing(self) -> Billing:
        """Options are appraised at the latest rates."""
        return Billing(
            self.station.tariff.latest, self.baseline.local_time, 3600 * self.baseline.step_h, self.blurred
        )

    @property
    def days(self) -> float:
        return self.baseline.hours / 24

    def simulate(self, scenario: Scenario, drawn: bool = False) -> Simulation:
        """On the baseline. Draws are run on coarser bins."""
        if plan := self.plan(scenario):
            return plan.simulation(self.network, drawn)
        bins = timing_for(self.baseline, scenario).bins
        plant = replace(equipped(self.station, self.plant, scenario), drawn=drawn)
        bins = bins.coarse() if drawn else bins
        if scenario is self.former and self.from_logs:
            return simulate(unlimited(plant), self.network, bins, scenario).sagging()
        return simulate(plant, self.network, bins, scenario, self.peak_day_m3h)

    @cached_property
    def peak_day_m3h(self) -> float:
        """With no level to steer by, a day's demand is not known in time, so one speed must meet all."""
        unsteered = self.from_logs and self.unchecked and np.isinf(self.baseline.storage_m3)
        return float(self.baseline.levelled.bins.flow_m3h.max()) if unsteered else 0.0

    def plan(self, scenario: Scenario) -> TankPlan | None:
        """The scenario's settings on the tank. They are searched for once, whatever it is named or costs."""
        if self.yardstick is None:
            return None
        key = repr([scenario is self.former, *(getattr(scenario, name) for name in _HYDRAULIC_KEYS)])
        if key not in self._plans:
            plant = equipped(self.station, self.plant, scenario)
            plant = unlimited(plant) if scenario is self.former else plant
            site, today = (
                site_for(plant, self.network, self.baseline.levelled.bins, scenario),
                self.yardstick.replayer,
            )
            held = RequiredHead(site.need.static_m.mean(keepdims=True), site.need.resistance)
            replayer = Replayer(
                today.tank,
                today.series,
                plant,
                held if scenario.pressure_setpoint else None,
                scenario.traits.recirculates,
            )
            if scenario is self.former and not plant.driven.any():
                replayer = today  # which has replayed it already
            limits = [self.station.pump(unit.id).start_limit(unit.drivetrain) for unit in plant.sets]
            study = TankStudy(
                replayer, scenario, site.setpoint, limits, self.yardstick, self.station.tariff.latest
            )
            self._plans[key] = TankPlan(study, study.today if scenario is self.former else level_rule(study))
        return self._plans[key]

    @cached_property
    def present(self) -> Simulation:
        if self.logged:
            return simulate_as_logged(self.plant, self.network, self.logged)
        return self.simulate(self.former)

    @cached_property
    def present_draws(self) -> Simulation:
        if self.logged:
            return simulate_as_logged(replace(self.plant, drawn=True), self.network, self.logged.coarse())
        return self.simulate(self.former, drawn=True)

    @property
    def constant_kw(self) -> float:
        """The part of the standby load that goes on while pumps run, as a panel's or a fan's does."""
        return min(self.standby_kw, _MOST_CONSTANT_LOAD * (self.metered_kwh or 0.0) / self.baseline.hours)

    def standby_kwh(self, simulation: Simulation) -> Floats:
        idle_kwh = (self.standby_kw - self.constant_kw) * self._idle_hours(simulation)
        return self.constant_kw * self.baseline.hours + idle_kwh

    def _idle_hours(self, simulation: Simulation) -> Floats:
        return np.maximum(self.baseline.hours - simulation.total(simulation.running_share), 0)

    def factor_for(self, present: Simulation) -> Floats:
        """What a replay of the present control is multiplied by to give the metered energy."""
        modelled = present.pumping_kwh
        if self.metered_kwh is None:
            return np.ones_like(modelled)
        return (self.metered_kwh - self.dead_head.kwh - self.standby_kwh(present)) / np.maximum(
            modelled, 1e-12
        )

    @cached_property
    def factor(self) -> float:
        return float(self.factor_for(self.present)[0])

    @property
    def calibration_error(self) -> float | None:
        if self.metered_kwh is None:
            return None
        # The curves were fitted to the meter, so they hold the constant load while the pumps run.
        idle_kwh = self.standby_kw * self._idle_hours(self.present) + self.dead_head.kwh
        return float((self.present.pumping_kwh + idle_kwh)[0]) / self.metered_kwh - 1

    @cached_property
    def baseline_kwh(self) -> float:
        return self.metered_kwh or float(self.present.pumping_kwh[0])

    @cached_property
    def volume_m3(self) -> float:
        return float(self.baseline.flow_m3h.sum()) * self.baseline.step_h

    @cached_property
    def kwh_per_m3(self) -> float:
        """Of pumping under the present control."""
        return self.factor * float(self.present.pumping_kwh[0]) / self.volume_m3


def calibrate(station: Station, baseline: Signals, curves: PeriodCurves | None) -> StationModel:
    """Raises `NoPrediction` where the log or the curves do not allow one."""
    boundary = BoundaryConditions.of(station, baseline, curves.system.drawdown if curves else None)
    if not boundary.peak_m3h or curves is None:
        raise NoPrediction("no_flow")
    plant, usable = _usable_pumps(station, baseline, curves)
    metered = is_logged(baseline.power_kw)
    duty = boundary.duty(baseline, usable & ~np.isnan(baseline.power_kw) if metered else usable)
    power_kw = baseline.power_kw[duty.usable]
    if not duty.pumping.any() or (metered and power_kw.sum() <= 0):
        raise NoPrediction("never_logged_together")
    logged = AsLogged.of(baseline, duty, [unit.id for unit in plant.sets])
    kept = kept_pressure(logged.bins, logged.head_m, regulated=bool(plant.driven.any()))
    network = Network.of(station, curves.system, kept)
    as_logged = simulate_as_logged(plant, network, logged)
    candidates = list(likely_controls(plant, network, as_logged))
    dead = dead_steps(baseline, duty)
    stopped_kw = power_kw[(duty.pumping == 0) & ~dead]
    standby_kw = max(float(np.median(stopped_kw)), 0) if metered and len(stopped_kw) else 0.0
    model = StationModel(
        boundary=boundary,
        plant=_with_proven_motors(plant, as_logged),
        network=network,
        baseline=duty,
        former=candidates[0],
        logged=logged,
        metered_kwh=float(power_kw.sum()) * duty.step_h if metered else None,
        standby_kw=standby_kw,
        dead_head=DeadHead.of(baseline, duty, dead, power_kw - standby_kw),
        meter_error=_meter_error(station, baseline),
        mismatches=curves.mismatches,
        metered_kw=power_kw if metered else None,
        blurred=baseline.power_blurred[duty.usable],
    )
    model = _with_present_control(model, candidates)
    if station.system.has_storage:
        model = _with_tank(model, baseline, curves.system, logged)
    if (error := model.calibration_error) is not None and not abs(error) <= _WORST_CALIBRATION:
        raise NoPrediction("poor_calibration", share=abs(error))
    return model


def _with_tank(model: StationModel, baseline: Signals, system: SystemFit, logged: AsLogged) -> StationModel:
    """Today's control is calibrated on its own replay only where its levels and its energy fit the log."""
    ids = [unit.id for unit in model.plant.sets]
    tank = (
        find_tank(model.station, baseline, model.baseline, system, ids) if model.network.curve else "no_level"
    )
    if isinstance(tank, str):
        if system.gravity:
            raise NoPrediction("gravity_unchecked")
        return replace(model, unchecked=tank)
    # How drives are run today need not be known: what counts is what the pumps can do.
    former = unchanged(ON_OFF.name)
    if not model.plant.driven.any():
        # Unless the head beyond it is known, a valve's loss is part of the friction.
        former = model.former if system.source in ("delivery_pressure", "declared") else former
        model = replace(model, former=former)
    replayer = Replayer(tank, tank.series, unlimited(model.plant))
    rule = on_todays_levels(replayer, former, former.setpoint.value if former.setpoint else None)
    as_logged = replace(model, logged=logged, yardstick=Yardstick(replayer, rule))
    if model.logged is None and tank.recognised:
        replayed = replace(as_logged, logged=None)
        if abs(replayed.factor / as_logged.factor - 1) <= _CLOSE_ENOUGH:
            return replayed
    return as_logged


def _usable_pumps(station: Station, signals: Signals, curves: PeriodCurves) -> tuple[Plant, Bools]:
    """The pumps that have curves, and the steps in which no other ran."""
    sets, usable = [], np.ones(len(signals), dtype=np.bool_)
    for settings in station.pumps:
        fit = curves.pumps[settings.id]
        if unit := pump_set(settings, fit):
            sets.append(unit)
            continue
        ran = signals.pump(settings.id).running > 0
        if len(station.pumps) == 1 or ran.sum() > _MINOR_PUMP * np.count_nonzero(signals.flow_m3h > 0):
            raise no_curve(fit)
        usable &= ~ran
    if not sets:
        raise no_curve(curves.pumps[station.pumps[0].id])
    return Plant(tuple(sets), station.system.arrangement == "series"), usable


def no_curve(fit: PumpFit) -> NoPrediction:
    return NoPrediction("no_power_curve" if fit.pump else "no_pump_curve", fit.pump_id, because=fit.reason)


def _with_proven_motors(plant: Plant, logged: Simulation) -> Plant:
    """A load that a motor is seen to carry today is not refused to an option."""
    flow, speed, _ = logged.pump_states()
    torque_kw = plant.shaft_kw(flow[:, None], speed[:, None])[:, 0] / np.clip(speed, 0.01, 1)
    limits = zip(plant.sets, torque_kw.max(axis=1), strict=True)
    sets = [replace(unit, motor_limit_kw=max(unit.motor_limit_kw, float(seen))) for unit, seen in limits]
    return replace(plant, sets=tuple(sets))


def _meter_error(station: Station, signals: Signals) -> float:
    if any(pump.power_estimated for pump in signals.pumps):
        return _ESTIMATED_POWER
    meters = (channel for _, role, channel in station.all_channels() if role in ("power", "energy"))
    return max((channel.accuracy or 0.0 for channel in meters), default=0.0) / 3**0.5


def _with_present_control(model: StationModel, candidates: list[Scenario]) -> StationModel:
    """Name the control that fits the log. One fixed pump is calibrated on it, so that errors cancel."""
    target_kwh = float(model.present.pumping_kwh[0]) * model.factor
    errors = []
    for candidate in candidates:
        try:
            kwh = float(replace(model, former=candidate).simulate(candidate).pumping_kwh[0])
        except NoPrediction:
            return model
        errors.append(abs(kwh / target_kwh - 1))
        if errors[-1] <= _CLOSE_ENOUGH + abs(model.factor - 1):
            break
    best = int(np.argmin(errors))
    simple = len(model.plant) == 1 and not model.plant.driven.any()
    fits = errors[best] <= _CLOSE_ENOUGH + abs(model.factor - 1)
    return replace(model, former=candidates[best], logged=None if simple and fits else model.logged)
