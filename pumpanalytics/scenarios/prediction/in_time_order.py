"""A scenario's settings on the tank, and their replay as a simulation that the accounts and draws can use."""

from dataclasses import fields, replace
from functools import cached_property

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.scenarios.demand.duty_bins import DutyBins, Groups, band
from pumpanalytics.scenarios.hydraulics.network import Network
from pumpanalytics.scenarios.hydraulics.sharing import RequiredHead, Running
from pumpanalytics.scenarios.hydraulics.site import Site
from pumpanalytics.scenarios.prediction.simulation import Simulation
from pumpanalytics.scenarios.storage.replay import TankRun
from pumpanalytics.scenarios.storage.settings import LevelRule
from pumpanalytics.scenarios.storage.study import TankStudy
from pumpanalytics.scenarios.storage.supply import Shortfall

_FLOW_BANDS, _HEAD_BANDS = 12, 3  # for each stage
_MOST_LONGER = 3  # times the replayed hours, for a draw of the curves that gives little flow


@frozen
class TankPlan:
    study: TankStudy
    rule: LevelRule

    @cached_property
    def run(self) -> TankRun:
        return self.study.replay(self.rule)

    @cached_property
    def shortfall(self) -> Shortfall | None:
        return self.study.shortfall(self.rule, self.run)

    def simulation(self, network: Network, drawn: bool) -> Simulation:
        """Each stage keeps its share of the water. A draw of the curves changes its flow, power and hours."""
        replayer, parts = (
            replace(self.study.replayer, plant=replace(self.study.replayer.plant, drawn=drawn)),
            [],
        )
        assert network.curve is not None
        for number, (bins, head_m) in self._bins.items():
            bins = replace(bins, lift_m=head_m - network.curve.head_m(bins.flow_m3h))
            system, pumps = network.system(bins, drawn), replayer.pumps(self.rule.stages[number])
            assert system is not None
            running = pumps.run(
                bins.flow_m3h[None] if pumps.regulates else np.full((1, len(bins)), np.inf), system
            )
            longer = np.minimum(bins.flow_m3h / np.maximum(running.delivered_m3h, 1e-9), _MOST_LONGER)
            parts.append((bins, replace(running, share=longer * (running.delivered_m3h > 0))))
        parts.append(self._unmet(len(replayer.plant), len(replayer.plant.draws.meter)))
        bins = DutyBins(*(np.concatenate([getattr(c, f.name) for c, _ in parts]) for f in fields(DutyBins)))
        running = Running(
            *(np.concatenate([getattr(r, f.name) for _, r in parts], axis=-1) for f in fields(Running))
        )
        system = network.system(bins, drawn)
        assert isinstance(system, RequiredHead)
        return Simulation(Site(replayer.plant, bins, system, True, system), (running,))

    @cached_property
    def _bins(self) -> dict[int, tuple[DutyBins, Floats]]:
        """By stage, the spans of like flow and head, and that head."""
        run, bins = self.run, {}
        spans, made_up = run.spans, run.make_up
        for number in range(len(self.rule.stages)):
            if not (own := (spans.stage == number) & (spans.flow_m3h > 0)).any():
                continue
            flow_m3h, head_m = spans.flow_m3h[own], spans.head_m[own]
            groups = Groups(
                band(flow_m3h, _FLOW_BANDS) * _HEAD_BANDS + band(head_m, _HEAD_BANDS), spans.hours[own]
            )
            price, ones = groups.mean(self.study.series.price[spans.step[own]]), np.ones(len(groups.hours))
            merged = DutyBins(
                made_up * groups.hours, groups.mean(flow_m3h), 0 * ones, 0 * ones, price, price, ones
            )
            bins[number] = merged, groups.mean(head_m)
        return bins

    def _unmet(self, pumps: int, draws: int) -> tuple[DutyBins, Running]:
        """One bin, of an hour, for the water that an empty tank could not give."""
        one, price = np.ones(1), self.study.series.price.mean(keepdims=True)
        standing, nothing = np.zeros((pumps, draws, 1)), np.zeros((draws, 1))
        lacking = DutyBins(one, self.run.unmet_m3 * one, 0 * one, 0 * one, price, price, one)
        return lacking, Running(standing, standing, nothing, nothing)
