"""Simulated boosters with a scenario and a retrofit, logged to monthly CSV files in two styles."""

import shutil
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from pumpanalytics.demo import plants
from pumpanalytics.demo.demand import clock
from pumpanalytics.demo.instruments import BAR_PER_M, measured

TIMEZONE = "Europe/Berlin"
FIRST_DAY = date(2015, 1, 1)

_STATION = """
simulated = true
timezone = "{timezone}"
logs = ["logs/{station_id}/*.csv"]

[channels]
flow = {{ column = "flow", unit = "m3/h" }}
suction_pressure = {{ column = "suction", unit = "bar" }}
discharge_pressure = {{ column = "discharge", unit = "bar" }}
power = {{ column = "power", unit = "kW" }}
speed = {{ column = "speed", unit = "%" }}

[[pumps]]
id = "P1"
motor_power = "37 kW"

[[scenarios]]
name = "drive"
control = "constant_pressure"
setpoint = "4.4 bar"
drives = ["P1"]
capital_cost = 12000

[retrofit]
scenario = "drive"
baseline = [{first}, {last_of_baseline}]
reporting = [{first_of_reporting}]

[tariff]
currency = "EUR"
price_per_kwh = 0.2
"""


def write_fleet(
    workspace: Path, stations: int, days: int = 365, step_s: float = 60, nights: int = 1, a_file: str = "1mo"
) -> Path:
    """Each station's log ends with a day for each of `nights`, which wait in `tomorrow/` for `add_a_day`."""
    retrofit = FIRST_DAY + timedelta(days // 2)
    times = clock(FIRST_DAY, days + nights, step_s, TIMEZONE)
    (workspace / "stations").mkdir(parents=True)
    for number in range(stations):
        station_id = f"{'european' if number % 2 else 'iso'}-{number:02}"
        keys = _STATION.format(
            timezone=TIMEZONE,
            station_id=station_id,
            first=FIRST_DAY,
            last_of_baseline=retrofit - timedelta(1),
            first_of_reporting=retrofit,
        )
        (workspace / "stations" / f"{station_id}.toml").write_text(keys, encoding="utf-8")
        log = _log(times, seed=number, retrofit_day=days // 2)
        day = pl.col("time").dt.date()
        _write_files(log.filter(day < FIRST_DAY + timedelta(days)), workspace / "logs" / station_id, a_file)
        for night in range(nights):
            rows = log.filter(day == FIRST_DAY + timedelta(days + night))
            _write_files(rows, workspace / "tomorrow" / f"{night:03}" / station_id, a_file)
    return workspace


def add_a_day(workspace: Path) -> None:
    """Append the next waiting day to each station's last file, as a logger would."""
    night = min((workspace / "tomorrow").iterdir())
    for waiting in night.glob("*/*.csv"):
        rows = waiting.read_bytes().split(b"\n", 1)[1]
        with max((workspace / "logs" / waiting.parent.name).iterdir()).open("ab") as log:
            log.write(rows)
    shutil.rmtree(night)


def _log(times: pl.Series, seed: int, retrofit_day: int) -> pl.DataFrame:
    truth = plants.booster(times, seed=seed, retrofit_day=retrofit_day, planned_head_m=4.4 / BAR_PER_M)
    return measured(truth, seed).select(
        "time",
        pl.col("flow").round(1),
        (pl.col("suction", "discharge") * BAR_PER_M).round(3),
        pl.col("power").round(2),
        (pl.col("speed") * 100).round(1),
    )


def _write_files(log: pl.DataFrame, folder: Path, a_file: str) -> None:
    folder.mkdir(parents=True)
    european = folder.name.startswith("european")
    for (first,), rows in log.group_by(pl.col("time").dt.truncate(a_file).alias("first")):
        rows.write_csv(
            folder / f"{first:%Y-%m-%d}.csv",
            separator=";" if european else ",",
            decimal_comma=european,
            datetime_format="%d.%m.%Y %H:%M:%S" if european else "%Y-%m-%d %H:%M:%S",
        )
