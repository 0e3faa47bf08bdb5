"""Closed months stay closed, and the cache changes nothing but the time that a run takes."""

import shutil
from datetime import UTC, date, datetime
from itertools import pairwise

import numpy as np
import polars as pl
import pytest

from pumpanalytics.notices.issue import issue_digest
from pumpanalytics.pipeline import months, open_run, run_workspace
from pumpanalytics.pipeline.pages import Pages
from pumpanalytics.signals.stage import join_months
from pumpanalytics.store import cache
from pumpanalytics.store.readings.intake import ingest_logs
from pumpanalytics.workspace import open_workspace
from tests.pipeline.fleet import FULL_TARIFF, RETROFIT, TARIFF, append, assert_same_tables, pages, tables
from tests.pipeline.nights import DAY, KEYS, ROW, booster, deliver, run, spy, station, with_faults
from tests.support import query

HISTORY = "SELECT month, change, cause, files, keys FROM month_history WHERE change != 'closed' ORDER BY ALL"
pytestmark = pytest.mark.usefixtures("a_part_a_month")


@pytest.fixture
def spied(monkeypatch):
    return spy(monkeypatch)


@pytest.fixture(scope="module")
def until_june(tmp_path_factory):
    folder = station(tmp_path_factory.mktemp("closed") / "workspace")
    log = booster(160)
    deliver(folder, log.filter(date(2025, 6, 12) > DAY).filter(date(2025, 2, 12) != DAY))
    run(folder)
    return folder, log


@pytest.fixture
def june(until_june, tmp_path):
    return shutil.copytree(until_june[0], tmp_path / "workspace"), until_june[1]


@pytest.mark.parametrize("seed", range(3))
def test_random_arrivals_give_the_tables_of_a_fresh_run_and_of_a_recomputation(tmp_path, seed, monkeypatch):
    monkeypatch.setattr(Pages, "draw", lambda *_: {})
    random, late_rows = np.random.default_rng(seed), seed % 2
    folder, log = station(tmp_path / "workspace", RETROFIT), with_faults(booster(150, seed=seed), random)
    (folder / "workspace.toml").write_text(FULL_TARIFF if seed else TARIFF, encoding="utf-8")
    cuts = [0, *sorted(random.integers(len(log) // 5, len(log), size=4).tolist()), len(log)]
    late = log.select(
        ROW.is_between(at := random.integers(cuts[2]), at + 2000 * late_rows, "left")
    ).to_series()
    for night, (first, stop) in enumerate(pairwise(cuts)):
        deliver(folder, log[first:stop].filter(~late[first:stop]))
        if late_rows and night == 3:  # with some that the log has already, and gives otherwise
            deliver(folder, log[max(at - 50, 0) : at + 2000].with_columns(pl.col("flow") * 1.05), "late")
        for path in folder.glob("store/cache/north/*"):
            if late_rows and random.random() < 0.1:
                path.write_bytes(path.read_bytes()[: random.integers(path.stat().st_size)])
        run(folder)
    nightly = tables(folder)

    if not late_rows:
        assert query(folder, HISTORY).is_empty()
    run(folder, recompute=True)
    assert_same_tables(tables(folder), nightly, history=False)
    assert tables(folder)["month_history"].equals(nightly["month_history"])
    run(folder, tmp_path / "fresh")
    for found in (fresh := tables(tmp_path / "fresh"), nightly):
        told = found["findings"].filter(kind="baseline_changed")["message"].to_list()  # which is history
        found["findings"] = found["findings"].filter(~pl.col("message").is_in(told))
        found["phrases"] = found["phrases"].filter(~pl.col("text").is_in(told))
    assert_same_tables(fresh, nightly, history=False)


def on_change(log):
    return log.filter((pl.col("flow") // 5).diff().fill_null(1) != 0)


def by_tag(log):
    return log.unpivot(index="time", variable_name="tag").sort("time", maintain_order=True)


LOGGERS = {
    "on change": ("hold = true", on_change),
    "straight lines": ('hold = "linear"', on_change),
    "stamped at the end": ('stamp = "end"', lambda log: log),
    "only in runs": ('missing = "stopped"', lambda log: log.filter(pl.col("time").dt.hour() % 6 < 2)),
    "a tag a row": (
        'stamp = "start"',
        lambda log: by_tag(log).filter((pl.col("tag") != "suction") | (date(2025, 2, 9) > DAY)),
    ),
    "no daylight saving": (
        'stamp = "start"',
        lambda log: log.with_columns(pl.col("time").dt.convert_time_zone("Etc/GMT-1")),
    ),
    "rolling export": ('stamp = "start"', lambda log: log),
}


@pytest.mark.parametrize("logger", LOGGERS)
def test_each_kind_of_logger_gives_the_same_with_the_cache_and_keeps_its_closed_days(tmp_path, logger, spied):
    keys, written = LOGGERS[logger]
    folder, log = station(tmp_path), written(with_faults(booster(215, 300), np.random.default_rng(5)))
    toml = KEYS.replace('"logs/*.csv"', f'{{ files = "logs/*.csv", {keys} }}')
    (folder / "stations/north.toml").write_text(toml, encoding="utf-8")

    def signals_of_a_run():
        with open_run(open_workspace(folder), workers=1) as opened:
            (job,) = opened.plan.jobs
            store = ingest_logs(job.station, folder, opened.drafts.out.readings("north")).store
            own = months.KeptMonths(job, job.station, store, cache.Cache(opened.drafts.out.cache("north")))
            spied["read"].clear()
            load, notes = own.read()
            output = join_months(job.station, own.clean(load), own)[1]
            own.save()
            return notes, output

    nights, delivered = [], date.min
    for last in (date(2025, 4, 9), date(2025, 7, 10), date(2025, 8, 8)):
        if logger == "rolling export":
            (folder / "logs/all.csv").unlink(missing_ok=True)
            deliver(folder, log.filter(last >= DAY), "all")
        else:
            deliver(folder, log.filter(DAY.is_between(delivered, last, "right")))
        nights.append(signals_of_a_run())
        delivered = last
    assert min(spied["read"]) > date(2025, 2, 1)
    shutil.rmtree(folder / "store/cache")
    (notes, kept), (fresh_notes, fresh) = nights[-1], signals_of_a_run()
    assert (notes, kept.findings, kept.assumptions) == (fresh_notes, fresh.findings, fresh.assumptions)
    for name in ("daily", "pump_daily", "quality_daily"):
        assert kept.tables[name].equals(fresh.tables[name])
        march = (each.tables[name].filter(pl.col("day") < date(2025, 4, 1)) for each in (nights[0][1], fresh))
        assert pl.DataFrame.equals(*march)


def test_a_night_reads_and_cleans_only_the_last_months(june, spied):
    folder, log = june
    deliver(folder, log.filter(date(2025, 6, 12) == DAY))
    assert run(folder).warnings == ()
    assert spied["cleaned"] == ["2025-06-01"]
    assert min(spied["read"]) == date(2025, 4, 30)
    assert len(list(folder.glob("store/cache/north/*"))) == 5 + 2  # with the ledger and the summaries


def test_late_readings_reopen_what_they_touch_and_everyone_is_told(june, spied):
    folder, log = june
    settings, day = open_workspace(folder).settings, log.filter(date(2025, 2, 12) == DAY)
    deliver(folder, day, "found")
    (warning,) = run(folder).warnings
    assert "1 closed month of 'north'" in warning
    assert spied["cleaned"] == ["2025-02-01", "2025-06-01"]
    assert query(folder, HISTORY).rows() == [
        (date(2025, 2, 1), "restated", "readings", "logs/found.csv", None)
    ]
    restated_m3 = query(folder, "SELECT sum(restated_m3) FROM month_history").item()
    assert restated_m3 == pytest.approx(day["flow"].sum() / 30, rel=1e-6)
    assert b"taken back: logs/found.csv" in pages(folder)["reports/stations/north.html"]
    for told in (True, False):
        issue_digest(settings, run(folder).out, datetime.now(UTC))
        assert (b"were restated" in pages(folder)["reports/digest.html"]) == told


def test_a_setting_restates_only_the_months_that_it_changes(june):
    folder, _ = june
    append(folder / "stations/north.toml", "[quality]\nexclude = [{ days = [2025-03-10, 2025-03-12] }]\n")
    run(folder)
    assert query(folder, HISTORY).rows() == [
        (date(2025, 3, 1), "restated", "settings", None, "quality.exclude")
    ]
    assert query(folder, "SELECT count(*) FROM daily WHERE month(day) = 3 AND energy_kwh IS NULL").item() == 3


def test_a_corrected_charge_restates_the_bills_once(june):
    folder, _ = june
    (folder / "workspace.toml").write_text(TARIFF + "fixed_per_month = 30\n", encoding="utf-8")
    summary = run(folder)
    restated = query(folder, "SELECT restated_cost FROM month_history WHERE change = 'restated'").to_series()
    fixed = query(folder, "SELECT fixed_cost FROM bills WHERE month < '2025-06-01'").to_series()
    assert restated.to_list() == pytest.approx(fixed.to_list())
    assert restated.max() == pytest.approx(30)
    issue_digest(open_workspace(folder).settings, summary.out, datetime.now(UTC))
    assert b"Their cost changed by" in pages(folder)["reports/digest.html"]
    run_workspace(folder, recompute=True, workers=1)
    assert len(query(folder, HISTORY)) == 5


def test_a_new_price_cleans_no_closed_month_again(june, spied):
    folder, _ = june
    (folder / "workspace.toml").write_text(TARIFF.replace("0.2", "0.3"), encoding="utf-8")
    run(folder)
    assert spied["cleaned"] == ["2025-06-01"]
    assert query(folder, HISTORY)["keys"].to_list() == ["tariff.price_per_kwh"] * 5
