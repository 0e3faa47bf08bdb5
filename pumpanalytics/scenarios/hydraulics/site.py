"""What a control is given: the pumps, the duty in bins, the head to meet and its own settings."""

from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Bools, Floats, Values, floats
from pumpanalytics.scenarios.demand.duty_bins import DutyBins
from pumpanalytics.scenarios.hydraulics.plant import Plant
from pumpanalytics.scenarios.hydraulics.sharing import (
    Operation,
    RequiredHead,
    Running,
    meet,
    operating_flow_m3h,
)


@frozen
class Site:
    plant: Plant
    bins: DutyBins
    need: RequiredHead  # a pressure setpoint's; else the system curve; else the pressure that the log shows
    has_storage: bool = False
    system: RequiredHead | None = None
    setpoint: float | None = None  # a flow or a relative speed; a pressure is in `need`
    min_flow_m3h: float = 0.0
    design_m3h: float = 0.0  # with storage, the demand that settings which are never changed must meet
    usual_lineup: Bools | None = None  # to run where it can meet the duty, in place of the fewest pumps

    @property
    def demand_m3h(self) -> Floats:
        return self.bins.flow_m3h[None, :]

    @cached_property
    def best_estimate(self) -> Self:
        system = self.system and self.system.best_estimate()
        need = system if system and self.need is self.system else self.need.best_estimate()
        return replace(self, plant=self.plant.best_estimate, need=need, system=system)

    def at_speed(self, speed: float) -> Self:
        return replace(self, plant=self.plant.held_at(speed))

    def most_m3h(self, on: Bools) -> Floats:
        """The flow of these pumps at their top speed, with no valve."""
        return np.minimum(
            operating_flow_m3h(self.plant, on, self.need, self.plant.top_speed), self.passable_m3h
        )

    def least_m3h(self, on: Bools) -> Floats:
        """The least flow that these pumps may give with no valve and no bypass."""
        slowest = operating_flow_m3h(self.plant, on, self.need, self.plant.bottom_speed)
        own = self.plant.min_flow_m3h * on
        floor = own.max(axis=0) if self.plant.in_series else own.sum(axis=0)
        return floats(np.maximum(np.maximum(slowest, floor), self.min_flow_m3h))

    def deliver(self, on: Bools, least_m3h: Values = 0.0, load_share: Values = 1.0) -> Running:
        """Meet the demand as it comes. Where the pumps give more, the rest is bypassed."""
        flow = np.minimum(self.demand_m3h, self.passable_m3h)
        return meet(self.plant, on, flow, self.need, np.maximum(least_m3h, self.min_flow_m3h), load_share)

    def fill(self, on: Bools, flow_m3h: Values, load_share: Values = 1.0) -> Running:
        """Pump into storage at a flow, for as long as the volume needs."""
        flow = np.minimum(flow_m3h, self.passable_m3h) * (self.demand_m3h > 0)
        running = meet(self.plant, on, flow, self.need, load_share=load_share)
        share = np.minimum(self.demand_m3h / np.maximum(running.delivered_m3h, 1e-12), 1)
        return replace(running, share=share * (running.delivered_m3h > 0))

    def input_kw(self, operation: Operation) -> Floats:
        """The mean over each bin's time."""
        return floats(sum(r.share * self.plant.input_kw(r.flow_m3h, r.speed).sum(axis=0) for r in operation))

    def unmet_m3h(self, operation: Operation) -> Floats:
        return np.maximum(self.demand_m3h - sum(r.share * r.delivered_m3h for r in operation), 0)

    @cached_property
    def passable_m3h(self) -> Values:
        """The most that a held pressure can push through the system."""
        if self.system is None or self.need is self.system:
            return np.inf
        spare_m = self.need.static_m - self.system.static_m
        resistance = np.maximum(self.system.resistance - self.need.resistance, 1e-18)
        frictionless = (resistance <= 1e-18) & (spare_m >= 0)
        return np.where(frictionless, np.inf, np.sqrt(np.maximum(spare_m, 0) / resistance))
