"""The water that a period asked for, as each kind of control may deliver it."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Bools, Floats, Ints, Times, floats
from pumpanalytics.scenarios.demand.buffering import SLOTS_A_DAY, level_blocks
from pumpanalytics.scenarios.demand.duty_bins import DutyBins, Groups, band, constant

_SLOT = np.timedelta64(24 * 3600 // SLOTS_A_DAY, "s")
_SLOTS_OF_MEAN_INFLOW = 8  # with no level to tell the inflow, two hours of pumping stand for it
_STEPS_OF_SMOOTH_INFLOW = 10
_WHOLE_DAY_H = 20


@frozen
class Timing:
    """A duty's bins, and the way back from them to its steps."""

    bins: DutyBins
    bin_of_span: Ints
    span_of_step: Ints | Bools  # an index, or a mask where each span is a step of its own
    active: Floats  # for each span, the share of its steps' time that the bin stands for

    def per_step(self, values: Floats) -> Floats:
        """A value of each bin as a mean over each step; zero while nothing is asked for."""
        by_span = values[self.bin_of_span] * self.active
        if self.span_of_step.dtype != np.bool_:
            return floats(by_span[self.span_of_step])
        by_step = np.zeros(len(self.span_of_step))
        by_step[self.span_of_step] = by_span
        return by_step


@frozen
class DemandSeries:
    """The usable steps of a period. Nothing in it is changed by another way of running the pumps."""

    usable: Bools  # over all the period's steps; the other arrays hold the usable ones alone
    day: Times  # of all the steps
    step_h: float
    local_time: Times
    flow_m3h: Floats
    pumping: Floats  # the share of the step in which the water flowed
    inflow_m3h: Floats | None
    suction_m: Floats
    lift_m: Floats
    price: Floats
    storage_m3: float  # 0 with none; infinite where a day's water may be moved freely
    wet_well: bool

    @property
    def hours(self) -> float:
        return len(self.flow_m3h) * self.step_h

    @cached_property
    def flowing(self) -> tuple[Bools, DutyBins]:
        """The steps with a flow, each as a span of its own."""
        rows = self.pumping > 0
        pumping, price = self.pumping[rows], _taken(self.price, rows)
        heads = _taken(self.suction_m, rows), _taken(self.lift_m, rows)
        flow = self.flow_m3h[rows] / pumping
        return rows, DutyBins(pumping * self.step_h, flow, *heads, price, price, constant(1, len(flow)))

    @cached_property
    def direct(self) -> Timing:
        """Each flow when it was logged."""
        rows, spans = self.flowing
        groups = Groups(spans.keys(), spans.hours)
        return Timing(spans.merged(groups), groups.of_span, rows, spans.hours / self.step_h)

    @cached_property
    def levelled(self) -> Timing:
        """The flow evened out as far as the storage allows."""
        slots, hours = self._slots, self._slot_groups.hours
        return self._in_blocks(level_blocks(slots, hours, self._arriving_m3, self.storage_m3))

    @cached_property
    def arriving(self) -> Timing:
        """A wet well's inflow by the quarter-hour; elsewhere, the levelled flow."""
        if self.inflow_m3h is not None:
            return self._in_blocks(self._slots)
        return self._in_blocks(self._slots // _SLOTS_OF_MEAN_INFLOW) if self.wet_well else self.levelled

    def flows_to_meet(self) -> tuple[Floats, Floats]:
        """Flows above zero and their hours: the demand where there is storage, else what was pumped."""
        if self.storage_m3:
            bins = self.arriving.bins
            return bins.flow_m3h[bins.flow_m3h > 0], bins.hours[bins.flow_m3h > 0]
        spans = self.flowing[1]
        groups = Groups(band(spans.flow_m3h, 500), spans.hours)
        return groups.mean(spans.flow_m3h), groups.hours

    @cached_property
    def _slot_of_step(self) -> Ints:
        midnight = self.local_time.min().astype("datetime64[D]")
        slot: Ints = (self.local_time - midnight) // _SLOT
        return slot

    @cached_property
    def _slot_groups(self) -> Groups:
        return Groups(self._slot_of_step, constant(self.step_h, len(self.flow_m3h)))

    @cached_property
    def _slots(self) -> Ints:
        return np.flatnonzero(np.bincount(self._slot_of_step))

    @cached_property
    def _pumped(self) -> dict[str, Floats]:
        """Sums over each quarter-hour, from which any block's means follow."""
        groups, volume = self._slot_groups, self.flow_m3h * self.step_h
        weighted = {
            "flow": self.flow_m3h,
            "suction": self.suction_m,
            "lift": self.lift_m,
            "price": self.price,
        }
        sums = {name: groups.total(volume * values) for name, values in weighted.items()}
        return sums | {"volume": groups.total(volume)}

    @cached_property
    def _arriving_m3(self) -> Floats:
        """The water of each quarter-hour. Inflow is scaled so that each day's is the water pumped."""
        pumped = self._pumped["volume"]
        if self.inflow_m3h is None:
            return pumped
        inflow = np.where(np.isnan(self.inflow_m3h), self.flow_m3h, self.inflow_m3h)
        arrived = self._slot_groups.total(inflow)
        spells = Groups(self._slots // self._slots_of_smooth_inflow, self._slot_groups.hours)
        arrived = (spells.total(arrived) / spells.hours)[spells.of_span] * self._slot_groups.hours
        arrived = np.maximum(arrived, 0)
        day = self._slots // SLOTS_A_DAY
        day_arrived, day_pumped = np.bincount(day, arrived)[day], np.bincount(day, pumped)[day]
        return np.where(day_arrived > 0, arrived * day_pumped / np.maximum(day_arrived, 1e-9), pumped)

    @property
    def _slots_of_smooth_inflow(self) -> int:
        """Inflow from a few samples of level and flow is noisy, and its noise would pass for peaks."""
        steps_a_slot = 24 / SLOTS_A_DAY / self.step_h
        enough = (slots for slots in (1, 2, 4) if slots * steps_a_slot >= _STEPS_OF_SMOOTH_INFLOW)
        return next(enough, _SLOTS_OF_MEAN_INFLOW)

    def _in_blocks(self, block_of_slot: Ints) -> Timing:
        blocks = Groups(block_of_slot, self._slot_groups.hours)
        sums = {name: blocks.total(values) for name, values in self._pumped.items()}
        volume, pumped = sums["volume"], sums["volume"] > 0

        def by_water(name: str, otherwise: Floats | float) -> Floats:
            return np.where(pumped, sums[name] / np.maximum(volume, 1e-12), otherwise)

        def usual(name: str) -> float:
            return float(sums[name].sum() / max(volume.sum(), 1e-12))

        price = blocks.mean(self._slot_groups.mean(self.price))
        spans = DutyBins(
            hours=blocks.hours,
            flow_m3h=blocks.total(self._arriving_m3) / blocks.hours,
            suction_m=by_water("suction", usual("suction")),
            lift_m=by_water("lift", usual("lift")),
            price=price,
            pumped_price=by_water("price", price),
            evenness=np.where(pumped, volume / blocks.hours / np.maximum(by_water("flow", 1), 1e-12), 1),
        )
        spans = self._with_part_days_eased(spans)
        groups = Groups(spans.keys(), spans.hours)
        block_of_step = blocks.of_span[self._slot_groups.of_span]
        return Timing(spans.merged(groups), groups.of_span, block_of_step, spans.hours / blocks.hours)

    def _with_part_days_eased(self, spans: DutyBins) -> DutyBins:
        """A day that is logged only while the pump ran would pass for one of very high demand."""
        whole = spans.hours >= _WHOLE_DAY_H
        if np.isfinite(self.storage_m3) or not spans.flow_m3h[whole].any():
            return spans
        stretch = np.maximum(spans.flow_m3h / spans.flow_m3h[whole].max(), 1)
        return replace(spans, hours=spans.hours * stretch, flow_m3h=spans.flow_m3h / stretch)


def _taken(values: Floats, rows: Bools) -> Floats:
    return values[rows] if values.strides[0] else constant(values[0], int(rows.sum()))
