"""Stations with a tank, computed by EPANET and handed over as arrays."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.closed_loop.loop import power_kw
from benchmarks.closed_loop.stations import CASES
from pumpanalytics.curves.stage import fit_station
from pumpanalytics.scenarios.prediction.model import calibrate
from pumpanalytics.scenarios.stage import predict_station
from pumpanalytics.workspace import Station
from tests.in_memory import from_arrays
from tests.scenarios.support import catalogue_of

CASE = {case.name: case for case in CASES}
AREA_M2 = np.pi * 8**2  # of the village's tank
DRIVE = {"name": "drive", "control": "least_energy", "drives": ["P1"]}


@cache
def built(case, days=14, rules=None):
    return case.built(Path()).run(case.pump_count, rules or case.rules_today(), days, case.demand, seed=0)


def case_of(name="village", **changes):
    return replace(CASE[name], **changes)


def arrays_of(case, run=None, step_s=None, driven=()):
    """Heads are on the network's datum, and the level is a reading above the tank's bottom."""
    run, step_s, rng = run or built(case), step_s or case.step_s, np.random.default_rng(1)

    def logged(values, share=0.0, sd=0.0):
        means = run.means(values, step_s)
        return means * rng.normal(1, share, len(means)) + rng.normal(0, sd, len(means))

    arrays = {
        "flow_m3h": logged(run.flow_m3h.sum(axis=0), 0.01),
        "discharge_head_m": logged(run.discharge_m, sd=0.1),
        "pumps": {
            f"P{n}": {"power_kw": logged(kw, 0.01)} for n, kw in enumerate(power_kw(case, run, driven), 1)
        },
    }
    arrays["time"] = np.datetime64("2025-03-03T00:00:00") + step_s * np.arange(len(arrays["flow_m3h"]))
    side = "suction_level_m" if case.kind == "wet_well" else "delivery_level_m"
    return arrays | {side: logged(run.level_m, sd=0.005)}


def station_of(case, system=(), pump=(), **keys):
    own = {"motor_power": f"{case.pump.motor_kw} kW", "catalogue": catalogue_of(case.pump), **dict(pump)}
    storage = (
        {"wet_well_area": "28.3 m2"} if case.kind == "wet_well" else {"storage": True, "suction_head": "0 m"}
    )
    return Station.model_validate(
        {
            "pumps": [{"id": f"P{n + 1}", **own} for n in range(case.pump_count)],
            "channels": {
                "suction_level" if case.kind == "wet_well" else "delivery_level": {
                    "column": "level",
                    "unit": "m",
                }
            },
            "system": storage | dict(system),
            "tariff": {"currency": "EUR", "price_per_kwh": 0.15},
            **keys,
        }
    )


def signals_of(station, arrays):
    return from_arrays(station=station, **arrays)


def model_of(case, arrays=None, **keys):
    station = station_of(case, **keys)
    signals = signals_of(station, arrays or arrays_of(case))
    return calibrate(station, signals.signals, fit_station(station, signals)[0]["baseline"])


def assess(case, arrays=None, **keys):
    """The rows of the options by name, the recommendation, and the stage's whole output."""
    station = station_of(case, **keys)
    signals = signals_of(station, arrays or arrays_of(case))
    output = predict_station(station, signals, fit_station(station, signals)[0])[1]
    return (
        {row["scenario"]: row for row in output.tables["predictions"]},
        output.tables["recommendations"][0],
        output,
    )
