"""Stretches of consecutive rows."""

from functools import reduce
from operator import or_

import numpy as np

from pumpanalytics.physics.arrays import Bools, Floats, Ints, Times


def run_bounds(*keys: Ints | Bools | Times | Floats) -> tuple[Ints, Ints]:
    """The first row of each run over which none of these arrays changes, and the row after its last."""
    plain = (key.view(np.int64) if key.dtype.kind == "M" else key for key in keys)  # times compare slowly
    changes = reduce(or_, (key[1:] != key[:-1] for key in plain))
    edges = np.concatenate([[0], changes.nonzero()[0] + 1, [len(keys[0])]])
    return (edges[:-1], edges[1:]) if len(keys[0]) else (edges[:0], edges[:0])


def runs(*keys: Ints | Bools | Times) -> list[slice]:
    """The same runs as slices.

    >>> runs(np.array([True, True, False]))
    [slice(0, 2, None), slice(2, 3, None)]
    """
    first, stop = run_bounds(*keys)
    return list(map(slice, first.tolist(), stop.tolist()))


def stretches(mask: Bools) -> tuple[Ints, Ints]:
    """The first row of each stretch of True, and the row after its last."""
    first, stop = run_bounds(mask)
    opens = int(not mask[:1].any())
    return first[opens::2], stop[opens::2]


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


def holding(mask: Bools, rows: Bools, share: float = 0.0) -> Bools:
    """The stretches of which these rows make up more than `share`."""
    if not rows.any():
        return rows
    first, stop = stretches(mask)
    held = sums_between(rows, first, stop) > share * (stop - first)
    return mark(len(mask), first[held], stop[held])


def sums_between(values: Floats | Bools, first: Ints, stop: Ints) -> Floats:
    total = np.concatenate([[0.0], np.cumsum(values)])
    sums: Floats = total[stop] - total[first]
    return sums
