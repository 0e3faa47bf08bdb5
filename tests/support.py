"""What tests of several areas share."""

import os
import subprocess
import sys
from pathlib import Path

import duckdb
import polars as pl
import pytest

ROOT = Path(__file__).parent.parent
# Outside data that may not be copied into the project. Tests that read it skip where it is absent.
SHARED = Path(os.environ.get("PUMPANALYTICS_TEST_DATA", ROOT.parent / "shared"))
needs_shared = pytest.mark.skipif(not (SHARED / "cases").is_dir(), reason="the outside test data is absent")

# The channels of a log made by `write_station` from `plants.booster` or `plants.transfer_main`.
CHANNELS = """
[channels]
flow = { column = "flow", unit = "m3/h" }
suction_pressure = { column = "suction", unit = "m" }
discharge_pressure = { column = "discharge", unit = "m" }
power = { column = "power", unit = "kW" }
"""


def write_station(workspace, station_id, log, keys=CHANNELS):
    """Save a frame with a zoned `time` column as a station's log, and its station file with `keys`."""
    for folder in ("logs", "stations"):
        (workspace / folder).mkdir(parents=True, exist_ok=True)
    log.write_csv(
        workspace / "logs" / f"{station_id}.csv", datetime_format="%Y-%m-%d %H:%M:%S", float_precision=4
    )
    top = f'timezone = "{log["time"].dtype.time_zone}"\nlogs = ["logs/{station_id}.csv"]\n'
    (workspace / "stations" / f"{station_id}.toml").write_text(top + keys, encoding="utf-8")
    return workspace


def command(*arguments, **options):
    """Run the command line as a user would, in a process of its own."""
    call = [sys.executable, "-m", "pumpanalytics", *map(str, arguments)]
    return subprocess.run(call, capture_output=True, encoding="utf-8", check=False, **options)


def query(out, sql, *parameters):
    """Ask the published results, as a user's own tool would."""
    with duckdb.connect(out / "results.duckdb", read_only=True) as db:
        return pl.DataFrame(db.sql(sql, params=parameters))
