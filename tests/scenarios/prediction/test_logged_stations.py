"""From simulated logs, through the real fit, to the saving that the simulator knows to be true."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from pumpanalytics.curves.stage import fit_station
from pumpanalytics.demo import plants
from pumpanalytics.demo.machines import TruePump
from pumpanalytics.scenarios.prediction.model import calibrate
from pumpanalytics.scenarios.prediction.replay import Calibration, Forecast
from pumpanalytics.scenarios.prediction.saving import predict
from pumpanalytics.workspace import Station
from tests.scenarios.support import assess, noisy, pump_keys, scenario, signals_of, times
from tests.support import SHARED, command, needs_shared, query

HOLD = {"name": "drive", "control": "constant_pressure", "setpoint": "45 m", "drives": ["P1"]}
BOOSTER = {"pumps": [pump_keys(plants.BOOSTER_PUMP, catalogue=False)], "scenarios": [HOLD]}
SLOW = {"name": "drive", "control": "constant_flow", "setpoint": "115 m3/h", "drives": ["P1"]}
TRANSFER = {"pumps": [pump_keys(plants.TRANSFER_PUMP)], "system": {"storage": True}, "scenarios": [SLOW]}
FOLLOW = {"name": "drive", "control": "follow_inflow", "min_flow": "200 m3/h", "drives": ["P1"]}
LIFT = {"pumps": [pump_keys(plants.LIFT_PUMP)], "system": {"wet_well_area": "36 m2"}, "scenarios": [FOLLOW]}


def assert_holds(saving, true_share, within):
    shares = np.array([saving.saved_low_kwh, saving.saved_kwh, saving.saved_high_kwh]) / saving.baseline_kwh
    assert shares[1] == approx(true_share, abs=within)
    assert shares[0] < true_share < shares[2]


def cycling_kw(pump, demand_m3h, flow_m3h, head_m):
    return demand_m3h / flow_m3h * pump.input_kw(flow_m3h, pump.speed(flow_m3h, head_m), drive=True)


def test_a_booster_held_at_constant_pressure():
    log = plants.booster(times())
    predictions, output = assess(BOOSTER, log)
    assert_holds(predictions["drive"], 1 - log["planned_kw"].sum() / log["power"].sum(), within=0.02)
    assert predictions["drive"].baseline_kwh == approx(log["power"].sum() / 12, rel=1e-3)
    assert abs(output.tables["predictions"][0]["calibration_error"]) < 0.005


@pytest.mark.parametrize("step_s", [60, 300])
def test_a_lift_station_following_its_inflow(step_s):
    log = plants.lift_station(times(7, step_s))
    inflow = log["inflow"].to_numpy()
    flow = np.maximum(inflow, 200)
    true_kw = cycling_kw(plants.LIFT_PUMP, inflow, flow, 9 - log["level"].mean() + 5.5e-5 * flow**2)
    assert_holds(assess(LIFT, log)[0]["drive"], 1 - true_kw.sum() / log["power"].sum(), within=0.025)


def test_a_high_lift_loses_by_slowing():
    log = plants.transfer_main(times())
    true_kw = cycling_kw(plants.TRANSFER_PUMP, log["flow"].mean(), 115, 77 + 1.4e-4 * 115**2)
    predictions, output = assess(TRANSFER, log)
    assert_holds(predictions["drive"], 1 - true_kw / log["power"].mean(), within=0.03)
    assert predictions["drive"].saved_high_kwh < 0
    assert output.tables["recommendations"][0]["verdict"] == "change_nothing"


def test_a_slower_pump_runs_beyond_the_cheap_hours():
    night = {"start": "22:00", "end": "10:00", "price_per_kwh": 0.1}
    log = plants.transfer_main(times(timezone="Asia/Tokyo"))
    keys = TRANSFER | {"timezone": "Asia/Tokyo", "tariff": {"price_per_kwh": 0.3, "bands": [night]}}
    saving = assess(keys, log)[0]["drive"]
    hour = log["time"].dt.hour().to_numpy()
    today = np.average(np.where((hour >= 22) | (hour < 10), 0.1, 0.3), weights=log["power"])
    hours = 24 * log["flow"].mean() / 115
    then = (12 * 0.1 + (hours - 12) * 0.3) / hours
    expected = today * saving.baseline_kwh - then * (saving.baseline_kwh - saving.saved_kwh)
    assert saving.saved_cost[0] == approx(expected, rel=0.05)


@pytest.mark.parametrize(
    ("keys", "plant", "control"),
    [(BOOSTER, plants.booster, "throttle"), (LIFT, plants.lift_station, "on_off")],
)
def test_the_present_control_saves_nothing_even_with_a_standby_load(keys, plant, control):
    log = plant(times(7)).with_columns(pl.col("power") + 0.4)
    saving = assess(keys | {"scenarios": [{"name": "same", "control": control}]}, log)[0]["same"]
    assert saving.saved_kwh == approx(0, abs=1e-3 * saving.baseline_kwh)


def test_longer_running_saves_none_of_a_constant_load():
    log = plants.lift_station(times(7))
    bare, loaded = (assess(LIFT, log.with_columns(pl.col("power") + kw))[0]["drive"] for kw in (0, 1))
    assert loaded.saved_kwh == approx(bare.saved_kwh, abs=0.25 * 7 * 24)


def test_one_point_and_no_catalogue_give_no_number():
    keys = TRANSFER | {"pumps": [pump_keys(plants.TRANSFER_PUMP, catalogue=False)]}
    predictions, output = assess(keys, plants.transfer_main(times()))
    assert predictions["drive"].code == "no_pump_curve"
    assert "saved_kwh" not in output.tables["predictions"][0]
    assert output.tables["recommendations"][0]["verdict"] == "measure"
    assert output.tables["duration_curve"]


def test_a_network_has_no_system_curve_to_follow():
    follow = {"name": "follow", "control": "system_curve"}
    predictions, output = assess(BOOSTER | {"scenarios": [HOLD, follow]}, plants.booster(times()))
    assert [refusal.code for refusal in output.refusals] == ["no_system_curve"]
    assert predictions["drive"].saved_kwh > 0


@pytest.mark.parametrize(
    ("keys", "plant", "drive_pays"),
    [
        (BOOSTER, plants.booster, True),
        (LIFT, plants.lift_station, True),
        (TRANSFER, plants.transfer_main, False),
    ],
)
def test_a_first_report_says_whether_a_drive_is_worth_it(keys, plant, drive_pays):
    tariff = {"currency": "EUR", "price_per_kwh": 0.2}
    output = assess(keys | {"scenarios": [], "tariff": tariff}, plant(times()))[1]
    drives = [row for row in output.tables["predictions"] if row["scenario"].startswith("Drive")]
    advice = output.tables["recommendations"][0]
    assert (max(row["npv"] for row in drives) > 0) == drive_pays == (advice["verdict"] == "change")
    assert "drive" in (advice["message"] + advice["detail"]).lower()
    assert not output.refusals


def test_too_many_running_pumps_are_found_out():
    pump, log = plants.HEADER_PUMP, plants.header(times(7), mean_m3h=220)
    flow, head = log["flow"].to_numpy(), (log["discharge"] - log["suction"]).to_numpy()
    speed = pump.speed(flow / 2, head)
    each_kw = pump.input_kw(flow / 2, speed, drive=True)
    best_kw = np.minimum(2 * each_kw, pump.input_kw(flow, pump.speed(flow, head), drive=True))
    own = {f"P{n}": {"speed": speed, "power_kw": noisy(each_kw, seed=n)} for n in (1, 2)}
    keys = {"pumps": [pump_keys(pump, id=pump_id, drive=True) for pump_id in own]}
    saving = assess(keys, log, pumps=own)[0]["Best combination of pumps"]
    assert_holds(saving, 1 - best_kw.sum() / (2 * each_kw.sum()), within=0.02)


def test_gaps_shorten_the_days_and_leave_the_yearly_figure():
    log = plants.booster(times())
    gappy = log.with_columns(pl.when(pl.col("time").dt.day() != 7).then(pl.col("power")).otherwise(np.nan))
    whole, part = (assess(BOOSTER, frame)[1].tables["predictions"][0] for frame in (log, gappy))
    assert (whole["days"], part["days"]) == approx((14, 13), abs=0.02)
    assert part["annual_saved_kwh"] == approx(whole["annual_saved_kwh"], rel=0.01)


def test_a_short_log_has_no_yearly_figure():
    output = assess(BOOSTER, plants.booster(times(1, 60)).head(600))[1]
    assert output.tables["predictions"][0]["saved_kwh"] > 0
    assert "annual_saved_kwh" not in output.tables["predictions"][0]
    assert output.tables["recommendations"][0]["verdict"] == "measure"


@pytest.fixture(scope="module")
def retrofit():
    log = plants.booster(times(28), retrofit_day=14, held_head_m=48, demand_change=0.1)
    station = Station.model_validate(BOOSTER)
    baseline = signals_of(station, log.head(14 * 288))
    model = calibrate(station, baseline.signals, fit_station(station, baseline)[0]["baseline"])
    return model, baseline.signals, log.tail(14 * 288)


def test_replaying_the_baseline_gives_the_meter_and_the_prediction(retrofit):
    model, baseline, _ = retrofit
    saving = predict(model, scenario(**HOLD))
    planned_kwh = np.nansum(Forecast.of(saving).planned_kw(baseline)) * baseline.step_h
    assert model.baseline_kwh == approx(np.nansum(baseline.power_kw) * baseline.step_h)
    assert model.baseline_kwh - planned_kwh == approx(saving.saved_kwh)


def test_another_period_is_replayed_from_its_duty_alone(retrofit):
    model, _, log = retrofit
    signals, calibration = signals_of(model.station, log).signals, Calibration.of(model)
    forecast = Forecast.of(predict(model, scenario(**HOLD)))
    assert np.nanmean(forecast.planned_kw(signals)) == approx(log["planned_kw"].mean(), rel=0.03)

    other = signals_of(model.station, log.with_columns(pl.col("power") * 1.2, pl.col("discharge") - 2))
    np.testing.assert_array_equal(forecast.planned_kw(other.signals), forecast.planned_kw(signals))

    held_kw = Forecast.of(predict(model, scenario(**HOLD | {"setpoint": "48 m"}))).planned_kw(signals)
    assert np.nanmean(held_kw) == approx(log["power"].mean(), rel=0.03)
    assert np.nanmean(calibration.as_logged_kw(signals, ["P1"])) == approx(np.nanmean(held_kw), rel=0.003)


def test_a_trim_on_a_network_needs_a_declared_pressure():
    log, trim = plants.booster(times(7)), {"name": "trim", "control": "throttle", "trim": 0.9}
    alone, beside = (assess(BOOSTER | {"scenarios": [trim, *more]}, log)[0]["trim"] for more in ([], [HOLD]))
    assert (alone.unmet_m3, alone.saved_kwh) == approx((alone.volume_m3, 0), abs=1e-6)
    assert beside.unmet_m3 == 0 < beside.saved_low_kwh


def test_a_setpoint_below_the_suction_pressure_is_refused():
    keys = BOOSTER | {"scenarios": [HOLD | {"setpoint": "10 m"}]}
    assert assess(keys, plants.booster(times(7)))[0]["drive"].code == "bad_setpoint"


def test_a_cycling_pump_is_not_told_to_change_nothing_before_its_storage_is_known():
    output = assess(LIFT | {"scenarios": [], "system": {}}, plants.lift_station(times(7)))[1]
    advice = output.tables["recommendations"][0]
    assert advice["verdict"] == "measure"
    assert "storage" in advice["detail"]


@needs_shared
def test_eight_real_pumps_with_no_pressure_are_told_to_measure_it(tmp_path):
    done = command("run", SHARED / "cases" / "hsy-blominmaki", "--out", tmp_path)
    assert done.returncode == 0, done.stderr
    verdict, message = query(tmp_path, "SELECT verdict, message FROM recommendations").row(0)
    assert (verdict, "Log the discharge pressure" in message) == ("measure", True)
    assert abs(query(tmp_path, "SELECT calibration_error FROM predictions").item()) < 0.02


def test_a_flow_in_the_wrong_unit_gives_no_advice_to_change():
    log = plants.booster(times(7, 900)).with_columns(pl.col("flow") / 3.6)
    output = assess(BOOSTER | {"pumps": [pump_keys(plants.BOOSTER_PUMP)]}, log)[1]
    advice = output.tables["recommendations"][0]
    assert advice["verdict"] == "measure"
    assert "catalogue" in advice["detail"]


def test_an_unreachable_setpoint_costs_what_full_speed_does():
    log = plants.booster(times(7, 900), planned_head_m=80)
    saving = assess(BOOSTER | {"scenarios": [HOLD | {"setpoint": "80 m"}]}, log)[0]["drive"]
    assert saving.off_setpoint_m3 > 0.1 * saving.volume_m3
    assert saving.unmet_m3 == 0  # the network gets the pressure that it gets today
    assert_holds(saving, 1 - log["planned_kw"].sum() / log["power"].sum(), within=0.02)


def test_pumps_that_take_turns_are_not_credited_with_running_the_better_one():
    pumps = (plants.BOOSTER_PUMP, TruePump(380, 58, 0.6, 132))
    time = times(8, 900)
    logs = [plants.booster(time, pump=pump) for pump in pumps]
    first = np.arange(len(time)) // 96 % 2 == 0
    log = logs[0].with_columns(
        pl.when(pl.Series(first)).then(name).otherwise(logs[1][name]) for name in logs[0].columns[1:]
    )
    keys = {
        "pumps": [pump_keys(pump, id=f"P{number}") for number, pump in enumerate(pumps, 1)],
        "scenarios": [HOLD | {"drives": ["P1", "P2"]}],
    }
    station = Station.model_validate(keys)
    signals = signals_of(station, log, pumps={"P1": {"running": first}, "P2": {"running": ~first}})
    model = calibrate(station, signals.signals, fit_station(station, signals)[0]["baseline"])
    saving = predict(model, station.scenarios[0])
    assert_holds(saving, 1 - log["planned_kw"].sum() / log["power"].sum(), within=0.02)
    planned_kwh = np.nansum(Forecast.of(saving).planned_kw(signals.signals)) * signals.step_h
    assert planned_kwh == approx(saving.baseline_kwh - saving.saved_kwh, rel=1e-3)
