"""Channels that contradict the pump's state: flow with the pump off, a dead meter, a wrong status."""

from collections.abc import Iterator

import numpy as np

from pumpanalytics.core.calendar import SECOND_US
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import quantile
from pumpanalytics.core.run_lengths import holding, lasting, mark, stretches, sums_between, widen
from pumpanalytics.physics.arrays import Bools, Floats
from pumpanalytics.physics.hydraulics import hydraulic_kw
from pumpanalytics.signals.channels.columns import Column, Columns
from pumpanalytics.signals.channels.meters import find_meter
from pumpanalytics.signals.channels.traces import Fault
from pumpanalytics.signals.derived.assembly import Assembly
from pumpanalytics.signals.derived.states import RunIndications, station_indications
from pumpanalytics.signals.quality.events import Cause
from pumpanalytics.signals.quality.inspection import Flag, Inspection


@frozen
class _Subject:
    """A pump, or a station of several."""

    pump: str | None
    indications: RunIndications
    stopped: Bools
    running: Bools
    head_m: Floats


def check_agreement(log: Inspection) -> Iterator[Flag]:
    assembly = log.assembly
    for subject in _subjects(log.columns, assembly):
        for cause, column, steps in _Check(log.columns, subject, assembly, log.synchronous).contradictions():
            yield Flag(cause, [column], steps)


def _subjects(columns: Columns, assembly: Assembly) -> Iterator[_Subject]:
    signals = assembly.signals
    for pump in signals.pumps:
        indications = assembly.states[pump.id].indications
        yield _Subject(pump.id, indications, pump.running == 0, pump.running > 0, pump.head_m)
    if len(signals.pumps) > 1:
        running = np.logical_or.reduce([pump.running > 0 for pump in signals.pumps])
        yield _Subject(None, station_indications(columns), assembly.stopped, running, signals.head_m)


class _Check:
    def __init__(self, columns: Columns, subject: _Subject, assembly: Assembly, synchronous: Bools) -> None:
        self.columns, self.subject, self.synchronous = columns, subject, synchronous
        self.grid, self.says = columns.grid, subject.indications
        self.gauged = assembly.signals.head_basis == "gauges"
        self.flow = columns.find(subject.pump, "flow", "volume")
        self.power = columns.find(subject.pump, "power", "energy", "current")
        self.limits = columns.station.quality.agreement
        self.lasting = max(self.grid.steps_in(self.limits.lasting_s), self.limits.steps)

    def contradictions(self) -> Iterator[tuple[Cause, Column, Bools]]:
        if self.flow:
            yield from self._flow_while_off(self.flow)
            yield Fault.DEAD_METER, self.flow, self._dead_flow_meter()
        if self.power:
            yield Fault.DEAD_METER, self.power, self._dead_power_meter(self.power)
        status = self.columns.find(self.subject.pump, "running")
        if status:
            missed = (status.value == 0) & self.subject.running
            wrong = (missed & ~self._short_runs(status, missed)) | (
                (status.value == 1) & self.subject.stopped
            )
            yield "status", status, self._persisting(wrong, self.lasting)

    def _short_runs(self, status: Column, missed: Bools) -> Bools:
        """A status that is read once a step rightly misses runs that fill only a part of it."""
        meter = self.power or self.flow
        seldom = 2 * status.trace.step_us > self.grid.step_us >= self.limits.hides_runs_s * SECOND_US
        if meter is None or status.trace.held or not seldom or not missed.any():
            return np.zeros_like(missed)
        load = np.nan_to_num(meter.value)
        seen = meter.value[(status.value == 1) & self.subject.running]
        first, stop = stretches(missed)
        partial = (
            sums_between(load < self.limits.part_load * quantile(seen, 0.9), first, stop) == stop - first
        )
        # A drive's load may be low for hours, but not below all that it has when the status is on.
        slight = sums_between(load, first, stop) < quantile(seen, 0.1) * (stop - first)
        short = partial & (slight | (stop - first <= self.limits.missed_by_chance))
        return mark(len(missed), first[short], stop[short])

    def _persisting(self, steps: Bools, rows: int) -> Bools:
        steps = steps & self.synchronous
        return lasting(steps, max(rows, self.grid.steps_in(self.limits.coasting_s))) if steps.any() else steps

    def _flow_while_off(self, flow: Column) -> Iterator[tuple[Cause, Column, Bools]]:
        flowing = self.subject.stopped & (self.says.flow == 1)
        if self.subject.pump and self.columns.station.system.arrangement == "series":
            return  # the others push water through a stopped pump
        if not flowing.any():
            return
        margin = self.grid.steps_in(self.limits.coasting_s)
        clear = flowing & ~widen(self.subject.running, margin, margin) & self.synchronous
        seeds = lasting(clear, self.limits.steps) | (
            clear & (flow.value > self.limits.plain_flow * flow.trace.scale)
        )
        flowing = holding(flowing, seeds)
        if not flowing.any():
            return
        working, unaided = self._what_the_head_shows(flowing)
        if self.power and working.any():
            yield Fault.DEAD_METER, self.power, holding(self.says.power == 0, working)
        yield "gravity", flow, unaided
        yield Fault.FLOW_WHILE_OFF, flow, flowing & ~working & ~unaided

    def _what_the_head_shows(self, flowing: Bools) -> tuple[Bools, Bools]:
        """The stretches with the head of a pump at work, and those with none across the pump."""
        subject, head, limits = self.subject, self.subject.head_m, self.limits
        at_work = quantile(head[subject.running], 0.5)
        if not self.gauged or not at_work > 0:
            return np.zeros_like(flowing), np.zeros_like(flowing)
        at_rest = quantile(head[subject.stopped & (self.says.flow == 0)], 0.5)
        threshold = limits.working_head * at_work if np.isnan(at_rest) else (at_rest + at_work) / 2
        vouched = (self.says.status == 0) | (self.says.speed == 0) | (self.says.power != 0)
        distinct = not at_rest > limits.alike * at_work
        working = holding(flowing, (head > threshold) & ~vouched & distinct, limits.mostly)
        return working, holding(flowing, head < limits.no_head * at_work, limits.mostly)

    def _dead_power_meter(self, power: Column) -> Bools:
        """A reading that is enough to lift the flow is a true one, however low."""
        idle: Bools = self.says.power == 0
        working = idle & self.subject.running & (self.says.flow != 0)
        if working.any() and self.flow and power.trace.role != "current":
            density = self.columns.station.system.density_kg_m3
            lifted_kw = hydraulic_kw(self.flow.value, self.subject.head_m, density)
            working &= ~((power.value > lifted_kw) & (lifted_kw > 0))
        return holding(idle, self._persisting(working, self.limits.steps))

    def _dead_flow_meter(self) -> Bools:
        """Against a closed valve a pump draws less than when it delivers, so that is told apart."""
        dry: Bools = self.says.flow == 0
        seeds = self._persisting(dry & self.subject.running, self.limits.steps)
        power = find_meter(self.columns, self.subject.pump, "power") if seeds.any() else None
        if power is None or self.flow is None:
            return np.zeros_like(dry)
        delivering = self.subject.running & (self.flow.value > self.limits.delivering * self.flow.trace.scale)
        least = quantile(power.value[delivering], 0.1)
        first, stop = stretches(dry)
        ran = sums_between(seeds, first, stop)
        loaded = sums_between(seeds & (power.value > self.limits.alike * least), first, stop)
        dead = (ran >= self.lasting) & (loaded > self.limits.loaded * ran)
        return mark(len(dry), first[dead], stop[dead])
