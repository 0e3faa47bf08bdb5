"""Loggers with their own clocks and intervals end up on one grid, and days are local."""

from datetime import date, timedelta

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pumpanalytics.core.errors import StationError
from pumpanalytics.signals.stage import build_signals
from pumpanalytics.workspace import Station
from tests.in_memory import from_arrays
from tests.signals.bench import ROW, analyse, averaged, booster, integral, lift, times, transfer

TIME = pl.col("time")


def later(log, seconds):
    return log.with_columns(TIME + timedelta(seconds=seconds))


@settings(max_examples=25)
@given(
    minutes=st.lists(st.sampled_from([1, 2, 3, 5, 10, 15]), min_size=3, max_size=3), offset=st.integers(0, 25)
)
def test_any_mix_of_intervals_keeps_the_totals(minutes, offset):
    log = booster(3, 60)
    parts = [("flow",), ("power",), ("suction", "discharge")]
    loggers = [averaged(log.select("time", *names), f"{n}m") for names, n in zip(parts, minutes, strict=True)]
    result = analyse(later(loggers[0], offset), *loggers[1:])
    assert result.kinds == []
    assert result.signals.step_s == 60 * max(minutes[:2])
    assert result.total("volume_m3") == pytest.approx(integral(log, "flow"), rel=1e-3)
    assert result.total("energy_kwh") == pytest.approx(integral(log, "power"), rel=1e-3)


def test_stamps_that_wander_by_seconds_make_no_gaps():
    log = booster()
    jitter = pl.Series(np.random.default_rng(0).integers(-4, 5, len(log)) * 10**6).cast(pl.Duration("us"))
    result = analyse(log.with_columns(TIME + jitter))
    assert (result.kinds, result.signals.step_s) == ([], 300)
    assert result.total("energy_kwh") == pytest.approx(integral(log, "power"), rel=1e-4)


@pytest.mark.parametrize("coarse_days", [1, 5, 9])
def test_a_logger_whose_interval_was_changed_has_no_gaps(coarse_days):
    log = booster(10, 60)
    result = analyse(pl.concat([averaged(log[: 1440 * coarse_days], "15m"), log[1440 * coarse_days :]]))
    assert result.kinds == []
    assert result.total("energy_kwh") == pytest.approx(integral(log, "power"))


def test_spot_readings_every_four_hours_are_points_only_where_they_were_taken():
    signals = analyse(booster(10, 4 * 3600)).signals
    assert signals.step_s == 3600
    assert np.flatnonzero(signals.pumps[0].steady).tolist() == list(range(0, 240, 4))


def on_change(log, column, deadband):
    stepped = log.select("time", (pl.col(column) / deadband).round() * deadband)
    return stepped.filter(pl.col(column).diff().fill_null(1) != 0)


def test_logging_on_change_holds_each_value():
    log = transfer(step_s=60)
    loggers = [on_change(log, "flow", 10), on_change(log, "power", 2), on_change(log, "running", 1)]
    result = analyse(*loggers, held=dict.fromkeys(["flow", "power", "running"], np.inf))
    assert result.kinds == []
    assert result.total("energy_kwh") == pytest.approx(integral(log, "power"), rel=0.01)
    assert result.table("pump_daily")["run_hours"].sum() == pytest.approx(integral(log, "running"), rel=0.002)


def test_a_held_value_lapses_after_its_limit():
    log = transfer(2, 60)
    result = analyse(on_change(log, "power", 2), held={"power": 3600})
    assert set(result.kinds) == {"gap"}
    assert result.table("daily")["coverage"][0] < 0.65


def test_a_long_silence_under_an_unlimited_hold_is_pointed_out():
    log = on_change(booster(10, 60), "power", 0.5).filter(~TIME.dt.day().is_between(6, 8))
    assert "hold =" in analyse(log, held={"power": np.inf}).finding.message


def test_logging_on_change_that_is_not_declared_is_named():
    result = analyse(on_change(booster(step_s=10), "power", 1))
    assert any("hold = true" in finding.message for finding in result.output.findings)


@pytest.mark.parametrize(
    ("plant", "step_s", "lag_s", "words"),
    [
        (booster, 300, 3600, ["1 hour ahead", "timezone"]),
        (booster, 60, -7200, ["2 hours behind", "timezone"]),
        (lift, 10, 3600, ["1 hour ahead"]),
        (lift, 60, -240, ["4 minutes behind", 'clock_offset = "-240 s"']),
        (transfer, 900, 900, ['stamp = "end"']),
    ],
)
def test_clocks_that_disagree(plant, step_s, lag_s, words):
    log = plant(days=4, step_s=step_s)
    result = analyse(log.drop("flow"), later(log.select("time", "flow"), lag_s))
    (finding,) = (finding for finding in result.output.findings if finding.kind != "gap")
    assert finding.kind == "clock"
    assert all(word in finding.message for word in words)
    assert not result.signals.pumps[0].steady.any()
    assert result.total("volume_m3") == pytest.approx(integral(log, "flow"))


def test_a_logger_that_misses_the_clock_change_spoils_only_the_summer():
    log = booster(60)
    flow = log.select(TIME + pl.duration(hours=(ROW >= 8640).cast(int)), "flow")
    result = analyse(log.drop("flow"), flow)
    (finding,) = (finding for finding in result.output.findings if finding.kind == "clock")
    assert abs(finding.since - log["time"][8640]) < timedelta(days=6)
    assert result.signals.pumps[0].steady[:7000].mean() > 0.99


def test_loggers_that_never_overlap():
    log = booster(2)
    assert "clock" in analyse(log.drop("flow"), later(log.select("time", "flow"), 365 * 86400)).kinds


def test_a_stray_stamp_decades_away_does_not_fill_the_grid():
    log = booster(1, 1)
    result = analyse(pl.concat([later(log[:1], -40 * 365 * 86400), log]))
    assert len(result.signals) == len(log) + 1


@pytest.mark.parametrize(
    ("timezone", "day", "hours"),
    [
        ("Europe/Berlin", date(2025, 3, 30), 23),
        ("Europe/Berlin", date(2025, 10, 26), 25),
        ("America/Santiago", date(2025, 9, 7), 23),  # its clocks skip midnight itself
        ("America/Santiago", date(2025, 4, 5), 25),
        ("Asia/Kathmandu", date(2025, 3, 30), 24),
    ],
)
def test_days_are_local_and_cost_follows_the_wall_clock(timezone, day, hours):
    log = pl.DataFrame({"time": times(3, 900, timezone, day - timedelta(1)), "power": 10.0})
    tariff = (
        'tariff = { price_per_kwh = 0.1, bands = [{ start = "08:00", end = "20:00", price_per_kwh = 0.3 }] }'
    )
    row = analyse(log, keys=tariff).table("daily").row(1, named=True)
    assert (row["day"], row["hours"], row["coverage"], row["energy_kwh"]) == (day, hours, 1, 10 * hours)
    assert row["cost"] == pytest.approx(10 * (12 * 0.3 + (hours - 12) * 0.1))
    assert row["volume_m3"] is None


def test_each_period_is_summarised_without_its_excluded_days():
    log = booster(10)
    keys = """
        tariff = { price_per_kwh = 0.2, co2_kg_per_kwh = 0.5 }
        retrofit = { baseline = [2025-03-03, 2025-03-07], reporting = [2025-03-09], exclude = [2025-03-04] }
    """
    summary = analyse(log, keys=keys).table("station_summary")
    assert summary.select("period", "days", "coverage").rows() == [
        ("all", 10, 1),
        ("baseline", 4, 1),
        ("reporting", 4, 1),
    ]
    kwh, whole = integral(log, "power"), summary.row(0, named=True)
    lifted = integral(
        log.with_columns(kw=pl.col("flow") * (pl.col("discharge") - pl.col("suction")) * 0.002724), "kw"
    )
    assert whole["efficiency"] == pytest.approx(lifted / kwh, rel=1e-3)
    assert whole["kwh_per_m3"] == pytest.approx(kwh / integral(log, "flow"))
    assert (whole["yearly_cost"], whole["yearly_co2_kg"]) == pytest.approx(
        (kwh * 36.525 * 0.2, kwh * 36.525 * 0.5)
    )


def test_no_readings_at_all_names_the_columns():
    station = Station.model_validate({"channels": {"flow": {"column": "FT1", "unit": "l/s"}}})
    with pytest.raises(StationError, match="'FT1'"):
        build_signals(station, {})
    with pytest.raises(StationError, match=r"\[channels\]"):
        build_signals(Station(), {})


def test_arrays_may_be_unsorted_and_repeat_a_time():
    time = np.array(
        ["2025-01-01T02", "2025-01-01T00", "NaT", "2025-01-01T01", "2025-01-01T00"], "datetime64[h]"
    )
    assert from_arrays(time, flow_m3h=[3, 9, 9, 2, 1]).signals.flow_m3h.tolist() == [1, 2, 3]


VALUES = st.lists(
    st.sampled_from([None, np.nan, np.inf, 0, -1, 1, 0.5, 20, 20.5, 100, -9999, 1e12]),
    min_size=1,
    max_size=40,
)


@settings(max_examples=150)
@given(
    columns=st.dictionaries(
        st.sampled_from(
            [
                "flow",
                "power",
                "kwh",
                "m3",
                "level",
                "speed",
                "running",
                "discharge",
                "suction",
                "power_2",
                "flow_1",
                "current_1",
            ]
        ),
        VALUES,
        min_size=1,
    ),
    waits=st.lists(st.sampled_from([1, 60, 60, 60, 61, 3600, 90_000]), min_size=40, max_size=40),
    hold=st.sampled_from([None, 600, np.inf]),
    stopped=st.booleans(),
    amounts=st.booleans(),
)
def test_no_log_is_too_odd_to_get_an_answer(columns, waits, hold, stopped, amounts):
    time = times(1)[0] + pl.Series(np.cumsum(waits) * 10**6).cast(pl.Duration("us"))
    logs = [
        pl.DataFrame({"time": time[: len(v) + 1], name: pl.Series([1.0, *v][:40], dtype=pl.Float64)})
        for name, v in columns.items()
    ]
    result = analyse(
        *logs,
        held=dict.fromkeys(columns, None if stopped else hold),
        missing_is_stopped=stopped,
        channels={"kwh": {"per_interval": amounts}},
        keys='system.wet_well_area = "9 m2"',
    )
    assert result.table("daily")["coverage"].is_between(0, 1).all()
    assert all(finding.since <= finding.until for finding in result.output.findings)
    assert not np.isinf([result.signals.flow_m3h, result.signals.power_kw, result.signals.head_m]).any()
