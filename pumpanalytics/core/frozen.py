"""Immutable values that are quick to define."""

from dataclasses import FrozenInstanceError, dataclass, field, fields
from operator import attrgetter
from typing import Any, TypeVar, dataclass_transform

T = TypeVar("T")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(cls: type[T]) -> type[T]:
    """Does what `dataclass(frozen=True)` does.

    That compiles six methods for each class, which was a third of the time that a process took to start.
    Here only `__init__` is compiled, and all classes share the others.

    >>> @frozen
    ... class Point:
    ...     flow_m3h: float
    >>> Point(3), Point(3) == Point(3), len({Point(3), Point(3)})
    (Point(flow_m3h=3), True, 1)
    """
    cls.__doc__ = cls.__doc__ or cls.__name__  # or one is made from its signature, slowly
    made: Any = dataclass(eq=False, repr=False)(cls)
    made._compared = attrgetter("__class__", *(each.name for each in fields(made) if each.compare))
    made.__eq__, made.__hash__, made.__repr__ = _equals, _hash, _shown
    made.__setattr__ = _set_once
    return cls


def _equals(self: Any, other: Any) -> Any:
    return self._compared(self) == self._compared(other) if type(other) is type(self) else NotImplemented


def _hash(self: Any) -> int:
    return hash(self._compared(self)[1:])


def _shown(self: Any) -> str:
    shown = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"


def _set_once(self: Any, name: str, value: object) -> None:
    if name in self.__dict__ or name not in self.__dataclass_fields__:
        raise FrozenInstanceError(f"cannot assign to field {name!r}")
    self.__dict__[name] = value
