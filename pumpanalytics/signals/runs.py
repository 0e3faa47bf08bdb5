"""Stretches of consecutive rows, and robust sizes of a series."""

import numpy as np

from pumpanalytics.physics.arrays import Bools, Floats, Ints

SECOND_US = 1_000_000
HOUR_US = 3600 * SECOND_US
DAY_US = 24 * HOUR_US

_SAMPLE_ROWS = 10_000
_GOLDEN_RATIO = (5**0.5 - 1) / 2
_SAMPLE_PLACES = np.sort(np.arange(_SAMPLE_ROWS) * _GOLDEN_RATIO % 1)  # uneven, so no cycle aliases with it


def stretches(mask: Bools) -> tuple[Ints, Ints]:
    """The first row of each stretch of True, and the row after its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges[::2], edges[1::2]


def mark(length: int, first: Ints, stop: Ints) -> Bools:
    """True from each `first` up to its `stop`. They may overlap, or reach past either end."""
    mask = np.zeros(length, dtype=bool)
    first, stop = first.clip(0, length), stop.clip(0, length)
    mask[rows_between(first, np.maximum(stop - first, 0))] = True
    return mask


def rows_between(first: Ints, count: Ints) -> Ints:
    """`count` rows from each `first`, end to end."""
    rows: Ints = np.arange(count.sum()) + np.repeat(first - (count.cumsum() - count), count)
    return rows


def widen(mask: Bools, before: int, after: int) -> Bools:
    first, stop = stretches(mask)
    return mark(len(mask), first - before, stop + after)


def lasting(mask: Bools, rows: int) -> Bools:
    """The stretches of at least so many rows."""
    first, stop = stretches(mask)
    long = stop - first >= rows
    return mark(len(mask), first[long], stop[long])


def sums_between(values: Floats | Bools, first: Ints, stop: Ints) -> Floats:
    total = np.concatenate([[0.0], np.cumsum(values)])
    sums: Floats = total[stop] - total[first]
    return sums


def first_known(*choices: Floats) -> Floats:
    """In each row, the first value that is not NaN."""
    known = choices[0]
    for choice in choices[1:]:
        unknown = np.isnan(known)
        if not unknown.any():
            break
        known = choice if unknown.all() else np.where(unknown, choice, known)
    return known


def ratio(top: Floats, bottom: Floats) -> Floats:
    """NaN where there is nothing to divide by."""
    quotient: Floats = np.divide(top, bottom, out=np.full(np.shape(top), np.nan), where=bottom > 0)
    return quotient


def sample_rows(length: int) -> Ints:
    """Rows from all over a series, enough to read a quantile from."""
    return np.arange(length) if length <= _SAMPLE_ROWS else (_SAMPLE_PLACES * length).astype(np.int64)


def quantile(values: Floats, share: float) -> float:
    """Of a sample of the known values; NaN if there is none."""
    sample = values[sample_rows(len(values))]
    sample = sample[~np.isnan(sample)]
    if len(sample) < _SAMPLE_ROWS // 10 < len(values):
        sample = values[~np.isnan(values)]
    if not len(sample):
        return np.nan
    rank = round(share * (len(sample) - 1))
    return float(np.partition(sample, rank)[rank])


def full_scale(values: Floats) -> float:
    """A high reading of a flow, power or speed, also where the pump seldom runs. 0 with none."""
    high = quantile(values, 0.98)
    above = values[values > 5 * max(high, 0)]
    if len(above) >= 3 or (len(above) and high <= 0):
        return quantile(above, 0.75)
    return high if high > 0 else 0.0


def jitter(values: Floats) -> float:
    """The standard deviation of the change from row to row, leaving out jumps."""
    rows = sample_rows(len(values) - 1)
    change = quantile(np.abs(values[rows + 1] - values[rows]), 0.5)
    return 1.483 * change if change > 0 else 0.0


def resolution(values: Floats) -> float:
    """The smallest difference between two values; 0 if they are all the same."""
    sample = values[sample_rows(len(values))]
    rounding = 1e-7 * quantile(np.abs(sample[sample != 0]), 0.5)
    differences = np.diff(np.unique(sample[~np.isnan(sample)]))
    differences = differences[differences > rounding]
    return float(differences.min()) if len(differences) else 0.0
