"""A station whose log arrives night by night, and a watch on what each run reads, cleans and loads."""

from datetime import date

import numpy as np
import polars as pl

from pumpanalytics.demo import plants
from pumpanalytics.demo.demand import clock
from pumpanalytics.demo.instruments import measured
from pumpanalytics.pipeline import months, run_workspace
from pumpanalytics.store.readings.reading_store import ReadingStore
from tests.pipeline.fleet import TARIFF, append

ZONE = "Europe/Berlin"
KEYS = f"""timezone = "{ZONE}"
stale_after = false
logs = ["logs/*.csv"]

[channels]
flow = {{ column = "flow", unit = "m3/h" }}
suction_pressure = {{ column = "suction", unit = "m" }}
discharge_pressure = {{ column = "discharge", unit = "m" }}
power = {{ column = "power", unit = "kW" }}
energy = {{ column = "kwh", unit = "kWh" }}
"""
DAY, ROW = pl.col("time").dt.date(), pl.int_range(pl.len())


def booster(days, step_s=120, seed=0):
    truth = plants.booster(clock(date(2025, 1, 6), days, step_s, ZONE), seed=seed, retrofit_day=63)
    log = measured(truth, seed).select("time", pl.col("flow", "suction", "discharge", "power").round(2))
    return log.with_columns(kwh=(pl.col("power").cum_sum() * step_s / 3600).round(2))


def with_faults(log, random):
    """Spikes, error codes, stuck sensors and gaps, of any length and anywhere."""
    for column in ("flow", "discharge", "power", "kwh"):
        first, hours = random.integers(len(log)), random.exponential(60)
        stuck = pl.when(ROW.is_between(first, first + 30 * hours)).then(log[column][int(first)])
        wild = pl.when(ROW.is_in(random.integers(len(log), size=9).tolist())).then(random.choice([9999, 480]))
        log = log.with_columns(pl.coalesce(wild, stuck, column).alias(column))
    first = random.integers(len(log))
    return log.filter(~ROW.is_between(first, first + 30 * random.exponential(100)))


def station(folder, keys=""):
    (folder / "stations").mkdir(parents=True)
    (folder / "logs").mkdir()
    (folder / "stations/north.toml").write_text(KEYS + keys, encoding="utf-8")
    (folder / "workspace.toml").write_text(TARIFF, encoding="utf-8")
    return folder


def deliver(folder, rows, name=None):
    """To the end of each month's file, as a logger would, or to a file of their own."""
    for (month,), own in rows.group_by(pl.col("time").dt.month(), maintain_order=True):
        path = folder / f"logs/{name or month}.csv"
        append(path, own.write_csv(include_header=not path.exists(), datetime_format="%Y-%m-%d %H:%M:%S"))


def run(folder, out=None, **options):
    summary = run_workspace(folder, out, workers=1, **options)
    assert summary.exit_status == 0, summary.stations
    return summary


def spy(monkeypatch):
    """Each cleaned window's first day, the last stamp of each table that is read, and each loaded month."""
    seen = {"cleaned": [], "read": [], "loaded": []}
    clean, read, load = months.clean_month, ReadingStore.read_rows, months.KeptMonths.steps

    def cleaning(settings, window):
        start = np.datetime64(max(window.start_us, 0) + 2 * 3600 * 10**6, "us")
        seen["cleaned"].append(str(start)[:10])
        return clean(settings, window)

    def reading(store, table, fields=None):
        seen["read"].append(table.facts.last.date())
        return read(store, table, fields)

    def loading(kept, name):
        seen["loaded"].append(str((steps := load(kept, name)).day[0])[:7])
        return steps

    monkeypatch.setattr(months, "clean_month", cleaning)
    monkeypatch.setattr(ReadingStore, "read_rows", reading)
    monkeypatch.setattr(months.KeptMonths, "steps", loading)
    return seen
