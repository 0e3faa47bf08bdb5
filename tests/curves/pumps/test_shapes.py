"""Pumps whose curves are no parabola. `pytest -s` prints how often the bands hold them."""

import os
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from pytest import approx

from pumpanalytics.api.curves import PumpCurve
from pumpanalytics.curves import stage
from pumpanalytics.curves.declared import declared_curves
from pumpanalytics.drive_study.stage import study_drive
from pumpanalytics.store.cache import Cache
from pumpanalytics.workspace import Station
from tests.curves.shapes import SHAPES, bench_test, running_at, shaped, step_test, town
from tests.curves.stations import analyse, keys_of, times, with_wandering_meters

MORE = int(os.environ.get("PUMPANALYTICS_TEST_REPEATS", "1"))
LOSSLESS = {"drive": True, "motor_efficiency": 1.0, "drive_efficiency": 1.0}
FLOWS = 220 * np.array([0.1, 0.3, 0.5, 0.7, 0.9, 1.1])


def with_table(pump, shares=(0, 0.2, 0.35, 0.5, 0.65, 0.8, 1, 1.2, 1.35)):
    flow = 220 * np.array(shares)
    columns = {
        "flow": ("m3/h", flow),
        "head": ("m", pump.head_m(flow)),
        "shaft_power": ("kW", pump.shaft_kw(flow)),
    }
    return keys_of(
        pump, catalogue={name: {"unit": u, "values": v.tolist()} for name, (u, v) in columns.items()}
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_a_bench_test_gives_the_true_curves_at_any_speed(shape):
    pump = shaped(shape)
    fit = analyse(bench_test(pump), keys_of(pump, **LOSSLESS)).pump()
    assert fit.status == "fitted"
    assert fit.pump.head.head_m(0.7 * FLOWS, 0.7) == approx(pump.head_m(0.7 * FLOWS, 0.7), rel=0.025)
    assert fit.pump.shaft_kw(0.7 * FLOWS, 0.7) == approx(pump.shaft_kw(0.7 * FLOWS, 0.7), rel=0.025)


def test_the_stored_coefficients_are_the_nearest_parabola():
    pump = shaped("saddle")
    result = analyse(bench_test(pump), keys_of(pump, **LOSSLESS))
    row, flow = result.row("pump_curves"), np.linspace(7, 297, 100)
    nearest = np.polyval(np.polyfit(flow, pump.head_m(flow), 2), flow)
    assert np.polyval([row["head_c"], row["head_b"], row["head_a"]], flow) == approx(nearest, rel=0.01)
    assert row["head_departure"] == approx(
        np.abs(nearest - pump.head_m(flow)).max() / nearest.mean(), abs=0.01
    )


def test_a_parabola_stays_one():
    pump = shaped("parabola")
    rows = [analyse(town(pump), keys_of(pump), seed=seed).row("pump_curves") for seed in range(5)]
    assert [(row["head_departure"], row["power_departure"]) for row in rows] == [(0, 0)] * 5


@pytest.mark.parametrize("shape", ["cliff", "steep", "dip"])
def test_the_brief_low_steps_of_a_test_are_not_taken_for_outliers(shape):
    pump, shares = shaped(shape), np.array([1.35, 1.2, 1.0, 0.5, 0.05])
    result = analyse(step_test(pump, shares, [100, 60, 40, 12, 12]), keys_of(pump))
    assert result.pump().status == "fitted"
    assert result.curve("head_m", 220 * shares[2:]) == approx(pump.head_m(220 * shares[2:]), rel=0.03)
    assert result.curve("head_m", 0) == approx(pump.head_m(0.0), rel=0.05)


@pytest.mark.parametrize("shape", ["cliff", "steep", "hump"])
@pytest.mark.parametrize(
    ("shares", "readings"),
    [
        ((1.35, 1.3, 1.25, 1.2, 1.15, 0.7, 0.4, 0.1), [60] * 5 + [8] * 3),
        ((1.35, 1.2, 1.0, 0.6, 0), [60, 40, 30, 20, 20]),
    ],
    ids=["mostly at high flow", "to a closed valve"],
)
def test_a_step_test_gives_the_shut_off_head(shape, shares, readings):
    pump = shaped(shape)
    result = analyse(step_test(pump, shares, readings), keys_of(pump))
    assert result.curve("head_m", 0) == approx(pump.head_m(0.0), rel=0.05)
    assert result.row("pump_curves")["head_error"] < 0.1


@pytest.mark.parametrize("shape", ["cliff", "steep", "hump"])
def test_six_readings_by_hand_all_count(shape):
    pump, shares = shaped(shape), np.array([1.35, 1.28, 1.2, 1.1, 0.5, 0.05])
    result = analyse(running_at(pump, times(1, 3600)[:6], shares), keys_of(pump))
    assert result.curve("head_m", 220 * shares[-2:]) == approx(pump.head_m(220 * shares[-2:]), rel=0.03)


def test_the_api_and_the_drive_study_use_the_shape():
    pump = shaped("dip")
    system = {"static_head": "20 m", "duty_point": {"flow": "220 m3/h", "head": "42 m"}}
    station = Station.model_validate({"pumps": [with_table(pump)], "system": system})
    curves = {"baseline": declared_curves(station)[0]}
    assert PumpCurve(curves["baseline"].pumps["P1"]).head_m(55, 0.5) == approx(
        pump.head_m(55, 0.5), rel=0.005
    )
    study = study_drive(station, "P1", None, curves).tables
    assert study["drive_studies"][0]["min_speed"] == approx((20 / pump.head_m(0.0)) ** 0.5, rel=0.002)
    assert study["drive_studies"][0]["full_speed_flow_m3h"] == approx(220, rel=0.005)


def test_a_flow_meter_that_drops_out_in_a_test_is_no_shut_off():
    pump = shaped("steep")
    truth = step_test(pump).with_columns(pl.col("flow") * np.repeat([1, 0, 1], [40, 15, 185]))
    assert analyse(truth, keys_of(pump)).curve("head_m", 0) == approx(pump.head_m(0.0), rel=0.05)


def test_a_curve_that_misses_its_own_readings_is_not_fitted():
    """The test was run twice, once at a speed that nobody logged."""
    pump, share = shaped("cliff"), np.tile(np.repeat([1.35, 1.2, 1.0, 0.6, 0.2], 20), 2)
    truth = running_at(pump, times(1, 10)[:200], share)
    truth = truth.with_columns(pl.col("discharge") * np.repeat([1, 0.75], [130, 70]))
    fit = analyse(truth, keys_of(pump)).pump()
    assert (fit.status, fit.pump) == ("unidentifiable", None)
    assert "No smooth curve" in fit.reason


def test_a_makers_curve_keeps_its_shape_with_no_log_and_when_anchored():
    pump = shaped("dip")
    declared = declared_curves(Station.model_validate({"pumps": [with_table(pump)]}))[0].pumps["P1"].pump
    assert declared.head.head_m(FLOWS) == approx(pump.head_m(FLOWS), rel=0.015)
    assert declared.shaft_kw(FLOWS) == approx(pump.shaft_kw(FLOWS), rel=0.015)
    weaker = replace(pump, best_head_m=40.5)
    result = analyse(running_at(weaker, times(3), np.ones(288)), with_table(pump))
    assert result.pump().status == "anchored"
    assert result.curve("head_m", FLOWS) == approx(weaker.head_m(FLOWS), rel=0.02)


def test_beyond_the_log_a_shaped_curve_follows_the_catalogue(tmp_path, monkeypatch):
    periods, fit = [], stage._fit_period
    monkeypatch.setattr(stage, "_fit_period", lambda *given: periods.append(fit(*given)) or periods[-1])
    pump = shaped("cliff")
    bent = town(shaped("saddle"), 3).with_columns(pl.col("flow") * 0.7)
    result = analyse(bent.with_columns(pl.col("power") * 0.8), with_table(pump))
    assert result.row("pump_curves")["head_departure"] > 0
    flows = np.array([220.0, 290])
    fitted, declared = result.curve("head_m", flows), pump.head_m(flows)
    assert fitted[1] / fitted[0] == approx(declared[1] / declared[0], rel=0.05)
    Cache(tmp_path).put("period", periods)  # it must hold no function, or no night could use it
    assert len(Cache(tmp_path).get("period", list)) == 1


LOGS = {
    "noisy": lambda pump, seed: analyse(town(pump, 3), keys_of(pump), seed=seed, noise=2),
    "wandering": lambda pump, seed: analyse(
        with_wandering_meters(town(pump, 28)[::2], seed), keys_of(pump), seed=seed
    ),
    "step test": lambda pump, seed: analyse(step_test(pump), keys_of(pump), seed=seed),
    "ten points": lambda pump, seed: analyse(
        step_test(pump, np.linspace(1.35, 0.05, 10), 1), keys_of(pump), seed=seed
    ),
}


def test_the_bands_hold_pumps_of_every_shape_about_nine_times_in_ten():
    held = np.zeros((len(SHAPES), len(LOGS), 2 * MORE, 2))
    for seed, (shape, log, repeat) in enumerate(np.ndindex(held.shape[:3])):
        pump = shaped(list(SHAPES)[shape])
        points = list(LOGS.values())[log](pump, seed).table("curve_points", observed=True)
        flow = points["flow_m3h"].to_numpy()
        held[shape, log, repeat] = [
            ((points[low].to_numpy() <= true) & (true <= points[high].to_numpy())).mean()
            for low, high, true in (
                ("head_low_m", "head_high_m", pump.head_m(flow)),
                ("input_low_kw", "input_high_kw", pump.input_kw(flow)),
            )
        ]
    for name, shares in (
        *zip(SHAPES, held.mean(axis=(1, 2)), strict=True),
        *zip(LOGS, held.mean(axis=(0, 2)), strict=True),
    ):
        print(f"\n{name}: head {shares[0]:.0%}, power {shares[1]:.0%}", end="")
    assert held.mean(axis=(0, 1, 2)) == approx([0.9, 0.9], abs=0.05)
