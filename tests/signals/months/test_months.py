"""What a month may and may not learn from the months around it."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.signals.bench import ROW, analyse, averaged, booster, counted, integral

DAY = pl.col("time").dt.date()
MAY = date(2025, 5, 1)  # the logs open on 3 March


def during(log, first, last, **values):
    inside = DAY.is_between(first, last)
    return log.with_columns(
        pl.when(inside).then(new).otherwise(name).alias(name) for name, new in values.items()
    )


def idle(log, first, last):
    noise = pl.Series(np.random.default_rng(0).normal(0, 1, (3, len(log))).tolist()).to_list()
    flow, power, head = (pl.lit(pl.Series(each)) for each in noise)
    return during(
        log, first, last, flow=0.2 * flow, power=0.2 + 0.01 * power, discharge=pl.col("suction") + 0.02 * head
    )


def test_later_weeks_at_three_times_the_flow_move_no_closed_day():
    log = booster(130).with_columns(flow=pl.when(ROW % 997 == 5).then(pl.col("flow") * 1.9).otherwise("flow"))
    log = during(log, date(2025, 5, 8), date.max, flow=pl.col("flow") * 3, power=pl.col("power") * 3)
    early, whole = analyse(log.filter(date(2025, 5, 8) > DAY)), analyse(log)
    assert whole.table("quality_daily").filter(pl.col("day") < MAY)["spike"].sum() > 0
    for name in ("daily", "pump_daily", "quality_daily"):
        assert_frame_equal(
            *(r.table(name).filter(pl.col("day") < MAY) for r in (early, whole)), check_exact=True
        )
    before, after = (r.log.between(date(2025, 3, 1), date(2025, 4, 30)).signals for r in (early, whole))
    np.testing.assert_array_equal(before.flow_m3h, after.flow_m3h)
    np.testing.assert_array_equal(before.pumps[0].steady, after.pumps[0].steady)


def test_a_season_at_rest_is_not_taken_for_running():
    result = analyse(idle(booster(150, 60), date(2025, 3, 20), date(2025, 7, 20)))
    rest = result.table("pump_daily").filter(pl.col("day").is_between(date(2025, 3, 20), date(2025, 7, 20)))
    assert (rest["run_hours"].sum(), rest["volume_m3"].sum(), result.kinds) == (0, 0, [])


def test_a_meter_that_stays_dead_for_months_is_one_finding():
    result = analyse(during(booster(150, 60), date(2025, 3, 20), date(2025, 7, 20), flow=0.0))
    finding = result.finding
    assert (finding.kind, finding.since.date(), finding.until.date()) == (
        "stuck",
        date(2025, 3, 20),
        date(2025, 7, 20),
    )
    assert result.table("daily")["volume_m3"].null_count() == 123


def test_a_log_that_opens_at_rest_offers_an_exclusion_once_the_pump_has_run():
    log = idle(booster(80, 60), date.min, date(2025, 4, 20))
    result = analyse(log)
    assert result.finding.kind == "late_fault"
    assert "exclude = [{ days = [2025-03-03, 2025-03-31] }]" in result.finding.message
    assert not result.log.between(date(2025, 3, 1), date(2025, 4, 20)).signals.pumps[0].steady.any()
    assert analyse(log, keys="[quality]\nexclude = [{ days = [2025-03-03, 2025-03-31] }]").kinds == [
        "excluded"
    ]


def test_a_stall_that_shows_only_when_the_counter_catches_up_offers_an_exclusion():
    log = booster(70).select("time", kwh=counted(booster(70), "power"))
    stalled = log.filter(date(2025, 3, 27) == DAY)["kwh"][0]
    log = during(log, date(2025, 3, 27), date(2025, 4, 12), kwh=stalled)
    (late,) = (finding for finding in analyse(log).output.findings if finding.kind == "late_fault")
    entry = 'exclude = [{ days = [2025-03-27, 2025-03-31], channel = "energy" }]'
    assert entry in late.message
    mended = analyse(log, keys=f"[quality]\n{entry}")
    assert "late_fault" not in mended.kinds
    assert mended.table("daily")["energy_kwh"].null_count() == 5


@pytest.mark.parametrize("silent", [("kwh",), ("kwh", "flow")])
def test_a_counters_advance_over_a_long_gap_is_shared_out_whole(silent):
    log = booster(100)
    logs = {"kwh": log.select("time", kwh=counted(log, "power")), "flow": log.select("time", "flow")}
    gap = DAY.is_between(date(2025, 3, 20), date(2025, 5, 20))
    result = analyse(*(own.filter(~gap) if name in silent else own for name, own in logs.items()))
    assert result.total("energy_kwh") == pytest.approx(logs["kwh"]["kwh"][-1], rel=1e-9)
    assert result.finding.kind == "gap"


def test_a_gauge_that_is_fitted_later_is_missing_until_then():
    log = booster(100)
    result = analyse(log.with_columns(suction=pl.when(date(2025, 5, 20) <= DAY).then("suction")))
    assert np.isnan(result.log.between(date(2025, 3, 1), date(2025, 5, 19)).signals.head_m).all()
    assert (result.finding.since.date(), result.finding.until.date()) == (date(2025, 3, 3), date(2025, 5, 19))


@pytest.mark.parametrize("change", [date(2025, 4, 20), date(2025, 11, 20)])
def test_a_new_logging_interval_loses_nothing(change):
    log = booster(280)
    result = analyse(pl.concat([log.filter(change > DAY), averaged(log.filter(change <= DAY), "30m")]))
    signals = result.signals
    assert result.total("energy_kwh") == pytest.approx(integral(log, "power"), rel=1e-9)
    assert signals.power_kw.sum() * signals.step_h == pytest.approx(integral(log, "power"), rel=1e-9)
    assert signals.follows_previous[1:].all()
    assert signals.step_s == (1800 if change.month == 4 else 300)


def test_a_suction_side_that_proves_to_be_missing_takes_the_head_of_every_month_out_of_the_fits():
    log = booster(100).with_columns(discharge=pl.col("discharge") - pl.col("suction")).drop("suction")
    log = during(log, date(2025, 5, 20), date.max, discharge=pl.col("discharge") * 1.9)
    early, whole = analyse(log.filter(date(2025, 5, 20) > DAY)), analyse(log)
    assert (early.kinds, whole.kinds) == ([], ["implausible"])
    assert np.isnan(whole.signals.pumps[0].head_m).all()
    assert whole.table("station_summary")["efficiency"].to_list() == [None]
    assert_frame_equal(*(r.table("pump_daily").filter(pl.col("day") < MAY) for r in (early, whole)))


def test_bills_that_are_mapped_as_a_counter_are_left_out_from_the_first():
    time = pl.datetime_range(date(2022, 1, 1), date(2024, 11, 1), "1mo", time_zone="UTC", eager=True)
    result = analyse(
        pl.DataFrame({"time": time, "kwh": np.random.default_rng(0).normal(13_000, 800, len(time))})
    )
    assert "per_interval = true" in result.finding.message
    assert result.table("daily")["energy_kwh"].count() == 0


@pytest.mark.parametrize("overlap", [True, False])
def test_a_counter_stands_in_for_a_later_meter_in_fits_only_if_they_were_seen_to_agree(overlap):
    log = booster(100)
    counts = log.select("time", kwh=counted(log, "power")).filter((DAY <= MAY) if not overlap else True)
    result = analyse(counts, log.select("time", "power").filter(date(2025, 5, 2) <= DAY))
    assert result.table("daily").filter(pl.col("day") < MAY)["energy_kwh"].null_count() == 0
    assert np.isnan(result.log.between(date(2025, 3, 1), date(2025, 4, 30)).signals.power_kw).all() != overlap


def test_a_meter_that_drifts_later_leaves_the_months_in_which_its_counter_stood_in():
    log = booster(160)
    meter = during(log, date(2025, 6, 15), date.max, power=pl.col("power") * 1.2).select("time", "power")
    result = analyse(log.select("time", kwh=counted(log, "power")), meter.filter(date(2025, 5, 2) <= DAY))
    assert result.table("counter_checks")["difference"].item() > 0.08
    assert np.isfinite(result.log.between(date(2025, 3, 5), date(2025, 4, 30)).signals.power_kw).all()


def test_a_coarse_counter_fills_a_gap_in_the_power_with_no_false_stop():
    log = booster(20)
    log = log.with_columns(kwh=(counted(log, "power") / 2.5).floor() * 2.5)
    first = log["time"][0].date() + timedelta(8)
    result = analyse(during(log, first, first + timedelta(4), power=None))
    days = result.table("pump_daily")
    assert (days["starts"].sum(), days["run_hours"].min()) == (0, 24)
    assert result.total("energy_kwh") == pytest.approx(integral(log, "power"), abs=10)
