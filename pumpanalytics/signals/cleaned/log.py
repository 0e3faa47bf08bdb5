"""A cleaned log that is summarised part by part, so that a night works only on the parts that are open."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, Concatenate, Literal, ParamSpec, TypeVar

import numpy as np

from pumpanalytics.core.calendar import DAY_US, within
from pumpanalytics.physics.arrays import Times
from pumpanalytics.signals.cleaned.month_steps import Keeper, LoggedDays, MonthSteps
from pumpanalytics.signals.cleaned.steps import end_to_end
from pumpanalytics.signals.types import Period, ReadingPeriods, RoundingDoubt, Signals, is_logged
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.tariff import Tariff

P = ParamSpec("P")
T = TypeVar("T")

_STEPS_A_PART = 40_000  # a month of minutes: with fewer, a summary would cost more to keep than to make
_LEAST_DAYS_A_PART = 7  # a tank must fill and empty several times within it


@dataclass(frozen=True, eq=False)
class CleanLog:
    """The steps of a whole log, of one of its periods, or of one part of that."""

    months: Sequence[MonthSteps]  # each has a step
    traits: Signals  # with no step: what holds for the whole log
    keeper: Keeper | None

    def __len__(self) -> int:
        return int(self.logged.steps.sum())

    @property
    def timezone(self) -> str:
        return self.traits.timezone

    @property
    def step_s(self) -> float:
        return self.traits.step_s

    @property
    def step_h(self) -> float:
        return self.traits.step_h

    @cached_property
    def logged(self) -> LoggedDays:
        months = [month.logged for month in self.months] or [LoggedDays.of(self.traits)]
        return LoggedDays(*map(np.concatenate, zip(*(vars(each).values() for each in months), strict=True)))

    @property
    def days(self) -> Times:
        return self.logged.day

    @cached_property
    def signals(self) -> Signals:
        """Every step, which loads every month. A nightly stage asks for a `summary` instead."""
        months = [month.load(self.keeper).with_traits_of(self.traits) for month in self.months]
        return end_to_end(months or [self.traits])

    @cached_property
    def parts(self) -> Sequence["CleanLog"]:
        """Runs of whole months. They are counted from the start, so all but the last stay as they are."""
        groups: list[list[MonthSteps]] = [[]]
        for month in self.months:
            if sum(map(len, groups[-1])) >= _STEPS_A_PART and _spans_a_week(groups[-1]):
                groups.append([])
            groups[-1].append(month)
        if len(groups) > 1 and not _spans_a_week(groups[-1]):
            groups[-2:] = [groups[-2] + groups[-1]]
        return [self] if len(groups) == 1 else [CleanLog(group, self.traits, self.keeper) for group in groups]

    def kept(self, work: Callable[P, T], *arguments: P.args, **_: P.kwargs) -> T:
        """`work(*arguments)`, which is done only once if all these months have closed.

        `work` is a module's function. It may be given this log, and sees only the prices of these days.
        """
        given: Any = [self._with_own_prices(each) for each in arguments]
        return self._result(work, given, lambda: work(*given, **_))

    def summary(self, work: Callable[Concatenate[Signals, P], T], *arguments: P.args, **_: P.kwargs) -> T:
        """The same for `work(signals, *arguments)`. The steps are loaded only if it has to be done."""
        given: Any = [self._with_own_prices(each) for each in arguments]
        return self._result(work, given, lambda: work(self.signals, *given, **_))

    def by_part(
        self, work: Callable[Concatenate[Signals, P], T], *arguments: P.args, **_: P.kwargs
    ) -> Iterator[T]:
        return (part.summary(work, *arguments, **_) for part in self.parts)

    def has_values(self, signal: str) -> bool:
        return any(self.by_part(_has_values, signal))

    @cached_property
    def driven(self) -> Sequence[str]:
        """The pumps that had a drive at any time."""
        return [pump.id for pump in self.traits.pumps if any(self.by_part(_has_drive, pump.id))]

    def between(
        self, first: date, last: date | None, without: Sequence[tuple[date, date | None]] = ()
    ) -> "CleanLog":
        """The steps of these local days, both included."""
        if (key := (first, last, *without)) not in self._periods:
            wanted = within(self.days, first, last)
            for days in without:
                wanted &= ~within(self.days, *days)
            own = np.split(wanted, np.cumsum([len(month.logged.day) for month in self.months], dtype=int))
            months = [
                month.on_days(days) for month, days in zip(self.months, own, strict=False) if days.any()
            ]
            self._periods[key] = CleanLog(months, self.traits, self.keeper)
        return self._periods[key]

    @cached_property
    def _periods(self) -> dict[object, "CleanLog"]:
        """So that all stages share the steps that one of them has loaded."""
        return {}

    @cached_property
    def _identity(self) -> object | None:
        closed = self.months and all(month.closed for month in self.months)
        return (self.traits, [(month.source, month.amendments) for month in self.months]) if closed else None

    def _result(self, work: object, arguments: Sequence[object], do: Callable[[], T]) -> T:
        if self.keeper is None or self._identity is None:
            return do()
        inputs = [self._identity if each is self else each for each in arguments]
        return self.keeper.result([work, self._identity, *inputs], do)

    def _with_own_prices(self, argument: object) -> object:
        """Otherwise each new day's prices would change the inputs of every closed month."""
        if isinstance(argument, Station) and argument.tariff.series:
            return argument.model_copy(update={"tariff": self._with_own_prices(argument.tariff)})
        if isinstance(argument, Tariff) and argument.series and self.months:
            since_us, last_us = (int(t.view(np.int64)) for t in (self.logged.first[0], self.logged.last[-1]))
            until_us = last_us + max(DAY_US, round(self.step_s * 1e6))
            return argument.with_series(argument.series.between(since_us - DAY_US, until_us))
        return argument


@dataclass(frozen=True, eq=False)
class WholeLog(CleanLog):
    """With what only the whole log shows of its meters. Later readings change that, so no part has it."""

    rounding: Mapping[Period, RoundingDoubt] = field(default_factory=dict)  # where there is a retrofit
    # Present where a meter's usual reading does not show a real day.
    readings: Mapping[Literal["energy", "volume"], ReadingPeriods] = field(default_factory=dict)


def _spans_a_week(months: Sequence[MonthSteps]) -> bool:
    return sum(len(month.logged.day) for month in months) >= _LEAST_DAYS_A_PART


def _has_values(signals: Signals, signal: str) -> bool:
    return is_logged(getattr(signals, signal))


def _has_drive(signals: Signals, pump_id: str) -> bool:
    return bool(signals.pump(pump_id).has_drive.any())
