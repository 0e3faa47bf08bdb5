"""A fitted curve with its errors, and the bands and equally likely alternatives that follow."""

from dataclasses import replace
from functools import cache

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import Z_90
from pumpanalytics.curves.fitting.regression import BLOCKS
from pumpanalytics.curves.types import DRAWS
from pumpanalytics.physics.arrays import Floats, floats
from pumpanalytics.signals.types import Signals
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.channels import Channels

_LEVEL_FLOW_SD = 0.03  # a wet well's area is seldom known better
_CURRENT_POWER_SD = 0.06  # voltage and power factor are assumed
LOSSES_SD = 0.012  # of shaft power: motor and drive losses are modelled, not measured
POWER_SD_BY_SPEED = 0.08  # what the power law and those losses may miss, for each unit of speed
_HEAD_ROLES = ("head", "discharge_pressure")

# The first columns of every curve's errors have one cause for all of them: the blocks of time, and
# then the flow meter, the pressure gauge and the power meter.
FLOW_METER, GAUGE, POWER_METER = BLOCKS, BLOCKS + 1, BLOCKS + 2
COMMON = BLOCKS + 3


@frozen
class MeterErrors:
    """The standard deviation of each instrument's calibration, relative."""

    flow: float = 0.0
    head: float = 0.0
    power: float = 0.0

    @classmethod
    def of(cls, station: Station, signals: Signals, own: Channels | None = None) -> "MeterErrors":
        def declared(*roles: str) -> float:
            channels = station.channels.by_role() | (own.by_role() if own else {})
            limits = [channels[role].accuracy or 0.0 for role in roles if role in channels]
            return float(max(limits, default=0.0) / np.sqrt(3))  # anywhere within the stated limits

        from_current = any(pump.power_estimated for pump in signals.pumps)
        return cls(
            _LEVEL_FLOW_SD if signals.flow_estimated else declared("flow", "volume"),
            declared(*_HEAD_ROLES),
            _CURRENT_POWER_SD if from_current else declared("power", "energy"),
        )


@frozen
class UncertainCurve:
    """Coefficients of some terms, of which the reported curve uses only the first few.

    `likeliest` uses them all, so the band also holds a true curve that is not of the reported form.
    """

    reported: Floats
    likeliest: Floats
    errors: Floats  # a row a coefficient; each column is scaled by its own standard normal number
    stream: int  # curves with the same number share all their columns, and others only the COMMON ones

    @classmethod
    def of(
        cls, reported: Floats, likeliest: Floats, by_block: Floats, rest: Floats, stream: int
    ) -> "UncertainCurve":
        meters = np.zeros((len(reported), COMMON - BLOCKS))
        return cls(reported, likeliest, np.hstack([by_block, meters, rest]), stream)

    def with_meters(self, powers: Floats, flow_sd: float, column: int, value_sd: float) -> "UncertainCurve":
        """With calibration errors of flow and of the curve's own value.

        `powers`: of flow, in each term; or the matrix that gives the coefficients of `Q dy/dQ`.
        """
        errors = self.errors.copy()
        errors[:, FLOW_METER] = -flow_sd * (np.diag(powers) if powers.ndim == 1 else powers) @ self.reported
        errors[:, column] = value_sd * self.reported
        return replace(self, errors=errors)

    def band(self, terms: Floats) -> tuple[Floats, Floats]:
        """The 90% band at the points of `terms`, widened if need be to hold the reported curve."""
        reported, likeliest = self.reported @ terms, self.likeliest @ terms
        half = Z_90 * np.linalg.norm(self.errors.T @ terms, axis=0)
        return np.minimum(likeliest - half, reported), np.maximum(likeliest + half, reported)

    def draws(self, terms: Floats, kept: int) -> Floats:
        """DRAWS rows of changes to the first `kept` coefficients, which scatter over `terms` like the band.

        What they cannot follow becomes an error of the curve's level.
        """
        changes = np.column_stack([self.errors, self.likeliest - self.reported]).T
        if kept < len(terms):
            causes, level = changes @ terms, self.reported @ terms
            weight = 1 / np.hypot(np.linalg.norm(causes, axis=0), 1e-3 * np.abs(level).max())
            changes = np.zeros_like(changes)
            changes[:, :kept] = np.linalg.lstsq((terms[:kept] * weight).T, (causes * weight).T)[0].T
            missed = np.linalg.norm((causes - changes @ terms) * weight) / np.linalg.norm(level * weight)
            changes = np.vstack([changes, missed * self.reported])
        numbers = np.hstack([_normal(0, COMMON), _normal(self.stream, len(changes) - COMMON)])
        return floats(numbers @ changes[:, :kept])


def compressed(errors: Floats) -> Floats:
    """As many columns as rows, with the same covariance."""
    size = np.maximum(np.linalg.norm(errors, axis=1, keepdims=True), 1e-300)
    variances, axes = np.linalg.eigh((errors / size) @ (errors / size).T)
    return floats(size * (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T)


@cache
def _normal(stream: int, columns: int) -> Floats:
    """Standard normal numbers in opposite pairs, so that the draws centre on the fit."""
    half = np.random.default_rng(stream).standard_normal((columns, DRAWS // 2)).T
    half /= np.sqrt((half**2).mean(axis=0))
    return np.vstack([half, -half])
