"""A station's pump sets, with their limits.

Arrays have three axes: pump, alternative and bin. An alternative is a draw of the curves, the best
estimate first; or, on a plant with no draws, a candidate that a control is trying.
"""

from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.curves.types import DRAWS, Wear
from pumpanalytics.physics.arrays import Bools, Floats, Values, floats
from pumpanalytics.physics.head_curve import HeadCurve
from pumpanalytics.physics.losses import Drivetrain
from pumpanalytics.physics.pump import SARBU_BORZA_EXPONENT, Pump
from pumpanalytics.scenarios.hydraulics.monte_carlo import MonteCarloDraws, monte_carlo_draws

DEFAULT_MIN_SPEED = 0.3


@frozen
class PumpSet:
    id: str
    pump: Pump
    drivetrain: Drivetrain
    draws: tuple[Pump, ...] = ()
    min_speed: float = DEFAULT_MIN_SPEED
    max_speed: float = 1.0
    min_flow_m3h: float = 0.0  # at rated speed
    motor_limit_kw: float = np.inf  # at rated speed; torque is the limit below it, and power above it
    known_m3h: tuple[float, float] | None = None  # the range of flow over speed that its curves rest on
    slowest_seen: float | None = None  # with a drive of its own
    fastest_seen: float | None = None
    trimmed_idle_kw: float = 0.0  # what it adds if idle power goes with the trim squared, not cubed
    new: bool = False
    wear: Wear | None = None

    @property
    def driven(self) -> bool:
        return self.drivetrain.drive is not None

    @cached_property
    def _overload(self) -> tuple[Floats, Floats] | None:
        """Heads, rising, and the most flow that the motor can give at each."""
        pump = self.pump
        speed = np.full(400, self.max_speed if self.driven else 1.0)
        # Some pumps draw most at shut-off, which limits nothing if the motor carries half the best flow.
        half = np.array([pump.best_point[0] / 2])
        least = half[0] * (self._torque_kw(half, speed[:1])[0] <= self.motor_limit_kw)
        reduced = np.linspace(least, pump.head.runout_m3h, len(speed))
        within = np.maximum.accumulate(self._torque_kw(reduced, speed)) <= self.motor_limit_kw
        if within.all():
            return None
        if not self.driven or self.min_speed >= self.max_speed:
            return np.zeros(1), speed[:1] * reduced[max(within.sum() - 1, 0)]
        for _ in range(4):
            spare = self.motor_limit_kw / np.maximum.accumulate(self._torque_kw(reduced, speed))
            speed = np.minimum(speed * np.sqrt(spare), self.max_speed)
        allowed = max(np.count_nonzero(speed >= self.min_speed), 1)
        reduced, speed = reduced[:allowed], speed[:allowed]
        head = np.maximum.accumulate(pump.head.head_m(reduced * speed, speed)[::-1])
        return head, (reduced * speed)[::-1]

    def _torque_kw(self, reduced_m3h: Floats, speed: Floats) -> Floats:
        shaft_kw = self.pump.shaft_kw(reduced_m3h * speed, speed) + self.trimmed_idle_kw / 2 * speed**3
        return floats(shaft_kw / np.minimum(speed, 1))

    def within_motor_m3h(self, flow_m3h: Floats, head_m: Floats) -> Floats:
        """The flow, cut back where it would overload the motor: by speed with a drive, else by a valve."""
        if self._overload is None:
            return flow_m3h
        return np.minimum(flow_m3h, np.interp(head_m, *self._overload))

    @property
    def can_overload(self) -> bool:
        return self._overload is not None


@frozen
class Plant:
    sets: tuple[PumpSet, ...]
    in_series: bool = False
    drawn: bool = False  # it holds the draws beside the best estimate

    def __len__(self) -> int:
        return len(self.sets)

    @cached_property
    def best_estimate(self) -> Self:
        return replace(self, drawn=False) if self.drawn else self

    @property
    def draws(self) -> MonteCarloDraws:
        return monte_carlo_draws(self.drawn)

    @cached_property
    def head(self) -> HeadCurve:
        """Every pump's and every draw's curve at once."""
        return HeadCurve.stacked([[pump.head for pump in pumps] for pumps in self._pumps])

    @cached_property
    def driven(self) -> Bools:
        return np.array([unit.driven for unit in self.sets])[:, None, None]

    def held_at(self, speed: float) -> Self:
        """With every driven pump held at one speed."""
        held = (
            replace(unit, min_speed=speed, max_speed=speed) if unit.driven else unit for unit in self.sets
        )
        return replace(self, sets=tuple(held))

    @cached_property
    def top_speed(self) -> Floats:
        return np.where(self.driven, per_pump([unit.max_speed for unit in self.sets]), 1.0)

    @cached_property
    def bottom_speed(self) -> Floats:
        return np.where(self.driven, per_pump([unit.min_speed for unit in self.sets]), 1.0)

    @cached_property
    def min_flow_m3h(self) -> Floats:
        return per_pump([unit.min_flow_m3h for unit in self.sets])

    def flows_m3h(self, head_m: Floats, speed: Values) -> Floats:
        """What each pump gives against a head, within its motor's rating; 0 where it cannot reach it."""
        flows = np.fmax(self.head.flow_m3h(head_m, speed), 0)
        for index, unit in enumerate(self.sets):
            flows[index] = unit.within_motor_m3h(flows[index], head_m)
        return flows

    def shaft_kw(self, flow_m3h: Floats, speed: Floats) -> Floats:
        """0 where the speed is 0."""
        turning = np.where(speed > 0, speed, 1.0)
        return floats(
            np.stack([self._shaft_kw(i, flow_m3h[i], turning[i]) for i in range(len(self))]) * (speed > 0)
        )

    def losses_kw(self, shaft_kw: Floats, speed: Floats) -> tuple[Floats, Floats]:
        """The motors' and the drives'."""
        motor, drive = np.zeros_like(shaft_kw), np.zeros_like(shaft_kw)
        for i, unit in enumerate(self.sets):
            motor[i] = unit.drivetrain.motor.loss_kw(shaft_kw[i], speed[i]) * self.draws.motor_loss
            if unit.drivetrain.drive:
                drive[i] = unit.drivetrain.drive.loss_kw(shaft_kw[i] + motor[i]) * self.draws.drive_loss
        return motor * (speed > 0), drive * (speed > 0)

    def input_kw(self, flow_m3h: Floats, speed: Floats) -> Floats:
        shaft = self.shaft_kw(flow_m3h, speed)
        motor, drive = self.losses_kw(shaft, speed)
        return shaft + motor + drive

    @cached_property
    def _pumps(self) -> list[list[Pump]]:
        draws = range(DRAWS if self.drawn else 0)
        return [
            [u.pump, *(u.draws[i % len(u.draws)] if u.draws else u.pump for i in draws)] for u in self.sets
        ]

    def _shaft_kw(self, index: int, flow_m3h: Floats, speed: Floats) -> Floats:
        unit, drawn = self.sets[index], self.draws
        if self.drawn:
            shaft = np.stack(
                [p.shaft_kw(q, s) for p, q, s in zip(self._pumps[index], flow_m3h, speed, strict=True)]
            )
            shaft *= speed ** (-drawn.slowdown * SARBU_BORZA_EXPONENT * (1 / unit.pump.best_point[1] - 1))
        else:
            shaft = unit.pump.shaft_kw(flow_m3h, speed)
        if unit.trimmed_idle_kw:
            shaft = shaft + drawn.trimmed_idle * unit.trimmed_idle_kw * speed**3
        return shaft * drawn.new_pump if unit.new else shaft


def per_pump(values: list[float]) -> Floats:
    return np.array(values, dtype=np.float64)[:, None, None]
