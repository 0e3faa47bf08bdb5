"""A cleaned log from arrays in the product's units, by the way that a user's frame takes."""

import numpy as np
import polars as pl

from pumpanalytics.api.frames import ARRAYS, read_frame
from pumpanalytics.signals.stage import build_signals
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.channels import Channels
from pumpanalytics.workspace.variables import Variable


def from_arrays(time, station=None, *, pumps=None, variables=None, **arrays):
    """`time` is in UTC. The station's arrays, and each pump's in `pumps`, replace its channels."""
    station, pumps = station or Station(), pumps or {}
    log = {"time": pl.Series(np.asarray(time).astype("datetime64[us]")).dt.replace_time_zone("UTC")}

    def column(name, values):
        log[name] = np.broadcast_to(np.asarray(values, dtype=np.float64), len(log["time"])).copy()
        return name

    def channels(given, prefix=""):
        return Channels.model_validate(
            {
                ARRAYS[name][0]: {"column": column(prefix + name, values), "unit": ARRAYS[name][1]}
                for name, values in given.items()
                if values is not None
            }
        )

    own = [
        p.model_copy(update={"channels": channels(pumps.get(p.id, {}), f"{p.id}.")}) for p in station.pumps
    ]
    named = {
        name: station.variables.get(name, Variable(column=name)).model_copy(
            update={"column": column(name, values)}
        )
        for name, values in (variables or {}).items()
    }
    station = station.model_copy(
        update={"channels": channels(arrays), "pumps": tuple(own), "variables": named}
    )
    return build_signals(station, read_frame(pl.DataFrame(log), station, "time"))[0]
