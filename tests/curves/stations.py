"""Simulated stations with a planted truth, run through the signals and curves stages."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from pumpanalytics.curves.stage import fit_station
from pumpanalytics.curves.types import StationCurves
from pumpanalytics.demo.demand import clock, elapsed_days, town_demand_m3h
from pumpanalytics.demo.instruments import measured
from pumpanalytics.outputs import StageOutput
from pumpanalytics.signals.arrays import from_arrays
from pumpanalytics.workspace import Station

ARRAYS = {
    "flow": "flow_m3h",
    "head": "head_m",
    "suction": "suction_head_m",
    "discharge": "discharge_head_m",
    "delivery": "delivery_head_m",
    "level": "suction_level_m",
    "tank": "delivery_level_m",
    "power": "power_kw",
    "speed": "speed",
    "running": "running",
}


def times(days, step_s=900):
    return clock(date(2025, 1, 1), days, step_s)


def ramp(time, start_day, end_day):
    """From 0 to 1 between these days."""
    return np.interp(elapsed_days(time), [start_day, end_day], [0, 1])


def catalogue(pump):
    flow = pump.best_flow_m3h * np.array([0, 0.3, 0.6, 0.8, 1, 1.2, 1.4])
    return {
        "flow": {"unit": "m3/h", "values": flow.tolist()},
        "head": {"unit": "m", "values": pump.head_m(flow).tolist()},
        "shaft_power": {"unit": "kW", "values": pump.shaft_kw(flow).tolist()},
    }


def keys_of(pump, pump_id="P1", *, with_catalogue=False, **more):
    keys = {"id": pump_id, "motor_power": f"{pump.motor_kw} kW", "motor_efficiency": 0.935, **more}
    return keys | ({"catalogue": catalogue(pump)} if with_catalogue else {})


@dataclass
class Result:
    curves: StationCurves
    output: StageOutput

    def pump(self, pump_id="P1", period="baseline"):
        return self.curves[period].pumps[pump_id]

    @property
    def system(self):
        return self.curves["baseline"].system

    def table(self, name, **where):
        rows = self.output.tables[name]
        frame = rows if isinstance(rows, pl.DataFrame) else pl.DataFrame(rows, infer_schema_length=None)
        return frame.filter(**where) if where else frame

    def findings(self, kind):
        return [finding for finding in self.output.findings if finding.kind == kind]

    def curve(self, column, flow_m3h, pump_id="P1", period="baseline"):
        points = self.table("curve_points", pump=pump_id, period=period)
        return np.interp(flow_m3h, points["flow_m3h"], points[column])


def analyse(truth, *pumps, drop=(), seed=0, noise=1.0, **keys):
    """Columns named as in ARRAYS are the station's, and `power_2` is the second pump's."""
    log = measured(truth.drop(drop), seed, noise)
    station = Station.model_validate({"pumps": list(pumps) or [{"id": "P1"}], **keys})

    def arrays(suffix):
        return {
            array: log[name + suffix].to_numpy() for name, array in ARRAYS.items() if name + suffix in log
        }

    own = {pump.id: arrays(f"_{number}") for number, pump in enumerate(station.pumps, start=1)}
    return Result(*fit_station(station, from_arrays(log["time"], station, pumps=own, **arrays(""))))


def fixed_speed(time, pump, static_m, resistance, wear=0.0, running=True):
    """A pump on a system curve, either of which may change from step to step."""
    flow = np.zeros(len(time))
    change = pump.best_flow_m3h
    for _ in range(24):  # bisection
        flow += np.where(pump.head_m(flow, 1, wear) > static_m + resistance * flow**2, change, -change)
        change /= 2
    flow *= running
    return pl.DataFrame(
        {
            "time": time,
            "flow": flow,
            "suction": np.full(len(time), 5.0),
            "discharge": 5 + static_m + resistance * flow**2,
            "power": pump.input_kw(flow) * running,
        }
    )


def staged(time, pumps, wear, seed=0):
    """Fixed-speed pumps that feed a network, started as demand rises, with the lead changing daily."""
    days = elapsed_days(time)
    best_m3h = np.mean([pump.best_flow_m3h for pump in pumps])
    flow = town_demand_m3h(time, 0.5 * len(pumps) * best_m3h, np.random.default_rng(seed))
    running = [(i - np.floor(days)) % len(pumps) < np.ceil(flow / best_m3h) for i in range(len(pumps))]

    def flows_at(head):
        return [p.flow_m3h(head, 1, w) * on for p, w, on in zip(pumps, wear, running, strict=True)]

    head = np.zeros(len(time))
    change = max(pump.best_head_m for pump in pumps)
    for _ in range(24):
        head += np.where(sum(flows_at(head)) > flow, change, -change)
        change /= 2
    power = sum(p.input_kw(q) * on for p, q, on in zip(pumps, flows_at(head), running, strict=True))
    states = {f"running_{number}": on for number, on in enumerate(running, start=1)}
    return pl.DataFrame(
        {"time": time, "flow": flow, "suction": 4.0, "discharge": 4 + head, "power": power, **states}
    )
