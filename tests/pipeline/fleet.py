"""A small simulated workspace, and ways to compare what runs make of it."""

import hashlib
import shutil
from datetime import date, timedelta

import duckdb
import polars as pl
from polars.testing import assert_frame_equal

from pumpanalytics.demo import plants
from pumpanalytics.demo.demand import clock
from pumpanalytics.demo.instruments import measured
from tests.support import CHANNELS, write_station

FIRST_DAY = date(2025, 1, 6)
TARIFF = '[tariff]\ncurrency = "EUR"\nprice_per_kwh = 0.2\nco2_kg_per_kwh = 0.4\n'
FULL_TARIFF = f"""{TARIFF}fixed_per_month = 30
tiers = [{{ above = "9000 kWh", price_per_kwh = 0.15 }}]
bands = [{{ start = "17:00", end = "21:00", price_per_kwh = 0.4 }}]
demand = [{{ price_per_kw = 8, ratchet = 0.9, months = [1, 2, 3, 4] }}, {{ price_per_kw = 3 }}]
"""
RETROFIT = """
[[pumps]]
id = "P1"
motor_power = "37 kW"

[[scenarios]]
name = "drive"
control = "constant_pressure"
setpoint = "45 m"
drives = ["P1"]

[retrofit]
scenario = "drive"
baseline = [2025-01-06, 2025-03-09]
reporting = [2025-03-10]
"""
_OF_THE_RUN = ("run_id", "recorded", "results_at")
_READ = {}


def booster_log(days, first_day=FIRST_DAY, seed=0, **options):
    truth = plants.booster(clock(first_day, days, 1800), seed=seed, **options)
    return measured(truth, seed).select("time", "flow", "suction", "discharge", "power")


def make_fleet(folder, more_days=0):
    """`north` with a retrofit, and `south` without. Writing it again with `more_days` makes the logs grow."""
    north = booster_log(110, retrofit_day=63).head(48 * (100 + more_days))
    write_station(folder, "north", north, CHANNELS + RETROFIT)
    write_station(folder, "south", booster_log(20, seed=1).head(48 * (10 + more_days)))
    (folder / "workspace.toml").write_text(TARIFF, encoding="utf-8")
    return folder


def add_recent_station(folder, station_id, last_day, keys=""):
    log = booster_log(5, first_day=last_day - timedelta(days=4))
    return write_station(folder, station_id, log, keys + CHANNELS)


def append(path, text):
    path.write_text((path.read_text(encoding="utf-8") if path.exists() else "") + text, encoding="utf-8")


def copy_of(folder, to):
    return shutil.copytree(folder, to)


def tables(out, file="results.duckdb"):
    """Every published table, without what names or dates a run. Files with the same bytes are read once."""
    digest = hashlib.sha256((out / file).read_bytes()).digest()
    if digest not in _READ:
        _READ[digest] = _read_tables(out / file)
    return dict(_READ[digest])


def _read_tables(path):
    with duckdb.connect(path, read_only=True) as db:
        names = [name for (name,) in db.sql("SHOW TABLES").fetchall() if name != "runs"]
        frames = {name: pl.from_arrow(db.table(name).to_arrow_table()) for name in names}
    return {name: frame[[c for c in frame.columns if c not in _OF_THE_RUN]] for name, frame in frames.items()}


def assert_same_tables(found, expected, history=True):
    assert found.keys() == expected.keys()
    for name in expected:
        if history or not name.endswith("_history"):
            one, other = (_by_station(frames[name]) for frames in (found, expected))
            if not one.equals(other):  # which is much quicker
                assert_frame_equal(one, other, rel_tol=1e-9, abs_tol=1e-9)


def pages(out):
    return {path.relative_to(out).as_posix(): path.read_bytes() for path in out.glob("reports/**/*.html")}


def _by_station(frame):
    in_order = "station" not in frame.columns or frame["station"].is_sorted()
    return frame if in_order else frame.sort("station", maintain_order=True)
