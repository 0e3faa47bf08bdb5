"""A night works from what closed months have kept, and gives the tables of a fresh run."""

import shutil
from datetime import date

import numpy as np
import polars as pl
import pytest

from pumpanalytics.curves import stage as curves
from pumpanalytics.pipeline.pages import Pages
from pumpanalytics.scenarios.demand import period
from tests.pipeline.fleet import FULL_TARIFF, RETROFIT, TARIFF, append, assert_same_tables, tables
from tests.pipeline.nights import DAY, KEYS, booster, deliver, run, spy, station
from tests.support import query

pytestmark = pytest.mark.usefixtures("a_part_a_month")

TONIGHT = date(2025, 7, 20)
LOG = booster(196, step_s=900).filter(DAY <= TONIGHT)
SPOT = TARIFF + 'prices = { files = "prices/*.csv", column = "price", per = "MWh" }\n'
COUNTER = 'energy = { column = "kwh", unit = "kWh" }'


@pytest.fixture(autouse=True)
def no_pages(monkeypatch):
    monkeypatch.setattr(Pages, "draw", lambda *_: {})


def plain(folder, rows):
    deliver(folder, rows)


def with_spot_prices(folder, rows):
    deliver(folder, rows)
    (folder / "prices").mkdir(exist_ok=True)
    hours = rows.filter(pl.col("time").dt.minute() == 0).select("time", price=pl.col("flow") / 3)
    hours.write_csv(folder / f"prices/{len(rows)}.csv", datetime_format="%Y-%m-%d %H:%M:%S")


def two_meters(folder, rows):
    deliver(folder, rows.with_columns(a=pl.col("flow") / 4, b=pl.col("flow") * 3 / 4))


def units_in_rows(folder, rows):
    watts = pl.col("time").dt.hour() == 3
    cells = pl.when(watts).then(pl.format("{} W", (pl.col("power") * 1000).round()))
    deliver(folder, rows.with_columns(power=cells.otherwise(pl.format("{} kW", "power"))))


def read_on_mondays(folder, rows):
    deliver(folder, rows.drop("kwh"))
    rounds = rows.filter(pl.col("time").dt.strftime("%u %H:%M") == "1 09:00")
    deliver(folder, rounds.select("time", "kwh"), "rounds")


def billed(folder, rows):
    deliver(folder, rows.drop("kwh", "power"))
    days = rows.filter(date(2025, 7, 1) > DAY).group_by(pl.col("time").dt.month(), maintain_order=True)
    bills = days.agg(start=DAY.min(), end=DAY.max(), kwh=pl.sum("power") / 4).drop("time")
    append(folder / "logs/bills.csv", bills.write_csv() if len(bills) else "")


BILLS = COUNTER.replace(" }", ", per_interval = true }")
# The station file, the tariff, and how the rows arrive.
STATIONS = {
    "a full tariff": (KEYS + RETROFIT, FULL_TARIFF, plain),
    "spot prices": (KEYS + RETROFIT, SPOT, with_spot_prices),
    "storage": (KEYS + RETROFIT + "[system]\nstorage = true\n", FULL_TARIFF, plain),
    "no plan": (KEYS + RETROFIT[RETROFIT.index("[retrofit]") :].replace("scenario", "#"), TARIFF, plain),
    "a sum": (KEYS.replace('column = "flow"', 'column = ["a", "b"]') + RETROFIT, TARIFF, two_meters),
    "units in rows": (KEYS + RETROFIT, TARIFF, units_in_rows),
    "a slow counter": (KEYS + RETROFIT, TARIFF, read_on_mondays),
    "bills": (KEYS.replace("power =", "#").replace(COUNTER, BILLS) + RETROFIT, TARIFF, billed),
}


def until_last_night(folder, keys=KEYS + RETROFIT, tariff=TARIFF, arrive=plain):
    (station(folder) / "stations/north.toml").write_text(keys, encoding="utf-8")
    (folder / "workspace.toml").write_text(tariff, encoding="utf-8")
    arrive(folder, LOG.filter(DAY < TONIGHT))
    run(folder)
    arrive(folder, LOG.filter(DAY == TONIGHT))
    return folder


def assert_as_fresh(folder):
    run(folder, fresh := folder.parent / "fresh")
    assert_same_tables(tables(folder), tables(fresh), history=False)


@pytest.mark.parametrize("kind", STATIONS)
def test_a_night_neither_reads_nor_loads_an_old_month(tmp_path, monkeypatch, kind):
    folder = until_last_night(tmp_path / "workspace", *STATIONS[kind])
    fitted, fit = [], curves.fit_pumps
    with monkeypatch.context() as patch:
        seen = spy(patch)
        patch.setattr(curves, "fit_pumps", lambda *given: fitted.append(given[1].days[0]) or fit(*given))
        run(folder)
    assert seen["cleaned"] == ["2025-07-01"]
    # A coarse log is judged by the 105 days before, and one with bills by its last twelve.
    assert min(seen["read"]) > date(2025, 1, 31) or kind == "bills"
    assert seen["loaded"] == []
    assert fitted == [np.datetime64("2025-03-10")]
    assert query(folder, "SELECT days FROM verifications").item() > 80
    assert_as_fresh(folder)


def test_a_coarser_interval_changes_no_closed_bill_and_then_needs_no_old_month(tmp_path, monkeypatch):
    (station(folder := tmp_path / "workspace", RETROFIT) / "workspace.toml").write_text(FULL_TARIFF, "utf-8")
    coarse, bills = LOG.gather_every(4), "FROM bills WHERE month < '2025-04-01'"
    deliver(folder, LOG.filter(date(2025, 5, 1) > DAY))
    run(folder)
    before = query(folder, bills)
    deliver(folder, coarse.filter(DAY.is_between(date(2025, 5, 1), TONIGHT, "left")))
    run(folder)
    assert query(folder, "SELECT DISTINCT step_s FROM station_summary").item() == 3600
    assert query(folder, bills).equals(before)
    deliver(folder, coarse.filter(DAY == TONIGHT))
    with monkeypatch.context() as patch:
        seen = spy(patch)
        run(folder)
    assert seen["loaded"] == []
    said = query(folder, "SELECT message FROM findings WHERE kind = 'baseline_changed'").item()
    assert "usual interval" in said


def test_a_corrected_bill_reaches_its_month(tmp_path):
    folder = until_last_night(tmp_path / "workspace", *STATIONS["bills"])
    append(folder / "logs/corrected.csv", "start,end,kwh\n2025-02-01,2025-02-28,17000\n")
    run(folder)
    restated = query(folder, "SELECT month, energy_kwh FROM month_history WHERE change = 'restated'")
    assert restated.rows() == [(date(2025, 2, 1), pytest.approx(17_000))]
    assert_as_fresh(folder)


def test_a_meter_of_a_sum_that_misses_rows_is_told_of_as_in_a_fresh_run(tmp_path):
    folder = until_last_night(tmp_path / "workspace", *STATIONS["a sum"])
    run(folder)
    for day in (21, 22):
        append(folder / "logs/7.csv", f"2025-07-{day} 00:00:00,100,5,50,20,99999,25,\n")
        run(folder)
    assert query(folder, "SELECT count(*) FROM findings WHERE message LIKE '%a + b%'").item()
    assert_as_fresh(folder)


def test_a_new_tariff_loads_the_months_and_cleans_only_one_whose_file_is_lost(tmp_path, monkeypatch):
    folder = until_last_night(tmp_path / "workspace")
    (folder / "workspace.toml").write_text(FULL_TARIFF, encoding="utf-8")
    sizes = sorted(folder.glob("store/cache/north/*"), key=lambda path: path.stat().st_size)
    sizes[3].unlink()  # the ledger is the smallest, and the summaries are the largest
    with monkeypatch.context() as patch:
        seen = spy(patch)
        run(folder)
    assert len(seen["cleaned"]) == 2
    assert len(set(seen["loaded"])) == 6
    assert_as_fresh(folder)


def test_the_cache_may_be_deleted_in_the_middle_of_a_run(tmp_path, monkeypatch):
    folder = until_last_night(tmp_path / "workspace")
    append(folder / "stations/north.toml", '[[scenarios]]\nname = "more"\ncontrol = "system_curve"\n')
    split = curves.split_periods
    with monkeypatch.context() as patch:
        patch.setattr(
            curves, "split_periods", lambda *given: shutil.rmtree(folder / "store/cache") or split(*given)
        )
        run(folder)
    assert_as_fresh(folder)


def test_a_long_log_with_no_baseline_is_replayed_on_its_latest_years(tmp_path, monkeypatch):
    monkeypatch.setattr(period, "_MOST_STEPS", 10_000)
    folder, log = station(tmp_path / "workspace"), booster(60, step_s=3600)
    log = pl.concat(log.with_columns(pl.col("time") + pl.duration(days=60 * n)) for n in range(8)).drop("kwh")
    (folder / "stations/north.toml").write_text(KEYS.replace(COUNTER, ""), encoding="utf-8")
    deliver(folder, log, "all")
    run(folder)
    last = log["time"].max().date()
    energy_kwh = query(folder, "SELECT sum(energy_kwh) FROM daily WHERE day > ?::DATE - 365", last).item()
    yearly_kwh = query(folder, "SELECT DISTINCT baseline_kwh FROM predictions WHERE baseline_kwh > 0").item()
    assert yearly_kwh == pytest.approx(energy_kwh, rel=1e-6)
    assert query(folder, "SELECT count(*) FROM assumptions WHERE message LIKE 'The log is long%'").item() == 1
