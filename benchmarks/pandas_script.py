"""The yardstick: the script that an analyst would write for the workload. It takes the workspace."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

for folder in sorted(Path(sys.argv[1], "logs").iterdir()):
    european = folder.name.startswith("european")
    separator, decimal = (";", ",") if european else (",", ".")
    log = pd.concat(pd.read_csv(file, sep=separator, decimal=decimal) for file in sorted(folder.iterdir()))
    time = pd.to_datetime(log.pop("time"), format="%d.%m.%Y %H:%M:%S" if european else "%Y-%m-%d %H:%M:%S")
    log.index = pd.DatetimeIndex(time).tz_localize("Europe/Berlin", ambiguous="infer")
    daily = log[["flow", "power"]].resample("D").sum() / 60
    speed = log["speed"] / 100
    head_m = (log["discharge"] - log["suction"]) * 10.197
    head_curve = np.polyfit(log["flow"] / speed, head_m / speed**2, 2)
    power_curve = np.polyfit(log["flow"] / speed, log["power"] / speed**3, 2)
    print(folder.name, daily["power"].sum(), head_curve, power_curve)
