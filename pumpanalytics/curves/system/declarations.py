"""Whether the log bears out the declared `static_head`, `duty_point` and elevations."""

from typing import Literal

from pumpanalytics.core.frozen import frozen
from pumpanalytics.curves.system.readings import SystemReadings
from pumpanalytics.physics.system_curve import SystemCurve
from pumpanalytics.workspace.system import DutyPoint

# Of the running head. The head with the pumps stopped is the less exact, since the draw lowers it.
_STATIC_WITHIN, _POINT_WITHIN = 0.05, 0.03

Conflict = Literal[
    "other_static",  # the log shows another static head, which is used
    "above_running",  # the static head is more than the pumps were seen to give
    "other_point",  # the log shows another head at that flow, which is used
    "valve",  # the log shows more head. The declared curve is used, and a valve must take the rest
    "no_elevation",  # the static head rests on a level whose zero is not declared
    "no_static",  # a duty point alone gives no curve
    "friction_hidden",  # with levels alone, friction is in the pumps' curves
]


@frozen
class Discrepancy:
    conflict: Conflict
    declared_m: float
    logged_m: float = 0.0


def static_discrepancy(declared_m: float, logged_m: float, readings: SystemReadings) -> Discrepancy | None:
    agrees = abs(declared_m - logged_m) <= _STATIC_WITHIN * readings.usual_m
    return None if agrees else Discrepancy("other_static", declared_m, logged_m)


def point_discrepancy(point: DutyPoint, logged: SystemCurve, readings: SystemReadings) -> Discrepancy | None:
    logged_m = float(logged.head_m(point.flow_m3h))
    if abs(point.head_m - logged_m) <= _POINT_WITHIN * readings.usual_m:
        return None
    valve = logged.static_head_m <= point.head_m < logged_m and not readings.beyond_valve
    return Discrepancy("valve" if valve else "other_point", point.head_m, logged_m)
