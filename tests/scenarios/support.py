"""Stations made of known curves, and stations simulated as logs."""

from datetime import date

import numpy as np

from pumpanalytics.curves.nameplate import typical_pump
from pumpanalytics.curves.stage import fit_station
from pumpanalytics.curves.types import PeriodCurves, PumpFit, SystemFit
from pumpanalytics.demo.demand import clock
from pumpanalytics.physics.losses import Drivetrain, Motor
from pumpanalytics.physics.system_curve import SystemCurve
from pumpanalytics.scenarios.prediction.typical_day import typical_duty, typical_model
from pumpanalytics.scenarios.stage import predict_options
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.scenario import Scenario
from tests.in_memory import from_arrays

PUMP = typical_pump(200, 40, 0.8)
SYSTEM = SystemCurve(15, 5e-4)


def scenario(control, **keys):
    return Scenario.model_validate({"name": control, "control": control, **keys})


def model_of(flows, pumps=(PUMP,), system=SYSTEM, *, pump_keys=(), system_keys=(), curves=None, **keys):
    """Pumps P1, P2 and so on, on a day that `flows` share equally."""
    settings = [{"id": f"P{number + 1}", **dict(pump_keys)} for number in range(len(pumps))]
    profile = {"flow": {"unit": "m3/h", "values": list(flows)}, **keys.pop("profile", {})}
    station = Station.model_validate(
        {"pumps": settings, "system": dict(system_keys), "profile": profile, **keys}
    )
    fits = {
        pump.id: PumpFit(pump.id, "fitted", "", curve, Drivetrain(Motor(37, 0.93)), observed_m3h=(100, 230))
        for pump, curve in zip(station.pumps, pumps, strict=True)
    }
    curves = curves or PeriodCurves(fits, SystemFit("fitted", "", system))
    return typical_model(station, station.profile, typical_duty(station, station.profile), curves)


def only_state(run):
    """Each pump's flow and speed, and its hours, where the day has one flow and the pumps one state."""
    flow, speed, hours = run.pump_states()
    state = hours.sum(axis=0).argmax()
    return flow[:, state], speed[:, state], hours[:, state]


def times(days=14, step_s=300, timezone="UTC"):
    return clock(date(2025, 3, 3), days, step_s, timezone)


def catalogue_of(pump):
    flow = pump.best_flow_m3h * np.array([0, 0.3, 0.6, 0.8, 1, 1.2, 1.4])
    columns = {
        "flow": ("m3/h", flow),
        "head": ("m", pump.head_m(flow)),
        "shaft_power": ("kW", pump.shaft_kw(flow)),
    }
    return {key: {"unit": unit, "values": values.tolist()} for key, (unit, values) in columns.items()}


def pump_keys(pump, catalogue=True, **keys):
    own = {"id": "P1", "motor_power": f"{pump.motor_kw} kW", "motor_efficiency": 0.935}
    return own | ({"catalogue": catalogue_of(pump)} if catalogue else {}) | keys


def noisy(values, share=0.005, seed=0):
    values = np.asarray(values, dtype=float)
    return values * (1 + share * np.random.default_rng(seed).standard_normal(len(values)))


def signals_of(station, log, seed=0, **arrays):
    """A simulated log, with noise, as a station's signals."""
    columns = {
        "flow": "flow_m3h",
        "power": "power_kw",
        "suction": "suction_head_m",
        "discharge": "discharge_head_m",
        "level": "suction_level_m",
    }
    logged = {
        name: noisy(log[column], seed=10 * seed + index)
        for index, (column, name) in enumerate(columns.items())
        if column in log.columns
    }
    return from_arrays(log["time"], station, **(logged | arrays))


def assess(keys, log, seed=0, **arrays):
    """The predictions and the stage's output for a simulated log, through the real fit."""
    station = Station.model_validate(keys)
    signals = signals_of(station, log, seed, **arrays)
    return predict_options(station, signals.signals, fit_station(station, signals)[0]["baseline"])
