"""Replaying a control on any period, step by step, with the baseline's curves and calibration.

Each replay gives the kW in each step, and NaN where the flow is unknown.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import Self

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.physics.losses import Drivetrain
from pumpanalytics.scenarios.demand.duty_bins import Groups
from pumpanalytics.scenarios.demand.logged import AsLogged, BoundaryConditions
from pumpanalytics.scenarios.demand.series import DemandSeries, Timing
from pumpanalytics.scenarios.hydraulics.network import Network
from pumpanalytics.scenarios.hydraulics.plant import Plant
from pumpanalytics.scenarios.prediction.equipment import equipped, with_new_pumps
from pumpanalytics.scenarios.prediction.model import StationModel
from pumpanalytics.scenarios.prediction.saving import Prediction
from pumpanalytics.scenarios.prediction.simulation import Simulation, simulate, simulate_as_logged, timing_for
from pumpanalytics.scenarios.storage.balance import moving_mean
from pumpanalytics.scenarios.storage.replay import Replayer, TankRun
from pumpanalytics.scenarios.storage.settings import LevelRule
from pumpanalytics.scenarios.storage.tank import series_of
from pumpanalytics.signals.types import Signals
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.scenario import Scenario
from pumpanalytics.workspace.tariff import Tariff

_WET_WELL_MEAN_H, _TANK_MEAN_H = 1, 72  # longer than a cycle of filling


@frozen
class Calibration:
    """All that a replay needs of a `StationModel`, which is none of the baseline's steps and no price."""

    boundary: BoundaryConditions
    plant: Plant
    network: Network
    factor: float
    kwh_per_m3: float
    standby_kw: float
    constant_kw: float
    peak_day_m3h: float

    @classmethod
    def of(cls, model: StationModel) -> Self:
        station = model.station.model_copy(update={"tariff": Tariff.model_construct()})
        return cls(
            replace(model.boundary, station=station),
            model.plant,
            replace(model.network, station=station),
            model.factor,
            model.kwh_per_m3,
            model.standby_kw,
            model.constant_kw,
            model.peak_day_m3h,
        )

    @property
    def station(self) -> Station:
        return self.boundary.station

    def scenario_kw(self, duty: DemandSeries, scenario: Scenario, rotation_loss: float = 0) -> Floats:
        """With unmet water charged at the baseline's kWh/m3."""
        if not duty.pumping.any():
            return self._standing_kw(duty)
        timing, plant = timing_for(duty, scenario), equipped(self.station, self.plant, scenario)
        run = simulate(plant, self.network, timing.bins, scenario, self.peak_day_m3h).as_paid_for(scenario)
        kw = self.factor * (1 + rotation_loss) * run.input_kw + self.kwh_per_m3 * run.unmet_m3h
        return self._per_step(duty, timing, run, kw)

    def as_logged_kw(
        self, signals: Signals, drives: Collection[str] = (), duty: DemandSeries | None = None
    ) -> Floats:
        """Of the pumps that ran, at the logged flow and head, where `drives` gained one."""
        duty = duty or self.boundary.duty(signals)
        if not duty.pumping.any():
            return self._standing_kw(duty)

        def drivetrain(pump_id: str, old: Drivetrain) -> Drivetrain:
            return old.with_drive(self.station.pump(pump_id).drive_efficiency) if pump_id in drives else old

        sets = tuple(
            replace(unit, drivetrain=drivetrain(unit.id, unit.drivetrain)) for unit in self.plant.sets
        )
        logged = AsLogged.of(signals, duty, [unit.id for unit in sets])
        simulation = simulate_as_logged(replace(self.plant, sets=sets), self.network, logged)
        return self._per_step(duty, logged.timing, simulation, self.factor * simulation.input_kw)

    def _standing_kw(self, duty: DemandSeries) -> Floats:
        return _spread(duty, np.full(len(duty.flow_m3h), self.standby_kw))

    def _per_step(self, duty: DemandSeries, timing: Timing, run: Simulation, kw: Floats) -> Floats:
        over_standby = kw[0] - (self.standby_kw - self.constant_kw) * np.minimum(run.running_share[0], 1)
        return _spread(duty, timing.per_step(over_standby) + self.standby_kw)


@frozen
class Forecast:
    """A prediction, ready to be replayed on a later period's demand."""

    calibration: Calibration
    scenario: Scenario
    saved_kwh_per_day: float
    rotation_loss: float
    on_tank: tuple[Replayer, LevelRule] | None

    @classmethod
    def of(cls, prediction: Prediction) -> Self:
        on_tank = None
        if plan := prediction.plan:
            tank = replace(plan.study.tank, series=plan.study.series.without_steps())
            on_tank = replace(plan.study.replayer, tank=tank, series=tank.series), plan.rule
        per_day = prediction.saved_kwh / prediction.days
        return cls(
            Calibration.of(prediction.model), prediction.scenario, per_day, prediction.rotation_loss, on_tank
        )

    @property
    def as_built(self) -> Calibration:
        """With the pumps that the scenario trims, overhauls or replaces."""
        model = self.calibration
        return replace(model, plant=with_new_pumps(model.station, model.plant, self.scenario))

    def planned_kw(self, signals: Signals, duty: DemandSeries | None = None) -> Floats:
        """With storage it is a mean over hours or the day."""
        model = self.calibration
        duty = duty or model.boundary.duty(signals)
        if self.on_tank and duty.pumping.any():
            replayer, rule = self.on_tank
            if series := series_of(replayer.tank, model.station, signals, duty):
                return self._in_time_order(replace(replayer, series=series).replay(rule), duty)
        return model.scenario_kw(duty, self.scenario, self.rotation_loss)

    def _in_time_order(self, run: TankRun, duty: DemandSeries) -> Floats:
        """A tank is filled at other hours than in the replay, so each day is charged for its own water."""
        model, series, wet_well = self.calibration, run.replayer.series, run.replayer.tank.wet_well
        idle_kw = (model.standby_kw - model.constant_kw) * run.idle_share
        kw = model.factor * (1 + self.rotation_loss) * run.kw
        steps = max(round((_WET_WELL_MEAN_H if wet_well else _TANK_MEAN_H) / series.step_h), 1)
        kw, flow_m3h, idle_kw = (moving_mean(values, steps) for values in (kw, run.flow_m3h, idle_kw))
        if not wet_well:
            day = series.local_time.astype("datetime64[D]").astype(np.int64)
            days = Groups(day - day.min(), series.hours)
            usual = kw.sum() / max(flow_m3h.sum(), 1e-9)
            kwh_per_m3 = np.where(flow_m3h > 0, kw / np.maximum(flow_m3h, 1e-9), usual)
            kw = (days.mean(kwh_per_m3) * days.mean(series.inflow_m3h))[days.of_span]
        return _spread(duty, (kw + idle_kw + model.constant_kw)[series.step_of_row])


def operating_points(model: StationModel, scenario: Scenario, pump_id: str) -> tuple[Floats, Floats, Floats]:
    """A pump's flows and speeds under a scenario, and the hours of the baseline that it runs at each."""
    flow, speed, hours = model.simulate(scenario).pump_states()
    running = np.array([unit.id == pump_id for unit in model.plant.sets])[:, None] & (hours > 0)
    return flow[running], speed[running], hours[running]


def _spread(duty: DemandSeries, values: Floats) -> Floats:
    """From the usable steps to all."""
    if len(values) == len(duty.usable):
        return values
    spread = np.full(len(duty.usable), np.nan)
    spread[duty.usable] = values
    return spread
