"""Efficiencies that no pump has."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pumpanalytics.core.calendar import DAY_S, Calendar
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import quantile
from pumpanalytics.core.run_lengths import stretches
from pumpanalytics.core.unknowns import ratio
from pumpanalytics.physics.arrays import Bools, Floats
from pumpanalytics.physics.hydraulics import hydraulic_kw
from pumpanalytics.signals.channels.columns import Column, Columns
from pumpanalytics.signals.channels.traces import PRESSURES, Fault
from pumpanalytics.signals.quality.evidence import OddEfficiency
from pumpanalytics.signals.quality.inspection import Flag, Inspection
from pumpanalytics.signals.quality.unit_mistakes import OperatingPoint, Reading, Suspect, suspects
from pumpanalytics.signals.types import Signals
from pumpanalytics.workspace.thresholds import PlausibilityThresholds


@frozen
class _Subject:
    """A pump, or all of them together."""

    pump: str | None
    flow_m3h: Floats
    head_m: Floats
    power_kw: Floats
    checked: Bools
    steady: bool  # single steps can be judged, not only whole days
    spread: bool  # not even those


def check_efficiency(log: Inspection) -> Iterator[Flag]:
    """Flags the channels behind an impossible efficiency of each pump, and then of the station."""
    pumps: list[str | None] = [pump.id for pump in log.station.pumps]
    for pump in pumps if len(pumps) == 1 else [*pumps, None]:
        subject = _subject(log.assembly.signals, pump, log.synchronous)
        if np.count_nonzero(subject.checked) >= PlausibilityThresholds.fewest_steps:
            yield from _flags(log.columns, subject, gauged=log.assembly.signals.head_basis == "gauges")


def _flags(columns: Columns, subject: _Subject, gauged: bool) -> Iterator[Flag]:
    calendar, limits = columns.grid.calendar, columns.station.quality.implausible
    # A wrong unit for part of the log can make the rest look like standing still, so days count by flow.
    active = calendar.sum((subject.flow_m3h > 0) & (subject.power_kw > 0)) > 0
    if not subject.steady:
        whole_log = subject.spread or any(column.trace.coarse for column in columns)
        subject = _averaged(subject, calendar, whole_log)
    checked = subject.checked
    lifted = hydraulic_kw(subject.flow_m3h, subject.head_m, columns.station.system.density_kg_m3)
    efficiency = np.divide(lifted, subject.power_kw, out=np.full(len(checked), np.nan), where=checked)
    check = _Check(columns, subject, efficiency)
    counts, best = calendar.sum(checked), quantile(efficiency, 0.9)
    if gauged and best < limits.doubtful_efficiency and np.mean(counts[active] > 0) >= limits.nearly_all:
        flag = check.explain(np.ones_like(checked), checked)
        yield flag if best < limits.impossible_efficiency else replace(flag, cause="low_efficiency")
        return
    too_low = (efficiency < limits.absurd_efficiency) & (subject.head_m > 1) & gauged
    for wrong, share in ((efficiency > 1, limits.high_share), (too_low, limits.low_share)):
        if wrong.any():
            days = calendar.sum(wrong) > np.maximum(share * counts, 2)
            judged = active if wrong is too_low else counts > 0
            yield from (check.explain(steps, steps & wrong) for steps in _episodes(days, judged, calendar))
    if subject.steady and (steps := efficiency > limits.step_efficiency).any():
        # Nothing says which channel is wrong in a lone step, so its flow and power are both left out.
        steps &= np.logical_and.reduce([column.fault == 0 for column in check.involved])
        yield Flag(Fault.IMPLAUSIBLE, check.flow + check.power, steps)


def _subject(signals: Signals, pump_id: str | None, synchronous: Bools) -> _Subject:
    if pump_id is None:
        flow, head, power = signals.flow_m3h, signals.head_m, signals.power_kw
        running = np.logical_or.reduce([pump.running != 0 for pump in signals.pumps])
        steady = np.logical_and.reduce([pump.steady | (pump.running == 0) for pump in signals.pumps])
    else:
        pump = signals.pump(pump_id)
        flow, head, power = pump.flow_m3h, pump.head_m, pump.power_kw
        running, steady = pump.running != 0, pump.steady
    usable = running & synchronous & (flow > 0) & (power > 0) & ~np.isnan(head)
    spread = np.count_nonzero(usable & signals.spread) > 0.5 * np.count_nonzero(usable)
    usable &= spread | ~signals.spread
    enough = np.count_nonzero(usable & steady) >= PlausibilityThresholds.steady_share * np.count_nonzero(
        usable
    )
    return _Subject(
        pump_id, flow, head, power, usable & steady if enough else usable, bool(enough), bool(spread)
    )


def _averaged(subject: _Subject, calendar: Calendar, whole_log: bool) -> _Subject:
    """Where single steps say little, flow and power are those of each day, or of the whole log."""
    both = ~np.isnan(subject.flow_m3h + subject.power_kw)
    sums = [calendar.sum(np.where(both, rate, 0.0)) for rate in (subject.flow_m3h, subject.power_kw, 1.0)]
    if whole_log:
        sums = [np.full_like(daily, daily.sum()) for daily in sums]
    flow, power = (calendar.repeat(ratio(daily, sums[2])) for daily in sums[:2])
    return replace(subject, flow_m3h=flow, power_kw=power)


def _episodes(bad: Bools, checked: Bools, calendar: Calendar) -> list[Bools]:
    """The steps of each run of bad days, or of the whole log if nearly all its days are bad."""
    days = np.flatnonzero(checked)
    every_day = np.arange(len(bad))
    if bad[days].mean() >= PlausibilityThresholds.nearly_all and bad[days[:3]].any() and bad[days[-3:]].any():
        return [np.ones(len(calendar.step_time), dtype=bool)]
    first, stop = stretches(bad[days])
    spans = zip(days[first], days[stop - 1], strict=True)
    return [calendar.repeat((every_day >= since) & (every_day <= until)) > 0 for since, until in spans]


class _Check:
    def __init__(self, columns: Columns, subject: _Subject, efficiency: Floats) -> None:
        self.columns, self.subject, self.efficiency = columns, subject, efficiency
        self.flow = self._sources("flow", "volume")
        self.power = self._sources("power", "energy", "current")
        self.outlet = self._sources("head", "discharge_pressure", "delivery_pressure", "delivery_level")
        by_difference = all(column.trace.role != "head" for column in self.outlet)
        self.inlet = self._sources("suction_pressure", "suction_level") if by_difference else []
        self.involved = self.flow + self.power + self.outlet + self.inlet
        self.limits = columns.station.quality.implausible

    def _sources(self, *roles: str) -> list[Column]:
        columns = self.columns
        if column := columns.find(self.subject.pump, *roles) or columns.find(None, *roles):
            return [column]
        found = (columns.find(pump.id, *roles) for pump in columns.station.pumps if self.subject.pump is None)
        return [column for column in found if column]

    def explain(self, episode: Bools, wrong: Bools) -> Flag:
        subject, rows = self.subject, np.flatnonzero(wrong)
        row = rows[np.argsort(self.efficiency[rows])[len(rows) // 2]]
        point = OperatingPoint(subject.flow_m3h[row], subject.head_m[row], subject.power_kw[row])
        odd = OddEfficiency(point, float(self.efficiency[row]))
        if self._lacks_suction() and 1 < odd.efficiency < self.limits.suction_explains:
            return Flag(
                Fault.IMPLAUSIBLE, self.outlet, np.ones_like(episode), replace(odd, explanation="suction")
            )
        leaps = (self._changed_alone(odd, row, episode, days) for days in self.limits.days_compared)
        culprits, odd = next(filter(None, leaps), None) or self._diagnose(odd, row)
        return Flag(Fault.IMPLAUSIBLE, culprits, episode, odd)

    def _lacks_suction(self) -> bool:
        by_gauge = any(column.trace.role in PRESSURES for column in self.outlet)
        return by_gauge and not self.inlet and self.columns.station.system.suction_head is None

    def _changed_alone(
        self, odd: OddEfficiency, row: int, episode: Bools, days: int
    ) -> tuple[list[Column], OddEfficiency] | None:
        """Where the days beside an episode are sound, the one quantity that leapt at its edge is to blame."""
        subject, reach = self.subject, self.columns.grid.steps_in(days * DAY_S)
        first, last = np.flatnonzero(episode)[[0, -1]]
        edge = first if subject.checked[:first].any() else last
        near = subject.checked & (np.abs(np.arange(len(episode)) - edge) <= reach)
        inside, beside = near & episode, near & ~episode
        if min(inside.sum(), beside.sum()) < self.limits.fewest_steps:
            return None
        if not 0 < (usual := np.median(self.efficiency[beside])) < 1:
            return None
        groups = {"flow_m3h": self.flow, "power_kw": self.power, "head_m": self.outlet + self.inlet}
        values = {name: getattr(subject, name) for name in groups}
        factors = {name: np.median(each[inside]) / np.median(each[beside]) for name, each in values.items()}
        leapt = [name for name, factor in factors.items() if not _as_usual(factor)]
        if len(leapt) != 1 or leapt[0] == "head_m" or not (culprits := groups[leapt[0]]):
            return None  # a head has two gauges, which `_diagnose` tells apart
        readings = [reading for reading in self._readings(odd.point, row) if reading.quantity == leapt[0]]
        units = [each for each in self._suspects(odd.point, readings) if _as_usual(each.efficiency / usual)]
        return culprits, replace(odd, explanation="leap", suspects=units, leap=factors[leapt[0]])

    def _suspects(self, point: OperatingPoint, readings: list[Reading]) -> list[Suspect]:
        station = self.columns.station
        pumps = [pump for pump in station.pumps if self.subject.pump in (pump.id, None)]
        return suspects(point, readings, station, pumps)

    def _diagnose(self, odd: OddEfficiency, row: int) -> tuple[list[Column], OddEfficiency]:
        """The channels that may be wrong, and how."""
        likely = self._suspects(odd.point, self._readings(odd.point, row))
        if odd.point.head_m < 0 and not likely and self.inlet and self.outlet:
            return self.outlet + self.inlet, replace(odd, explanation="swapped")
        unlisted = 1 < odd.efficiency < self.limits.pump_explains and any(
            c.trace.pump is None for c in self.flow
        )
        blamed = {trace.key for suspect in likely for trace in suspect.traces}
        blamed |= {column.trace.key for column in self.flow if likely and unlisted}
        culprits = [column for column in self.involved if column.trace.key in blamed] or self.involved
        return culprits, replace(odd, suspects=likely, unlisted_pump=unlisted)

    def _readings(self, point: OperatingPoint, row: int) -> list[Reading]:
        groups = [(self.flow, "flow_m3h", point.flow_m3h), (self.power, "power_kw", point.power_kw)]
        gauges = [side for side in (self.outlet, self.inlet) if side]
        values = [float(np.fmax.reduce([column.value[row] for column in side])) for side in gauges]
        groups += [(side, "head_m", value) for side, value in zip(gauges, values, strict=True)]
        if len(gauges) == 2 and self.outlet[0].trace.unit == self.inlet[0].trace.unit:
            # Two gauges in one unit are far likelier to share a mistake than to differ.
            groups[2:] = [(self.outlet + self.inlet, "head_m", values[0] - values[1]), *groups[2:]]
        return [Reading([c.trace for c in group], name, value) for group, name, value in groups if group]


def _as_usual(factor: float) -> bool:
    return 1 / PlausibilityThresholds.usual_change < factor < PlausibilityThresholds.usual_change
