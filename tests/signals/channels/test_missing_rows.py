"""What a missing row means: to a counter, to an amount, and to a logger that writes only in runs."""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl
import pytest

from tests.signals.bench import (
    ROW,
    analyse,
    booster,
    counted,
    header,
    integral,
    lift,
    overwrite,
    times,
    transfer,
)

TIME, KWH = pl.col("time"), pl.col("kwh")
AMOUNTS = {"kwh": {"per_interval": True}, "m3": {"per_interval": True}}
OUTAGE = ROW.is_between(577, 863)  # the whole third day


def with_counters(log):
    return log.with_columns(kwh=50_000 + counted(log, "power"), m3=800_000 + counted(log, "flow"))


def test_what_a_counter_gained_over_a_gap_is_in_the_totals_and_marked_as_spread():
    log = booster()
    result = analyse(with_counters(log).drop("power", "m3").filter(~OUTAGE))
    assert f"advanced by {integral(log[576:864], 'power'):.0f} kWh" in result.finding.message
    assert result.total("energy_kwh") == pytest.approx(integral(log[:-1], "power"))
    daily = result.table("daily")
    assert daily["spread"].to_list() == [0, 0, 1, 0, 0, 0, 0]
    assert daily.select("power_coverage", "flow_coverage").row(2) == pytest.approx((1, 1 / 288))
    assert not result.signals.pumps[0].steady[576:864].any()
    assert result.log.readings == {}


def test_a_counter_carries_its_rate_over_an_outage_but_gives_no_point_on_a_curve():
    log = transfer()
    result = analyse(with_counters(log).filter(~OUTAGE))
    assert result.finding.kind == "gap"
    assert result.total("energy_kwh") == pytest.approx(integral(log, "power"), abs=log["power"].max() / 12)
    assert result.total("volume_m3") == pytest.approx(integral(log, "flow"), abs=log["flow"].max() / 12)
    assert np.flatnonzero(result.signals.spread).tolist() == list(range(577, 864))
    assert np.isnan(result.signals.pumps[0].running[577:864]).all()


def test_a_counter_that_is_logged_on_change_is_spread_only_where_its_hold_lapses():
    result = analyse(with_counters(booster()).select("time", "kwh").filter(~OUTAGE), held={"kwh": 3600})
    assert result.table("daily")["spread"].to_list() == [0, 0, 1, 0, 0, 0, 0]


@pytest.mark.parametrize("new_meter", [-49_000, 3000], ids=["lower", "higher"])
def test_a_meter_that_was_replaced_in_a_gap_adds_nothing(new_meter):
    log = overwrite(with_counters(booster()).select("time", "kwh"), 700, 2016, kwh=KWH + new_meter)
    assert analyse(log.filter(~OUTAGE)).table("daily")["energy_kwh"][2] is None


def test_a_counter_that_restarts_each_midnight_says_nothing_of_a_gap_over_midnight():
    log = with_counters(booster(10)).select("time", KWH - KWH.min().over(TIME.dt.date()))
    daily = analyse(log.filter(~ROW.is_between(600, 1000) & ~ROW.is_between(1500, 1571))).table("daily")
    assert daily["power_coverage"][2] == pytest.approx(23 / 288)
    assert daily["spread"].to_list() == pytest.approx([0] * 5 + [73 / 288] + [0] * 4)


def weekday_sheet(days=60):
    log = with_counters(booster(days, 900))
    late = np.random.default_rng(1).integers(28, 44, days)
    return log.select("time", "kwh", "m3")[np.arange(days) * 96 + late].filter(TIME.dt.weekday() <= 5)


def test_a_sheet_that_is_read_on_weekdays_loses_nothing_and_gives_its_true_periods():
    sheet = weekday_sheet()
    result = analyse(sheet)
    assert result.total("energy_kwh") == pytest.approx(np.ptp(sheet["kwh"].to_numpy()), rel=1e-3)
    assert {finding.severity for finding in result.output.findings} == {"info"}
    spread = dict(result.table("daily").select(pl.col("day").dt.weekday(), "spread")[7:14].rows())
    assert [spread[day] for day in (2, 3, 4, 6, 7)] == [0, 0, 0, 1, 1]
    for name, column in (("energy", "kwh"), ("volume", "m3")):
        periods = result.log.readings[name]
        assert (periods.start == sheet["time"].to_numpy()[:-1]).all()
        assert periods.amount == pytest.approx(np.diff(sheet[column].to_numpy()))


def test_the_periods_of_pumps_with_a_meter_each_are_added_up():
    weekly = weekday_sheet(90).filter(TIME.dt.weekday() == 2)
    second = weekly.select(TIME + timedelta(minutes=10), kwh_2=KWH * 2)
    periods = analyse(weekly.select("time", kwh_1=KWH), second).log.readings["energy"]
    assert periods.amount == pytest.approx(3 * np.diff(weekly["kwh"].to_numpy()), rel=1e-3)


@pytest.mark.parametrize("step_s", [3600, 86_400])
@pytest.mark.parametrize("kept", [0.4, 0.7])
def test_an_amount_covers_its_own_interval_however_many_rows_are_missing(step_s, kept):
    rng = np.random.default_rng(step_s)
    time = times(300 * step_s // 86_400 + 1, step_s)[:300]
    log = pl.DataFrame({"time": time, "kwh": rng.uniform(90, 110, 300), "flow": rng.uniform(45, 55, 300)})
    log = log.filter(rng.random(300) < kept)
    result = analyse(log, channels=AMOUNTS)
    assert result.total("energy_kwh") == pytest.approx(log["kwh"].sum())
    assert result.total("volume_m3") == pytest.approx(log["flow"].sum() * step_s / 3600)
    assert result.table("daily")["spread"].max() == 0


def local(*days, zone="Europe/Berlin"):
    return pl.Series([datetime(*day) for day in days]).dt.replace_time_zone(zone)


def test_a_days_amount_before_a_gap_ends_with_its_day_when_the_clock_changes():
    log = pl.DataFrame(
        {"time": local(*((2025, 3, day) for day in range(20, 31)), (2025, 4, 3)), "kwh": 240.0}
    )
    assert analyse(log, channels=AMOUNTS).table("daily")["energy_kwh"][-5:].to_list() == pytest.approx(
        [240, None, None, None, 240]
    )


def test_a_months_amount_ends_with_its_month():
    log = pl.DataFrame(
        {
            "time": local(*((2024, month, 1) for month in (1, 2, *range(4, 13))), (2025, 1, 1), (2025, 2, 1)),
            "kwh": 900.0,
        }
    )
    daily = analyse(log, channels=AMOUNTS).table("daily").filter(pl.col("coverage") > 0)
    assert daily["day"].max() == date(2025, 2, 28)
    assert daily.filter(pl.col("day").dt.month() == 3).is_empty()


def test_a_bill_ends_on_its_own_end_date():
    start = local((2024, 1, 17), (2024, 2, 15), (2024, 3, 25), (2024, 4, 20))
    end = local((2024, 2, 15), (2024, 3, 16), (2024, 4, 20), (2024, 5, 24)).to_numpy()
    bills = pl.DataFrame({"time": start, "kwh": [2900.0, 3300, 2600, 3000], "m3": [10e3, 11e3, 9e3, 12e3]})
    result = analyse(bills, channels=AMOUNTS, end=end)
    daily = result.table("daily")
    assert (daily["day"].max(), daily["energy_kwh"].null_count()) == (date(2024, 5, 23), 9)
    assert (daily["spread"] == daily["coverage"]).all()
    periods = result.log.readings["energy"]
    assert (periods.end == end).all()
    assert periods.amount == pytest.approx(bills["kwh"].to_numpy())


def in_runs(log):
    return log.filter(pl.col("flow") > 0)


@pytest.mark.parametrize("plant", [lift, transfer])
def test_a_log_of_the_runs_alone_is_noticed_and_not_scaled_to_a_year(plant):
    result = analyse(in_runs(plant()))
    (refusal,) = result.output.refusals
    assert 'missing = "stopped"' in refusal.reason
    assert result.table("station_summary")["yearly_kwh"].to_list() == [None]
    answered = analyse(in_runs(plant()), keys='quality.off = [{ check = "gap" }]')
    assert not answered.output.refusals
    assert answered.table("station_summary")["yearly_kwh"][0] > 0


def test_gaps_in_a_log_that_shows_stops_or_has_few_of_them_raise_no_question():
    assert not analyse(transfer().filter(ROW % 100 < 60)).output.refusals
    assert not analyse(booster().filter(ROW % 700 < 400)).output.refusals


@pytest.mark.parametrize("plant", [lift, transfer])
@pytest.mark.parametrize("counters", [False, True])
def test_declared_so_it_gives_what_the_whole_log_gives(plant, counters):
    log = plant(days=7).with_columns(pl.col("power") * (pl.col("flow") > 0))
    logged = in_runs(with_counters(log))
    logged = logged.drop("flow", "power") if counters else logged.drop("kwh", "m3")
    result, whole = analyse(logged, missing_is_stopped=True), analyse(log)
    assert (result.kinds, result.output.refusals) == ([], [])
    assert result.total("energy_kwh") == pytest.approx(whole.total("energy_kwh"), rel=1e-3)
    for name in ("yearly_kwh", "yearly_volume_m3", "running_share"):
        own, true = (each.table("station_summary")[name][0] for each in (result, whole))
        assert own == pytest.approx(true, rel=0.02)
    assert result.table("pump_daily")["starts"][1:].equals(whole.table("pump_daily")["starts"][1:])
    assert result.table("channel_summary")["readings"].min() >= len(logged)
    assert result.table("daily")["spread"].max() == 0


def test_runs_of_two_or_three_rows_are_not_stretched_over_their_pauses():
    rng = np.random.default_rng(0)
    running = np.repeat(
        np.arange(400) % 2 == 0, np.column_stack([rng.integers(2, 4, 200), rng.integers(3, 20, 200)]).ravel()
    )
    log = pl.DataFrame(
        {"time": times(12)[: len(running)], "power": rng.normal(20, 0.2, len(running))}
    ).filter(running)
    assert analyse(log, missing_is_stopped=True).total("energy_kwh") == pytest.approx(log["power"].sum() / 12)


def test_each_pump_may_have_its_rows_only_while_it_runs():
    log = header().select("time", "^power_.*$")
    blanked = log.with_columns(pl.when(pl.col(name) > 1).then(name) for name in log.columns[1:])
    result = analyse(blanked, pump={"drive": True}, missing_is_stopped=True)
    assert result.table("daily")["coverage"].min() == 1
    assert result.total("energy_kwh") == pytest.approx(
        sum(integral(blanked, name) for name in log.columns[1:])
    )


def test_a_blank_cell_in_a_run_is_no_stop():
    log = overwrite(in_runs(transfer()), 20, 30, power=None)
    result = analyse(log, missing_is_stopped=True)
    assert (result.finding.kind, np.isnan(result.signals.power_kw).sum()) == ("gap", 10)


def test_a_pause_far_longer_than_usual_is_pointed_out():
    log = in_runs(transfer(30)).filter(~TIME.dt.day().is_between(10, 16))
    assert "a file is missing" in analyse(log, missing_is_stopped=True).finding.message


def test_a_timer_that_starts_with_each_run_overstates_nothing():
    log = lift(days=4, step_s=10).with_columns(pl.col("power") * (pl.col("flow") > 0))
    numbered = in_runs(log.with_columns(run=(pl.col("flow") > 0).rle_id()))
    result = analyse(numbered.filter(ROW.over("run") % 12 == 0).drop("run"), missing_is_stopped=True)
    assert result.kinds == []
    assert result.total("energy_kwh") == pytest.approx(integral(log, "power"), rel=0.015)
