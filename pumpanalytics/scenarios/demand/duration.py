"""The duration curve of a flow, and how uneven it is."""

from functools import cached_property
from typing import Literal, Self

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats, floats

_POINTS = 200
TIME_SHARES = (np.arange(_POINTS) + 0.5) / _POINTS

Guide = Literal["one_pump", "drive", "staging", "storage"]
_GUIDE: tuple[tuple[float, Guide], ...] = ((0.46, "one_pump"), (1.18, "drive"), (5.0, "staging"))


def exponential_duty(unevenness: float | Floats) -> Floats:
    """`Q(t) = a e^(b t)` with `a = b / (e^b - 1)`, so its mean is 1, at `TIME_SHARES` from the peak down."""
    b = np.maximum(unevenness, 1e-9)
    return floats(b / np.expm1(b) * np.exp(b * (1 - TIME_SHARES)))


@frozen
class DurationCurve:
    flow_m3h: Floats  # exceeded for each of `TIME_SHARES` of the time

    @classmethod
    def of(cls, flow_m3h: Floats, hours: Floats) -> Self:
        falling = np.argsort(-flow_m3h)
        elapsed = np.cumsum(hours[falling]) / hours.sum()
        return cls(flow_m3h[falling][np.searchsorted(elapsed, TIME_SHARES)])

    @property
    def mean_m3h(self) -> float:
        return float(self.flow_m3h.mean())

    @property
    def peak_m3h(self) -> float:
        return float(self.flow_m3h[0])

    @property
    def least_m3h(self) -> float:
        return float(self.flow_m3h[-1])

    @property
    def turndown(self) -> float:
        """The steady cut from the peak flow that would deliver the same water."""
        return 1 - self.mean_m3h / self.peak_m3h

    @cached_property
    def unevenness(self) -> float:
        """`b`, by least squares on the flows themselves, where a few near zero cannot sway it."""
        best, span = 16.0, 16.0
        for _ in range(4):
            tried = np.maximum(np.linspace(best - span, best + span, 33), 0)
            misfit = ((exponential_duty(tried[:, None]) - self.flow_m3h / self.mean_m3h) ** 2).sum(axis=1)
            best, span = float(tried[misfit.argmin()]), span / 16
        return best

    @property
    def guide(self) -> Guide:
        """The published rule of thumb."""
        return next((guide for most, guide in _GUIDE if self.unevenness <= most), "storage")
