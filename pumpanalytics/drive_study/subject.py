"""The pump under study: its latest curves, and the system that it works against alone."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.curves.declared import declared_fit
from pumpanalytics.curves.types import PumpFit, StationCurves, SystemFit, SystemSource
from pumpanalytics.drive_study.part import Part
from pumpanalytics.physics.arrays import Floats, floats
from pumpanalytics.physics.load_torque import PumpLoad, torque_nm
from pumpanalytics.physics.pump import Pump
from pumpanalytics.physics.system_curve import SystemCurve
from pumpanalytics.physics.transients import water_inertance
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.periods import split_periods
from pumpanalytics.signals.types import Period, Signals
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.motor_model import mains_frequency_hz
from pumpanalytics.workspace.pump import PumpSettings

_LATEST_FIRST: tuple[Period, ...] = ("reporting", "baseline")
_NEAR_LOG = 1.1  # how far past the logged flows a curve is still taken on trust


@frozen
class Subject:
    """`system` is None where it is unknown or out of the pump's reach; `static_head_m` may still be known."""

    station: Station
    settings: PumpSettings
    fit: PumpFit
    pump: Pump
    system: SystemCurve | None
    system_source: SystemSource | None
    static_head_m: float | None
    signals: Signals | None  # of the period that the curves come from

    @cached_property
    def full_flow_m3h(self) -> float:
        """At rated speed: on the system curve, or else at the best efficiency point."""
        return (
            float(self.system.operating_flow_m3h(self.pump.head)) if self.system else self.pump.best_point[0]
        )

    @cached_property
    def load(self) -> PumpLoad:
        return PumpLoad(self.pump.shaft_kw, float(self.pump.shaft_kw(self.full_flow_m3h)))

    @property
    def full_torque_nm(self) -> float:
        """NaN without a rated speed."""
        return torque_nm(self.load.full_speed_kw, self.settings.rated_speed_rpm or np.nan)

    @property
    def frequency_hz(self) -> float:
        return mains_frequency_hz(self.settings)

    @property
    def inertance(self) -> float | None:
        length_m, diameter_m = self.station.system.pipe_length_m, self.station.system.pipe_diameter_m
        return water_inertance(length_m, diameter_m) if length_m and diameter_m else None


def delivered_m3h(pump: Pump, system: SystemCurve, speed: Floats) -> Floats:
    """The flow on the way up from rest: none until the shut-off head opens the check valve."""
    opens = speed > pump.head.least_speed(system.static_head_m)
    return floats(np.where(opens, system.operating_flow_m3h(pump.head, speed), 0))


def logged_points(signals: Signals, pump_id: str, pump: Pump) -> tuple[Floats, Floats]:
    """Flow and speed of each step, NaN unless it ran steadily. Behind a shared meter, head gives the flow."""
    own = signals.pump(pump_id)
    flow = np.where(np.isnan(own.flow_m3h), pump.head.flow_m3h(own.head_m, own.speed), own.flow_m3h)
    known = own.steady & (own.speed > 0) & (flow >= 0) & (flow < own.speed * pump.head.runout_m3h)
    return np.where(known, flow, np.nan), np.where(known, own.speed, np.nan)


def choose_subject(
    station: Station, pump_id: str, log: CleanLog | None, curves: StationCurves
) -> tuple[Subject | None, Part]:
    """None where no period has a curve for the pump."""
    part = Part("curves")
    periods = [period for period in _LATEST_FIRST if period in curves]
    period = next((each for each in periods if curves[each].pumps[pump_id].pump), periods[-1])
    fit = curves[period].pumps[pump_id]
    part.figures = {"period": period, "curve_status": fit.status}
    settings = station.pump(pump_id)
    if fit.status == "no_data" and (declared := declared_fit(settings, station.system)[0]).pump:
        part.warn("declared_curves_only", reason=fit.reason)
        fit = declared
    if fit.pump is None:
        return None, part.refuse("no_pump_curve", reason=fit.reason)
    own = split_periods(station, log)[period].signals if log else None
    if own:
        part.figures |= {"first_day": own.day[0].item(), "last_day": own.day[-1].item()}
    systems = [curves[each].system for each in (period, *periods)]
    system_fit = next((each for each in systems if each.curve), systems[0])
    share = _share_of_head(part, station, fit.pump, curves[period].pumps.values())
    system, static_head_m = _system_alone(part, system_fit, fit.pump, share)
    subject = Subject(station, settings, fit, fit.pump, system, system_fit.source, static_head_m, own)
    _describe(part, subject)
    return subject, part


def _share_of_head(part: Part, station: Station, pump: Pump, fits: Iterable[PumpFit]) -> float:
    if len(station.pumps) == 1:
        return 1.0
    if station.system.arrangement == "parallel":
        part.assume("running_alone")
        return 1.0
    share = pump.head.shutoff_m / sum((fit.pump or pump).head.shutoff_m for fit in fits)
    part.assume("in_series", share=share)
    return share


def _system_alone(
    part: Part, fit: SystemFit, pump: Pump, share: float
) -> tuple[SystemCurve | None, float | None]:
    if fit.curve is None:
        part.refuse("system_unknown", reason=fit.reason)
        return None, None if fit.static_head_m is None else fit.static_head_m * share
    system = SystemCurve(fit.curve.static_head_m * share, fit.curve.resistance * share)
    if system.static_head_m >= pump.head.shutoff_m:
        part.refuse("static_head_out_of_reach", shutoff=pump.head.shutoff_m, static=system.static_head_m)
        return None, system.static_head_m
    if fit.source in ("held_pressure", "setpoint"):
        part.assume("held_pressure")
    elif fit.source == "levels":
        part.assume("head_from_levels")
    return system, system.static_head_m


def _describe(part: Part, subject: Subject) -> None:
    flow, fit = subject.full_flow_m3h, subject.fit
    point = {"flow": flow, "head": float(subject.pump.head.head_m(flow)), "power": subject.load.full_speed_kw}
    part.figures |= {
        "static_head_m": subject.static_head_m,
        "resistance": subject.system.resistance if subject.system else None,
        "full_speed_flow_m3h": flow,
        "full_speed_head_m": point["head"],
        "full_speed_shaft_kw": point["power"],
        "full_speed_torque_nm": subject.full_torque_nm,
    }
    if subject.system:
        part.tell("full_speed", **point)
    else:
        part.assume("full_speed_at_best_point", **point)
    if fit.status == "anchored":
        part.assume("anchored")
    if subject.system and fit.observed_m3h and flow > _NEAR_LOG * fit.observed_m3h[1]:
        part.warn("extrapolated", known=fit.observed_m3h[1])
    if fit.power_basis == "typical":
        part.warn("typical_power")
