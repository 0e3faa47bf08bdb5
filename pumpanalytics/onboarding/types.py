"""What `init` guesses about a column."""

from typing import Any

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.units import Dimension, find_unit
from pumpanalytics.onboarding.stated_units import UnitBasis
from pumpanalytics.onboarding.survey import SeenColumn
from pumpanalytics.physics.arrays import Floats, Times

_KPA_PER_METRE = 9.81


@frozen
class Guess:
    column: SeenColumn
    role: str
    unit: str | None  # None for a pump's state, and where nothing supports one
    basis: UnitBasis | None = None
    pump: str | None = None
    per_interval: bool = False
    added: tuple[SeenColumn, ...] = ()  # the other registers or phases, which are summed with it

    @property
    def lacks_unit(self) -> bool:
        return self.unit is None and self.role != "running"

    @property
    def columns(self) -> tuple[SeenColumn, ...]:
        return self.column, *self.added

    def keys(self) -> dict[str, Any]:
        """The channel as a station file gives it."""
        names = [column.name for column in self.columns]
        keys = {
            "column": names if self.added else names[0],
            "unit": self.unit,
            "per_interval": self.per_interval,
        }
        return {key: value for key, value in keys.items() if value}

    def logged_at(self, times: Times) -> Floats:
        each = np.array([column.at(times) for column in self.columns])
        return np.where(np.isnan(each).all(axis=0), np.nan, np.nansum(each, axis=0))

    @property
    def factor(self) -> float:
        """From its unit to the product's own; 1 with no unit."""
        return unit.factor if (unit := find_unit(self.unit or "")) else 1.0

    @property
    def metres_per_unit(self) -> float:
        unit = find_unit(self.unit or "")
        return self.factor / (_KPA_PER_METRE if unit and unit.dimension is Dimension.PRESSURE else 1)

    @property
    def typical_m(self) -> float:
        return float(np.median(self.column.values)) * self.metres_per_unit
