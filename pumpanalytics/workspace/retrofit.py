"""`[retrofit]`: the periods before and after a change."""

from datetime import date
from typing import Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, model_validator

from pumpanalytics.workspace.fields import Table


class Days(NamedTuple):
    """Calendar days in the station's time zone, both included."""

    first: date
    last: date | None = None  # still open


def _listed(given: Any) -> Any:
    return [given] if isinstance(given, date | str) else given


def _in_order(days: Days) -> Days:
    if days.last is not None and days.last < days.first:
        raise ValueError(f"it ends on {days.last}, before it starts. Write [first day, last day].")
    return days


Period = Annotated[Days, BeforeValidator(_listed), AfterValidator(_in_order)]


class Retrofit(Table):
    baseline: Period
    reporting: Period
    scenario: str | None = None  # the plan
    drives: tuple[str, ...] | None = None  # the pumps that gained one; the scenario's by default
    exclude: tuple[Period, ...] = ()

    @model_validator(mode="after")
    def _check_periods(self) -> Self:
        if self.baseline.last is None or self.baseline.last >= self.reporting.first:
            raise ValueError("baseline needs a last day, before the first day of reporting.")
        return self
