"""Picking steps out of signals, and putting signals end to end."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from pumpanalytics.physics.arrays import Bools, Ints
from pumpanalytics.signals.types import PumpSignals, Signals, arrays_of

Array: TypeAlias = NDArray[Any]
_S = TypeVar("_S", Signals, PumpSignals)


def picked(signals: Signals, steps: slice | Ints | Bools) -> Signals:
    """A copy, so that the rest can be freed. A signal with one value throughout takes no memory."""
    if isinstance(steps, np.ndarray) and steps.dtype == bool:
        steps = np.flatnonzero(steps)  # once, and not for each signal
    count = len(signals.time[steps])
    nothing: dict[np.dtype[Any], Array] = {}

    def own(arrays: list[Array]) -> Array:
        (whole,) = arrays
        if not count:
            return nothing.setdefault(whole.dtype, np.zeros(0, whole.dtype))
        if not whole.strides[0]:
            return np.broadcast_to(whole[0], count)
        values = whole[steps]
        if values.dtype.kind != "M" and _is_constant(values):
            return np.broadcast_to(values[0], count)
        return values.copy() if isinstance(steps, slice) else values

    return combined([signals], own)


def end_to_end(parts: Sequence[Signals]) -> Signals:
    """They must have the same length of step."""

    def joined(arrays: list[Array]) -> Array:
        if not any(a.strides[0] for a in arrays) and _is_constant(np.array([a[0] for a in arrays])):
            return np.broadcast_to(arrays[0][0], sum(map(len, arrays)))
        return np.concatenate(arrays)

    filled = [part for part in parts if len(part)] or parts[:1]
    return combined(filled, joined) if len(filled) > 1 else filled[0]


def combined(parts: Sequence[Signals], merge: Callable[[list[Array]], Array]) -> Signals:
    """`merge` makes each signal from its arrays in all the parts. Signals that share theirs stay shared."""
    made: dict[tuple[int, ...], Array] = {}

    def once(arrays: list[Array]) -> Array:
        if (key := tuple(map(id, arrays))) not in made:
            made[key] = merge(arrays)
        return made[key]

    def of(owners: Sequence[_S], **others: Any) -> _S:
        others |= {name: once([getattr(owner, name) for owner in owners]) for name in arrays_of(owners[0])}
        return replace(owners[-1], **others)

    pumps = tuple(of(each) for each in zip(*(part.pumps for part in parts), strict=True))
    variables = {name: once([part.variables[name] for part in parts]) for name in parts[0].variables}
    return of(parts, pumps=pumps, variables=variables)


def _is_constant(values: Array) -> bool:
    if np.isnan(values[0]):
        return bool(np.isnan(values[-1]) and np.isnan(values).all())
    return bool(values[-1] == values[0] and (values == values[0]).all())
