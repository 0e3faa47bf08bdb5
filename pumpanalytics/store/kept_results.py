"""The small results of a station's closed months, together in one file of its cache.

Each is found again by a fingerprint of all its inputs, so one that is out of date is never asked for.
"""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from datetime import date, time, timedelta
from enum import Enum
from types import FunctionType, MethodType
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

from pumpanalytics.store.cache import Cache

T = TypeVar("T")

_PLAIN = (str, int, float, type(None), date, time, timedelta, slice, Enum, np.generic)


class KeptResults:
    def __init__(self, cache: Cache, name: str) -> None:
        self._cache, self._name = cache, name
        self._results: dict[str, Any] = cache.get(name, dict) or {}
        self._stored, self._used = set(self._results), set[str]()
        self._fingerprints = Fingerprints()
        self._working = 0

    def get(self, key: str, kind: type[T]) -> T | None:
        found = self._results.get(key)
        if not isinstance(found, kind):
            return None
        self._used.add(key)
        return found

    def put(self, key: str, value: object) -> None:
        self._results[key] = value
        self._used.add(key)

    def result(self, inputs: Sequence[object], work: Callable[[], T]) -> T:
        try:
            key = self._fingerprints.of(inputs)
        except TypeError:  # then it cannot be found again
            return work()
        if key not in self._results:
            self._working += 1
            try:
                self._results[key] = work()
            finally:
                self._working -= 1
        if not self._working:  # what went into a larger result is not asked for while that one is kept
            self._used.add(key)
        found: T = self._results[key]
        return found

    def save(self) -> None:
        """Only what this run has asked for. On most nights that is what the file holds already."""
        if self._used != self._stored:
            self._cache.put(self._name, {key: self._results[key] for key in sorted(self._used)})


class Fingerprints:
    """Of immutable values, by their content. A pickle would also differ by what they share or have cached."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[object, str]] = {}  # it holds each value, so that no id is used twice

    def of(self, value: object) -> str:
        if isinstance(value, _PLAIN):
            return ascii(value)
        if id(value) not in self._known:
            kind = type(value)
            digest = hashlib.sha256(f"{kind.__module__}.{kind.__qualname__}".encode())
            if isinstance(value, np.ndarray):
                digest.update(f"{value.dtype.str}{value.shape}".encode())
                digest.update(value.tobytes())
            else:
                digest.update(",".join(map(self.of, _members(value))).encode())
            self._known[id(value)] = value, digest.hexdigest()
        return self._known[id(value)][1]


def _members(value: Any) -> Sequence[object]:
    if isinstance(value, list | tuple):
        return value
    if fields := getattr(type(value), "__dataclass_fields__", None):
        return [getattr(value, name) for name in fields]
    if isinstance(value, Mapping):
        return [each for pair in value.items() for each in pair]
    if isinstance(value, set | frozenset):
        return sorted(value)
    if isinstance(value, BaseModel):
        return [*vars(value).values(), *sorted(value.model_fields_set), value.__pydantic_private__]
    if isinstance(value, FunctionType) and "<" not in value.__qualname__:  # a closure would hide its inputs
        return [value.__module__, value.__qualname__]
    if isinstance(value, MethodType) and isinstance(owner := value.__self__, type):
        return [owner.__qualname__, value.__func__]
    raise TypeError(f"{value!r} has no fingerprint")
