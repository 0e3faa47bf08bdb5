"""A period day by day. Duty and energy are kept apart, and so are the two periods.

Where the meter was read less often, each row holds all the days from one reading to the next.
"""

from collections.abc import Sequence
from dataclasses import fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.run_lengths import rows_between
from pumpanalytics.physics.arrays import Bools, Floats, Ints, Times


@frozen
class NamedVariable:
    """What may explain the energy beside the flow: the static lift, a temperature, a river's level."""

    name: str
    unit: str = ""
    agreed: bool = False  # the model must use it
    acts_on_volume: bool = False  # known to, as a head does; any other may act on each hour instead
    moved_by_storage: bool = False  # it follows the pumped flow, which a retrofit with storage changes
    accuracy: float = 0.0


@frozen
class IndependentVariables:
    """All that a baseline model may know of a day: nothing here is changed by a retrofit.

    The day's time is sorted into flow bins of one width. The first bin holds the time with no flow.
    """

    day: Times  # a row's first
    span_days: Ints
    hours: Floats  # 23 or 25 when the clock changes
    bin_width_m3h: float
    bin_hours: Floats  # (day, bin), adding up to `hours`
    bin_flow_m3h: Floats  # (day, bin): the mean flow of that time
    variables: tuple[NamedVariable, ...]
    values: Floats  # (day, variable): means; NaN where one is not logged

    def __len__(self) -> int:
        return len(self.day)

    @property
    def volume_m3(self) -> Floats:
        volume: Floats = (self.bin_hours * self.bin_flow_m3h).sum(axis=1)
        return volume

    @property
    def mean_flow_m3h(self) -> Floats:
        return self.volume_m3 / self.hours

    @property
    def last_day(self) -> Times:
        last: Times = self.day + (self.span_days - 1)
        return last

    def value_of(self, variable: NamedVariable) -> Floats:
        return self.values[:, self.variables.index(variable)]

    def with_value(self, variable: NamedVariable, value: Floats) -> Self:
        values = self.values.copy()
        values[:, self.variables.index(variable)] = value
        return replace(self, values=values)

    def take(self, days: Bools | Ints) -> Self:
        return replace(self, **{name: values[days] for name, values in _arrays(self).items()})

    def followed_by(self, *later: "IndependentVariables") -> Self:
        return replace(self, **_end_to_end([self, *later]))


@frozen
class Days:
    """The usable days of a period. A short gap is filled with the mean of the rest of its day."""

    duty: IndependentVariables
    coverage: Floats
    metered_kwh: Floats  # in the covered time
    unmetered_kwh: Floats  # likewise: the loss of drives that lie before their meters
    adjustment_kwh: Floats  # declared, for the whole day
    bin_kwh: Floats  # (day, bin), adding up to `actual_kwh`
    by_reading: bool = False  # its rows are bills, or rounds by hand

    @classmethod
    def joined(cls, parts: Sequence["Days"]) -> Self:
        return cls(parts[0].duty.followed_by(*(part.duty for part in parts[1:])), **_end_to_end(parts))

    def __len__(self) -> int:
        return len(self.duty)

    @property
    def day(self) -> Times:
        return self.duty.day

    @property
    def actual_kwh(self) -> Floats:
        return (self.metered_kwh + self.unmetered_kwh) / self.coverage

    @property
    def routine_kwh(self) -> Floats:
        """The energy that the duty has to explain."""
        return self.actual_kwh - self.adjustment_kwh

    @cached_property
    def row_of_day(self) -> Ints:
        return np.repeat(np.arange(len(self)), self.duty.span_days)

    @cached_property
    def by_day(self) -> Self:
        """Each row shared evenly among its days, to be priced and summed by month. It is never fitted."""
        if not self.by_reading:
            return self
        days = self.take(self.row_of_day)
        duty, span = days.duty, days.duty.span_days
        duty = replace(
            duty,
            day=rows_between(self.day.astype(np.int64), self.duty.span_days).astype("datetime64[D]"),
            span_days=np.ones_like(span),
            hours=duty.hours / span,
            bin_hours=duty.bin_hours / span[:, None],
        )
        shared = {name: (kwh.T / span).T for name, kwh in _arrays(days).items() if name.endswith("_kwh")}
        return replace(days, duty=duty, **shared)

    def take(self, days: Bools | Ints) -> Self:
        taken = {name: values[days] for name, values in _arrays(self).items()}
        return replace(self, duty=self.duty.take(days), **taken)


class BaselineDays(Days):
    """Days before the retrofit: the only ones that a baseline is fitted to."""


class ReportingDays(Days):
    """Days after the retrofit."""


def _end_to_end(tables: Sequence[IndependentVariables | Days]) -> dict[str, Any]:
    return {name: np.concatenate([getattr(table, name) for table in tables]) for name in _arrays(tables[0])}


def _arrays(table: IndependentVariables | Days) -> dict[str, Any]:
    values = {member.name: getattr(table, member.name) for member in fields(table)}
    return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}
