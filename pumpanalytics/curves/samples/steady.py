"""A sample of the steps in which pumps ran steadily, and what the meters say of each pump in them."""

from functools import cached_property

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import robust_sd
from pumpanalytics.curves.fitting.regression import BLOCKS, renumbered
from pumpanalytics.curves.samples.choosing import (
    Chosen,
    combination,
    even_in_duty,
    even_in_time,
    steady_counts,
)
from pumpanalytics.physics.arrays import Bools, Floats, Ints, Times
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.types import Signals

_LEAST_DAYS = 8  # with fewer, blocks are shorter than a day
_BLOCK_DAYS = 3  # where the log allows: a gauge's drift outlasts a day
_SHORT_BLOCKS = 12
_LEAST_SPEED = 0.2
_GREATEST_NOISE = 0.05  # of a flow reading; greater changes from step to step are real
_TEST_HOURS = 24  # of steady running: a shorter log may be a step test
_THROTTLED = 0.8  # of its usual flow: it is one if the pump was taken down so far
_LIKE_SHUTOFF = 0.85  # of the highest head with flow; a humped curve gives less at shut-off
_TRICKLE = 1e-4  # of the highest flow


@frozen
class Equations:
    """Each says that, in one column of a sample, the values of its members add up to `value`."""

    column: Ints
    members: Bools  # a row a pump
    value: Floats

    def __len__(self) -> int:
        return len(self.value)

    def take(self, kept: Bools) -> "Equations":
        return Equations(self.column[kept], self.members[:, kept], self.value[kept])

    @cached_property
    def shared(self) -> Bools:
        shared: Bools = self.members.sum(axis=0) > 1
        return shared

    @cached_property
    def family(self) -> Ints:
        """The same number for the same members."""
        return renumbered(combination(self.members))


@frozen
class SteadySample:
    """A column a step, and where there are rows, a row a pump. Its own readings are NaN unless steady."""

    steps: Signals
    hours: Floats  # the running time that each stands for
    block: Ints
    spans_days: bool  # its blocks are whole days
    steady: Bools
    settled: Bools  # every pump is steady or stopped, so the station's meters can be shared out
    speed: Floats  # 0 unless steady
    own_flow_m3h: Floats
    own_head_m: Floats
    own_power_kw: Floats
    flow_m3h: Floats
    head_m: Floats
    power_kw: Floats
    nearby: Floats  # see `_within_noise`
    flow_noise: float

    def __len__(self) -> int:
        return len(self.steps)

    def equations(self, own: Floats, total: Floats) -> Equations:
        """One for each reading of a pump's own, and one for what is left of the total for the others."""
        pump, column = np.nonzero(np.isfinite(own))
        unmetered = self.steady & np.isnan(own)
        rest = total - np.nansum(own, axis=0)
        shared = np.flatnonzero(self.settled & unmetered.any(axis=0) & (rest > 0))
        return Equations(
            np.concatenate([column, shared]),
            np.hstack([np.arange(len(own))[:, None] == pump, unmetered[:, shared]]),
            np.concatenate([own[pump, column], rest[shared]]),
        )

    def with_known(self, equations: Equations, values: Floats) -> Equations:
        """Those in which every member has a value."""
        unknown = equations.members & np.isnan(values[:, equations.column])
        return equations.take(unknown.sum(axis=0) == 0)

    @cached_property
    def flow_equations(self) -> Equations:
        return self.with_known(self.equations(self.own_flow_m3h, self.flow_m3h), self.speed)


def sample_by_duty(log: CleanLog) -> SteadySample:
    """A sample that keeps every step at a rare duty, such as a step test in a year's log."""
    return _sample_of(log, *even_in_duty(log))


def sample_by_time(log: CleanLog) -> SteadySample:
    """A sample that is even in time, with steps from all through each day of running."""
    return _sample_of(log, *even_in_time(log))


def time_blocks(log: CleanLog, day: Times) -> Ints:
    """For the steps on these days: runs of whole days, or equal shares of them where they cover few days."""
    if not _spans_days(day):
        return np.arange(len(day)) * _SHORT_BLOCKS // max(len(day), 1)
    first, last = log.days[[0, -1]].astype(np.int64)
    count = min(max((last - first + 1) // _BLOCK_DAYS, _LEAST_DAYS), BLOCKS)
    blocks: Ints = np.clip((day.astype(np.int64) - first) * count // (last - first + 1), 0, count - 1)
    return blocks


def _within_noise(nearby: Floats) -> tuple[Floats, float]:
    """Each flow's neighbours in time over itself, and the relative noise of one reading.

    Sorting readings into cells by their neighbours leaves a reading's own noise to average out.
    Sorting by itself would not. Where the two differ by more than noise, the ratio is 1.
    """
    noise = min(robust_sd(nearby[np.isfinite(nearby)] - 1) / 1.2, _GREATEST_NOISE)
    return np.where(np.abs(nearby - 1) < 5 * noise, nearby, 1.0), noise


def _spans_days(day: Times) -> bool:
    return bool(np.count_nonzero(day[1:] != day[:-1]) + 1 >= _LEAST_DAYS)


def _sample_of(log: CleanLog, chosen: Chosen, stride: Floats | float) -> SteadySample:
    steps, pumps = chosen.steps, chosen.steps.pumps
    steady = np.array([pump.steady & ~(pump.speed < _LEAST_SPEED) for pump in pumps])
    stopped = np.array([pump.running == 0 for pump in pumps])

    def own(name: str) -> Floats:
        values = np.array([getattr(pump, name) for pump in pumps])
        return np.where(steady & (values > 0), values, np.nan)

    own_flow_m3h, own_head_m = own("flow_m3h"), own("head_m")
    if sum(steady_counts(log)) * log.step_h < _TEST_HOURS:
        flows = np.array([pump.flow_m3h for pump in pumps])
        own_flow_m3h = _with_shutoff(own_flow_m3h, steady & (flows == 0), own_head_m, own("speed"))
    nearby, noise = _within_noise(chosen.nearby)
    return SteadySample(
        steps=steps,
        hours=np.broadcast_to(stride * log.step_h, len(steps)),
        block=time_blocks(log, steps.day),
        spans_days=_spans_days(steps.day),
        steady=steady,
        settled=(steady | stopped).all(axis=0),
        speed=np.where(steady, own("speed"), 0),
        own_flow_m3h=own_flow_m3h,
        own_head_m=own_head_m,
        own_power_kw=own("power_kw"),
        flow_m3h=steps.flow_m3h,
        head_m=steps.head_m,
        power_kw=steps.power_kw,
        nearby=nearby,
        flow_noise=noise,
    )


def _with_shutoff(flow_m3h: Floats, no_flow: Bools, head_m: Floats, speed: Floats) -> Floats:
    """A test's readings against a closed valve count as a trickle, if their head is like a shut-off head.

    That leaves out a flow meter that drops out, and a pump that is too slow to open its check valve.
    """
    flow_m3h = flow_m3h.copy()
    for flow, shut, head, own_speed in zip(flow_m3h, no_flow, head_m, speed, strict=True):
        rated_m3h, rated_m = flow / own_speed, head / own_speed**2
        flowing = np.isfinite(rated_m3h + rated_m)
        if (
            shut.any()
            and flowing.any()
            and rated_m3h[flowing].min() < _THROTTLED * np.median(rated_m3h[flowing])
        ):
            shut = (
                shut
                & (own_speed >= own_speed[flowing].min())
                & (rated_m > _LIKE_SHUTOFF * rated_m[flowing].max())
            )
            flow[shut] = _TRICKLE * np.nanmax(flow)
    return flow_m3h
