"""One scenario's saving on the baseline's duty, with its interval."""

from collections.abc import Mapping
from dataclasses import field
from functools import cached_property

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import Z_90
from pumpanalytics.physics.arrays import Floats, floats
from pumpanalytics.scenarios.hydraulics.monte_carlo import monte_carlo_draws
from pumpanalytics.scenarios.prediction import accounts
from pumpanalytics.scenarios.prediction.equipment import gaining_drives
from pumpanalytics.scenarios.prediction.in_time_order import TankPlan
from pumpanalytics.scenarios.prediction.model import StationModel
from pumpanalytics.scenarios.prediction.observed_staging import rotation_loss
from pumpanalytics.scenarios.prediction.simulation import Simulation
from pumpanalytics.scenarios.storage.supply import Shortfall
from pumpanalytics.workspace.scenario import Scenario

# Standard errors of a scenario's energy that no draw of a quadratic curve can show.
_FORM_ERROR = 0.005
_EXTRAPOLATION_ERROR = 0.02  # where all of its duty is extrapolated
_CALIBRATION_CARRIED = 0.5  # of the calibration error, which need not be the same under another control
# Of the saving, where another source feeds the tank and may answer to its level. Seen in EPANET's Net3.
_OTHER_SOURCE_ERROR = 0.1


@frozen
class Prediction:
    """One scenario replayed over the baseline period's demand. Low and high bound a 90% interval."""

    model: StationModel = field(repr=False, compare=False)
    scenario: Scenario
    run: Simulation = field(repr=False, compare=False)
    days: float
    baseline_kwh: float
    saved_kwh: float
    saved_low_kwh: float
    saved_high_kwh: float
    saved_cost: tuple[float, float, float] | None  # expected, low and high; None with no price
    volume_m3: float
    unmet_m3: float
    cube_law_kwh: float | None
    extrapolated_share: float
    mean_speed: float | None
    energy_kwh: Mapping[str, float]  # the scenario's, by where it goes
    rotation_loss: float  # the share of its pumping energy that comes of the pumps taking turns as today
    rotation_kwh: float
    idling_kwh: float  # of its energy: the pumps still run at times with no flow
    off_setpoint_m3: float  # water that comes at less than the pressure setpoint, as it does today
    plan: TankPlan | None = field(repr=False, compare=False)  # where it was replayed in time order

    @property
    def shortfall(self) -> Shortfall | None:
        return self.plan.shortfall if self.plan else None

    @cached_property
    def load_kw(self) -> Floats | None:
        """In each usable step of the baseline, where it was replayed in time order. It sums to its energy."""
        if self.plan is None:
            return None
        model, run = self.model, self.plan.run
        idle_kw = (model.standby_kw - model.constant_kw) * run.idle_share
        standby_kwh, pumping_kw = self.energy_kwh["standby"], run.kw
        scale = (self.baseline_kwh - self.saved_kwh - standby_kwh) / max(
            float(pumping_kw @ run.replayer.series.hours), 1e-9
        )
        return floats(scale * pumping_kw + idle_kw + model.constant_kw)[run.replayer.series.step_of_row]


def predict(model: StationModel, scenario: Scenario) -> Prediction:
    """Raises `NoPrediction` where the data do not allow this scenario."""
    asked = model.simulate(scenario)
    best, drawn = asked.as_paid_for(scenario), model.simulate(scenario, drawn=True).as_paid_for(scenario)
    rotation = rotation_loss(model, scenario)
    extrapolated = accounts.extrapolated_share(best)
    errors = (
        _FORM_ERROR,
        _EXTRAPOLATION_ERROR * extrapolated,
        _CALIBRATION_CARRIED * (model.calibration_error or 0),
    )
    misfit = 1 + float(np.linalg.norm(errors)) * monte_carlo_draws(True).model[:, 0]
    meter = 1 + model.meter_error * monte_carlo_draws(True).meter[:, 0]

    idling_kwh = model.dead_head.kwh_under(scenario, model.plant, best.site)

    def interval(priced: bool) -> tuple[float, float, float]:
        expected = float(_saving(model, model.present, best, 1 + rotation, priced)[0])
        draws = _saving(model, model.present_draws, drawn, misfit, priced) * meter
        low, high = np.quantile(draws[1:] - draws[0], (0.05, 0.95), method="hazen")
        # A new control may well choose its pumps better than today's.
        best_staged = float(_saving(model, model.present, best, 1.0, priced)[0])
        if model.yardstick and model.yardstick.replayer.tank.shared:
            unknown = Z_90 * _OTHER_SOURCE_ERROR * expected
            low, high = -np.hypot(low, unknown), np.hypot(high, unknown)
        luck = _luck_in_prices(model, scenario, best) if priced else 0.0
        low, high = min(float(low), 0) + min(-luck, 0), max(float(high), 0) + max(-luck, 0)
        idle = (model.dead_head.kwh - idling_kwh) * (model.dead_head.price if priced else 1)
        return expected + idle, expected + low + idle, max(best_staged, expected) + high + idle

    saved, low, high = interval(priced=False)
    energy = accounts.energy_parts_kwh(model, best)
    cube_law = None
    if scenario.trim or gaining_drives(model.plant, scenario):  # what vendors sell by that law
        claimed_kwh = accounts.cube_law_kwh(model, best)
        cube_law = model.baseline_kwh - claimed_kwh - energy["standby"] - energy["unmet"]
    rotation_kwh = rotation * model.factor * float(best.total(best.input_kw)[0])
    energy["pump"] += rotation_kwh + idling_kwh
    # The log shows that the network manages with what today's pumps give at full speed.
    asked_m3, unmet_m3 = (
        float(run.total(run.unmet_m3h)[0]) for run in (asked, best if model.from_logs else asked)
    )
    return Prediction(
        days=model.days,
        baseline_kwh=model.baseline_kwh,
        saved_kwh=saved,
        saved_low_kwh=low,
        saved_high_kwh=high,
        saved_cost=interval(priced=True) if model.priced else None,
        volume_m3=model.volume_m3,
        unmet_m3=unmet_m3,
        off_setpoint_m3=asked_m3 - unmet_m3,
        plan=model.plan(scenario),
        cube_law_kwh=cube_law,
        extrapolated_share=extrapolated,
        mean_speed=accounts.mean_speed(best),
        energy_kwh=energy,
        rotation_loss=rotation,
        rotation_kwh=rotation_kwh,
        idling_kwh=idling_kwh,
        model=model,
        scenario=scenario,
        run=best,
    )


def _luck_in_prices(model: StationModel, scenario: Scenario, run: Simulation) -> float:
    """What levels with no clock gain because their cycles happen to fall in cheaper hours than today's."""
    plan = model.plan(scenario)
    if plan is None or len(plan.rule.levels) > 1 or len(plan.study.tank.levels) > 1:
        return 0.0
    return float(model.factor * run.pumping_kwh[0] * (_mean_price(model.present) - _mean_price(run))[0])


def present_cost(model: StationModel) -> float:
    """Of the baseline's energy; NaN with no price."""
    pumping = model.kwh_per_m3 * model.volume_m3 * _mean_price(model.present)
    pumping += model.dead_head.kwh * model.dead_head.price
    return float((pumping + model.standby_kwh(model.present) * _standby_price(model))[0])


def _saving(
    model: StationModel, present: Simulation, option: Simulation, misfit: Floats | float, priced: bool
) -> Floats:
    """In kWh or money, for each draw. Water that the option leaves unmet costs what it does today."""
    factor = model.factor_for(present)
    today = factor * present.pumping_kwh * (_mean_price(present) if priced else 1)
    then = factor * misfit * option.total(option.input_kw * (option.price if priced else 1))
    met = 1 - option.total(option.unmet_m3h) / model.volume_m3
    standby = model.standby_kwh(present) - model.standby_kwh(option)
    # Pumps that run without delivering are no saving on standby either.
    return floats(today * met - then + standby * met * (_standby_price(model) if priced else 1))


def _mean_price(simulation: Simulation) -> Floats:
    return simulation.total(simulation.input_kw * simulation.price) / simulation.total(simulation.input_kw)


def _standby_price(model: StationModel) -> float:
    bins = model.present.bins
    return float(np.average(bins.price, weights=bins.hours))
