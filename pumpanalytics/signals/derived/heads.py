"""Head from gauges, levels and declared constants, all on the station's datum."""

from collections.abc import Mapping

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.units import Quantity
from pumpanalytics.core.unknowns import first_known
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.physics.hydraulics import velocity_head_m
from pumpanalytics.signals.channels.columns import Column, Columns
from pumpanalytics.signals.channels.traces import PRESSURES
from pumpanalytics.signals.types import Assumption, HeadBasis

_SUCTION = ("suction_pressure", "suction_level")


@frozen
class Heads:
    head_m: Floats
    suction_m: Floats
    discharge_m: Floats
    delivery_m: Floats
    static_m: Floats
    basis: HeadBasis
    of_pump: Mapping[str, Floats]
    assumptions: list[Assumption]


def derive_heads(
    columns: Columns, flow_m3h: Floats, pump_flows: Mapping[str, Floats], running: Mapping[str, Floats]
) -> Heads:
    sides = _Sides(columns, dict([(None, flow_m3h), *pump_flows.items()]), running)
    system, unknown = columns.station.system, columns.grid.unknown
    suction = sides.of_station(_SUCTION, end=0)
    discharge = sides.of_station(("discharge_pressure",), end=-1)
    delivery = sides.of_station(("delivery_pressure",), end=-1)
    level = sides.of_station(("delivery_level",), end=-1)
    logged = sides.logged_head()
    notes: list[Assumption] = []
    if level is unknown:
        level = sides.constant(system.delivery_head)
    if suction is unknown:
        suction = sides.constant(system.suction_head)
    if suction is unknown and logged is not unknown and discharge is not unknown:
        suction = discharge - logged
    outlet = next((side for side in (discharge, delivery, level) if side is not unknown), unknown)
    if suction is unknown and outlet is not unknown and logged is unknown:
        suction = np.zeros(len(unknown))
        notes.append(Assumption("no_suction"))
    if discharge is unknown and logged is not unknown:
        discharge = logged + suction if suction is not unknown else unknown
    elif outlet is delivery and delivery is not unknown:
        notes.append(Assumption("beyond_valve"))
    static = sides.constant(system.static_head)
    if level is not unknown and suction is not unknown:
        static = level - suction
    head, basis = _station_head(logged, outlet, suction, static, outlet is level, unknown)
    notes += [Assumption("static_lift")] if basis == "levels" else []
    absolute = (column.trace for column in columns if column.trace.unit and column.trace.unit.absolute)
    notes += [Assumption("sea_level", column=trace.channel.column) for trace in absolute]
    of_pump = sides.of_pumps(head, suction, discharge)
    return Heads(head, suction, discharge, delivery, static, basis, of_pump, notes)


def _station_head(
    logged: Floats, outlet: Floats, suction: Floats, static: Floats, from_level: bool, unknown: Floats
) -> tuple[Floats, HeadBasis]:
    if logged is not unknown:
        return logged, "gauges"
    if not from_level:
        return outlet - suction, "gauges"
    return static, "none" if static is unknown else "levels"


class _Sides:
    def __init__(
        self, columns: Columns, flows: Mapping[str | None, Floats], running: Mapping[str, Floats]
    ) -> None:
        self.columns, self.flows, self.running = columns, flows, running
        self.unknown = columns.grid.unknown
        self.ids = [pump.id for pump in columns.station.pumps]
        self.in_series = columns.station.system.arrangement == "series" and len(self.ids) > 1

    def constant(self, head: Quantity | None) -> Floats:
        if head is None:
            return self.unknown
        return np.full(len(self.unknown), self.columns.station.system.head_m(head))

    def total_head(self, pump: str | None, *roles: str) -> Floats:
        column = self.columns.find(pump, *roles)
        return self.unknown if column is None else self._on_datum(column)

    def _on_datum(self, column: Column) -> Floats:
        channel, head = column.trace.channel, column.value
        if channel.elevation_m:
            head = head + channel.elevation_m
        if channel.diameter_m and column.trace.role in PRESSURES:
            # Where the flow is not known the gauge still counts: velocity head is a small part of it.
            head = head + np.nan_to_num(velocity_head_m(self.flows[column.trace.pump], channel.diameter_m))
        return head

    def of_station(self, roles: tuple[str, ...], end: int) -> Floats:
        """The station's own gauge, that of the pump at this end of a series, or the running pumps' mean."""
        if self.columns.find(None, *roles):
            return self.total_head(None, *roles)
        if self.in_series:
            return self.total_head(self.ids[end], *roles)
        return self._mean({pump: self.total_head(pump, *roles) for pump in self.ids}, stopped_too=end == 0)

    def logged_head(self) -> Floats:
        if self.columns.find(None, "head"):
            return self.columns.value(None, "head")
        heads = {pump: self.columns.value(pump, "head") for pump in self.ids}
        if not self.in_series:
            return self._mean(heads, stopped_too=False)
        if any(head is self.unknown for head in heads.values()):
            return self.unknown
        total: Floats = np.sum([np.where(self.running[p] == 0, 0, head) for p, head in heads.items()], axis=0)
        return total

    def _mean(self, heads: Mapping[str, Floats], stopped_too: bool) -> Floats:
        """A stopped pump's discharge gauge lies behind its check valve, so it says nothing of the main."""
        logged = {pump: head for pump, head in heads.items() if head is not self.unknown}
        if not logged:
            return self.unknown
        total, count = np.zeros(len(self.unknown)), np.zeros(len(self.unknown))
        for pump, head in logged.items():
            counts = ~np.isnan(head) & (self.running[pump] != 0)
            total += np.where(counts, head, 0)
            count += counts
        mean = np.divide(total, count, out=self.unknown.copy(), where=count > 0)
        return first_known(mean, *logged.values()) if stopped_too else mean

    def of_pumps(self, head: Floats, suction: Floats, discharge: Floats) -> dict[str, Floats]:
        heads = {}
        for index, pump in enumerate(self.ids):
            inlet, outlet = self.total_head(pump, *_SUCTION), self.total_head(pump, "discharge_pressure")
            if len(self.ids) == 1 and not self._doubly_gauged(pump):
                heads[pump] = head
            elif self.columns.find(pump, "head"):
                heads[pump] = self.columns.value(pump, "head")
            elif self.in_series:
                heads[pump] = self._in_series(index, head, suction, discharge)
            elif inlet is self.unknown and outlet is self.unknown:
                heads[pump] = head
            else:
                outlet = head + suction if outlet is self.unknown else outlet
                heads[pump] = outlet - (suction if inlet is self.unknown else inlet)
        return heads

    def _doubly_gauged(self, pump: str) -> bool:
        roles = (*_SUCTION, "discharge_pressure", "head")
        return any(self.columns.find(pump, role) is not self.columns.find(None, role) for role in roles)

    def _in_series(self, index: int, head: Floats, suction: Floats, discharge: Floats) -> Floats:
        """Pumps are listed in the order of the flow, so one's discharge is the next one's suction."""
        pump, last = self.ids[index], len(self.ids) - 1
        before = self.total_head(self.ids[index - 1], "discharge_pressure") if index else suction
        after = self.total_head(self.ids[index + 1], *_SUCTION) if index < last else discharge
        inlet = first_known(self.total_head(pump, *_SUCTION), before)
        outlet = first_known(self.total_head(pump, "discharge_pressure"), after)
        alone = np.all([self.running[other] == 0 for other in self.ids if other != pump], axis=0)
        return first_known(outlet - inlet, np.where(alone, head, np.nan))
