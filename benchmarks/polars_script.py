"""The floor: only reading and localising the workload's files with Polars. It takes the workspace."""

import sys
from pathlib import Path

import polars as pl

for folder in sorted(Path(sys.argv[1], "logs").iterdir()):
    european = folder.name.startswith("european")
    log = pl.read_csv(folder / "*.csv", separator=";" if european else ",", decimal_comma=european)
    time = log["time"].str.to_datetime("%d.%m.%Y %H:%M:%S" if european else "%Y-%m-%d %H:%M:%S")
    print(folder.name, time.dt.replace_time_zone("Europe/Berlin", ambiguous="earliest").max())
