"""The one interface of the checks: each reads an `Inspection`, changes nothing, and yields `Flag`s.

A flag takes effect as soon as it is yielded, unless the station file overrules it. So whatever one check
sets aside changes what the next one sees.
"""

from collections.abc import Callable, Iterable, Sequence
from datetime import timedelta
from functools import cached_property

import numpy as np

from pumpanalytics.core.calendar import midnight_us
from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Bools, Ints
from pumpanalytics.signals.channels.columns import Column, Columns
from pumpanalytics.signals.channels.grid import choose_grid
from pumpanalytics.signals.channels.traces import Fault, Trace
from pumpanalytics.signals.derived.assembly import Assembly, assemble
from pumpanalytics.signals.quality.events import KINDS, Cause, Event, Spans, spans_of
from pumpanalytics.signals.quality.evidence import Evidence
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.quality import Waiver


@frozen
class Flag:
    """What a check holds against some channels. If the cause is a `Fault`, those rows are set aside."""

    cause: Cause
    channels: Sequence[Trace | Column]
    rows: Bools | None = None  # a trace's readings or a column's steps; None for the whole channel
    evidence: Evidence | None = None  # it makes it a finding of its own


Check = Callable[["Inspection"], Iterable[Flag]]


class Inspection:
    """A station's log on its way through the checks: first of the traces, then of the columns."""

    def __init__(
        self,
        station: Station,
        traces: list[Trace],
        unlogged: Sequence[Trace] = (),
        driven: Sequence[str] = (),
        no_counters: Sequence[str] = (),
        month_us: tuple[int, int] = (0, 0),
    ) -> None:
        """See `Columns` for `unlogged` and `driven`. What waivers keep is counted within `month_us`."""
        self.station, self.traces = station, traces
        self.no_counters = no_counters  # the columns that the whole log has shown to be none
        self._unlogged, self._driven, self._month_us = unlogged, driven, month_us
        self.diagnoses: list[Event] = []
        self.spans: list[Spans] = []  # to be gathered into events
        self.spared_us = dict.fromkeys(station.quality.waivers, 0)  # the readings that each one kept

    @cached_property
    def columns(self) -> Columns:
        grid = choose_grid(self.traces, self.station)
        return Columns(self.station, self.traces, grid, self._unlogged, self._driven)

    @cached_property
    def synchronous(self) -> Bools:
        """The steps in which the loggers' clocks agree, so that channels can be compared."""
        return np.ones(len(self.columns.grid), dtype=bool)

    @cached_property
    def assembly(self) -> Assembly:
        return assemble(self.columns, self.synchronous)

    def run(self, *checks: Check) -> None:
        for check in checks:
            for flag in check(self):
                if flag.rows is None or flag.rows.any():
                    self._apply(flag)

    def leave_out(self, exclusions: Iterable[Waiver]) -> None:
        for exclusion in exclusions:
            since, until = self.waived_time(exclusion)
            self.traces = [
                t.without((t.end > since) & (t.time < until) & self.covers(exclusion, t), Fault.EXCLUDED)
                for t in self.traces
            ]

    def covers(self, waiver: Waiver, trace: Trace) -> bool:
        """With one pump, the station's channels are that pump's too."""
        of_pump = waiver.pump in (trace.pump, None) or len(self.station.pumps) == 1
        return of_pump and waiver.channel in (trace.role, None)

    def waived_time(self, waiver: Waiver) -> tuple[int, int]:
        """From when until when a waiver holds."""
        if waiver.days is None:
            return min(int(t.time[0]) for t in self.traces), max(int(t.end[-1]) for t in self.traces)
        (first, last), zone = waiver.days, self.station.timezone
        return midnight_us(first, zone), midnight_us((last or first) + timedelta(1), zone)

    def _apply(self, flag: Flag) -> None:
        rows = [self._not_waived(flag, channel) for channel in flag.channels]
        if not isinstance(flag.cause, Fault):  # it is one statement about all of its channels
            rows = rows if all(each.any() for each in rows) else []
        upheld = [(channel, each) for channel, each in zip(flag.channels, rows, strict=False) if each.any()]
        for channel, each in upheld:
            if isinstance(channel, Column):
                self._mark_steps(flag, channel, each)
            elif isinstance(flag.cause, Fault):
                mark = Trace.rejected if flag.rows is None else Trace.without
                self.traces = [mark(t, each, flag.cause) if t.key == channel.key else t for t in self.traces]
        if upheld and flag.evidence is not None:
            traces = [_trace_of(channel) for channel, _ in upheld]
            (start, end), shown = self._times(upheld[0][0]), upheld[0][1]
            if flag.rows is None:
                start, end, shown = traces[0].time, traces[0].end, np.ones(len(traces[0].time), dtype=bool)
            since, until = int(start[shown][0]), int(end[shown][-1])
            self.diagnoses.append(Event(flag.cause, traces, since, until, until - since, 1, flag.evidence))

    def _mark_steps(self, flag: Flag, column: Column, steps: Bools) -> None:
        if isinstance(flag.cause, Fault):
            steps = steps & (column.fault == 0)
            column.set_aside(steps, flag.cause)
        elif flag.cause == "gravity":
            column.bypass, column.value = (
                np.where(steps, column.value, 0.0),
                np.where(steps, 0.0, column.value),
            )
        elif flag.cause == "clock":
            self.synchronous = self.synchronous & ~steps
        if isinstance(flag.cause, Fault) or flag.cause in ("gravity", "clock"):
            vars(self).pop("assembly", None)
        if flag.evidence is None:
            self.spans.append(spans_of(flag.cause, column.trace, steps, *self._times(column)))

    def _not_waived(self, flag: Flag, channel: Trace | Column) -> Bools:
        start, end = self._times(channel)
        rows = np.ones(len(start), dtype=bool) if flag.rows is None else flag.rows
        # An error code is no reading, whatever the user says of its period.
        for waiver in self.spared_us if flag.cause != Fault.SENTINEL else ():
            # Sound readings do not tell what the gaps between them mean.
            named = waiver.check == KINDS[flag.cause] or (waiver.check is None and flag.cause != "timing")
            if named and self.covers(waiver, _trace_of(channel)):
                since, until = self.waived_time(waiver)
                spared = rows & (end > since) & (start < until)
                own = spared & (start >= self._month_us[0]) & (start < self._month_us[1])
                self.spared_us[waiver] += int((end - start)[own].sum()) * isinstance(flag.cause, Fault)
                rows = rows & ~spared
        return rows

    def _times(self, channel: Trace | Column) -> tuple[Ints, Ints]:
        clock = self.columns.grid if isinstance(channel, Column) else channel
        return clock.time, clock.end


def _trace_of(channel: Trace | Column) -> Trace:
    return channel.trace if isinstance(channel, Column) else channel
