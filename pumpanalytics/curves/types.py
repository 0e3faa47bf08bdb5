"""Fitted curves, as the later stages use them."""

from collections.abc import Mapping
from typing import Literal

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.physics.losses import Drivetrain
from pumpanalytics.physics.pump import Pump
from pumpanalytics.physics.system_curve import SystemCurve
from pumpanalytics.signals.types import Period

Status = Literal["fitted", "anchored", "unidentifiable", "no_data"]

# What a pump's power rests on. `typical`: nothing is logged or declared, so no kWh should be built on it.
PowerBasis = Literal["logged", "declared", "typical"]

# What a system curve rests on. With `held_pressure` and `setpoint` it is the head that a control asks for,
# and the network may need less. With `levels` the friction is in the pumps' curves instead.
SystemSource = Literal[
    "delivery_pressure",
    "stopped_pressure",
    "operating_points",
    "static_head",
    "held_pressure",
    "setpoint",
    "declared",
    "levels",
]

# Each fit comes with this many equally likely alternatives. The i-th of every pump and of the system
# belong together: they come from the same resampled days.
DRAWS = 64


@frozen
class Wear:
    """A worn pump's head and efficiency over a sound one's, at the same flow and speed."""

    head: float
    efficiency: float
    sd: float  # of either


@frozen
class PumpFit:
    pump_id: str
    status: Status
    reason: str = ""  # the stage words it
    pump: Pump | None = None  # None unless fitted or anchored
    drivetrain: Drivetrain | None = None  # with a drive where the pump has one in this period
    draws: tuple[Pump, ...] = ()
    observed_m3h: tuple[float, float] | None = None  # the logged range of flow over speed
    observed_speed: tuple[float, float] | None = None
    power_basis: PowerBasis = "logged"
    wear: Wear | None = None  # in the baseline, where wear was found


@frozen
class Drawdown:
    """How far the suction side falls while the pumps run: `B Q + C Q²` (Jacob, 1947)."""

    depth_m: float  # at `flow_m3h`
    flow_m3h: float
    linear_share: float  # of that depth: the aquifer's loss. The rest is that of the screen and the pipe
    share_sd: float = 0.0

    def head_m(self, flow_m3h: Floats) -> Floats:
        x = flow_m3h / self.flow_m3h
        return self.depth_m * x * (self.linear_share + (1 - self.linear_share) * x)


@frozen
class SystemFit:
    status: Status
    reason: str = ""  # the stage words it
    curve: SystemCurve | None = None  # None unless fitted or anchored
    draws: tuple[SystemCurve, ...] = ()
    observed_m3h: tuple[float, float] | None = None
    source: SystemSource | None = None
    static_head_m: float | None = None  # may be known where the curve is not
    drawdown: Drawdown | None = None  # it is part of the curve's resistance
    stopped_head: bool = False  # the gauge shows the main while the pumps stand
    gravity: bool = False  # water flows past the pumps while they stand


@frozen
class PeriodCurves:
    pumps: Mapping[str, PumpFit]
    system: SystemFit
    mismatches: tuple[str, ...] = ()  # where log and catalogue disagree so far that a unit may be wrong


StationCurves = Mapping[Period, PeriodCurves]
