"""Duty in bins: steps of like flow and head are replayed once, at their mean."""

from functools import cached_property

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats, Ints, floats

_LEAST_HEAD_BAND_M = 0.05
_FINE_BANDS = (64, 10, 6)  # of flow, suction head and lift
_COARSE_BANDS = (20, 2, 2)  # enough for the difference that another draw of the curves makes


@frozen
class DutyBins:
    """Spans of time with a flow to deliver. All but `hours` are means over the span."""

    hours: Floats
    flow_m3h: Floats
    suction_m: Floats
    lift_m: Floats  # the static head, less its mean in the baseline
    price: Floats  # of a kWh, over time
    pumped_price: Floats  # the same, weighted by the logged flow
    evenness: Floats  # of the logged flow: for an on/off pump, the share of time that it ran

    def __len__(self) -> int:
        return len(self.hours)

    def keys(self, bands: tuple[int, int, int] = _FINE_BANDS) -> Ints:
        """A number for each span, shared by those that may be replayed together."""
        keys = band(self.flow_m3h, bands[0])
        for head_m, count in ((self.suction_m, bands[1]), (self.lift_m, bands[2])):
            keys *= count
            keys += band(head_m, count, _LEAST_HEAD_BAND_M)
        return keys

    def merged(self, groups: "Groups") -> "DutyBins":
        means = {name: groups.mean(values) for name, values in vars(self).items() if name != "hours"}
        return DutyBins(hours=groups.hours, **means)

    def coarse(self) -> "DutyBins":
        return self.merged(Groups(self.keys(_COARSE_BANDS), self.hours))

    def price_at(self, evenness: Floats) -> Floats:
        """The price of a kWh for pumping that keeps to the logged hours, and spreads evenly beyond them."""
        evenness = np.maximum(evenness, self.evenness)
        with np.errstate(invalid="ignore", divide="ignore"):
            kept = self.evenness * (1 - evenness) / (evenness * (1 - self.evenness))
        kept = np.where(self.evenness < 0.999, np.nan_to_num(kept), 0)
        return floats(self.price + (self.pumped_price - self.price) * kept)


class Groups:
    """Spans that share a key, numbered from 0 in the order of the keys."""

    def __init__(self, keys: Ints, hours: Floats) -> None:
        self._span_hours = hours
        present = np.bincount(keys) > 0
        self.of_span: Ints = (np.cumsum(present) - 1)[keys]

    @cached_property
    def hours(self) -> Floats:
        return self.total(self._span_hours)

    @cached_property
    def members(self) -> Ints:
        """One span of each group."""
        members = np.zeros(len(self.hours), dtype=np.int64)
        members[self.of_span] = np.arange(len(self.of_span))
        return members

    def total(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.of_span, values), dtype=np.float64)

    def mean(self, values: Floats) -> Floats:
        """Over time."""
        if len(values) and not values.strides[0]:  # a constant
            return np.full(len(self.hours), values[0])
        return self.total(values * self._span_hours) / self.hours


def constant(value: float, length: int) -> Floats:
    """An array that costs no memory, and no time to average."""
    return np.broadcast_to(np.float64(value), length)


def band(values: Floats, count: int, least_width: float = 1e-9) -> Ints:
    """Which of `count` equal bands each value lies in. Rare extremes join the outer bands."""
    if not len(values) or not values.strides[0]:
        return np.zeros(len(values), dtype=np.int64)
    sample = values[:: 1 + len(values) // 5000]
    ranks = [len(sample) // 1000, -1 - len(sample) // 1000]
    low, high = np.partition(sample, ranks)[ranks]
    scaled = values - low
    scaled /= max((high - low) / max(count - 1, 1), least_width)
    return np.asarray(np.clip(scaled, 0, count - 1, out=scaled), dtype=np.int64)
