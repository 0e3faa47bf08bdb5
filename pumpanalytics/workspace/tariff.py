"""`[tariff]`: what energy costs, by the local hour, weekday and month."""

from datetime import time
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import Field, field_validator, model_validator

from pumpanalytics.physics.arrays import Bools, Floats, Times, floor_times
from pumpanalytics.workspace.fields import Share, Table

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
_EPOCH_WEEKDAY = 3  # 1970-01-01 was a Thursday


class Band(Table):
    """A time of use. It may run over midnight; `days` and `months` are those of the moment itself."""

    name: str | None = None
    start: time = time(0)
    end: time = time(0)
    days: tuple[Weekday, ...] = _WEEKDAYS
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = tuple(range(1, 13))
    price_per_kwh: float

    @field_validator("start", "end", mode="before")
    @classmethod
    def _as_typed(cls, given: Any) -> Any:
        return given.zfill(5).replace("24:00", "00:00") if isinstance(given, str) else given

    def covers(self, local_time: Times) -> Bools:
        day, minute = np.divmod(floor_times(local_time, "m").astype(np.int64), 1440)
        start, end = (60 * moment.hour + moment.minute for moment in (self.start, self.end))
        inside: Bools = (minute - start) % 1440 <= (end - start - 1) % 1440
        if len(set(self.days)) < 7:
            inside &= np.isin((day + _EPOCH_WEEKDAY) % 7, [_WEEKDAYS.index(name) for name in self.days])
        if len(set(self.months)) < 12:
            inside &= np.isin(local_time.astype("datetime64[M]").astype(np.int64) % 12 + 1, self.months)
        return inside


class Tariff(Table):
    currency: str = ""
    price_per_kwh: float | None = Field(None, ge=0)  # outside every band
    bands: tuple[Band, ...] = ()  # where two overlap, the first applies
    co2_kg_per_kwh: float | None = Field(None, ge=0)
    discount_rate: Share | None = None
    years: int | None = Field(None, ge=1, le=100)  # over which options are appraised
    drive_cost_per_kw: float | None = Field(
        None, ge=0
    )  # installed, by motor rating, where no cost is declared
    pump_cost_per_kw: float | None = Field(None, ge=0)

    def prices(self, local_time: Times) -> Floats:
        """The price of a kWh at each wall-clock time; NaN with no tariff."""
        prices = np.full(local_time.shape, np.nan if self.price_per_kwh is None else self.price_per_kwh)
        for band in reversed(self.bands):
            prices[band.covers(local_time)] = band.price_per_kwh
        return prices

    @model_validator(mode="after")
    def _check_base_price(self) -> Self:
        if self.bands and self.price_per_kwh is None:
            raise ValueError("add price_per_kwh, the price outside the bands.")
        return self
