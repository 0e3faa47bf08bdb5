"""Whether a rule keeps the supply as well as today's pumps and settings do."""

from dataclasses import replace
from functools import cached_property
from typing import Literal

from pumpanalytics.core.frozen import frozen
from pumpanalytics.scenarios.storage.replay import Replayer, TankRun
from pumpanalytics.scenarios.storage.settings import LevelRule, Stage

DEMAND_MARGIN = 0.15  # for a drier year than the logged one, and for what the curves get wrong
_MARGIN_DAYS = 63
_TOLERANCE = 0.02  # of the logged range: no level switch is more exact

Trial = Literal["logged", "a_little_more", "more_demand", "pump_out"]
MARGINS: dict[Trial, float] = {
    "logged": 0.0,
    "a_little_more": DEMAND_MARGIN / 3,
    "more_demand": DEMAND_MARGIN,
}


@frozen
class LowLevel:
    """Levels are readings. In a wet well the level is too high."""

    trial: Trial
    level_m: float
    limit_m: float
    hours: float  # beyond the limit
    runs_out: bool  # it reached the end of the range that is replayed


@frozen
class TooManyStarts:
    pump: str
    starts: int  # in an hour
    limit: int


@frozen
class LacksMore:
    """Today's pumps cannot keep up in this trial either."""

    trial: Trial
    unmet_m3: float
    today_m3: float


Shortfall = LowLevel | LacksMore | TooManyStarts


@frozen
class Yardstick:
    """What today's pumps and settings manage."""

    replayer: Replayer
    rule: LevelRule
    tolerance: float = _TOLERANCE

    @cached_property
    def exact(self) -> "Yardstick":
        """The same limits, with no tolerance."""
        exact = replace(self, tolerance=0.0)
        vars(exact).update(run=self.run, limits_m=self.limits_m)
        return exact

    @cached_property
    def run(self) -> TankRun:
        return self.replayer.replay(self.rule)

    @cached_property
    def reserve_fill_m(self) -> float:
        """As declared, or the least that today's control keeps. A logged breakdown does not lower it."""
        tank = self.replayer.tank
        if tank.declared.reserve_m is not None:
            return tank.sign * tank.declared.reserve_m
        return max(tank.fill_range_m[0], self.run.least_fill_m) if tank.recognised else tank.fill_range_m[0]

    @cached_property
    def limits_m(self) -> dict[Trial, float]:
        """The least fill in each trial: the reserve, or what today's pumps keep where that is less."""
        reserve_m, tank = self.reserve_fill_m, self.replayer.tank
        today_m = min(self.run.worst_fill_m, trial_run(self.replayer, self.rule, "logged").worst_fill_m)
        limits: dict[Trial, float] = {
            "logged": min(reserve_m, today_m) if tank.declared.reserve_m is None else reserve_m,
            "more_demand": min(reserve_m, margin_run(self.replayer, self.rule).worst_fill_m),
        }
        if limits["more_demand"] < reserve_m - self.tolerance_m:
            # Pumps that run flat out for days forget their start level, so that trial alone would allow any.
            limits["a_little_more"] = min(
                reserve_m, margin_run(self.replayer, self.rule, "a_little_more").worst_fill_m
            )
        if len(self.replayer.plant) > 1:
            held_m = trial_run(self.replayer, self.rule, "pump_out").worst_fill_m
            if held_m >= min(reserve_m, today_m) - self.tolerance_m:
                limits["pump_out"] = min(reserve_m, held_m)
        return limits

    @property
    def tolerance_m(self) -> float:
        return self.tolerance * (self.replayer.tank.fill_range_m[1] - self.replayer.tank.fill_range_m[0])

    def low_level(self, run: TankRun, trial: Trial) -> Shortfall | None:
        limit_m, tank = self.limits_m[trial], self.replayer.tank
        if run.worst_fill_m >= limit_m - self.tolerance_m:
            return None
        if limit_m <= tank.limits_m[0]:
            return LacksMore(trial, run.unmet_m3, (tank.limits_m[0] - limit_m) * tank.area_m2)
        hours = max(int((run.fill_m < limit_m).sum()), 1) * run.replayer.series.step_h
        return LowLevel(trial, tank.sign * run.least_fill_m, tank.sign * limit_m, hours, run.unmet_m3 > 0)

    def in_hardest_week(self, replayer: Replayer, rule: LevelRule) -> Shortfall | None:
        failures = (self.low_level(trial_run(replayer, rule, trial), trial) for trial in self.limits_m)
        return next(filter(None, failures), None)

    def with_more_demand(self, replayer: Replayer, rule: LevelRule) -> Shortfall | None:
        trials = (trial for trial in self.limits_m if MARGINS.get(trial))
        return next(filter(None, (self.low_level(margin_run(replayer, rule, t), t) for t in trials)), None)

    def too_many_starts(self, run: TankRun, limits: list[int | None]) -> TooManyStarts | None:
        today = max(self.run.busiest_hours)
        for unit, starts, limit in zip(run.replayer.plant.sets, run.busiest_hours, limits, strict=True):
            if limit and starts > max(limit, today):
                return TooManyStarts(unit.id, starts, limit)
        return None


def margin_run(replayer: Replayer, rule: LevelRule, trial: Trial = "more_demand") -> TankRun:
    """Over some weeks, since in a single one a tank may happen to be full when the peak comes."""
    steps = replayer.series.around_the_peak(7 if replayer.tank.wet_well else _MARGIN_DAYS)
    return replayer.replay(rule, steps, 1 + MARGINS[trial])


def trial_run(replayer: Replayer, rule: LevelRule, trial: Trial) -> TankRun:
    """The hardest week: as logged, with more demand, or with the largest pump out."""
    week = replayer.series.hardest_week
    if trial != "pump_out":
        return replayer.replay(rule, week, 1 + MARGINS[trial])
    sets = replayer.plant.sets
    by_size = sorted(range(len(sets)), key=lambda index: -sets[index].pump.best_point[0])
    out = next(index for index in by_size if any(stage.on[index] for stage in rule.stages))
    return replayer.replay(replace(rule, stages=tuple(_without(s, out, by_size) for s in rule.stages)), week)


def _without(stage: Stage, out: int, by_size: list[int]) -> Stage:
    """The largest pump that stands takes its place."""
    if not stage.on[out]:
        return stage
    standby = next((index for index in by_size if not stage.on[index]), None)
    return replace(
        stage, on=tuple((on or index == standby) and index != out for index, on in enumerate(stage.on))
    )
