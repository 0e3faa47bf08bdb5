"""What the checks of condition find, each with its evidence."""

from datetime import date, datetime
from typing import Literal, NamedTuple

from pumpanalytics.core.findings import Severity
from pumpanalytics.core.frozen import frozen

Measure = Literal["head_vs_catalogue", "efficiency_vs_catalogue", "head_vs_past", "efficiency_vs_past"]
Cause = Literal["recovered", "comes_and_goes", "lower_speed", "no_curve", "pump_or_pipe", "pump"]


class Waste(NamedTuple):
    """In a year."""

    kwh: float
    cost: float | None
    currency: str | None


class Loss(NamedTuple):
    measure: Measure
    share: float
    half_width: float  # of its 90% interval
    cause: Cause
    behind_valve: bool = False


class Gain(NamedTuple):
    least_share: float  # of power
    spoils_saving: bool


class DeadHead(NamedTuple):
    hours: float
    times: int
    kwh: float  # NaN where its power is not logged


class Throttling(NamedTuple):
    share: float  # of the water's energy


class OffBestPoint(NamedTuple):
    below: float  # shares of the running time
    above: float
    low_m3h: float
    high_m3h: float


class FrequentStarts(NamedTuple):
    limit: int
    hours: int
    peak: int


class MoreFriction(NamedTuple):
    extra_m: float
    flow_m3h: float
    since_month: date


Mismatch = Literal["friction_unmeasured", "another_pump", "far_more_power"]


@frozen
class Symptom:
    """A finding before it is worded."""

    kind: str
    span: tuple[datetime, datetime]
    evidence: Loss | Gain | DeadHead | Throttling | OffBestPoint | FrequentStarts | MoreFriction | Mismatch
    pump: str | None = None
    severity: Severity = "warning"
    waste: Waste | None = None
