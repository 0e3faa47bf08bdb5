import numpy as np
import pytest

from pumpanalytics.core.readings import Series
from pumpanalytics.signals.stage import build_signals
from pumpanalytics.workspace import Station

MINUTES = np.arange("2025-03-01", "2025-03-05", dtype="datetime64[m]").astype("datetime64[us]")


def signals_with(variable, series):
    keys = {"channels": {"flow": {"column": "Q", "unit": "m3/h"}}, "variables": {"weather": variable}}
    readings = {"Q": Series(MINUTES, 100 + np.sin(np.arange(len(MINUTES)))), **series}
    return build_signals(Station.model_validate(keys), readings)[0].signals


def test_a_daily_variable_reaches_each_step_and_leaves_the_grid_alone():
    daily = Series(MINUTES[::1440][:3], np.array([41.0, np.nan, 50]))
    signals = signals_with({"column": "T", "scale": 5 / 9, "offset": -160 / 9}, {"T": daily})
    assert (signals.step_s, len(signals)) == (60, len(MINUTES))
    assert signals.variables["weather"][::1440] == pytest.approx([5, np.nan, 10, np.nan], nan_ok=True)
    third = signals.take(signals.day == np.datetime64("2025-03-03"))
    assert third.variables["weather"] == pytest.approx(np.full(1440, 10))


def test_the_mean_of_an_amount_over_a_day_is_its_total():
    hourly = Series(MINUTES[::60], np.where(np.arange(96) % 24 < 3, 2.5, 0))
    signals = signals_with({"column": "Rain", "per_interval": True}, {"Rain": hourly})
    assert signals.variables["weather"][:1440].mean() == pytest.approx(7.5)


def test_a_variable_that_no_log_has_is_unknown():
    assert np.isnan(signals_with("T", {}).variables["weather"]).all()


@pytest.mark.parametrize(("name", "hint"), [("lift", "another name"), ("River level", "river_level")])
def test_a_name_that_cannot_be_used_is_refused(name, hint):
    with pytest.raises(ValueError, match=hint):
        Station.model_validate({"variables": {name: "T"}})
