"""The settings behind a prediction: which pumps run, how fast, and at which levels or flows."""

from itertools import pairwise

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Bools, Floats
from pumpanalytics.scenarios.demand.duty_bins import Groups
from pumpanalytics.scenarios.prediction.in_time_order import TankPlan
from pumpanalytics.scenarios.prediction.saving import Prediction
from pumpanalytics.scenarios.prediction.simulation import Simulation
from pumpanalytics.workspace.tariff import Hours

_FLOW_BANDS = 12
_SAME_SPEED = 0.005


@frozen
class Setting:
    """One line of the sheet. It applies between two levels, or else over a range of the demand."""

    stage: int  # from 1
    speeds: tuple[float, ...]  # of each pump over its rated speed; 0 where it stands
    flow_m3h: float  # that it gives on average
    head_m: float
    time_share: float
    levels_m: tuple[float, float] | None = None  # start and stop
    hours: Hours | None = None
    window: int = 1  # which of a rule's sets of levels
    demand_m3h: tuple[float, float] | None = None
    held_m3h: float | None = None
    speed_range: tuple[float, float] | None = None  # within which the driven pumps hold the start level


def settings_of(prediction: Prediction) -> list[Setting]:
    return _by_level(prediction.plan) if prediction.plan else _by_demand(prediction.run)


def _by_level(plan: TankPlan) -> list[Setting]:
    run, study, settings = plan.run, plan.study, []
    spans, window = run.spans, plan.rule.window_at(study.series.local_time)[run.spans.step]
    for number, stage in enumerate(plan.rule.stages):
        pumps, own = study.replayer.pumps(stage), spans.stage == number
        flow_m3h, head_m = study.replayer.usual_point(stage)
        if own.any():
            flow_m3h, head_m = (
                float(np.average(v[own], weights=spans.hours[own])) for v in (spans.flow_m3h, spans.head_m)
            )
        speed_range = None
        if stage.least_m3h is not None and pumps.slowest:
            slowest = pumps.speeds(stage.least_m3h, study.replayer.usual_head_m(stage.least_m3h))
            speed_range = (
                float(slowest[pumps.driven].min()),
                float(pumps.plant.top_speed.ravel()[pumps.driven].min()),
            )
        speeds = (
            pumps.speeds(flow_m3h, head_m)
            if pumps.regulates
            else (pumps.plant.top_speed * stage.lineup).ravel()
        )
        for index, levels in enumerate(plan.rule.levels):
            if np.isfinite(levels.start_m[number]):
                settings.append(
                    Setting(
                        stage=number + 1,
                        speeds=tuple(speeds.tolist()),
                        flow_m3h=flow_m3h,
                        head_m=head_m,
                        time_share=float(spans.hours[own & (window == index)].sum() / spans.hours.sum()),
                        levels_m=(levels.start_m[number], levels.stop_m[number]),
                        hours=levels.hours,
                        window=index + 1,
                        held_m3h=stage.flow_m3h,
                        speed_range=speed_range,
                    )
                )
    return settings


def _by_demand(run: Simulation) -> list[Setting]:
    """Bands of demand, cut where another line-up takes over and joined where nothing changes."""
    bins = run.bins
    shares = np.array(
        [np.broadcast_to(r.share, (1, len(bins)))[0] * r.speed[:, 0].any(axis=0) for r in run.operation]
    )
    # Where an assisting pump cycles beside another, the line is that of both.
    counts = np.array([(r.speed[:, 0] > 0).sum(axis=0) for r in run.operation])
    way, each = np.where(shares > 0, counts + shares / 4, -1).argmax(axis=0), np.arange(len(bins))
    speed = np.array([r.speed[:, 0] for r in run.operation])[way, :, each]
    flow_m3h = np.array([r.delivered_m3h[0] for r in run.operation])[way, each]
    head_m = run.site.need.head_m(flow_m3h)[0]
    runs = speed.any(axis=1) & (bins.flow_m3h > 0)
    if not runs.any():
        return []
    speed, flow_m3h, head_m, demand_m3h, hours = (
        v[runs] for v in (speed, flow_m3h, head_m, bins.flow_m3h, bins.hours)
    )
    lines = _lines(demand_m3h, speed, hours)
    edges = [
        0.0,
        *((demand_m3h[a].max() + demand_m3h[b].min()) / 2 for a, b in pairwise(lines)),
        demand_m3h.max(),
    ]
    settings = []
    for number, line in enumerate(lines):
        usual = _usual_lineup(speed, hours, line)
        settings.append(
            Setting(
                stage=number + 1,
                speeds=tuple(np.average(speed[usual], axis=0, weights=hours[usual]).tolist()),
                flow_m3h=float(np.average(flow_m3h[usual], weights=hours[usual])),
                head_m=float(np.average(head_m[usual], weights=hours[usual])),
                time_share=float(hours[line].sum() / bins.hours.sum()),
                demand_m3h=(float(edges[number]), float(edges[number + 1])),
            )
        )
    return settings


def _lines(demand_m3h: Floats, speed: Floats, hours: Floats) -> list[Bools]:
    """The bins of each line, by rising demand."""
    fine = Groups((4 * _FLOW_BANDS * demand_m3h / demand_m3h.max()).astype(np.int64), hours).of_span
    lines: list[Bools] = []
    first_m3h, first_speed = 0.0, np.zeros(speed.shape[1])
    for own in (fine == number for number in range(fine.max() + 1)):
        speeds = speed[_usual_lineup(speed, hours, own)].mean(axis=0)
        near = demand_m3h[own].mean() - first_m3h < demand_m3h.max() / _FLOW_BANDS
        if ((speeds > 0) == (first_speed > 0)).all() and (
            near or np.abs(speeds - first_speed).max() < _SAME_SPEED
        ):
            lines[-1] |= own
        else:
            lines.append(own)
            first_m3h, first_speed = float(demand_m3h[own].mean()), speeds
    return lines


def _usual_lineup(speed: Floats, hours: Floats, among: Bools) -> Bools:
    """Those of these bins that have the line-up which runs longest in them."""
    lineup = (speed > 0) @ (1 << np.arange(speed.shape[1]))
    usual: Bools = among & (lineup == np.bincount(lineup[among], hours[among]).argmax())
    return usual
