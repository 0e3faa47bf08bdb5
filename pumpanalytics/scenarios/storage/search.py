"""The stages and levels of least energy that keep the supply."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import product
from operator import itemgetter

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Bools, Floats, last_true
from pumpanalytics.scenarios.hydraulics.lineups import lineups
from pumpanalytics.scenarios.hydraulics.sharing import capacity_m3h
from pumpanalytics.scenarios.storage.settings import LevelRule, Levels, Stage
from pumpanalytics.scenarios.storage.study import TankStudy, nested_stages

_SPEED_STEP = 0.01
_LEAST_OF_BEST_FLOW = (
    0.3  # nearer to shut-off a pump recirculates, and a little more head would stop its flow
)
_CLEARLY_BETTER = 0.02  # of the power
_BASE_FLOWS = (0.0, 0.85, 1.0, 1.1, 1.25)  # of the mean draw; none is slower than the least kWh/m3
_BOOSTS = (0.2, 0.5)  # of the way from the base flow to that of today's next stage
_DISTINCT = 1.08  # the ratio of flows from which another stage is worth setting
_CUSHION = 0.04  # of the room above the reserve, for a switch that comes late
_SPACING, _ALL_SPACINGS = 0.12, 0.3  # of today's band: between the stages' start levels, and in all
_NARROWEST_BAND = 0.5  # of today's, so that the pumps start about twice as often at most
_WORTH_A_CHANGE = 0.003  # of the energy: for less, the simpler settings are kept


@frozen
class StagePoint:
    """At the middle of the band and the mean draw."""

    stage: Stage
    flow_m3h: float
    kw: float


def best_rule(study: TankStudy) -> LevelRule:
    """Today's own levels stand unless others use less, or only others keep the supply."""
    todays_keeps_supply = not study.yardstick.in_hardest_week(study.replayer, study.today)
    # The tolerance is there for what the replay gets wrong, so the search may not spend it.
    study = replace(study, yardstick=study.yardstick.exact)
    sample, today = study.series.sample(study.tank.wet_well), study.today
    if study.scenario.irreversible and not study.replayer.plant.driven.any():
        return today  # so that what is predicted is the trim or the new pump alone

    @cache
    def score(rule: LevelRule, narrow: bool) -> float:
        changes = len(rule.stages) - len(today.stages) + narrow
        return study.replay(rule, sample).kwh * (1 + _WORTH_A_CHANGE * changes / 2)

    # Raising the levels only costs energy, so the lowest levels show which ladders can still win.
    lowest = (
        (_placed(study, stages, _CUSHION, narrow), narrow)
        for stages, narrow in product(_ladders(study), (False, True))
    )
    bounds = sorted(
        ((score(rule, narrow), rule.stages, narrow) for rule, narrow in lowest if rule), key=itemgetter(0)
    )
    best, least = today, study.replay(today, sample).kwh * (1 - 2 * _WORTH_A_CHANGE)
    if not todays_keeps_supply:
        least = np.inf
    for bound, stages, narrow in bounds:
        if bound >= least:
            break
        for rule in _lowest_safe(study, stages, narrow):
            if score(rule, narrow) < least and study.shortfall(rule) is None:
                best, least = rule, score(rule, narrow)
                break
    return best


def _lowest_safe(study: TankStudy, stages: tuple[Stage, ...], narrow: bool) -> list[LevelRule]:
    """The lowest levels that pass the hardest week, then higher ones in case another week is worse."""

    def too_low(raised: float) -> bool:
        rule = _placed(study, stages, raised, narrow)
        return bool(rule and study.yardstick.in_hardest_week(study.replayer, rule))

    low, high = _CUSHION, 1.0
    if not too_low(low):
        high = low
    while high - low > _CUSHION:
        middle = (low + high) / 2
        low, high = (middle, high) if too_low(middle) else (low, middle)
    return [
        rule
        for raised in (high, high + 2 * _CUSHION, high + 5 * _CUSHION)
        if (rule := _placed(study, stages, raised, narrow))
    ]


def efficient_stages(study: TankStudy) -> list[StagePoint]:
    """By rising flow, the line-ups and speeds that no mixture of others beats: the lower convex hull."""
    tank, plant = study.tank, study.replayer.plant
    on, set_speed = _alternatives(study)
    speed = np.where(plant.driven, set_speed[:, None], 1.0) * on
    far_side_m = float(study.series.far_side_m.mean())
    flow_m3h, flows_m3h = _crossing(study, on, speed, sum(tank.band_m) / 2 + far_side_m)
    kw = plant.input_kw(flows_m3h, speed).sum(axis=0)[:, 0]
    # The fitted curves of like pumps differ a little by chance, which is no reason to change the duty pump.
    usual = [stage.lineup for stage in nested_stages(study.replayer)]
    kw = kw * np.where(
        np.any([(on == each).all(axis=0)[:, 0] for each in usual], axis=0), 1, 1 + _CLEARLY_BETTER
    )
    top_m3h, tops_m3h = _crossing(study, on, speed, tank.band_m[1] + far_side_m)
    least = [max(unit.min_flow_m3h, _LEAST_OF_BEST_FLOW * unit.pump.best_point[0]) for unit in plant.sets]
    allowed = (tops_m3h >= np.array(least)[:, None, None] * speed).all(axis=0)[:, 0]
    allowed &= top_m3h >= (study.scenario.min_flow_m3h or 0)
    passing_m3h = (
        tank.pipework.gravity_m3h(np.array(sum(tank.band_m) / 2 + far_side_m)) if tank.gravity else 0.0
    )
    hull, at_m3h, at_kw = [], float(passing_m3h), 0.0
    while (further := allowed & (flow_m3h > at_m3h * (1 + 1e-3))).any():
        best = int(np.where(further, (kw - at_kw) / np.maximum(flow_m3h - at_m3h, 1e-9), np.inf).argmin())
        at_m3h, at_kw = float(flow_m3h[best]), float(kw[best])
        driven = (on[:, best] & plant.driven[:, 0]).any()
        stage = Stage(tuple(on[:, best, 0].tolist()), float(set_speed[best]) if driven else None)
        hull.append(StagePoint(stage, at_m3h, at_kw))
    return hull


def _alternatives(study: TankStudy) -> tuple[Bools, Floats]:
    """Each line-up at each whole percent of speed that its driven pumps allow."""
    plant, every = study.replayer.plant, lineups(study.replayer.plant)
    speeds = []
    for on in every[:, :, 0].T:
        driven = [unit for unit, runs in zip(plant.sets, on, strict=True) if runs and unit.driven]
        top = min((unit.max_speed for unit in driven), default=1.0)
        bottom = max((unit.min_speed for unit in driven), default=1.0)
        grid = np.arange(np.ceil(bottom / _SPEED_STEP - 1e-6), top / _SPEED_STEP + 1e-6) * _SPEED_STEP
        speeds.append(grid.round(4) if len(grid) else np.array([top]))
    return np.repeat(every, list(map(len, speeds)), axis=1), np.concatenate(speeds)


def _crossing(study: TankStudy, on: Bools, speed: Floats, lift_m: float) -> tuple[Floats, Floats]:
    """The station's flow for each alternative, and each pump's."""
    plant, draw_m3h = study.replayer.plant, float(study.series.draw_m3h.mean())
    turning = np.where(on, speed, 1.0)

    def head_m(flow_m3h: Floats) -> Floats:
        return study.tank.pipework.head_m(lift_m, flow_m3h, draw_m3h)

    most = capacity_m3h(plant, on, np.zeros((on.shape[1], 1)), turning)
    flow_m3h = last_true(
        lambda flow: capacity_m3h(plant, on, head_m(flow), turning) >= flow, 0 * most, most, 14
    )
    return flow_m3h[:, 0], (flow_m3h if plant.in_series else plant.flows_m3h(head_m(flow_m3h), turning)) * on


def _ladders(study: TankStudy) -> list[tuple[Stage, ...]]:
    """A base stage, perhaps some faster ones, and then stages that give as much as each of today's."""
    if not (hull := efficient_stages(study)):
        return []
    flows = np.array([point.flow_m3h for point in hull])
    mean_m3h = float(study.series.draw_m3h.mean())
    today = [study.replayer.usual_point(stage)[0] for stage in study.today.stages]

    def ladder(wanted_m3h: list[float]) -> Iterator[Stage]:
        places = np.searchsorted(flows, np.array(wanted_m3h) * 0.995).clip(max=len(hull) - 1).tolist()
        kept = [places[0]]
        for place in places[1:]:
            if flows[place] > _DISTINCT * flows[kept[-1]] or place == places[-1] > kept[-1]:
                kept.append(place)
        return (hull[place].stage for place in kept)

    ladders = []
    for base_m3h in np.maximum(np.array(_BASE_FLOWS) * mean_m3h, flows[0]):
        above = [flow for flow in today if flow > base_m3h]
        boosts = [base_m3h + share * (above[0] - base_m3h) for share in _BOOSTS] if above else []
        ladders += [tuple(ladder([base_m3h, *above])), tuple(ladder([base_m3h, *boosts, *above]))]
    return list(dict.fromkeys(ladders))


def _top_m(study: TankStudy) -> float:
    """No stop level is higher than the tank is known to hold."""
    tank = study.tank
    declared_m = tank.declared.low_m if tank.wet_well else tank.declared.high_m
    return tank.band_m[1] if declared_m is not None else max(tank.band_m[1], tank.fill_range_m[1])


def _placed(study: TankStudy, stages: tuple[Stage, ...], raised: float, narrow: bool) -> LevelRule | None:
    """Each stage starts a little above the next, and hands back above the start of the one before."""
    tank, top_m = study.tank, _top_m(study)
    reserve_m = study.yardstick.reserve_fill_m
    today_m = min(tank.band_m[1] - tank.band_m[0], top_m - reserve_m)
    spacing_m = today_m * min(_SPACING, _ALL_SPACINGS / max(len(stages) - 1, 1))
    starts = reserve_m + raised * (top_m - reserve_m) + spacing_m * np.arange(len(stages))[::-1]
    first_m = starts[0] + _NARROWEST_BAND * today_m
    if today_m <= 0 or first_m > top_m + (0 if narrow else _NARROWEST_BAND * today_m / 2):
        return None
    first_m = first_m if narrow else min(max(tank.band_m[1], starts[0] + today_m), top_m)
    stops = np.append(first_m, np.minimum(starts[1:] + 2 * spacing_m, first_m - spacing_m / 2))
    start, stop = (tuple((tank.sign * fills).round(2).tolist()) for fills in (starts, stops))
    return LevelRule(stages, (Levels(start, stop),))
