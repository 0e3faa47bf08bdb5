"""Which steps of a period are sampled. Each part of the log chooses its own, and keeps them."""

from collections.abc import Iterator, Sequence
from typing import Self

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Bools, Floats, Ints, floats
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.cleaned.steps import end_to_end, picked
from pumpanalytics.signals.types import Signals

_ROWS_TO_FIT = 5000  # more would not narrow a band: days differ by more than the noise that is left
_ROWS_TO_TRACK = 12000
_USUAL_STRIDE_S = 1800  # at most, so that every hour of running has some
_MOST_ROWS_TO_TRACK = (
    36_000  # two years of that. Beyond it they are thinned, or a night would grow with the log
)
_LONGEST_STRIDE_S = 3 * 3600  # a day of running still has eight
_SIZES = 400  # of flow over speed, each 4% above the last
_GOLDEN = 0.6180339887498949


@frozen
class Chosen:
    """Steps in which some pump ran steadily."""

    steps: Signals
    nearby: Floats  # a row a pump: its flow in the steps on either side, over that in the step itself

    @classmethod
    def at(cls, signals: Signals, steady: Ints, chosen: Ints) -> Self:
        return cls(picked(signals, steady[chosen]), _nearby(signals, steady, chosen))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls(end_to_end([part.steps for part in parts]), np.hstack([part.nearby for part in parts]))


def steady_rows(signals: Signals) -> Ints:
    return np.flatnonzero(np.logical_or.reduce([pump.steady for pump in signals.pumps]))


def steady_counts(log: CleanLog) -> list[int]:
    """For each part."""
    return list(log.by_part(_steady_count))


def tracking_stride(rows: int, step_s: float) -> int:
    """It seldom changes in a long log, since every part must then choose anew."""
    stride = max(1, min(rows // _ROWS_TO_TRACK, int(_USUAL_STRIDE_S // step_s)))
    while rows > _MOST_ROWS_TO_TRACK * stride and (2 * stride + 1) * step_s <= _LONGEST_STRIDE_S:
        stride = 2 * stride + 1  # odd, so that the steps do not keep to a few times of day
    return stride


def every(stride: int, log: CleanLog, counts: Sequence[int]) -> Iterator[tuple[CleanLog, slice]]:
    """Each part, and which of its `counts` rows are every `stride`-th of the whole log's."""
    firsts = (-np.cumsum([0, *counts[:-1]]) % stride).tolist()
    return ((part, slice(first, None, stride)) for part, first in zip(log.parts, firsts, strict=True))


def even_in_time(log: CleanLog) -> tuple[Chosen, int]:
    """With how many steps each stands for."""
    counts = steady_counts(log)
    stride = tracking_stride(sum(counts), log.step_s)
    return Chosen.joined([part.summary(_every, rows) for part, rows in every(stride, log, counts)]), stride


def even_in_duty(log: CleanLog) -> tuple[Chosen, Floats]:
    """With how many steps each stands for.

    Each step has a lot, and is chosen if that is below its stratum's chance. A chance only falls as the log
    grows. So each part keeps the steps that had won when it was the last, and today's are among them.
    """
    tallies = list(log.by_part(_stratum_counts))
    strata = np.unique(np.concatenate([own for own, _ in tallies]))
    so_far, chance, parts = np.zeros(len(strata), dtype=np.int64), np.ones(len(strata)), []
    for part, (own, counts) in zip(log.parts, tallies, strict=True):
        earlier, index = int(so_far.sum()), np.searchsorted(strata, own)
        so_far[index] += counts
        chance = _chances(so_far, _ROWS_TO_FIT)
        parts.append(part.summary(_winners, earlier, own, chance[index]))
    winners, stratum, lots = zip(*parts, strict=True)
    chosen, own_chance = Chosen.joined(winners), chance[np.searchsorted(strata, np.concatenate(stratum))]
    won = np.concatenate(lots) < own_chance
    return Chosen(picked(chosen.steps, won), chosen.nearby[:, won]), floats(1 / own_chance[won])


def spread_evenly(strata: Ints, wanted: int) -> Ints:
    """About `wanted` positions, as many from each stratum as it can give."""
    return np.flatnonzero(_lots(0, len(strata)) < _chances(np.bincount(strata), wanted)[strata])


def combination(running: Bools) -> Ints:
    """A number for each column's set of pumps."""
    code = np.zeros(running.shape[1], dtype=np.int64)
    for row in running:
        code = 2 * code + row
    return code


def _steady_count(signals: Signals) -> int:
    return len(steady_rows(signals))


def _every(signals: Signals, rows: slice) -> Chosen:
    steady = steady_rows(signals)
    return Chosen.at(signals, steady, np.arange(*rows.indices(len(steady))))


def _strata(signals: Signals, steady: Ints) -> Ints:
    speeds = sum(np.where(pump.steady, pump.speed, 0) for pump in signals.pumps)
    with np.errstate(all="ignore"):
        size = 25 * np.log(signals.flow_m3h / speeds, dtype=np.float32)[steady]
    strata: Ints = np.fmin(np.fmax(size, 0), _SIZES - 1).astype(np.int64)
    if len(signals.pumps) > 1:
        strata += _SIZES * (combination(np.array([pump.steady[steady] for pump in signals.pumps])) % 509)
    # Choosing by the step before keeps the choice independent of a reading's own noise.
    return np.roll(strata, 1)


def _stratum_counts(signals: Signals) -> tuple[Ints, Ints]:
    counts = np.bincount(_strata(signals, steady_rows(signals)))
    return np.flatnonzero(counts), counts[counts > 0]


def _winners(signals: Signals, earlier: int, strata: Ints, chances: Floats) -> tuple[Chosen, Ints, Floats]:
    steady, chance = steady_rows(signals), np.zeros(strata.max(initial=0) + 1)
    stratum, lots, chance[strata] = _strata(signals, steady), _lots(earlier, len(steady)), chances
    won = np.flatnonzero(lots < chance[stratum])
    return Chosen.at(signals, steady, won), stratum[won], lots[won]


def _chances(counts: Ints, wanted: int) -> Floats:
    ordered = np.sort(counts[counts > 0])
    taken = np.cumsum(ordered) + ordered * np.arange(len(ordered))[::-1]
    quota = np.interp(wanted, np.append(0, taken), np.append(0, ordered))
    return floats(np.minimum(quota / np.maximum(counts, 1), 1))


def _lots(first: int, count: int) -> Floats:
    """Multiples of the golden ratio fall evenly between 0 and 1, and in step with no pump's cycle."""
    lots = np.arange(first, first + count) * _GOLDEN
    return floats(lots - np.floor(lots))


def _nearby(signals: Signals, active: Ints, chosen: Ints) -> Floats:
    """Of each pump's own flow over speed where it has one, and otherwise of the station's."""
    rows = active[np.clip(chosen + np.array([[-1], [0], [1]]), 0, max(len(active) - 1, 0))]
    steady = np.array([pump.steady[rows] for pump in signals.pumps])
    speed = np.where(steady, [pump.speed[rows] for pump in signals.pumps], np.nan)
    with np.errstate(all="ignore"):
        flows = np.array([pump.flow_m3h[rows] for pump in signals.pumps]) / speed
        if (shared := ~np.isfinite(flows[:, 1:2]) & steady[:, 1:2]).any():
            same_pumps = (steady == steady[:, 1:2]).all(axis=0)
            station = np.where(same_pumps, signals.flow_m3h[rows] / np.nansum(speed, axis=0), np.nan)
            flows = np.where(shared, station, flows)
        before, now, after = flows.transpose(1, 0, 2)
        beside = np.where(np.isnan(before), after, np.where(np.isnan(after), before, (before + after) / 2))
        return floats(beside / now)
