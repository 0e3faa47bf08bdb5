"""One column's readings from many files, as one series in which the newer value wins."""

from collections.abc import Sequence

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.sources.files.times.clocks import Micros

_ROUNDING = 0.01  # exports of one reading may differ by this share, through their number of digits


@frozen
class Dispute:
    """Moments at which one piece replaced another's numbers with different ones."""

    loser: int
    winner: int
    count: int
    first: int
    last: int


def merge(pieces: Sequence[tuple[Micros, Floats]]) -> tuple[Micros, Floats, list[Dispute]]:
    """Merge pieces, given oldest first. Within a piece the later row is the newer.

    Error text (NaN) never replaces a number, but a bad quality code does.

    >>> time, value, _ = merge([(np.array([1, 2]), np.array([5.0, 6.0])), (np.array([2]), np.array([7.0]))])
    >>> time.tolist(), value.tolist()
    ([1, 2], [5.0, 7.0])
    """
    apart = sorted((piece for piece in pieces if len(piece[0])), key=lambda piece: piece[0][0]) or pieces
    time = np.concatenate([time for time, _ in apart])
    if (time[1:] > time[:-1]).all():
        return time, np.concatenate([value for _, value in apart]), []
    time = np.concatenate([time for time, _ in pieces])
    order = np.argsort(time, kind="stable")
    time, value = time[order], np.concatenate([value for _, value in pieces])[order]
    starts = np.flatnonzero(np.concatenate([[True], time[1:] != time[:-1]]))
    newest = np.maximum.reduceat(np.where(np.isnan(value), -1, np.arange(len(value))), starts)
    kept = np.maximum(newest, starts)
    winners = np.repeat(kept, np.diff(starts, append=len(time)))
    lost = np.flatnonzero(
        (winners != np.arange(len(time))) & np.isfinite(value) & np.isfinite(value[winners])
    )
    lost = lost[~np.isclose(value[lost], value[winners[lost]], rtol=_ROUNDING)]
    ends = np.cumsum([len(time) for time, _ in pieces])
    losers, beaters = (np.searchsorted(ends, order[rows], "right") for rows in (lost, winners[lost]))
    return time[starts], value[kept], _disputes(losers * len(pieces) + beaters, time[lost], len(pieces))


def _disputes(pairs: Micros, time: Micros, pieces: int) -> list[Dispute]:
    distinct, firsts, counts = np.unique(pairs, return_index=True, return_counts=True)
    lasts = len(pairs) - 1 - np.unique(pairs[::-1], return_index=True)[1]
    return [
        Dispute(*divmod(int(pair), pieces), int(count), int(time[first]), int(time[last]))
        for pair, count, first, last in zip(distinct, counts, firsts, lasts, strict=True)
    ]
