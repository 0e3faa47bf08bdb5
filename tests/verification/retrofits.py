"""Simulated retrofits with a planted truth, and the stages that verify them."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from pumpanalytics.core.outputs import StageOutput, rows_as_dicts
from pumpanalytics.curves.stage import fit_station
from pumpanalytics.demo import plants
from pumpanalytics.demo.demand import clock, elapsed_days, town_demand_m3h
from pumpanalytics.demo.instruments import measured
from pumpanalytics.scenarios.stage import predict_station
from pumpanalytics.verification.stage import verify_station
from pumpanalytics.workspace import Station
from tests.in_memory import from_arrays

FIRST_DAY = date(2025, 1, 6)
RETROFIT_DAY, DAYS = 56, 126
PLAN = {"name": "plan", "control": "constant_pressure", "setpoint": "45 m", "drives": ["P1"]}
_ARRAYS = {
    "flow": "flow_m3h",
    "power": "power_kw",
    "speed": "speed",
    "suction": "suction_head_m",
    "discharge": "discharge_head_m",
    "level": "delivery_level_m",
}


def day(number):
    return FIRST_DAY + timedelta(number)


def times(days=DAYS, step_s=1800, timezone="UTC"):
    return clock(FIRST_DAY, days, step_s, timezone)


def day_numbers(truth):
    return elapsed_days(truth["time"])


def between(truth, first, stop=np.inf):
    return (day_numbers(truth) >= first) & (day_numbers(truth) < stop)


def booster(steps=None, **options):
    return plants.booster(times() if steps is None else steps, retrofit_day=RETROFIT_DAY, **options)


def unchanged_booster(**options):
    """Nothing was done on the retrofit's day."""
    truth = booster(**options)
    return truth.select("time", "flow", "unchanged_kw", power="unchanged_kw")


def tank_filler(speed=0.8, static_head_m=20.0, demand_change=0.0, manual_days=(0, 0)):
    """A pump that runs from midnight until the day's water is in a tank, and slower after the retrofit."""
    steps, pump = times(step_s=600), plants.BOOSTER_PUMP
    days = elapsed_days(steps)
    after = days >= RETROFIT_DAY
    demand = town_demand_m3h(steps, 85, np.random.default_rng(0)) * (1 + demand_change * after)
    daily_m3 = np.repeat(demand.reshape(DAYS, -1).mean(axis=1) * 24, 144)
    static = np.broadcast_to(static_head_m, days.shape)

    def pumping(at_speed):
        flow = pump.flow_against(static, 4e-4, at_speed)
        share = np.clip((daily_m3 / flow - 24 * (days % 1)) * 6, 0, 1)
        return flow, share

    (full, full_share), (slow, slow_share) = pumping(1.0), pumping(speed)
    slowed = after & ~((days >= manual_days[0]) & (days < manual_days[1]))
    flow, share = np.where(slowed, slow, full), np.where(slowed, slow_share, full_share)
    speeds, unchanged_kw = np.where(slowed, speed, 1), pump.input_kw(full) * full_share
    columns = {
        "time": steps,
        "flow": flow * share,
        "speed": speeds * share,
        "suction": np.zeros(len(days)),
        "discharge": static + 4e-4 * flow**2 * share,
        "level": static.copy(),
        "power": np.where(after, pump.input_kw(flow, speeds, drive=True) * share, unchanged_kw),
        "unchanged_kw": unchanged_kw,
    }
    return pl.DataFrame(columns)


def kwh(truth, power_kw, first=RETROFIT_DAY, stop=np.inf):
    step_h = (truth["time"][1] - truth["time"][0]).total_seconds() / 3600
    return float(np.asarray(power_kw)[between(truth, first, stop)].sum() * step_h)


def true_saving_kwh(truth, first=RETROFIT_DAY, stop=np.inf):
    return kwh(truth, truth["unchanged_kw"] - truth["power"], first, stop)


def station(retrofit=None, plan=None, **keys):
    periods = {"baseline": [day(0), day(RETROFIT_DAY - 1)], "reporting": [day(RETROFIT_DAY)]}
    if plan:
        periods["scenario"], keys["scenarios"] = plan["name"], [plan]
    keys.setdefault("pumps", [{"id": "P1", "motor_power": "37 kW", "motor_efficiency": 0.935}])
    return Station.model_validate({"retrofit": periods | (retrofit or {}), **keys})


@dataclass
class Verified:
    output: StageOutput

    def rows(self, table):
        return list(rows_as_dicts(self.output.tables.get(table, [])))

    def column(self, table, name):
        return np.array([row[name] for row in self.rows(table)])

    def keyed(self, table, key):
        return {row[key]: row for row in self.rows(table)}

    def findings(self, kind):
        return [finding for finding in self.output.findings if finding.kind == kind]

    def __getitem__(self, name):
        (row,) = self.rows("verifications")
        return row.get(name)

    def holds(self, saved_kwh):
        return self["measured_low_kwh"] <= saved_kwh <= self["measured_high_kwh"]


def signals_of(truth, settings):
    log = measured(truth)
    return from_arrays(log["time"], settings, **{_ARRAYS[c]: log[c] for c in log.columns if c in _ARRAYS})


def with_traits(log, pump=None, **traits):
    """As if the station file had said these of its one pump, or of the station."""
    pumps = (replace(log.traits.pumps[0], **(pump or {})),)
    return replace(log, traits=replace(log.traits, pumps=pumps, **traits))


def verify(truth, settings=None, history=(), signals=None):
    """The curves are fitted only where a head is logged."""
    settings = settings or station()
    signals = signals or signals_of(truth, settings)
    curves = fit_station(settings, signals)[0] if "discharge" in truth.columns else {}
    forecast = predict_station(settings, signals, curves)[0] if settings.scenarios else None
    return Verified(verify_station(settings, signals, curves, forecast, history))
