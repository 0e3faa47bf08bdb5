"""One option's pumps on the tank: what a control is given to find its settings."""

from dataclasses import replace

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.scenarios.storage.replay import Replayer, Steps, TankRun
from pumpanalytics.scenarios.storage.settings import LevelRule, Levels, Stage
from pumpanalytics.scenarios.storage.supply import Shortfall, Yardstick
from pumpanalytics.scenarios.storage.tank import Tank, TankSeries
from pumpanalytics.workspace.scenario import Scenario
from pumpanalytics.workspace.tariff import Tariff

_RAISES = (0.0, 0.1, 0.25, 0.5)  # of each band
_HAND_BACK = 0.9  # of what one pump fewer can give: below it, a stage that follows the inflow hands back


@frozen
class TankStudy:
    replayer: Replayer
    scenario: Scenario
    setpoint: float | None  # a flow or a relative speed
    start_limits: list[int | None]  # for each pump, in an hour
    yardstick: Yardstick
    tariff: Tariff  # at its latest rates

    @property
    def tank(self) -> Tank:
        return self.replayer.tank

    @property
    def series(self) -> TankSeries:
        return self.replayer.series

    @property
    def reserve_m(self) -> float:
        return self.tank.sign * self.yardstick.reserve_fill_m

    @property
    def today(self) -> LevelRule:
        """The scenario's control on today's levels."""
        return on_todays_levels(self.replayer, self.scenario, self.setpoint)

    def todays_or_higher(self) -> LevelRule:
        """Today's levels, with the starts raised if the supply needs it. Not so for a trim or a new pump."""
        today = self.today
        if self.scenario.irreversible:
            return today
        rules = (_with_starts_raised(today, share) for share in _RAISES)
        return next((rule for rule in rules if self.shortfall(rule) is None), today)

    def replay(self, rule: LevelRule, steps: Steps = slice(None), demand: float = 1.0) -> TankRun:
        return self.replayer.replay(rule, steps, demand)

    def operating_point(self, stage: Stage, level_m: Floats, draw_m3h: float) -> tuple[Floats, Floats]:
        return self.replayer.operating_point(stage, level_m, draw_m3h)

    def shortfall(self, rule: LevelRule, run: TankRun | None = None) -> Shortfall | None:
        """Why the rule does not keep the supply. `run` is its replay, where that is at hand."""
        run = run or self.replay(rule)
        return (
            self.yardstick.low_level(run, "logged")
            or self.yardstick.in_hardest_week(self.replayer, rule)
            or self.yardstick.with_more_demand(self.replayer, rule)
            or self.yardstick.too_many_starts(run, self.start_limits)
        )


def _with_starts_raised(rule: LevelRule, share: float) -> LevelRule:
    def raised(levels: Levels) -> Levels:
        pairs = zip(levels.start_m, levels.stop_m, strict=True)
        return replace(levels, start_m=tuple(start + share * (stop - start) for start, stop in pairs))

    return replace(rule, levels=tuple(map(raised, rule.levels)))


def nested_stages(replayer: Replayer) -> list[Stage]:
    """Each with one pump more, in today's order of duty. Those with a drive go first."""
    sets = replayer.plant.sets
    order = sorted(replayer.tank.duty_order, key=lambda index: not sets[index].driven)
    return [
        Stage(tuple(index in order[: last + 1] for index in range(len(sets)))) for last in range(len(sets))
    ]


def on_todays_levels(replayer: Replayer, scenario: Scenario, setpoint: float | None) -> LevelRule:
    tank, control, stages = replayer.tank, scenario.traits, nested_stages(replayer)
    if control.holds == "speed":
        stages = [replace(stage, speed=setpoint) for stage in stages]
    elif setpoint is not None:
        enough = next((stage for stage in stages if replayer.usual_point(stage)[0] >= setpoint), stages[-1])
        levels = (replace(each, start_m=each.start_m[:1], stop_m=each.stop_m[:1]) for each in tank.levels)
        return LevelRule((replace(enough, flow_m3h=setpoint),), tuple(levels))
    elif control.follows_inflow:
        return _following(replayer, stages[: len(tank.levels[0].start_m)], scenario.min_flow_m3h or 0.0)
    return LevelRule(tuple(stages[: len(tank.levels[0].start_m)]), tank.levels)


def _following(replayer: Replayer, stages: list[Stage], least_m3h: float) -> LevelRule:
    """The first stage holds the middle of today's band. The others hold levels between that and its end."""
    tank = replayer.tank
    start, stop = tank.band_m
    held = np.linspace((start + stop) / 2, start, len(stages) + 1)[:-1]
    following = []
    for fewer, stage in zip([None, *stages], stages, strict=False):
        own = [unit.min_flow_m3h for unit, on in zip(replayer.plant.sets, stage.on, strict=True) if on]
        floors = [least_m3h, max(own) if replayer.plant.in_series else sum(own)]
        following.append(
            replace(
                stage, least_m3h=max(*floors, _HAND_BACK * replayer.usual_point(fewer)[0] if fewer else 0)
            )
        )
    stops = tank.sign * np.append(stop, held[:-1])
    return LevelRule(tuple(following), (Levels(tuple((tank.sign * held).tolist()), tuple(stops.tolist())),))
