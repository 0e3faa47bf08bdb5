"""The levels by time of day that give the least bill and keep the supply.

The day falls into periods: its cheap, middling and dear hours, and the last hours before each rise in price,
in which the tank is filled. Each period has its own start and stop levels. They are improved one at a time,
and each trial is a replay, so the rule that wins needs no knowledge of the future.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice, pairwise, product

import numpy as np

from pumpanalytics.core.calendar import YEAR_H
from pumpanalytics.core.frozen import frozen
from pumpanalytics.economics.billing import Billing
from pumpanalytics.economics.time_of_use import CHEAP, DEAR, MIDDLING, SLOTS_AN_HOUR, DayKind, day_kinds
from pumpanalytics.economics.typical_year import yearly_demand_cost
from pumpanalytics.physics.arrays import Floats, Ints
from pumpanalytics.scenarios.storage.replay import Steps, TankRun
from pumpanalytics.scenarios.storage.search import best_rule, efficient_stages
from pumpanalytics.scenarios.storage.settings import NEVER, LevelRule, Levels, Stage
from pumpanalytics.scenarios.storage.study import TankStudy
from pumpanalytics.scenarios.storage.tank import TankSeries
from pumpanalytics.workspace.tariff import Hours

HARDER_DAYS = 0.1  # more demand than was logged, which some day of another month may well have
_FILLING = 3  # added to the grade of the hours that lead up to dearer ones
_PERIODS = (DEAR, CHEAP + _FILLING, MIDDLING + _FILLING, MIDDLING, CHEAP)  # in the order in which they matter
_LEADS_H = (0, 1, 2, 3, 4, 6, 8, 12, 24)
# Start and stop, as shares of the room between the lowest start level and today's stop level.
_BANDS = (
    (0, 0.1),
    (0, 0.25),
    (0, 0.5),
    (0, 1),
    (0.2, 0.45),
    (0.4, 0.65),
    (0.4, 1),
    (0.6, 0.85),
    (0.75, 1),
    (0.9, 1),
    (0.95, 1),
)
_FLOORS = (0.03, 0.1, 0.2, 0.35, 0.5)  # of the room above the reserve. The first allows for a slow switch
_RESERVE_SPACING = 0.03  # between the start levels of stages that wait at the floor
_LAG_BAND = 0.2
_SPEED_MOVES = (-8, -3, -1, 1, 3, 8)  # along the efficient stages, which lie 1% of speed apart
_MORE_STARTS = (1.25, 6)  # than today: a factor, and then so many a day for filling the tank
_WORTH_A_CHANGE, _WORTH_A_STAGE = 0.001, 0.005  # of the bill: for less, the simpler settings are kept
_SAMPLE_WEEKS, _ROUNDS, _FINALISTS = 4, 3, 3


@frozen
class _Period:
    band: tuple[float, float]
    stage: int = 0  # the one that keeps that band
    capped: bool = False  # the later stages wait at the floor, so that they set no peak unless they must


@frozen
class _Plan:
    stages: tuple[Stage, ...]
    periods: tuple[_Period, ...]  # by number
    leads_h: tuple[float, ...]  # of filling, in the cheap hours and in the middling ones
    floor: float

    def with_period(self, number: int, period: _Period) -> "_Plan":
        return replace(self, periods=(*self.periods[:number], period, *self.periods[number + 1 :]))

    def without_stage(self, index: int) -> "_Plan":
        """The next one takes its place."""
        periods = tuple(replace(each, stage=each.stage - (each.stage > index)) for each in self.periods)
        return replace(self, stages=(*self.stages[:index], *self.stages[index + 1 :]), periods=periods)


class Pricing:
    """What a replay of some steps costs, on the whole bill."""

    def __init__(self, study: TankStudy, steps: Steps = slice(None)) -> None:
        series = study.series
        self.steps, self.billing = (
            steps,
            Billing(study.tariff, series.local_time[steps], 3600 * series.step_h),
        )
        self._study, self._hardest_week = (
            study,
            Billing(study.tariff, series.local_time[series.hardest_week], self.billing.step_s),
        )
        self._hours, self._price = series.hours[steps], series.price[steps]

    def cost(self, run: TankRun) -> float:
        """Water that is left in the tank, or taken from it, is no saving."""
        kw = run.kw
        return float(run.make_up * (kw * self._hours) @ self._price) + self.demand_cost(kw)

    def score(self, run: TankRun) -> float:
        """The cost, and a little more for each setting that an operator must make."""
        cost, rule = self.cost(run), run.rule
        return cost + abs(cost) * (_WORTH_A_STAGE * len(rule.stages) + _WORTH_A_CHANGE * len(rule.levels))

    def risk(self, run: TankRun) -> float:
        """One day with more demand can set a month's peak. Half of what that would add is counted."""
        if not self.billing.tariff.demand:
            return 0.0
        week = self._study.series.hardest_week
        yearly = yearly_demand_cost(
            self._hardest_week, self._study.replay(run.rule, week, 1 + HARDER_DAYS).kw
        )
        return max(self._for_its_hours(yearly) - self.demand_cost(run.kw), 0) / 2

    def demand_cost(self, kw: Floats) -> float:
        return self._for_its_hours(yearly_demand_cost(self.billing, kw))

    def _for_its_hours(self, yearly_cost: float) -> float:
        return float(np.nan_to_num(yearly_cost) * self._hours.sum()) / YEAR_H


def cheapest_rule(study: TankStudy) -> LevelRule:
    """The rule of least energy stands unless levels by time of day cost less."""
    plain, whole = best_rule(study), Pricing(study)
    if np.isnan(study.series.price).any():
        return plain
    runs = [run for run in [study.replay(plain)] if study.shortfall(plain, run) is None]
    search = _Search(study, plain)
    for plan in search.descend()[
        : -_FINALISTS - 1 : -1
    ]:  # the whole log may hold a harder day than the sample
        safer = (
            study.replay(search.rule(replace(plan, floor=floor))) for floor in _FLOORS if floor >= plan.floor
        )
        runs += islice((run for run in safer if study.shortfall(run.rule, run) is None), 1)
    return min(runs, key=lambda run: whole.score(run) + whole.risk(run)).rule if runs else plain


class _Search:
    def __init__(self, study: TankStudy, plain: LevelRule) -> None:
        self.study, self.plain, series = study, plain, study.series
        self.kinds = day_kinds(study.tariff, series.local_time, series.price)
        self.pricing, self.hull = Pricing(study, sample_weeks(series, _SAMPLE_WEEKS)), efficient_stages(study)
        self._timetables: dict[tuple[float, ...], list[tuple[int, Hours]]] = {}

    def descend(self) -> list[_Plan]:
        """Ever cheaper plans that keep the supply in the sample, and under stress."""
        found: list[_Plan] = []
        tried: set[LevelRule] = set()
        to_beat = np.inf

        def consider(plans: Iterable[_Plan]) -> None:
            """Keep the cheapest that keeps the supply, if it beats the last."""
            nonlocal to_beat
            rules = {rule: plan for plan in plans if (rule := self.rule(plan)) not in tried}
            tried.update(rules)
            runs = [self.study.replay(rule, self.pricing.steps) for rule in rules]
            best = None
            for bound, run in sorted(
                ((self.pricing.score(run), run) for run in runs), key=lambda each: each[0]
            ):
                if bound >= to_beat:
                    break
                if (score := bound + self.pricing.risk(run)) < to_beat and self._keeps_supply(run):
                    best, to_beat = rules[run.rule], score - _WORTH_A_CHANGE * abs(score)
            found.extend([best] if best else [])

        if self.study.tank.band_m[1] > self.study.yardstick.reserve_fill_m:
            consider(self._beginnings())
        for _ in range(_ROUNDS if found else 0):
            before = len(found)
            for number in _PERIODS:
                consider(self._other_leads(found[-1], number))
                consider(self._other_stages(found[-1], number))
                consider(
                    found[-1].with_period(number, replace(found[-1].periods[number], band=band))
                    for band in _BANDS
                )
            consider(replace(found[-1], floor=floor) for floor in _FLOORS)
            for index in range(len(found[-1].stages)):
                consider(self._other_speeds(found[-1], index))
            if len(found) == before:
                break
        for index in reversed(range(len(found[-1].stages) - 1 if found else 0)):
            consider([found[-1].without_stage(index)])
        return found

    def rule(self, plan: _Plan) -> LevelRule:
        if plan.leads_h not in self._timetables:
            self._timetables[plan.leads_h] = _timetable(self.kinds, plan.leads_h)
        usual, timetable = self._levels(plan, plan.periods[CHEAP]), self._timetables[plan.leads_h]
        levels = {number: self._levels(plan, plan.periods[number]) for number in dict(timetable)}
        own = (replace(levels[number], hours=hours) for number, hours in timetable if levels[number] != usual)
        return LevelRule(plan.stages, (*own, usual))

    def _levels(self, plan: _Plan, period: _Period) -> Levels:
        tank, reserve_m, count = (
            self.study.tank,
            self.study.yardstick.reserve_fill_m,
            len(plan.stages) - period.stage,
        )
        floor_m = reserve_m + plan.floor * (tank.band_m[1] - reserve_m)
        waiting = _RESERVE_SPACING * np.arange(count)[::-1]
        starts = np.maximum(
            waiting, period.band[0] * (np.arange(count) == 0 if period.capped else np.linspace(1, 0, count))
        )
        stop = min(period.band[1] + starts[0] - period.band[0], 1)
        stops = np.append(stop, np.minimum(starts[1:] + _LAG_BAND, stop - waiting[::-1][1:]))
        start_m, stop_m = (
            (NEVER,) * period.stage
            + tuple((tank.sign * (floor_m + shares * (tank.band_m[1] - floor_m))).round(2).tolist())
            for shares in (starts, stops)
        )
        return Levels(start_m, stop_m)

    def _beginnings(self) -> Iterator[_Plan]:
        """Low in the dear hours and full before them, from the boldest to the most careful."""
        for stages, floor, high in product(self._ladders, _FLOORS[::2], (False, True)):
            for filler in {0, len(stages) // 2, len(stages) - 1}:
                usual, full = _Period((0.75, 1) if high else (0.4, 1)), _Period((0.9, 1), filler)
                yield _Plan(
                    stages, (usual, usual, _Period((0, 0.25), capped=True), full, full), (6, 3), floor
                )
        for stages in self._ladders:
            for band, floor in (((0, 1), _FLOORS[0]), ((0.4, 1), _FLOORS[1]), ((0.75, 1), _FLOORS[-1])):
                yield _Plan(stages, (_Period(band),) * len(_PERIODS), (6, 3), floor)

    @cached_property
    def _ladders(self) -> list[tuple[Stage, ...]]:
        """The stages of least energy; and those with one more, that can do without the dear hours."""
        flows = {point.stage: point.flow_m3h for point in self.hull}
        if not flows:
            return [self.plain.stages]
        spared = max(kind.grades.count(DEAR) / len(kind.grades) for kind in self.kinds)
        wanted_m3h = min(self.study.series.draw_m3h.mean() / (1 - spared), self.hull[-1].flow_m3h)
        kept = set(self.plain.stages) & flows.keys() or {self.hull[0].stage, self.hull[-1].stage}
        kept.add(next(stage for stage, flow in flows.items() if flow >= wanted_m3h))
        return list(dict.fromkeys([self.plain.stages, tuple(stage for stage in flows if stage in kept)]))

    def _other_leads(self, plan: _Plan, number: int) -> Iterator[_Plan]:
        if (grade := number - _FILLING) >= 0:
            for lead_h in _LEADS_H:
                yield replace(plan, leads_h=(*plan.leads_h[:grade], lead_h, *plan.leads_h[grade + 1 :]))

    def _other_stages(self, plan: _Plan, number: int) -> Iterator[_Plan]:
        for stage, capped in product(range(len(plan.stages)), (True, False)):
            yield plan.with_period(number, replace(plan.periods[number], stage=stage, capped=capped))

    def _other_speeds(self, plan: _Plan, index: int) -> Iterator[_Plan]:
        stages = [point.stage for point in self.hull]
        if plan.stages[index].speed is None or not set(plan.stages) <= set(stages):
            return
        for move in _SPEED_MOVES:
            places = [stages.index(stage) for stage in plan.stages]
            places[index] += move
            if all(a < b for a, b in pairwise([-1, *places, len(stages)])):
                yield replace(plan, stages=tuple(stages[place] for place in places))

    def _keeps_supply(self, run: TankRun) -> bool:
        return run.starts <= self._most_starts and self.study.shortfall(run.rule, run) is None

    @cached_property
    def _most_starts(self) -> float:
        yardstick, steps = self.study.yardstick, self.pricing.steps
        today = yardstick.replayer.replay(yardstick.rule, steps).starts
        return _MORE_STARTS[0] * today + _MORE_STARTS[1] * float(self.study.series.hours[steps].sum()) / 24


def _timetable(kinds: list[DayKind], leads_h: tuple[float, ...]) -> list[tuple[int, Hours]]:
    """The hours of each period but the cheap one, which has the rest."""
    timetable = []
    for kind in kinds:
        grades = np.array(kind.grades)
        periods = grades.copy()
        for rise in np.flatnonzero(grades > np.roll(grades, 1)):
            grade = grades[rise - 1]
            before = rise - 1 - np.arange(round(leads_h[grade] * SLOTS_AN_HOUR))
            periods[before[np.logical_and.accumulate(grades[before] == grade)]] = grade + _FILLING
        own = [(number, hours) for number in _PERIODS[:-1] for hours in kind.hours(periods == number)]
        timetable += sorted(own, key=lambda each: each[1].start)
    return timetable


def sample_weeks(series: TankSeries, count: int) -> Ints:
    """Whole weeks from all over the log, and the hardest."""
    week = round(7 * 24 / series.step_h)
    if len(series) <= (count + 1) * week:
        return np.arange(len(series))
    first = np.linspace(0, max(len(series) // week - 1, 0), count).astype(np.int64) * week
    steps = np.arange(len(series))
    return np.union1d(np.concatenate([steps[at : at + week] for at in first]), steps[series.hardest_week])
