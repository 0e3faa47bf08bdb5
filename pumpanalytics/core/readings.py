"""What the reading store hands to `signals`: each mapped column on its own clock, in its logged unit."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Self, TypeAlias

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats, Ints, Times


@frozen
class Series:
    """One column or tag, merged over all its files.

    A reading of a rate or a state stands for the interval that starts at its time; a log stamped at
    the end has been moved accordingly. A counter's time is the moment at which it was read.
    """

    time: Times  # UTC, in microseconds, strictly rising
    value: Floats  # as logged, run words as 1 and 0; NaN for error text or a bad quality code
    logged_unit: str | None = None  # what a unit row, a unit column or the header says
    hold_s: float | None = None  # logged on change: how long a value may stand (may be infinite)
    source: str = ""  # the `logs` entry that it came from
    # Where each reading's interval ends, if its row says so, as a bill does. NaT in rows that do not.
    end: Times | None = None
    missing_is_stopped: bool = False  # its logger writes only while the pump runs
    linear: bool = False  # held, and a straight line leads from each reading to the next

    def take(self, rows: slice | Ints) -> Self:
        end = None if self.end is None else self.end[rows]
        return replace(self, time=self.time[rows], value=self.value[rows], end=end)


# Keyed by `column` exactly as the station file spells it. A column found in no log is absent.
Readings: TypeAlias = Mapping[str, Series]
