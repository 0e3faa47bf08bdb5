"""Which steps are points on a pump's curve."""

from collections.abc import Iterable

import numpy as np

from pumpanalytics.core.robust import full_scale, jitter
from pumpanalytics.core.run_lengths import widen
from pumpanalytics.physics.arrays import Bools, Floats
from pumpanalytics.signals.channels.grid import Grid
from pumpanalytics.signals.derived.part_steps import phases, throughout

_SETTLING_S = 20  # for the water column and the instruments' damping
_SUDDEN_SHARE = 0.08
_SUDDEN_JITTERS = 8
_TEST_POINTS = 30  # so few rows are the points of a test, which are far apart on purpose


def settled(running: Floats, has_drive: Bools, grid: Grid) -> Bools:
    """The steps that a pump ran through, clear of its starts and stops."""
    inside, whole = throughout(running, grid), running >= 1 - 1e-9
    if (margin := grid.steps_in(_SETTLING_S)) > 1:
        return whole & ~widen(running < 1 - 1e-9, margin // 2, margin)
    # Where runs last only a step or two, their whole steps are all that there is to go by.
    for phase in phases(has_drive):
        if np.count_nonzero(inside[phase]) < 0.1 * np.count_nonzero(whole[phase]):
            inside[phase] = whole[phase]
    return inside


def undisturbed(running: Floats, has_drive: Bools, grid: Grid) -> Bools:
    """The steps in which a pump that shares a meter neither started nor stopped."""
    return settled(running, has_drive, grid) | ~(running > 0)


def sudden_changes(signals: Iterable[Floats], among: Bools, grid: Grid) -> Bools:
    """The steps on either side of a jump between two steps of `among`."""
    pairs = among[1:] & among[:-1] & grid.follows[1:]
    jumps, everywhere = np.zeros(len(grid), dtype=bool), among.all()
    for values in signals:
        if values is not grid.unknown:
            running = values if everywhere else values[among]
            if len(running) > _TEST_POINTS:
                change = np.diff(values)
                large = pairs & (np.abs(change, out=change) > _SUDDEN_SHARE * full_scale(running))
                if large.any():
                    jumps[1:] |= large & (change > _SUDDEN_JITTERS * jitter(running))
    margin = grid.steps_in(_SETTLING_S)
    return widen(jumps, max(margin // 2, 1), margin - 1)
