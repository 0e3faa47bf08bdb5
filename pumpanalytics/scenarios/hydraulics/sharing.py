"""How the running pumps share a flow and a head, in parallel or in series."""

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Bools, Floats, Values, floats, last_true
from pumpanalytics.physics.combination import series_flow_m3h
from pumpanalytics.scenarios.hydraulics.plant import Plant

_TINY = 1e-12
_HEAD_SLACK_M = 0.01


@frozen
class RequiredHead:
    """The head that the pumps must add in each bin: `static_m + resistance Q²`."""

    static_m: Floats
    resistance: Values = 0.0

    def head_m(self, flow_m3h: Values) -> Floats:
        return floats(self.static_m + self.resistance * flow_m3h**2)

    def best_estimate(self) -> "RequiredHead":
        return RequiredHead(self.static_m[:1], np.atleast_2d(self.resistance)[:1])


@frozen
class Running:
    """One way in which the pumps run, for a share of each bin's time."""

    flow_m3h: Floats  # through each pump, with what is bypassed
    speed: Floats  # of each pump; 0 stopped
    delivered_m3h: Floats
    share: Values = 1.0


Operation = tuple[Running, ...]  # for the rest of the time the pumps stand


def capacity_m3h(plant: Plant, on: Bools, head_m: Floats, speed: Floats) -> Floats:
    """The station's flow against a head."""
    if not plant.in_series:
        return floats((plant.flows_m3h(head_m, speed) * on).sum(axis=0))
    head = plant.head
    flow = series_flow_m3h(head, on, head_m, speed)
    for unit, unit_on, own_head_m in zip(plant.sets, on, head.head_m(flow, speed), strict=True):
        flow = np.where(unit_on, unit.within_motor_m3h(flow, own_head_m), flow)
    return flow


def operating_flow_m3h(plant: Plant, on: Bools, need: RequiredHead, speed: Floats) -> Floats:
    """The flow at which the pumps' curve crosses the need, with no valve."""
    if len(plant) == 1:
        flow = np.fmax(plant.head.flow_m3h(need.static_m, speed, need.resistance), 0)[0] * on[0]
        if (
            not plant.sets[0].can_overload
            or (plant.sets[0].within_motor_m3h(flow, need.head_m(flow)) >= flow).all()
        ):
            return floats(flow)
    most = capacity_m3h(plant, on, need.static_m, speed)
    if not np.any(need.resistance):
        return most
    return last_true(lambda flow: capacity_m3h(plant, on, need.head_m(flow), speed) >= flow, 0 * most, most)


def meet(
    plant: Plant,
    on: Bools,
    flow_m3h: Floats,
    need: RequiredHead,
    least_m3h: Values = 0.0,
    load_share: Values = 1.0,
) -> Running:
    """Deliver as much of the flow as these pumps can at the needed head.

    Driven pumps slow down as far as they may, and a valve takes the head that is left over. The
    pumps give `least_m3h` at least, and each its minimum flow; what is not wanted is bypassed.
    """
    delivered = np.minimum(flow_m3h, operating_flow_m3h(plant, on, need, plant.top_speed))
    head_m = need.head_m(delivered)
    pumped = delivered
    if np.any(least_m3h):
        pumped = np.maximum(
            delivered, np.minimum(least_m3h, capacity_m3h(plant, on, head_m, plant.top_speed))
        )
    if plant.in_series:
        flows, heads = _in_series(plant, on, pumped, head_m)
    else:
        flows, heads = _in_parallel(plant, on, pumped, head_m, load_share), head_m
    speed = _speed(plant, flows, heads)
    if plant.min_flow_m3h.any():
        for _ in range(3):  # more flow needs more speed, and that more flow
            flows = np.maximum(flows, plant.min_flow_m3h * speed * on)
            speed = _speed(plant, flows, heads)
        # A pump that cannot reach the head at its minimum flow may not run.
        falls_short = (flows <= plant.min_flow_m3h) & (
            plant.head.head_m(flows, speed) < heads - _HEAD_SLACK_M
        )
        delivered = delivered * ~(falls_short & on).any(axis=0)
    turning = on & (delivered > 0)
    return Running(flows * turning, speed * turning, delivered)


def _speed(plant: Plant, flows_m3h: Floats, head_m: Floats) -> Floats:
    return np.minimum(np.fmax(plant.head.speed(flows_m3h, head_m), plant.bottom_speed), plant.top_speed)


def _in_parallel(plant: Plant, on: Bools, flow_m3h: Floats, head_m: Floats, load_share: Values) -> Floats:
    """Each driven pump goes the same share of the way from its least flow to its most, times `load_share`."""
    if len(plant) == 1:
        return floats(flow_m3h * on)
    most = plant.flows_m3h(head_m, plant.top_speed) * on
    flows = np.minimum(plant.flows_m3h(head_m, plant.bottom_speed), most)
    excess = flows.sum(axis=0) > flow_m3h
    for _ in range(
        len(plant) if np.ndim(load_share) else 1
    ):  # a pump that is full leaves the rest to the others
        room = (most - flows) * load_share
        wanted = np.maximum(flow_m3h - flows.sum(axis=0), 0)
        flows = np.minimum(flows + room * wanted / np.maximum(room.sum(axis=0), _TINY), most)
    if excess.any():
        flows = np.where(excess, _throttled(plant, on, flow_m3h, head_m), flows)
    return floats(flows * flow_m3h / np.maximum(flows.sum(axis=0), _TINY))


def _throttled(plant: Plant, on: Bools, flow_m3h: Floats, head_m: Floats) -> Floats:
    """The flows at the lowest speeds, once the head has risen until they add up to no more than is wanted."""
    speed = plant.bottom_speed
    peak_m = (plant.head.peak_m * speed**2 * on).max(axis=0)
    risen = last_true(lambda head_m: capacity_m3h(plant, on, head_m, speed) >= flow_m3h, head_m, peak_m)
    return floats(plant.flows_m3h(risen, speed) * on)


def _in_series(plant: Plant, on: Bools, flow_m3h: Floats, head_m: Floats) -> tuple[Floats, Floats]:
    """Each pump's flow and head. One that stands is bypassed."""
    least, most = (plant.head.head_m(flow_m3h, speed) * on for speed in (plant.bottom_speed, plant.top_speed))
    way = (head_m - least.sum(axis=0)) / np.maximum((most - least).sum(axis=0), _TINY)
    return floats(flow_m3h * on), floats(least + np.clip(way, 0, 1) * (most - least))
