"""What must be said of a whole period before any part of it can be summed."""

from collections.abc import Mapping
from typing import Self

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.losses import Drive
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.verification.periods.boundary import hidden_drives
from pumpanalytics.workspace import Station


@frozen
class Metering:
    hidden_drives: Mapping[str, Drive]
    has_static_head: bool

    @classmethod
    def of(cls, station: Station, period: CleanLog) -> Self:
        return cls(hidden_drives(station, period), period.has_values("static_head_m"))
