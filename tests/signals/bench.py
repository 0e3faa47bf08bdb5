"""Simulated logs, and the signals stage run on them without any file."""

import tomllib
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from pumpanalytics.core.outputs import StageOutput
from pumpanalytics.core.readings import Series
from pumpanalytics.demo import plants
from pumpanalytics.demo.demand import clock
from pumpanalytics.demo.instruments import measured
from pumpanalytics.signals.cleaned.log import WholeLog
from pumpanalytics.signals.stage import build_signals
from pumpanalytics.workspace import Station

FIRST_DAY = date(2025, 3, 3)
ROW = pl.int_range(pl.len())
# The role and unit that each column of a simulated plant stands for.
ROLES = {
    "flow": ("flow", "m3/h"),
    "suction": ("suction_pressure", "m"),
    "discharge": ("discharge_pressure", "m"),
    "level": ("suction_level", "m"),
    "head": ("head", "m"),
    "power": ("power", "kW"),
    "speed": ("speed", "1"),
    "running": ("running", None),
    "kwh": ("energy", "kWh"),
    "m3": ("volume", "m3"),
    "current": ("current", "A"),
}


@dataclass
class Result:
    log: WholeLog
    output: StageOutput

    @property
    def signals(self):
        return self.log.signals

    @property
    def kinds(self):
        return sorted(finding.kind for finding in self.output.findings)

    @property
    def finding(self):
        """The one finding that there must be."""
        assert len(self.output.findings) == 1, self.output.findings
        return self.output.findings[0]

    def table(self, name):
        return pl.DataFrame(self.output.tables[name]).fill_nan(None)

    def total(self, column):
        return self.table("daily")[column].sum()


def times(days=7, step_s=300, timezone="UTC", first_day=FIRST_DAY):
    return clock(first_day, days, step_s, timezone)


def booster(days=7, step_s=300, seed=0, **options):
    log = measured(plants.booster(times(days, step_s), seed=seed, **options), seed)
    return log.select("time", "flow", "suction", "discharge", "power", *(["speed"] if options else []))


def lift(days=3, step_s=60, seed=0):
    return measured(plants.lift_station(times(days, step_s), seed=seed), seed).drop("inflow")


def transfer(days=7, step_s=300, seed=0):
    return measured(plants.transfer_main(times(days, step_s), seed=seed), seed)


def header(days=7, step_s=900, seed=0):
    return measured(plants.header(times(days, step_s), seed=seed), seed).drop("^flow_.*$")


def overwrite(log, first, stop, **values):
    """The log with these columns replaced from row `first` up to `stop`."""
    inside = ROW.is_between(first, stop, closed="left")
    return log.with_columns(
        pl.when(inside).then(new).otherwise(name).alias(name) for name, new in values.items()
    )


def averaged(log, every):
    return log.group_by_dynamic("time", every=every).agg(pl.all().cast(pl.Float64).mean())


def integral(log, column):
    return log[column].sum() * (log["time"][1] - log["time"][0]).total_seconds() / 3600


def counted(log, column):
    """A counter of the column, as read at the start of each step."""
    step_h = (log["time"][1] - log["time"][0]).total_seconds() / 3600
    return (log[column].cum_sum() - log[column]) * step_h


def analyse(*logs, keys="", pump=None, channels=None, held=None, labels=None, **series):
    """Each log is one logger. `flow_2` is pump 2's flow; `channels` adds keys to a column's channel.

    `pump` holds keys for every pump, `held` each column's hold in seconds, `labels` its unit in the log.
    `series` sets other fields of every series.
    """
    readings, mapped = {}, {}
    for number, log in enumerate(logs):
        time = log["time"].to_numpy()
        for name in log.columns[1:]:
            kind, _, owner = name.partition("_")
            role, unit = ROLES.get(kind, (None, None))
            channel = {"column": name, "unit": unit, "role": role} | (channels or {}).get(name, {})
            mapped.setdefault(owner, {})[channel.pop("role")] = channel
            logged = log[name].is_not_null().to_numpy()
            values = log[name].cast(pl.Float64).to_numpy()[logged]
            extras = (labels or {}).get(name), (held or {}).get(name), f"logger {number}"
            readings[name] = Series(time if logged.all() else time[logged], values, *extras, **series)
    owners = sorted(mapped.keys() - {""}) or ["1"]
    pumps = [{"id": owner, "channels": mapped.get(owner, {}), **(pump or {})} for owner in owners]
    given = {"timezone": logs[0]["time"].dtype.time_zone, "channels": mapped.get("", {}), "pumps": pumps}
    with np.errstate(all="raise", under="ignore"):
        return Result(*build_signals(Station.model_validate(given | tomllib.loads(keys)), readings))
