"""An entry of a station's `logs`: which files, and how to read their times."""

import datetime as dt
from typing import Any, Literal

from pydantic import Field, field_validator, model_validator

from pumpanalytics.workspace.fields import Duration, Table, TimeZone


class LogSource(Table):
    files: str = Field(min_length=1)  # a glob relative to the workspace
    sheet: str | int | None = None
    time: tuple[str, ...] = Field((), max_length=2)  # one column, or a date and a time column
    time_format: str | None = None
    day_first: bool | None = None
    date: dt.date | None = None  # the first day, for a logger that writes none
    timezone: TimeZone | None = None  # the logger's clock, where it is not the station's
    stamp: Literal["start", "end"] = "start"
    encoding: str | None = None
    hold: bool | Duration = False  # logged on change: a value stands until the next, or for so many seconds

    @model_validator(mode="before")
    @classmethod
    def _from_glob(cls, given: Any) -> Any:
        return {"files": given} if isinstance(given, str) else given

    @field_validator("time", mode="before")
    @classmethod
    def _from_one_column(cls, given: Any) -> Any:
        return (given,) if isinstance(given, str) else given
