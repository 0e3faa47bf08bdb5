"""The schedule of least cost for filling one tank, with the demand and the prices known in advance.

It is a dynamic programme over the stored volume. Step by step, every schedule so far is continued in each
way that the pumps can run, and of those that end in the same bin of volume only the cheapest is kept.
Each keeps its exact volume, so the schedule that wins can be run as it is.
"""

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats

_SHORTFALL = 1000.0  # water that the tank lacks costs this many times the usual pumping


@frozen
class Schedule:
    """A value a step."""

    kw: Floats  # the mean
    stored_m3: Floats  # at its end
    short_m3: float  # in all: what even the most pumping could not supply, or leave in the tank


@frozen
class TankProblem:
    """`flow_m3h` and `kw` are [step, way to run, volume], at evenly spaced volumes from empty to full.

    A way that is not allowed in a step has no flow there. Standing still is always allowed, and is no way.
    """

    hours: Floats  # of each step
    draw_m3h: Floats
    price: Floats  # of a kWh; it may be negative
    flow_m3h: Floats
    kw: Floats
    capacity_m3: float
    start_m3: float
    end_m3: float  # at least
    gravity_m3h: Floats | None = None  # by volume: what flows in anyway. `flow_m3h` is on top of it
    part_steps: bool = True  # whether pumps may stop when the tank is full, or start when it is empty

    def solve(self, bins: int = 500) -> Schedule:
        volumes = np.linspace(0, self.capacity_m3, self.flow_m3h.shape[2])
        # One interpolation serves all the ways, laid end to end, and both the water and the energy.
        offsets = 2 * self.capacity_m3 * np.arange(self.flow_m3h.shape[1])[:, None]
        nodes = (volumes + offsets).ravel()
        pumped = np.maximum(self.flow_m3h, 1e-9) + 1j * self.kw * (self.flow_m3h > 0)
        pumped = pumped.reshape(len(self.hours), -1) * self.hours[:, None]
        kwh_per_m3 = pumped.imag.sum() / pumped.real.sum()
        worth = kwh_per_m3 * self.price.mean()  # of stored water, to compare schedules within a bin
        penalty = _SHORTFALL * max(kwh_per_m3 * np.abs(self.price).mean(), 1e-9)

        stored, cost, trail = np.array([self.start_m3]), np.zeros(1), []
        for own, hours, drawn, price in zip(
            pumped,
            self.hours.tolist(),
            (self.draw_m3h * self.hours).tolist(),
            self.price.tolist(),
            strict=True,
        ):
            whole, idle = np.interp(stored + offsets, nodes, own), stored - drawn
            if self.gravity_m3h is not None:
                idle = idle + np.interp(stored, volumes, self.gravity_m3h) * hours
            share = self._shares(idle, whole.real)
            after, kwh = idle + share * whole.real, (share * whole.imag).ravel()
            total = (cost + penalty * np.maximum(-after, 0)).ravel() + price * kwh
            after = np.minimum(np.maximum(after.ravel(), 0), self.capacity_m3)
            slot, score = (after * (bins / self.capacity_m3)).astype(np.intp), total - worth * after
            least, winner = np.full(bins + 1, np.inf), np.full(bins + 1, -1)
            np.minimum.at(least, slot, score)
            best = np.flatnonzero(score == least[slot])
            winner[slot[best]] = best
            kept = winner[winner >= 0]
            trail.append((kept % len(stored), kwh[kept], after[kept]))
            stored, cost = after[kept], total[kept]

        owed = cost + penalty * np.maximum(self.end_m3 - stored, 0)
        row, steps = int(owed.argmin()), []
        for parent, kwh, after in reversed(trail):
            steps.append((kwh[row], after[row]))
            row = parent[row]
        kwh, after = np.array(steps[::-1]).T
        return Schedule(kwh / self.hours, after, float((owed.min() - kwh @ self.price) / penalty))

    def _shares(self, idle_m3: Floats, pumped_m3: Floats) -> Floats:
        """Of a step: the least and the most for which each way may run. No share between them is cheaper."""
        shares: Floats = (np.array([0.0, self.capacity_m3])[:, None, None] - idle_m3) / pumped_m3
        if self.part_steps:
            return np.minimum(np.maximum(shares, 0), 1)
        return np.stack([0 * shares[0], shares[1] >= 1])
