"""How far the logged head and power stand from the fitted curves, about week by week."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import robust_sd
from pumpanalytics.core.run_lengths import run_bounds
from pumpanalytics.core.unknowns import ratio
from pumpanalytics.curves.pumps.estimate import PumpEstimate
from pumpanalytics.curves.pumps.forms import Form
from pumpanalytics.curves.pumps.joint import FittedCurve
from pumpanalytics.curves.samples.sharing import apportioned, head_equations, power_equations, share_flows
from pumpanalytics.curves.samples.steady import Equations, SteadySample
from pumpanalytics.physics.arrays import Bools, Floats, Ints, Times, floats
from pumpanalytics.physics.losses import Drivetrain
from pumpanalytics.workspace import Station

_UNSEEN_SD = 0.15  # of a ratio, before a window's readings are counted
_LEAST_DAY_SD = 0.002
_PASSES = 3


@frozen
class Windows:
    """Quarters of calendar months: they nest in months, and stay put as the log grows."""

    index: Ints  # of each step of the sample
    day: Ints  # likewise, numbered from 0
    month: Times  # of each window

    @classmethod
    def of(cls, days: Times) -> "Windows":
        first, stop = run_bounds(days)
        distinct, day = days[first], np.repeat(np.arange(len(first)), stop - first)
        month = distinct.astype("datetime64[M]")
        quarter = np.minimum((distinct - month).astype(np.int64) * 2 // 15, 3)
        keys, window = np.unique(4 * month.astype(np.int64) + quarter, return_inverse=True)
        return cls(window[day], day, (keys // 4).astype("datetime64[M]"))

    def __len__(self) -> int:
        return len(self.month)

    def mean(self, values: Floats, columns: Ints) -> Floats:
        """Of each window, from the values in these rising columns of the sample. NaN where it has none."""
        if not (finite := np.isfinite(values)).all():
            values, columns = values[finite], columns[finite]
        first = np.searchsorted(columns, np.searchsorted(self.index, np.arange(len(self))))
        counts, sums = np.diff(first, append=len(columns)), np.zeros(len(self))
        sums[counts > 0] = np.add.reduceat(values, first[counts > 0])
        return ratio(sums, floats(counts))


class Ratios(NamedTuple):
    """Logged over fitted, at the same flow and speed. A row a pump, a column a window; NaN where not seen."""

    value: Floats
    sd: Floats


class Tracks(NamedTuple):
    head: Ratios
    power: Ratios
    flow_m3h: Floats  # a row a pump, a column a step: shared out by each window's own heads


def track(station: Station, sample: SteadySample, pumps: Sequence[PumpEstimate], windows: Windows) -> Tracks:
    curves = [estimate.pump.head for estimate in pumps]
    of_head = head_equations(sample, station.system.arrangement == "series")
    flows = share_flows(sample, curves)
    # A worn pump takes less of a shared flow, which in turn shows how worn it is.
    for _ in range(_PASSES if sample.flow_equations.shared.any() else 1):
        parts = flows.influence * _fitted([estimate.head for estimate in pumps], flows.flow_m3h, sample)
        head = _ratios(of_head, parts, windows)
        flows = share_flows(
            sample, curves, np.clip(np.nan_to_num(head.value, nan=1), 0.5, 1.5)[:, windows.index]
        )

    of_power = power_equations(sample, flows.flow_m3h)
    parts = _fitted([estimate.power for estimate in pumps], flows.flow_m3h, sample)
    shaft_kw = apportioned(of_power, parts)
    for settings, estimate, pump, kw, speed in zip(
        station.pumps, pumps, sample.steps.pumps, shaft_kw, sample.speed, strict=True
    ):
        direct, driven = (
            Drivetrain(estimate.metered.motor),
            pump.has_drive & (not pump.power_after_drive),
        )
        for drivetrain, among in ((direct, ~driven), (direct.with_drive(settings.drive_efficiency), driven)):
            among = among & np.isfinite(kw)
            kw[among] = drivetrain.shaft_kw(kw[among], speed[among])
    total_kw = np.where(of_power.members, shaft_kw[:, of_power.column], 0).sum(axis=0)
    power = _ratios(Equations(of_power.column, of_power.members, total_kw), parts, windows)
    return Tracks(head, power, flows.flow_m3h)


def _fitted(curves: Sequence[FittedCurve[Form]], flow_m3h: Floats, sample: SteadySample) -> Floats:
    """With all five terms, so that a move along the curve does not pass for a change in it."""
    speed = np.where(sample.speed > 0, sample.speed, np.nan)
    return np.array(
        [
            np.einsum("p,pn->n", c.curve.likeliest, c.form.terms(q, s))
            for c, q, s in zip(curves, flow_m3h, speed, strict=True)
        ]
    )


def _ratios(equations: Equations, parts: Floats, windows: Windows) -> Ratios:
    """The factors on the members' parts that best give each equation's value, window by window."""
    shares = np.where(equations.members, parts[:, equations.column], 0)
    usable: Bools = shares.sum(axis=0) > 0.2 * equations.value
    total = shares.sum(axis=0)[usable]
    shares, excess = shares[:, usable] / total, equations.value[usable] / total - 1
    window, day = windows.index[equations.column[usable]], windows.day[equations.column[usable]]
    pumps, size = len(parts), len(windows)
    if not len(excess):
        return Ratios(np.full((pumps, size), np.nan), np.full((pumps, size), np.nan))

    pairs = [
        (i, j) for i, j in combinations_with_replacement(range(pumps), 2) if (shares[i] * shares[j]).any()
    ]
    weight, noise = np.ones(len(excess)), max(robust_sd(np.diff(excess)), 1e-3)
    for _ in range(_PASSES + 1):
        normal = np.zeros((size, pumps, pumps))
        for i, j in pairs:
            normal[:, i, j] = normal[:, j, i] = np.bincount(window, weight * shares[i] * shares[j], size)
        seen = np.einsum("wii->iw", normal) > 0.3
        inverse = np.linalg.inv(normal + np.eye(pumps) * (noise / _UNSEEN_SD) ** 2)
        change = np.einsum(
            "wij,jw->iw", inverse, [np.bincount(window, weight * row * excess, size) for row in shares]
        )
        residual = excess - (shares * change[:, window]).sum(axis=0)
        noise = max(robust_sd(residual), 1e-3)
        weight = 1 / (1 + (residual / (2.4 * noise)) ** 2)

    # Readings of one day err together, so a window is worth its days rather than its readings.
    in_day = np.bincount(day, weight)
    by_day = np.bincount(day, weight * residual)[in_day > 0] / in_day[in_day > 0]
    variance = noise**2 + max(robust_sd(by_day), _LEAST_DAY_SD) ** 2 * np.median(in_day[in_day > 0])
    sd = np.minimum(np.sqrt(variance * np.einsum("wii->iw", inverse)), _UNSEEN_SD)
    return Ratios(np.where(seen, 1 + change, np.nan), np.where(seen, sd, np.nan))
