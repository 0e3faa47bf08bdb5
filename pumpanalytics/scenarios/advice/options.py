"""A scenario with its prediction and its money, ready to be ranked."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from pumpanalytics.core.calendar import DAYS_A_YEAR
from pumpanalytics.core.frozen import frozen
from pumpanalytics.economics.appraisal import Outlay, payback_years
from pumpanalytics.scenarios.advice.prices import Prices
from pumpanalytics.scenarios.prediction.bill import YearlyCharges, saved_charges
from pumpanalytics.scenarios.prediction.equipment import gaining_drives
from pumpanalytics.scenarios.prediction.model import TOLERATED_UNMET, StationModel
from pumpanalytics.scenarios.storage.hindsight import hindsight_gain
from pumpanalytics.scenarios.types import Prediction
from pumpanalytics.workspace.scenario import Scenario

LEAST_DAYS = 0.9  # a shorter log says nothing of a year
_YEARS_TO_WEAR = 7  # a usual time between overhauls


@frozen
class Option:
    model: StationModel
    prices: Prices
    scenario: Scenario
    prediction: Prediction
    proposed: bool
    free: "Option | None" = None  # the best change of settings, where this option buys equipment

    @property
    def needs_equipment(self) -> bool:
        scenario = self.scenario
        return scenario.irreversible or bool(scenario.overhaul or gaining_drives(self.model.plant, scenario))

    @property
    def unsafe_to_advise(self) -> bool:
        """It cannot be undone, and nothing shows that the tank would stay full enough."""
        return self.scenario.irreversible and self.model.unchecked is not None

    @property
    def delivers(self) -> bool:
        return self.unmet_share <= TOLERATED_UNMET and self.prediction.shortfall is None

    @property
    def unmet_share(self) -> float:
        return self.prediction.unmet_m3 / self.prediction.volume_m3

    @property
    def annual_kwh(self) -> tuple[float, float, float]:
        """Saved: expected, low and high."""
        saved = self.prediction
        return self._a_year((saved.saved_kwh, saved.saved_low_kwh, saved.saved_high_kwh), 1.0)

    @property
    def annual_energy_cost(self) -> tuple[float, float, float]:
        """Saved on energy, at the typical price where the tariff has none."""
        if not self.prediction.saved_cost:
            return self._a_year(self.annual_kwh, self.prices.per_kwh / per_year(self.model))
        tiers = self.prices.present.charges.tier_cost - self.charges.tier_cost
        expected, low, high = self._a_year(self.prediction.saved_cost, 1.0)
        return expected + tiers, low + tiers, high + tiers

    @cached_property
    def annual_money(self) -> tuple[float, float, float]:
        """Saved on the whole bill."""
        if not self.prediction.saved_cost:
            return self.annual_energy_cost
        charges = saved_charges(self.prediction, self.prices.present.charges, self.charges)
        expected, low, high = np.add(self._a_year(self.prediction.saved_cost, 1.0), charges).tolist()
        return expected, low, high

    @property
    def charges(self) -> YearlyCharges:
        return self.prices.charges_of(self.prediction)

    @property
    def saved_peak_kw(self) -> float:
        return self.prices.present.charges.peak_kw - self.charges.peak_kw

    @property
    def saves_by_timing(self) -> bool:
        """Its worth comes more from when the power is drawn than from how much."""
        by_energy = self.annual_kwh[0] * self.prices.per_kwh
        return self.annual_money[0] > max(2 * by_energy, 0) + 1e-6

    @cached_property
    def hindsight_money(self) -> float | None:
        """What the best schedule would save, had the demand and the prices been known in advance."""
        plan = self.prediction.plan
        if not (plan and self.scenario.traits.schedules and self.prices.declared and self.delivers):
            return None
        gain = self.model.factor * hindsight_gain(plan.study, plan.run)
        return self.annual_money[0] + self.charges.demand_allowance + gain * per_year(self.model)

    @property
    def credited_money(self) -> tuple[float, float, float]:
        """What it saves beyond the best change of settings. Its outlay must pay for itself out of this."""
        expected, low, high = (
            saved - (self.free.annual_money[0] if self.free else 0) for saved in self.annual_money
        )
        return expected, low, high

    @cached_property
    def declared_investment(self) -> float | None:
        """None where it is not known, or cannot be set against the price of energy."""
        costs = [c for c in (self.scenario.capital_cost, self.scenario.installation_cost) if c is not None]
        if costs:
            return sum(costs) if self.prices.comparable else None
        return None if self.proposed or self.prices.equipment(self.model, self.scenario) else 0.0

    @cached_property
    def outlay(self) -> Outlay:
        investment = self.declared_investment
        if investment is None:
            # A station that is run by its level has the logic already, and only its settings change.
            new_control = 0.0 if self.prediction.plan else self.prices.new_control
            investment = self.prices.equipment(self.model, self.scenario) or new_control
        if not self.prices.comparable:
            return Outlay(investment)
        return Outlay(investment, self.scenario.yearly_cost, self.scenario.disposal_cost)

    @property
    def shows_money(self) -> bool:
        """A proposal is appraised at a planning figure; a user's own option only at its own cost."""
        return self.prices.declared and (self.proposed or self.declared_investment is not None)

    @cached_property
    def npv(self) -> tuple[float, float, float]:
        expected, low, high = (
            self.prices.discounting.npv(self.outlay, saved) for saved in self.credited_money
        )
        return expected, low, high

    @property
    def pays(self) -> bool:
        """An overhaul must do so before the pump is worn again."""
        in_time = not self.scenario.overhaul or (self.payback_years or 0) <= _YEARS_TO_WEAR
        return self.npv[0] > 0 and in_time

    @property
    def surely_pays(self) -> bool:
        """It is expected to pay, and saves more than its upkeep even at the low end of its interval."""
        return self.delivers and self.pays and self.credited_money[1] > self.outlay.yearly

    @property
    def payback_years(self) -> float | None:
        return payback_years(self.outlay, self.credited_money[0])

    @property
    def break_even_cost(self) -> float:
        return self.npv[0] + self.outlay.investment

    def _a_year(self, values: tuple[float, float, float], factor: float) -> tuple[float, float, float]:
        factor *= per_year(self.model)
        return values[0] * factor, values[1] * factor, values[2] * factor


def per_year(model: StationModel) -> float:
    return DAYS_A_YEAR / model.days


def ranked(options: Sequence[Option]) -> list[Option | None]:
    """By life-cycle cost, the least first. None is changing nothing, and wins a tie."""
    entries: list[Option | None] = [None, *(option for option in options if option.delivers)]
    return sorted(entries, key=lambda option: -round(_lifetime_gain(option), 6) if option else 0.0)


def _lifetime_gain(option: Option) -> float:
    return option.prices.discounting.npv(option.outlay, option.annual_money[0])


def credited(options: Sequence[Option]) -> list[Option]:
    """Equipment is credited only with what it adds to the best change of settings that is sure to save."""
    free = [
        each for each in options if not each.needs_equipment and each.delivers and each.annual_money[1] > 0
    ]
    best = max(free, key=lambda option: option.annual_money[0], default=None)
    return [replace(option, free=best) if _includes_settings(option) else option for option in options]


def _includes_settings(option: Option) -> bool:
    """An overhaul under today's control changes no setting, so all that it saves is its own."""
    scenario, model = option.scenario, option.model
    only_overhauls = not (scenario.irreversible or gaining_drives(model.plant, scenario))
    return option.needs_equipment and not (only_overhauls and scenario.traits is model.former.traits)
