"""A year of the logged duty under each voltage law."""

from typing import NamedTuple

import numpy as np

from pumpanalytics.core.calendar import DAYS_A_YEAR
from pumpanalytics.core.rounding import two_figures
from pumpanalytics.curves.types import StationCurves
from pumpanalytics.drive_study.part import Part
from pumpanalytics.drive_study.subject import Subject, logged_points
from pumpanalytics.drive_study.voltage import motor_duty
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.physics.losses import Drive
from pumpanalytics.physics.motor.voltage_law import LINEAR, QUADRATIC, PowerLaw
from pumpanalytics.scenarios.demand.period import replayed_period
from pumpanalytics.scenarios.prediction.model import calibrate
from pumpanalytics.scenarios.prediction.replay import operating_points
from pumpanalytics.scenarios.types import NoPrediction
from pumpanalytics.scenarios.wording.refusals import refusal_for
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.workspace.controls import LEAST_ENERGY, SYSTEM_CURVE
from pumpanalytics.workspace.motor_model import MotorModel
from pumpanalytics.workspace.scenario import Scenario

_BINS = 100  # of flow and of speed, up to full
_SHORT_LOG_DAYS = 7
_NEGLIGIBLE_SHARE = 0.001


class LoadProfile(NamedTuple):
    """The hours spent at each operating point, over `days` of log."""

    flow_m3h: Floats
    speed: Floats
    hours: Floats
    days: float


def study_energy(
    subject: Subject,
    motor: MotorModel,
    drive: Drive,
    fitted: PowerLaw | None,
    whole_log: CleanLog | None,
    curves: StationCurves,
) -> Part:
    part = Part("energy")
    if whole_log is None or subject.fit.power_basis == "typical":
        return part.refuse("no_power_log")
    try:
        duty = _logged_duty(part, subject) or _replayed_duty(part, subject, whole_log, curves)
    except NoPrediction as error:
        return part.refuse("no_replay", reason=refusal_for(error).reason)
    if not duty.hours.sum() > 0:
        return part.refuse("never_runs")
    if duty.days < _SHORT_LOG_DAYS:
        part.warn("short_log", hours=24 * duty.days)
    return _compare_laws(part, subject, motor, drive, fitted, _binned(duty, subject.full_flow_m3h))


def _logged_duty(part: Part, subject: Subject) -> LoadProfile | None:
    """The steady points of a pump that has a drive, stretched to all its running hours."""
    signals = subject.signals
    if signals is None:
        return None
    own = signals.pump(subject.settings.id)
    flow, speed = logged_points(signals, own.id, subject.pump)
    driven = own.has_drive & ~np.isnan(own.running)
    known = driven & ~np.isnan(flow)
    if not known.any():
        return None
    part.figures["duty"] = "logged"
    part.assume("logged_duty")
    hours = np.full(known.sum(), own.running[driven].sum() * signals.step_h / known.sum())
    return LoadProfile(flow[known], speed[known], hours, driven.sum() * signals.step_h / 24)


def _replayed_duty(part: Part, subject: Subject, log: CleanLog, curves: StationCurves) -> LoadProfile:
    """The baseline under the first scenario that drives this pump, or else under the plainest control."""
    station, pump_id = subject.station, subject.settings.id
    driving = (
        each
        for each in (station.planned_scenario, *station.scenarios)
        if each
        and each.traits.varies_speed
        and each.trim is None
        and (pump_id in each.drives or subject.settings.drive)
    )
    if scenario := next(driving, None):
        part.assume("scenario_duty", name=scenario.name)
    elif station.system.has_storage:
        scenario = Scenario(name="drive", control=LEAST_ENERGY.name, drives=(pump_id,))
        part.assume("least_energy_duty")
    else:
        scenario = Scenario(name="drive", control=SYSTEM_CURVE.name, drives=(pump_id,))
        part.assume("system_curve_duty")
    model = calibrate(station, replayed_period(station, log).signals, curves["baseline"])
    flow, speed, hours = operating_points(model, scenario, pump_id)
    part.figures["duty"] = scenario.control
    return LoadProfile(flow, speed, hours, model.days)


def _binned(duty: LoadProfile, full_flow_m3h: float) -> LoadProfile:
    runs = (duty.hours > 0) & (duty.speed > 0)
    flow, speed, hours = duty.flow_m3h[runs], duty.speed[runs], duty.hours[runs]
    cells = np.round(flow / full_flow_m3h * _BINS) * 10 * _BINS + np.round(speed * _BINS)
    cell = np.unique(cells, return_inverse=True)[1]
    total = np.bincount(cell, hours).astype(float)
    return LoadProfile(
        np.bincount(cell, flow * hours) / total, np.bincount(cell, speed * hours) / total, total, duty.days
    )


def _compare_laws(
    part: Part, subject: Subject, motor: MotorModel, drive: Drive, fitted: PowerLaw | None, duty: LoadProfile
) -> Part:
    points = motor_duty(motor, subject.pump.shaft_kw(duty.flow_m3h, duty.speed), duty.speed)
    laws = {"linear": LINEAR, "quadratic": QUADRATIC, "fitted": fitted}
    states = {name: points.following(law) for name, law in laws.items() if law}
    states["least_loss"] = points.least_loss(), np.zeros(len(duty.hours), dtype=bool)
    if np.isnan(states["least_loss"][0].loss).any():
        return part.refuse("stalls_on_duty")
    yearly_h = duty.hours * DAYS_A_YEAR / duty.days
    kwh = {}
    for name, (state, raised) in states.items():
        motor_kw = state.input_power * motor.base_kw
        kwh[name] = float(yearly_h @ (motor_kw + drive.loss_kw(motor_kw)))
        part.add_rows(
            "drive_energy",
            law=name,
            yearly_kwh=kwh[name],
            motor_loss_kwh=yearly_h @ state.loss * motor.base_kw,
            saved_kwh=kwh["linear"] - kwh[name],
            raised_share=yearly_h @ raised / yearly_h.sum(),
        )
    if subject.settings.drive_efficiency is None:
        part.assume("typical_drive")
    over_linear, over_quadratic = (kwh[name] - kwh["least_loss"] for name in ("linear", "quadratic"))
    if max(over_linear, over_quadratic) < _NEGLIGIBLE_SHARE * kwh["linear"]:
        part.tell("laws_alike")
    else:  # the split of the motor's losses is not measured, so it supports only two figures
        linear, quadratic = two_figures(round(over_linear)), two_figures(round(over_quadratic))
        part.tell(
            "law_saving", linear=linear, share=round(over_linear / kwh["linear"], 4), quadratic=quadratic
        )
    return part
