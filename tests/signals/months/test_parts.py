"""A log that is summarised part by part gives what it gives in one piece."""

import tomllib
from datetime import date

import numpy as np
import polars as pl
import pytest

import pumpanalytics
from pumpanalytics.curves.samples import choosing
from pumpanalytics.demo import plants
from pumpanalytics.demo.instruments import measured
from pumpanalytics.signals.cleaned import log as cleaned
from tests.in_memory import from_arrays
from tests.pipeline.fleet import FULL_TARIFF
from tests.signals.bench import overwrite, times
from tests.verification import retrofits

ARRAYS = {
    "flow": "flow_m3h",
    "power": "power_kw",
    "suction": "suction_head_m",
    "discharge": "discharge_head_m",
}
KEYS = tomllib.loads(FULL_TARIFF) | {"pumps": [{"id": "P1", "motor_power": "37 kW"}]}
RETROFIT = {
    "baseline": [retrofits.day(0), retrofits.day(55)],
    "reporting": [retrofits.day(56)],
    "exclude": [{"days": [date(2025, 3, 30), date(2025, 4, 2)], "reason": "Works"}],
}


def both_ways(monkeypatch, analyse, log, keys):
    frame = measured(log).rename(ARRAYS).select("time", *ARRAYS.values(), "^speed$")
    with monkeypatch.context() as patch:
        patch.setattr(cleaned, "_STEPS_A_PART", 10**9)
        whole = analyse(frame, keys)
        patch.setattr(cleaned, "_STEPS_A_PART", 1)
        return whole, analyse(frame, keys)


def assert_alike(one, other, tables, rel):
    for name in tables:
        ours, theirs = (each.to_pandas(name) for each in (one, other))
        assert len(ours) == len(theirs) > 0, name
        for column in ours.select_dtypes("float"):
            expected = pytest.approx(theirs[column].to_numpy(), rel=rel, abs=1e-6, nan_ok=True)
            assert ours[column].to_numpy() == expected, (name, column)


def test_bills_and_the_measured_saving_are_the_same(monkeypatch):
    truth = retrofits.booster(manual_days=(110, 120))  # from April into May
    keys = KEYS | {"scenarios": [retrofits.PLAN], "retrofit": RETROFIT | {"scenario": "plan"}}
    whole, parts = both_ways(monkeypatch, pumpanalytics.verify_savings, truth, keys)
    exact = ("daily", "bills", "demand_charges", "yearly_bills", "load_profile", "verification_days")
    assert_alike(whole, parts, exact, rel=1e-9)
    assert_alike(whole, parts, ["verifications", "savings_monthly"], rel=2e-3)  # the replay's bins differ
    one, other = (each.to_pandas("findings").set_index("kind").loc["drive_off"] for each in (whole, parts))
    assert (one["since"], one["until"]) == (other["since"], other["until"])
    assert (one["since"].month, one["until"].month) == (4, 5)


def test_a_start_and_a_dead_head_at_the_turn_of_a_month_count_once(monkeypatch):
    truth = plants.booster(times(95, 900)).select("time", *ARRAYS)
    april, may = 29 * 96, 59 * 96
    truth = overwrite(truth, april - 8, april, flow=0.0, power=0.0)
    truth = overwrite(truth, may - 10, may + 10, flow=0.0, power=12.0, discharge=truth["discharge"].max() + 3)
    whole, parts = both_ways(monkeypatch, pumpanalytics.predict_savings, truth, KEYS)
    assert parts.to_pandas("pump_indicators")["starts_per_hour"].item() == pytest.approx(
        1 / (95 * 24), rel=0.01
    )
    one, other = (each.to_pandas("findings").set_index("kind").loc["dead_head"] for each in (whole, parts))
    assert (one["since"], one["until"], one["message"]) == (other["since"], other["until"], other["message"])
    assert (one["since"].month, one["until"].month) == (4, 5)


@pytest.mark.usefixtures("a_part_a_month")
def test_parts_choose_the_steps_that_the_whole_would(monkeypatch):
    truth = measured(plants.booster(times(120, 300)))
    log = from_arrays(truth["time"], **{name: truth[column] for column, name in ARRAYS.items()})
    whole = cleaned.CleanLog([cleaned.MonthSteps.of(log.signals)], log.traits, None)
    assert (len(log.parts), len(whole.parts)) == (4, 1)
    (ours, stride), (theirs, _) = map(choosing.even_in_time, (log, whole))
    assert stride > 1
    np.testing.assert_array_equal(ours.steps.time, theirs.steps.time)
    ours, theirs = (choosing.even_in_duty(each)[0].steps.time for each in (log, whole))
    assert len(ours) == pytest.approx(5000, rel=0.02)
    assert len(np.setxor1d(ours, theirs)) <= 2 * len(log.parts)  # a part's first step has no step before it


@pytest.mark.parametrize(
    ("step_s", "years", "rows_a_day"), [(60, 1, 48), (60, 10, 11), (900, 30, 8), (3600, 9, 8)]
)
def test_a_long_log_is_thinned_but_each_day_keeps_some_steps(step_s, years, rows_a_day):
    assert 86_400 // (step_s * choosing.tracking_stride(years * 365 * 86_400 // step_s, step_s)) == rows_a_day


@pytest.mark.usefixtures("a_part_a_month")
def test_a_few_days_are_no_part_of_their_own():
    time = times(66, 3600, first_day=date(2025, 2, 27))
    log = from_arrays(time, flow_m3h=pl.Series(np.random.default_rng(0).uniform(90, 110, len(time))))
    assert [(str(part.days[0]), str(part.days[-1])) for part in log.parts] == [
        ("2025-02-27", "2025-03-31"),
        ("2025-04-01", "2025-05-03"),
    ]
