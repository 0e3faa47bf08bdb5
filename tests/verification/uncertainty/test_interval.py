import numpy as np
import polars as pl
import pytest

from benchmarks.interval_coverage import Regime, score, simulated
from benchmarks.placebo_splits import DATA_VARIABLE, placebo_sets
from tests.support import SHARED, needs_shared
from tests.verification.retrofits import (
    booster,
    signals_of,
    station,
    true_saving_kwh,
    unchanged_booster,
    verify,
    with_traits,
)


def meters_only(truth):
    return truth.select("time", "flow", "power", "unchanged_kw")


def test_it_holds_the_truth_where_stations_drift_and_guideline_14_does_not():
    regime = Regime("field", 0.01, walk=0.002, season=0.03, rotation=0.04, wear_a_year=0.02)
    result = simulated(regime, 80)
    assert result.coverage[0] >= 0.85
    assert result.half_width[0] < 0.06
    assert max(result.coverage[1:]) < 0.6


@needs_shared
def test_it_holds_zero_on_real_logs_with_no_retrofit(monkeypatch):
    monkeypatch.setenv(DATA_VARIABLE, str(SHARED))
    sets = dict(placebo_sets())
    for name, widest in (("Effluent", 0.08), ("Works", 0.3)):
        result = score((evidence, 0.0) for evidence in sets[name])
        assert result.coverage[0] >= 0.9
        assert result.half_width[0] < widest


def test_its_parts_add_as_squares_and_its_days_lead_up_to_it():
    result = verify(meters_only(booster()))
    half_kwh = result["measured_high_kwh"] - result["measured_kwh"]
    assert np.linalg.norm(result.column("savings_uncertainty", "half_width_kwh")) == pytest.approx(half_kwh)
    assert result.rows("savings_daily")[-1]["cumulative_low_kwh"] == pytest.approx(result["measured_low_kwh"])


def test_declared_accuracies_widen_it_until_a_small_saving_is_lost():
    truth = unchanged_booster().with_columns(
        power=pl.when(pl.col("time") >= pl.datetime(2025, 3, 3, time_zone="UTC")).then(0.965).otherwise(1)
        * pl.col("power")
    )
    channels = {
        "power": {"column": "p", "unit": "kW", "accuracy": "2 %"},
        "flow": {"column": "q", "unit": "m3/h", "accuracy": "3 %"},
    }
    plain, declared = verify(truth), verify(truth, station(channels=channels))
    parts = declared.keyed("savings_uncertainty", "part")
    assert (plain["verdict"], declared["verdict"]) == ("verified", "inconclusive")
    assert declared["measured_kwh"] == plain["measured_kwh"]
    both_kwh = np.hypot(plain["baseline_kwh"], plain["actual_kwh"])
    assert parts["power_meter"]["half_width_kwh"] == pytest.approx(0.02 * both_kwh, rel=1e-3)
    # This pump's power rises by about 0.35% for each 1% of flow.
    assert parts["flow_meter"]["half_width_kwh"] == pytest.approx(0.03 * 0.35 * both_kwh, rel=0.15)


def test_a_meter_after_the_drive_does_not_turn_its_loss_into_a_saving():
    truth, settings = meters_only(booster()), station({"drives": ["P1"]})
    driven = pl.col("power") != pl.col("unchanged_kw")
    behind = truth.with_columns(
        power=pl.when(driven).then((pl.col("power") - 0.444) / 1.02).otherwise("power")
    )
    marked = with_traits(signals_of(behind, settings), {"power_after_drive": True})
    unmarked, result = verify(behind, settings), verify(behind, settings, signals=marked)
    assert unmarked["measured_kwh"] > 1.05 * true_saving_kwh(truth)
    assert result["measured_kwh"] == pytest.approx(true_saving_kwh(truth), rel=0.02)
    assert result.holds(true_saving_kwh(truth))
    assert "after the VFD" in result["boundary"]


def test_duty_beyond_the_baseline_is_warned_of_and_widens_it():
    truth = meters_only(booster(demand_change=0.4))
    usual, result = verify(meters_only(booster())), verify(truth)
    assert not usual.findings("outside_range")
    assert len(result.findings("outside_range")) == 1
    assert 0.05 < result["outside_range_share"] < 0.5
    parts = [each.keyed("savings_uncertainty", "part")["extrapolation"] for each in (usual, result)]
    assert parts[1]["half_width_kwh"] > 10 * parts[0]["half_width_kwh"]
    assert result.holds(true_saving_kwh(truth))


def test_duty_mostly_beyond_the_baseline_is_inconclusive():
    result = verify(unchanged_booster(demand_change=-0.75))
    assert result["verdict"] == "inconclusive"
    assert "outside the baseline's range" in result["reason"]
