"""What a stage gives and takes: its flow against the lift, and its power."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Bools, Floats, Values, floats
from pumpanalytics.scenarios.demand.duty_bins import Groups, band, constant
from pumpanalytics.scenarios.hydraulics.plant import Plant
from pumpanalytics.scenarios.hydraulics.sharing import RequiredHead, Running, capacity_m3h, meet
from pumpanalytics.scenarios.storage.settings import Stage

_DOWN_FROM_PEAK = np.linspace(0, 1, 48) ** 2  # the flow changes fastest near the peak of the curve
_FLOWS = np.linspace(0, 1, 64)


@frozen
class StagePumps:
    """The pumps of one stage."""

    all_pumps: Plant
    stage: Stage
    held: RequiredHead | None = None  # what a pressure setpoint lets them add
    recirculates: bool = False

    @cached_property
    def plant(self) -> Plant:
        return self.all_pumps if self.stage.speed is None else self.all_pumps.held_at(self.stage.speed)

    @property
    def regulates(self) -> bool:
        """Whether the pumps leave one curve, so that the flow alone does not tell their power."""
        return self.held is not None or self.stage.flow_m3h is not None or self.stage.least_m3h is not None

    @cached_property
    def most(self) -> tuple[Floats, Floats]:
        """Rising flows, and the head that the pumps can give at each."""
        flow_m3h, head_m = self._curve(self.plant.top_speed)
        return flow_m3h, head_m if self.held is None else np.minimum(
            head_m, self.held.head_m(flow_m3h).ravel()
        )

    @cached_property
    def slowest(self) -> tuple[Floats, Floats] | None:
        """The same at the lowest speed. None with no drive, where a valve can shut off the flow."""
        return self._curve(self.plant.bottom_speed) if self.driven.any() else None

    @property
    def driven(self) -> Bools:
        """For each pump, whether it runs on a drive."""
        return (self.stage.lineup & self.plant.driven).ravel()

    def speeds(self, flow_m3h: float, head_m: float) -> Floats:
        return self.run(np.array([[max(flow_m3h, 1e-6)]]), RequiredHead(np.array([[head_m]]))).speed.ravel()

    def run(self, flow_m3h: Floats, need: RequiredHead) -> Running:
        return meet(self.plant, self.stage.lineup, flow_m3h, need, np.inf if self.recirculates else 0.0)

    def input_kw(self, flow_m3h: Floats, head_m: Values) -> Floats:
        if not self.regulates:
            return floats(np.interp(flow_m3h, self.most[0], self._curve_kw))
        head_m = np.broadcast_to(head_m, flow_m3h.shape)
        groups = Groups(band(flow_m3h, 64) * 12 + band(head_m, 12, 0.05), constant(1, len(flow_m3h)))
        return self._solved_kw(groups.mean(flow_m3h), groups.mean(head_m), self.plant)[groups.of_span]

    @cached_property
    def _curve_kw(self) -> Floats:
        free = replace(self.plant, sets=tuple(replace(unit, min_flow_m3h=0.0) for unit in self.plant.sets))
        flow_m3h, head_m = self.most
        kw = self._solved_kw(flow_m3h, head_m, free)
        return np.where(
            kw > 0, kw, kw[np.argmax(kw > 0)]
        )  # against a head that they cannot reach, they still turn

    def _solved_kw(self, flow_m3h: Floats, head_m: Floats, plant: Plant) -> Floats:
        least_m3h = np.inf if self.recirculates else 0.0
        running = meet(plant, self.stage.lineup, flow_m3h[None], RequiredHead(head_m[None]), least_m3h)
        return floats(plant.input_kw(running.flow_m3h, running.speed).sum(axis=0)[0])

    def _curve(self, speed: Floats) -> tuple[Floats, Floats]:
        plant, on = self.plant, self.stage.lineup
        peaks_m = plant.head.peak_m * speed**2 * on
        head_m = (peaks_m.sum() if plant.in_series else peaks_m.max()) * (1 - _DOWN_FROM_PEAK)
        flow_m3h = np.maximum.accumulate(capacity_m3h(plant, on, head_m[None], speed)[0])
        even_m3h = _FLOWS * flow_m3h[-1]
        return even_m3h, floats(np.interp(even_m3h, flow_m3h, head_m))
