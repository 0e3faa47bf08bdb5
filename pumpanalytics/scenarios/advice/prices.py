"""The prices that options are appraised at: the tariff's, or planning figures where it is silent."""

from dataclasses import field
from typing import Self

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.rounding import two_figures
from pumpanalytics.economics.appraisal import Discounting
from pumpanalytics.physics.hydraulics import V
from pumpanalytics.scenarios.prediction.bill import PresentLoad, YearlyCharges, option_charges
from pumpanalytics.scenarios.prediction.equipment import equipped, gaining_drives, is_replaced
from pumpanalytics.scenarios.prediction.model import StationModel
from pumpanalytics.scenarios.prediction.saving import Prediction, present_cost
from pumpanalytics.workspace.scenario import Scenario
from pumpanalytics.workspace.tariff import Tariff

DEFAULT_DISCOUNT_RATE = 0.05
DEFAULT_YEARS = 15

# Round figures in euros, for a first look and no more: a fixed part, and one for each kW of the motor.
TYPICAL_PRICE_PER_KWH = 0.15
_DRIVE = (3000.0, 180.0)
_PUMP = (5000.0, 400.0)
_OVERHAUL = (2000.0, 80.0)
_TRIM = (1500.0, 20.0)
_NEW_CONTROL = 2000.0


@frozen
class Prices:
    tariff: Tariff
    per_kwh: float  # the mean that the station pays today
    declared: bool  # else it is a typical one
    present: PresentLoad
    _charges: dict[str, YearlyCharges] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, model: StationModel) -> Self:
        per_kwh = present_cost(model) / model.baseline_kwh if model.priced else TYPICAL_PRICE_PER_KWH
        return cls(model.station.tariff.latest, per_kwh, model.priced, PresentLoad.of(model))

    def charges_of(self, prediction: Prediction) -> YearlyCharges:
        if (name := prediction.scenario.name) not in self._charges:
            self._charges[name] = option_charges(prediction, self.present)
        return self._charges[name]

    @property
    def comparable(self) -> bool:
        """Whether a cost in the station file can be set against the price of energy."""
        return self.declared or self.tariff.near_the_euro

    @property
    def discounting(self) -> Discounting:
        rate = self.tariff.discount_rate
        return Discounting(
            DEFAULT_DISCOUNT_RATE if rate is None else rate, self.tariff.years or DEFAULT_YEARS
        )

    def pump(self, motor_kw: V) -> V:
        return self._installed(_PUMP, motor_kw, self.tariff.pump_cost_per_kw)

    def equipment(self, model: StationModel, scenario: Scenario) -> float:
        """A planning figure for the scenario's drives, pumps, overhauls and trims; 0 where it needs none."""
        gaining, cost = gaining_drives(model.plant, scenario), 0.0
        for unit in equipped(model.station, model.plant, scenario).sets:
            motor_kw = unit.drivetrain.motor.rated_kw
            if unit.id in gaining:
                cost += self._installed(_DRIVE, motor_kw, self.tariff.drive_cost_per_kw)
            if is_replaced(unit.id, scenario):
                cost += self.pump(motor_kw)
                continue
            if unit.id in scenario.overhaul:
                cost += self._installed(_OVERHAUL, motor_kw)
            if scenario.trim and scenario.trim < 1:
                cost += self._installed(_TRIM, motor_kw)
        return two_figures(cost)

    @property
    def new_control(self) -> float:
        return two_figures(_NEW_CONTROL * self._per_euro)

    @property
    def _per_euro(self) -> float:
        """No exchange rate is known, so equipment is taken to cost as many kWh as it does in euros."""
        if self.tariff.near_the_euro or self.per_kwh <= 0:
            return 1.0
        return self.per_kwh / TYPICAL_PRICE_PER_KWH

    def _installed(self, typical: tuple[float, float], motor_kw: V, per_kw: float | None = None) -> V:
        if per_kw is not None and self.comparable:
            return per_kw * motor_kw
        return (typical[0] + typical[1] * motor_kw) * self._per_euro
