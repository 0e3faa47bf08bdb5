"""Replaying a rule on a tank in time order."""

from collections.abc import Hashable
from dataclasses import field
from functools import cached_property
from math import inf

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.run_lengths import runs
from pumpanalytics.physics.arrays import Floats, Ints, Values, floats
from pumpanalytics.scenarios.hydraulics.plant import Plant
from pumpanalytics.scenarios.hydraulics.sharing import RequiredHead
from pumpanalytics.scenarios.storage.settings import LevelRule, Levels, Stage
from pumpanalytics.scenarios.storage.stages import StagePumps
from pumpanalytics.scenarios.storage.stepping import Rung, Track
from pumpanalytics.scenarios.storage.tank import Tank, TankSeries

Steps = slice | Ints
_Demand = tuple[Floats, list[float], list[float]]

_LIFT_BINS = 384
_DRAW_BANDS = 12
_MOST_DEMAND = 1.3  # times the logged draw: what the tables cover


@frozen
class Spans:
    """The replay's steps, cut at each switch."""

    step: Ints
    hours: Floats
    stage: Ints  # from 0; -1 while the pumps stand
    flow_m3h: Floats
    head_m: Floats


@frozen
class TankRun:
    """Arrays have one value for each step that was replayed."""

    replayer: "Replayer"
    rule: LevelRule
    steps: Steps
    draw_m3h: Floats
    first_fill_m: float
    track: Track
    stage_of_rung: Ints

    @cached_property
    def fill_m(self) -> Floats:
        """At the end of each step."""
        return floats(np.array(self.track.levels) * self.replayer.bin_m)

    @property
    def level_m(self) -> Floats:
        return self.replayer.tank.sign * self.fill_m

    @cached_property
    def _switches(self) -> tuple[Floats, Floats, Ints]:
        """The time of each in steps, the fill, and the new rung."""
        times, levels, rungs = np.array(self.track.switches).reshape(-1, 3).T
        return times, levels * self.replayer.bin_m, rungs.astype(np.int64)

    @property
    def least_fills_m(self) -> Floats:
        """Within each step."""
        least_m, (times, fills_m, _) = self.fill_m.copy(), self._switches
        np.minimum.at(least_m, times.astype(np.int64).clip(max=len(least_m) - 1), fills_m)
        return least_m

    @cached_property
    def least_fill_m(self) -> float:
        return float(self._switches[1].min(initial=self.fill_m.min()))

    @cached_property
    def most_fill_m(self) -> float:
        return float(self._switches[1].max(initial=self.fill_m.max()))

    @property
    def lowest_m(self) -> float:
        return -self.most_fill_m if self.replayer.tank.wet_well else self.least_fill_m

    @property
    def highest_m(self) -> float:
        return -self.least_fill_m if self.replayer.tank.wet_well else self.most_fill_m

    @property
    def unmet_m3(self) -> float:
        """What was drawn from an empty tank, or ran over from a full wet well."""
        return -sum(bins for bins in self.track.beyond.values() if bins < 0) * self.replayer.bin_m3

    @property
    def worst_fill_m(self) -> float:
        """The least fill, less the depth of the water that was lacking, so that two that run out compare."""
        return self.least_fill_m - self.unmet_m3 / self.replayer.tank.area_m2

    @cached_property
    def spans(self) -> Spans:
        replayer, track, count = self.replayer, self.track, len(self.draw_m3h)
        step_h = replayer.series.step_h
        switch_times, switch_fills_m, rungs = self._switches
        times = np.concatenate([np.arange(count + 1), switch_times])
        fills = np.concatenate([[self.first_fill_m], self.fill_m, switch_fills_m])
        order = np.argsort(times, kind="stable")
        times, fills = times[order], fills[order]
        rung = np.append(0, rungs)[np.cumsum(order > count)[:-1]]
        kept = np.diff(times) > 1e-9
        step, hours = times[:-1][kept].astype(np.int64), np.diff(times)[kept] * step_h
        rise_m, middle_m = np.diff(fills)[kept], (fills[:-1] + fills[1:])[kept] / 2
        if track.beyond:
            last = np.searchsorted(step, list(track.beyond), side="right") - 1
            rise_m[last] += np.array(list(track.beyond.values())) * replayer.bin_m
        draw_m3h = self.draw_m3h[step]
        flow_m3h = np.maximum(replayer.tank.area_m2 * rise_m / hours + draw_m3h, 0)
        lift_m = middle_m + replayer.series.far_side_m[self.steps][step]
        head_m = replayer.tank.pipework.head_m(lift_m, flow_m3h, draw_m3h)
        logged = replayer.series.hours[self.steps][step] / step_h
        return Spans(step, hours * logged, self.stage_of_rung[rung[kept]], flow_m3h, head_m)

    @cached_property
    def span_kw(self) -> Floats:
        spans, kw = self.spans, np.zeros(len(self.spans.step))
        for number, stage in enumerate(self.rule.stages):
            if (own := spans.stage == number).any():
                kw[own] = self.replayer.pumps(stage).input_kw(spans.flow_m3h[own], spans.head_m[own])
        return kw

    @property
    def kw(self) -> Floats:
        """Before calibration."""
        return self.per_step(self.span_kw)

    @property
    def flow_m3h(self) -> Floats:
        return self.per_step(self.spans.flow_m3h)

    @property
    def idle_share(self) -> Floats:
        return self.per_step(np.where(self.spans.stage < 0, 1.0, 0.0))

    @cached_property
    def make_up(self) -> float:
        """What the pumping is multiplied by, so that water left in the tank or taken from it is no saving."""
        spans, replayer = self.spans, self.replayer
        pumping = spans.stage >= 0
        by_gravity = spans.hours[~pumping] @ spans.flow_m3h[~pumping] / max(spans.hours[~pumping].sum(), 1e-9)
        gained_m3 = spans.hours[pumping] @ (spans.flow_m3h[pumping] - by_gravity)
        logged_m3 = (replayer.series.inflow_m3h[self.steps] - self.draw_m3h).sum() * replayer.series.step_h
        surplus_m3 = replayer.tank.area_m2 * (self.fill_m[-1] - self.first_fill_m) - logged_m3
        return float(max(1 - surplus_m3 / gained_m3, 0)) if gained_m3 > 0 else 1.0

    @property
    def kwh(self) -> float:
        """Before calibration, and for the water that was logged."""
        return self.make_up * float(self.span_kw @ self.spans.hours)

    @cached_property
    def _starting(self) -> list[Ints]:
        """For each pump, the steps in which it starts."""
        stage = self.spans.stage
        changes = np.flatnonzero(np.diff(stage)) + 1
        on = np.array([*(each.on for each in self.rule.stages), (False,) * len(self.replayer.plant)])
        return [self.spans.step[changes[own[stage[changes]] & ~own[stage[changes - 1]]]] for own in on.T]

    @property
    def starts(self) -> int:
        """Of all the pumps together."""
        return sum(map(len, self._starting))

    @property
    def busiest_hours(self) -> list[int]:
        """For each pump, the most starts in an hour."""
        an_hour = round(1 / self.replayer.series.step_h)
        return [int(np.bincount(steps // an_hour, minlength=1).max()) for steps in self._starting]

    def per_step(self, values: Floats) -> Floats:
        """From a value for each span to its mean in each step."""
        return floats(
            np.bincount(self.spans.step, values * self.spans.hours) / self.replayer.series.hours[self.steps]
        )


@frozen
class Replayer:
    """A plant on a tank. Each stage's flows are tabulated once, so that many rules can be tried."""

    tank: Tank
    series: TankSeries
    plant: Plant
    held: RequiredHead | None = None  # what a pressure setpoint lets the pumps add
    recirculates: bool = False
    _pumps: dict[Stage, StagePumps] = field(default_factory=dict, init=False, repr=False)
    _last: list[TankRun] = field(default_factory=list, init=False, repr=False)
    _demands: dict[Hashable, _Demand] = field(default_factory=dict, init=False, repr=False)
    _periods: dict[Hashable, list[tuple[int, int]]] = field(default_factory=dict, init=False, repr=False)
    _rungs: dict[Stage | None, list[Rung]] = field(default_factory=dict, init=False, repr=False)

    def pumps(self, stage: Stage) -> StagePumps:
        if stage not in self._pumps:
            self._pumps[stage] = StagePumps(self.plant, stage, self.held, self.recirculates)
        return self._pumps[stage]

    def operating_point(self, stage: Stage, level_m: Floats, draw_m3h: float) -> tuple[Floats, Floats]:
        """The most that a stage gives at these levels, with the far side at its mean, and its kW."""
        pumps, lift_m = self.pumps(stage), self.tank.sign * level_m + self.series.far_side_m.mean()
        flow_m3h = np.minimum(self._flow_m3h(pumps.most, lift_m, draw_m3h), stage.flow_m3h or inf)
        return flow_m3h, pumps.input_kw(flow_m3h, self.tank.pipework.head_m(lift_m, flow_m3h, draw_m3h))

    def usual_point(self, stage: Stage) -> tuple[float, float]:
        """A stage's flow and head in the middle of today's band, at the mean draw."""
        middle_m = np.array([(self.tank.low_m + self.tank.high_m) / 2])
        flow_m3h = float(self.operating_point(stage, middle_m, float(self.series.draw_m3h.mean()))[0][0])
        return flow_m3h, self.usual_head_m(flow_m3h)

    def usual_head_m(self, flow_m3h: float) -> float:
        lift_m = sum(self.tank.band_m) / 2 + self.series.far_side_m.mean()
        return float(self.tank.pipework.head_m(lift_m, np.array(flow_m3h), self.series.draw_m3h.mean()))

    def replay(self, rule: LevelRule, steps: Steps = slice(None), demand: float = 1.0) -> TankRun:
        """From the logged level, or from the nearest that the rule would have allowed."""
        if demand != 1 or not (isinstance(steps, slice) and steps == slice(None)):
            return self._replay(rule, steps, demand)
        # A search ends by checking the rule that it returns, so the last whole replay is kept.
        if not self._last or self._last[0].rule != rule:
            self._last[:] = [self._replay(rule, steps, demand)]
        return self._last[0]

    def _replay(self, rule: LevelRule, steps: Steps, demand: float) -> TankRun:
        series, sign = self.series, self.tank.sign
        which = (steps.start, steps.stop) if isinstance(steps, slice) else steps.tobytes()
        draw_m3h, draws, offsets = self._demands.get((which, demand)) or self._demand(steps, demand)
        if len(draws) < len(series):  # a search comes back to the same weeks, and all of a long log is large
            self._demands[which, demand] = draw_m3h, draws, offsets
        timetable = (which, *(levels.hours for levels in rule.levels))
        if timetable not in self._periods:
            window = rule.window_at(series.local_time[steps])
            self._periods[timetable] = [
                (int(window[run.start]), run.stop - run.start) for run in runs(window)
            ]
        set_m = sign * np.array([(levels.start_m, levels.stop_m) for levels in rule.levels])
        set_m = set_m[np.isfinite(set_m)]
        first_m = float(np.clip(series.fill_m[steps][0], set_m.min(), set_m.max()))
        track, ladders = Track(first_m / self.bin_m), [self._ladder(rule, levels) for levels in rule.levels]
        floor, ceiling = (fill / self.bin_m for fill in self.tank.limits_m)
        track.follow(ladders, self._periods[timetable], zip(draws, offsets, strict=True), (floor, ceiling))
        stage_of_rung = [number for number, stage in enumerate(rule.stages) for _ in self._rungs_of(stage)]
        return TankRun(self, rule, steps, draw_m3h, first_m, track, np.array([-1, *stage_of_rung]))

    def _demand(self, steps: Steps, demand: float) -> _Demand:
        """The draw, and each step as a `Track` takes it."""
        series, bands = self.series, self._draws_m3h
        draw_m3h = series.draw_m3h[steps] + (demand - 1) * np.maximum(series.draw_m3h[steps], 0)
        band = np.searchsorted((bands[1:] + bands[:-1]) / 2, draw_m3h)
        offsets = band * _LIFT_BINS + (series.far_side_m[steps] - self._lifts_m[0]) / self.bin_m + 0.5
        draws = draw_m3h * series.step_h / self.bin_m3
        return draw_m3h, draws.tolist(), offsets.tolist()

    @cached_property
    def bin_m(self) -> float:
        return float(self._lifts_m[1] - self._lifts_m[0])

    @property
    def bin_m3(self) -> float:
        return self.bin_m * self.tank.area_m2

    @cached_property
    def _lifts_m(self) -> Floats:
        floor, ceiling = self.tank.limits_m
        lowest = min(floor, self.series.fill_m.min()) + self.series.far_side_m.min()
        return np.linspace(
            lowest, max(ceiling, self.series.fill_m.max()) + self.series.far_side_m.max(), _LIFT_BINS
        )

    @cached_property
    def _draws_m3h(self) -> Floats:
        if not self.tank.pipework.feels_draw:
            return np.zeros(1)
        low, high = np.quantile(self.series.draw_m3h, [0.005, 0.995])
        return floats(np.linspace(low, _MOST_DEMAND * high, _DRAW_BANDS))

    def _ladder(self, rule: LevelRule, levels: Levels) -> list[Rung]:
        """A stage that holds a level is two rungs, its least flow and its most, which meet at that level."""
        rungs, starts, number = [*self._rungs_of(None)], [], 0
        for stage, *ends in zip(rule.stages, levels.start_m, levels.stop_m, strict=True):
            start, stop = (self.tank.sign * end / self.bin_m for end in ends)
            for rung, own_stop in zip(self._rungs_of(stage), (stop, start), strict=False):
                number += 1
                if np.isfinite(start):
                    rungs.append(rung._replace(number=number, stop=own_stop))
                    starts.append(start)
        return [rung._replace(next_start=start) for rung, start in zip(rungs, [*starts, -inf], strict=True)]

    def _rungs_of(self, stage: Stage | None) -> list[Rung]:
        if stage not in self._rungs:
            scaled = [flows * self.series.step_h / self.bin_m3 for flows in self._tables_m3h(stage)]
            lifts_m = np.array(self.tank.fill_range_m) + self.series.far_side_m.mean()
            low, high = np.searchsorted(self._lifts_m, lifts_m).clip(max=_LIFT_BINS - 1)
            slopes = [float((flows[:, low] - flows[:, high]).max()) / max(high - low, 1) for flows in scaled]
            self._rungs[stage] = [
                Rung(f.ravel().tolist(), slope) for f, slope in zip(scaled, slopes, strict=True)
            ]
        return self._rungs[stage]

    def _tables_m3h(self, stage: Stage | None) -> list[Floats]:
        """By the band of draw and the bin of lift."""
        standing = self.tank.pipework.gravity_m3h(self._lifts_m) if self.tank.gravity else 0 * self._lifts_m
        if stage is None:
            return [np.tile(standing, (len(self._draws_m3h), 1))]

        def table(curve: tuple[Floats, Floats]) -> Floats:
            return np.array([self._flow_m3h(curve, self._lifts_m, draw) for draw in self._draws_m3h])

        pumps = self.pumps(stage)
        most = np.minimum(table(pumps.most), stage.flow_m3h or inf)
        if stage.least_m3h is None:
            return [most]
        least = np.maximum(table(pumps.slowest) if pumps.slowest else 0, stage.least_m3h)
        return [np.minimum(least, most), most]

    def _flow_m3h(self, curve: tuple[Floats, Floats], lift_m: Floats, draw_m3h: Values) -> Floats:
        flow_m3h, head_m = curve
        reached_m = head_m - self.tank.pipework.head_m(0.0, flow_m3h, draw_m3h)
        return floats(np.interp(lift_m, reached_m[::-1], flow_m3h[::-1]))
