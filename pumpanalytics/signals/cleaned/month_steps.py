"""One month's cleaned steps, which need not be in memory, and who keeps them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Concatenate, ParamSpec, Protocol, Self, TypeVar

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.run_lengths import run_bounds
from pumpanalytics.physics.arrays import Bools, Ints, Times
from pumpanalytics.signals.cleaned.steps import picked
from pumpanalytics.signals.types import Signals

P = ParamSpec("P")
T = TypeVar("T")


class Keeper(Protocol):
    """Holds what closed months gave, so that the analyses stay unaware of any file."""

    def steps(self, name: str) -> Signals: ...

    def result(self, inputs: Sequence[object], work: Callable[[], T]) -> T:
        """What `work` gives, perhaps from an earlier run. It depends on nothing but `inputs`."""


@frozen
class LoggedDays:
    """The local days that have a step."""

    day: Times
    steps: Ints
    first: Times  # UTC: the start of the day's first step,
    last: Times  # and of its last

    @classmethod
    def of(cls, signals: Signals) -> Self:
        first, stop = run_bounds(signals.day)
        return cls(signals.day[first], stop - first, signals.time[first], signals.time[stop - 1])

    def take(self, days: Bools) -> "LoggedDays":
        return LoggedDays(*(values[days] for values in vars(self).values()))


@frozen
class MonthSteps:
    source: Signals | str  # the steps, or the name under which a `Keeper` has those of a closed month
    logged: LoggedDays
    traits: Signals  # with no step
    amendments: tuple[tuple[Callable[..., Signals], tuple[object, ...]], ...] = ()  # applied on loading

    @classmethod
    def of(cls, signals: Signals) -> Self:
        return cls(signals, LoggedDays.of(signals), picked(signals, slice(0)))

    def __len__(self) -> int:
        return int(self.logged.steps.sum())

    @property
    def closed(self) -> bool:
        return isinstance(self.source, str)

    def load(self, keeper: Keeper | None) -> Signals:
        if isinstance(signals := self.source, str):
            assert keeper is not None
            signals = keeper.steps(signals)
        for amend, arguments in self.amendments:
            signals = amend(signals, *arguments)
        return signals

    def amended(
        self, amend: Callable[Concatenate[Signals, P], Signals], *arguments: P.args, **_: P.kwargs
    ) -> Self:
        return replace(self, amendments=(*self.amendments, (amend, arguments)))

    def on_days(self, days: Bools) -> Self:
        """`days` are among the logged ones."""
        if days.all():
            return self
        return replace(self.amended(_on_days, days, self.logged.steps), logged=self.logged.take(days))


def _on_days(signals: Signals, days: Bools, steps: Ints) -> Signals:
    return picked(signals, np.repeat(days, steps))
