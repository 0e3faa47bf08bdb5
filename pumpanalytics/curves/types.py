"""Fitted curves, as the later stages use them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from pumpanalytics.physics.losses import Drivetrain
from pumpanalytics.physics.pump import Pump
from pumpanalytics.physics.system_curve import SystemCurve
from pumpanalytics.signals.types import Period

Status = Literal["fitted", "anchored", "unidentifiable", "no_data"]

# Each fit comes with this many equally likely alternatives. The i-th of every pump and of the system
# belong together: they come from the same resampled days.
DRAWS = 64


@dataclass(frozen=True)
class PumpFit:
    pump_id: str
    status: Status
    reason: str
    pump: Pump | None = None  # None unless fitted or anchored
    drivetrain: Drivetrain | None = None  # with a drive where the pump has one in this period
    draws: tuple[Pump, ...] = ()
    observed_m3h: tuple[float, float] | None = None  # the logged range of flow over speed
    observed_speed: tuple[float, float] | None = None


@dataclass(frozen=True)
class SystemFit:
    status: Status
    reason: str
    curve: SystemCurve | None = None
    draws: tuple[SystemCurve, ...] = ()
    observed_m3h: tuple[float, float] | None = None


@dataclass(frozen=True)
class PeriodCurves:
    pumps: Mapping[str, PumpFit]
    system: SystemFit


StationCurves = Mapping[Period, PeriodCurves]
