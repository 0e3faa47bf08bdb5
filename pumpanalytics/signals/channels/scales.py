"""How much of a meter's sum rests on a few rounded values, whose errors do not cancel."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.resolution import scale_step
from pumpanalytics.physics.arrays import Floats, floats

_OF_A_STEP = 0.5  # in two periods, added as squares, it bounds their difference 91 times in 100
_PEAK_SHARE, _PEAK_ALONE = 0.05, 0.9
_NOISE = 0.004  # of a reading: on a finer scale than this, a live meter flickers


@frozen
class Tally:
    """How often each value was read, and the step of the scale there."""

    levels: Floats
    counts: Floats
    step: Floats

    @cached_property
    def alone(self) -> Floats:
        """How far each count stands above the two beside it. Spread over three steps, the errors cancel."""
        below, above = (self._count_at(self.levels + side * self.step) for side in (-1, 1))
        return floats(np.maximum(self.counts - (np.sqrt(below) + np.sqrt(above)) ** 2, 0))

    @property
    def peaks(self) -> Floats:
        """The few values that make up most of the sum, with next to no reading a step away."""
        sums = self.counts * self.levels
        weighty = sums >= max(_PEAK_SHARE * sums.sum(), sums.max(initial=0) / 2)
        return floats(self.levels[weighty & (self.alone >= _PEAK_ALONE * self.counts)])

    @property
    def too_steady(self) -> bool:
        """Most readings are one value, on a scale too fine for that: it was converted from a coarser one."""
        return bool(((self.alone > self.counts.sum() / 2) & (self.step < _NOISE * self.levels)).any())

    def doubt(self, offset: float = 0.0) -> float:
        """How far the mean of the readings plus `offset` may be off, as a share of it.

        >>> steady, spread = np.array([15.0]), np.array([14.0, 15, 16])
        >>> [round(tally_counts([(values, 9 + 0 * values)])[0].doubt(), 3) for values in (steady, spread)]
        [0.033, 0.0]
        """
        total = abs(self.counts @ (self.levels + offset))
        return float(_OF_A_STEP * np.linalg.norm(self.alone * self.step) / total) if total else 0.0

    def _count_at(self, values: Floats) -> Floats:
        nearest = np.searchsorted(self.levels, values - self.step / 1000).clip(max=len(self.levels) - 1)
        return floats(self.counts[nearest] * (np.abs(self.levels[nearest] - values) <= self.step / 1000))


def tally_counts(counted: Sequence[tuple[Floats, Floats]]) -> list[Tally]:
    """Each period's distinct readings of one meter, and how often each was read.

    Means of rounded readings gain digits, but their peaks do not.
    """
    every = np.unique(np.concatenate([levels for levels, _ in counted]))
    tallies = [Tally(v, n.astype(np.float64), scale_step(every, v)) for v, n in counted]
    if not len(peaks := np.unique(np.concatenate([each.peaks for each in tallies]))):
        return tallies
    return [replace(each, step=np.maximum(each.step, scale_step(peaks, each.levels))) for each in tallies]
