from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from pumpanalytics.demo.plants import BOOSTER_PUMP
from pumpanalytics.signals.cleaned.month_steps import MonthSteps
from pumpanalytics.verification.baseline.selection import fit_baseline
from pumpanalytics.verification.periods.days import collect_days
from tests.verification.retrofits import (
    DAYS,
    PLAN,
    RETROFIT_DAY,
    between,
    booster,
    day,
    day_numbers,
    signals_of,
    station,
    tank_filler,
    times,
    true_saving_kwh,
    unchanged_booster,
    verify,
    with_traits,
)

STORAGE = {"storage": True}


def scaled(truth, column, factor, first, stop=np.inf):
    return truth.with_columns(truth[column] * np.where(between(truth, first, stop), factor, 1))


def test_the_saving_is_measured_with_no_plan_and_an_open_period():
    truth = booster(demand_change=0.1).drop("discharge")
    result = verify(truth)
    assert result["verdict"] == "verified"
    assert result["measured_kwh"] == pytest.approx(true_saving_kwh(truth), rel=0.002)
    assert (result["reporting_open"], result["reporting_last"]) == (True, day(DAYS - 1))
    assert np.isnan(result["promised_kwh"])
    assert not result.rows("savings_gap")
    assert not result.output.findings


@pytest.mark.parametrize("change", [-0.15, 0.15])
@pytest.mark.parametrize("storage", [False, True])
def test_a_change_in_demand_is_not_a_saving(change, storage):
    truth = unchanged_booster(demand_change=change)
    result = verify(truth, station(system={"storage": storage}))
    before, after = (truth["power"].filter(between(truth, *days)).mean() for days in [(0, 56), (56,)])
    assert abs(after / before - 1) > 0.03
    assert result["verdict"] == "inconclusive"
    assert abs(result["saved_share"]) < 0.005


def test_reporting_power_does_not_move_the_baseline_or_the_prediction():
    truth, settings = booster(), station(plan=PLAN)
    one, other = verify(truth, settings), verify(scaled(truth, "power", 1.2, RETROFIT_DAY), settings)
    assert other["actual_kwh"] == pytest.approx(1.2 * one["actual_kwh"])
    for column in ("baseline_kwh", "predicted_kwh"):
        assert (one.column("savings_daily", column) == other.column("savings_daily", column)).all()
    assert one["baseline_sha256"] == other["baseline_sha256"]
    assert one["promised_kwh"] == other["promised_kwh"] > 0


def test_reporting_days_cannot_be_fitted_as_a_baseline():
    settings = station()
    _, reporting = collect_days(settings, settings.retrofit, signals_of(unchanged_booster(), settings))
    with pytest.raises(TypeError, match="ReportingDays"):
        fit_baseline(reporting, storage=False)


def test_more_energy_is_called_an_increase_and_a_sliver_is_called_nothing():
    assert verify(scaled(unchanged_booster(), "power", 1.04, RETROFIT_DAY))["verdict"] == "increased"
    sliver = verify(scaled(unchanged_booster(), "power", 0.995, RETROFIT_DAY))
    assert sliver["measured_kwh"] > 0
    assert sliver["verdict"] == "inconclusive"


@pytest.mark.parametrize("system", [STORAGE, {}])
def test_longer_hours_into_a_tank_do_not_inflate_the_baseline(system):
    truth = tank_filler().drop("discharge")
    result = verify(truth, station(system=system))
    assert result["verdict"] == "verified"
    assert result["measured_kwh"] == pytest.approx(true_saving_kwh(truth), rel=0.02)
    assert any("assumed to fill storage" in text for text in result.output.assumptions) == (not system)


def test_a_static_lift_that_was_agreed_is_used_and_its_missing_days_are_named():
    days = day_numbers(tank_filler())
    truth = tank_filler(static_head_m=17 + 3 * np.sin(days / 3) - 1.5 * (days >= RETROFIT_DAY)).drop(
        "discharge"
    )
    result = verify(
        scaled(truth, "level", np.nan, 100, 103), station({"variables": ["lift"]}, system=STORAGE)
    )
    assert result["model"] == "volume_lift"
    expected_kwh = true_saving_kwh(truth) - true_saving_kwh(truth, 100, 103)
    assert result["measured_kwh"] == pytest.approx(expected_kwh, rel=0.02)
    (left_out,) = result.rows("verification_exclusions")
    assert (left_out["cause"], left_out["first_day"], left_out["days"]) == ("no_lift", day(100), 3)


def test_staged_pumps_get_the_model_with_bands():
    flow = 1.5 * unchanged_booster(demand_change=0.1)["flow"].to_numpy()
    pumps = np.ceil(flow / 220)
    truth = pl.DataFrame(
        {"time": times(), "flow": flow, "power": pumps * BOOSTER_PUMP.input_kw(flow / pumps)}
    )
    settings = station(pumps=[{"id": "P1"}, {"id": "P2"}])
    log = signals_of(truth, settings)
    exact = MonthSteps.of(replace(log.signals, power_kw=truth["power"].to_numpy()))
    result = verify(truth, settings, signals=replace(log, months=[exact]))
    assert result["model"] == "flow_bands"
    assert abs(result["saved_share"]) < 0.005
    assert result["held_out_cv_rmse"] == min(result.column("baseline_models", "held_out_cv_rmse"))


def test_an_agreed_model_is_used_or_refused():
    assert verify(unchanged_booster(), station({"model": "volume"}))["model"] == "volume"
    for model, words in (("running_hours", "power_curve"), ("volume_lift", "variables: lift")):
        refused = verify(unchanged_booster(), station({"model": model}))
        assert refused["verdict"] == "insufficient_data"
        assert words in refused["reason"]


@pytest.mark.parametrize(
    ("retrofit", "dropped", "words"),
    [
        ({"baseline": [day(0), day(12)]}, [], "baseline has 13 days"),
        ({"baseline": [day(-90), day(-1)]}, [], "baseline has 0 days"),
        ({"reporting": [day(DAYS - 6)]}, [], "reporting period has 6 days"),
        ({"reporting": [day(DAYS + 30)]}, [], "reporting period has 0 days"),
        ({}, ["flow"], "Without flow"),
        ({}, ["power"], "without power"),
    ],
)
def test_too_little_data_gives_a_reason_and_no_number(retrofit, dropped, words):
    result = verify(unchanged_booster().drop(dropped), station(retrofit))
    assert (result["verdict"], result["measured_kwh"]) == ("insufficient_data", None)
    assert words in result["reason"]
    assert [refusal.reason for refusal in result.output.refusals] == [result["reason"]]
    assert not result.rows("savings_daily")


def test_a_baseline_that_explains_little_vouches_for_nothing():
    truth = booster().drop("discharge")
    wild = np.repeat(np.random.default_rng(0).uniform(0.4, 1.6, DAYS), 48)
    result = verify(scaled(truth, "power", 2 * wild, 0, RETROFIT_DAY))
    assert result["measured_low_kwh"] > 0
    assert result["verdict"] == "inconclusive"
    assert not result.keyed("verification_checks", "rule")["cv_rmse"]["passed"]


def test_every_day_is_used_or_has_its_reason():
    truth = scaled(booster().drop("discharge"), "power", np.nan, 10.5, 12)
    truth = scaled(scaled(truth, "flow", np.nan, 70.1, 70.15), "flow", 0, 90, 92)
    truth = scaled(scaled(truth, "power", 0, 90, 92), "speed", 0, 90, 92)
    exclude = [day(20), {"days": [day(60), day(62)], "reason": "Main burst"}]
    result = verify(truth, station({"exclude": exclude}))
    rows = result.rows("verification_exclusions")
    assert [(row["period"], row["first_day"], row["days"], row["cause"]) for row in rows] == [
        ("baseline", day(10), 2, "incomplete"),
        ("baseline", day(20), 1, "declared"),
        ("reporting", day(60), 3, "declared"),
        ("reporting", day(90), 2, "no_delivery"),
    ]
    assert rows[2]["reason"] == "Main burst"
    assert len(result.rows("verification_days")) == DAYS - 8
    filled = result.keyed("savings_daily", "day")[day(70)]
    assert filled["saved_kwh"] == pytest.approx(true_saving_kwh(booster(), 70, 71), rel=0.03)


def test_the_day_on_which_the_clock_changes_has_its_own_length():
    truth = booster(times(timezone="Europe/Berlin")).drop("discharge")
    result = verify(truth, station(timezone="Europe/Berlin"))
    short = result.keyed("verification_days", "day")[day(83)]
    assert (short["hours"], short["coverage"]) == (23, 1)
    assert result["measured_kwh"] == pytest.approx(true_saving_kwh(truth), rel=0.002)


def test_a_declared_load_is_taken_out_of_both_periods():
    truth = booster().drop("discharge")
    heated = truth.with_columns(pl.col("power") + 2.5 * between(truth, 30, 100))
    heater = {
        "first": day(30),
        "last": day(99),
        "energy_per_day": "60 kWh",
        "accuracy": 0.1,
        "reason": "Heater",
    }
    result = verify(heated, station({"adjustments": [heater]}))
    assert result["measured_kwh"] == pytest.approx(true_saving_kwh(truth), rel=0.002)
    assert result.column("verification_adjustments", "kwh").tolist() == [26 * 60, 44 * 60]
    # A 10% error moves the reporting days' 44 x 6 kWh, less what it moves the model by.
    error_kwh = result.keyed("savings_uncertainty", "part")["adjustments"]["half_width_kwh"]
    assert error_kwh == pytest.approx(6 * (44 - 70 * 26 / 56), rel=0.1)
    assert not result.findings("step_change")


@pytest.mark.parametrize("change", [-0.15, -0.07, 0.07, 0.15])
@pytest.mark.parametrize(("storage", "hours"), [(None, 24), (True, 24), (False, 16)])
def test_a_baseline_at_one_flow_calls_no_other_flow_a_saving(change, storage, hours):
    steps = pl.DataFrame({"time": times()})
    flow = 180 * (1 + change * between(steps, RETROFIT_DAY)) * (day_numbers(steps) % 1 < hours / 24)
    truth = steps.with_columns(flow=flow, power=BOOSTER_PUMP.input_kw(flow) * (flow > 0))
    result = verify(truth, station(system={"storage": storage}))
    assert result["verdict"] == "inconclusive"
    assert result.holds(0)


def test_an_estimated_power_or_flow_is_option_a_and_a_whole_site_option_c():
    truth, settings = booster().drop("discharge"), station()
    metered = signals_of(truth, settings)
    from_current = with_traits(metered, {"power_estimated": True})
    for option, keys, signals in (
        ("B", {}, metered),
        ("A", {}, from_current),
        ("A", {}, with_traits(metered, flow_estimated=True)),
        ("C", {"boundary": "site"}, metered),
    ):
        result = verify(truth, station(keys), signals=signals)
        assert result["ipmvp_option"] == option
        assert result["boundary"].endswith(f"option {option}.")
