"""Each pump's part of what a shared meter or gauge reads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pumpanalytics.curves.duty import Duty, Equations
from pumpanalytics.physics.arrays import Floats, floats
from pumpanalytics.physics.combination import share_flow
from pumpanalytics.physics.head_curve import HeadCurve


class Flows(NamedTuple):
    """A row a pump, a column a step of the duty."""

    flow_m3h: Floats  # NaN where it is not known
    influence: Floats  # the pump's weight in the head that it shares with others; 1 where it shares none


def share_flows(duty: Duty, curves: Sequence[HeadCurve], head_ratio: Floats | None = None) -> Flows:
    """Metered flows as they are, and the rest of the station's flow divided by the pumps' curves.

    `head_ratio` scales each pump's head in each step, for wear.
    """
    flow, influence = duty.own_flow_m3h.copy(), np.ones_like(duty.own_flow_m3h)
    equations = duty.flow_equations
    if len(equations):
        column, members = equations.column, equations.members
        alone = ~equations.shared
        flow[members[:, alone].argmax(axis=0), column[alone]] = equations.value[alone]
    if equations.shared.any():
        column, members = equations.column[equations.shared], equations.members[:, equations.shared]
        ratio = 1.0 if head_ratio is None else head_ratio[:, column]
        speeds = np.where(members, duty.speed[:, column], 0)
        sharing = share_flow(curves, speeds, equations.value[equations.shared], ratio)
        flow[:, column] = np.where(members, sharing.flow_m3h, flow[:, column])
        influence[:, column] = np.where(members, sharing.influence, 1)
    return Flows(flow, influence)


def head_equations(duty: Duty, in_series: bool) -> Equations:
    """In series the members' heads add up to the value. In parallel each of them equals it."""
    if in_series:
        equations = duty.with_known(duty.equations(duty.own_head_m, duty.head_m), duty.speed)
        return duty.with_known(equations, duty.own_flow_m3h)
    equations = duty.flow_equations
    own = np.where(equations.members, duty.own_head_m[:, equations.column], np.nan)
    head = np.fmax.reduce(own, axis=0)
    head = np.where(np.isnan(head), duty.head_m[equations.column], head)
    return Equations(equations.column, equations.members, head).take(head > 0)


def power_equations(duty: Duty, flow_m3h: Floats) -> Equations:
    """Of electric power, where each member's flow and speed are known."""
    equations = duty.equations(duty.own_power_kw, duty.power_kw)
    return duty.with_known(equations, flow_m3h + duty.speed)


def apportioned(equations: Equations, expected: Floats) -> Floats:
    """Each equation's value, divided among its members as `expected` is. A row a pump, a column a step."""
    weights = np.where(equations.members, np.maximum(expected[:, equations.column], 1e-9), 0)
    parts = np.full(expected.shape, np.nan)
    pump, index = np.nonzero(equations.members)
    shares = np.where(equations.shared, weights / weights.sum(axis=0), 1)
    parts[pump, equations.column[index]] = shares[pump, index] * equations.value[index]
    return floats(parts)
