"""What the stages tell the user beside their numbers."""

from datetime import datetime
from typing import Literal

from pumpanalytics.core.frozen import frozen

Severity = Literal["info", "warning", "action"]
# A measured saving is not trusted beside a finding of one of these kinds.
DOUBTING_KINDS = ("too_good", "too_steady", "drive_in_baseline", "gravity_flow")


@frozen
class Finding:
    """One event, however many channels it touches. `until` is the last affected moment."""

    kind: str
    since: datetime  # with a time zone
    until: datetime
    message: str
    pump: str | None = None
    severity: Severity = "warning"  # `action`: someone should do something about it
    yearly_kwh: float | None = None  # what it wastes, where that is known


@frozen
class Refusal:
    """An analysis that the data do not allow. The reason says what to measure or declare next."""

    code: str
    reason: str
