"""Curves from the station file alone."""

import numpy as np
import pytest
from pytest import approx

from pumpanalytics.curves.declared import declared_curves
from pumpanalytics.demo.plants import TRANSFER_PUMP as PUMP
from pumpanalytics.workspace import Station
from tests.curves.stations import catalogue, keys_of, true_efficiency

TABLE = catalogue(PUMP)
FLOWS = np.array(TABLE["flow"]["values"])


def declared(keys):
    return declared_curves(Station.model_validate({"pumps": [keys]}))[0].pumps["P1"]


@pytest.mark.parametrize(
    "column",
    [
        {"shaft_power": TABLE["shaft_power"]},
        {"input_power": {"unit": "kW", "values": PUMP.input_kw(FLOWS).tolist()}},
        {"efficiency": {"unit": "%", "values": (100 * true_efficiency(PUMP, FLOWS)).tolist()}},
    ],
    ids=lambda column: next(iter(column)),
)
def test_each_kind_of_catalogue_gives_the_same_pump(column):
    fit = declared(keys_of(PUMP, catalogue={"flow": TABLE["flow"], "head": TABLE["head"], **column}))
    assert (fit.status, fit.power_basis) == ("anchored", "declared")
    assert fit.pump.head.head_m(FLOWS) == approx(PUMP.head_m(FLOWS), rel=0.01)
    assert fit.pump.shaft_kw(FLOWS[1:]) == approx(PUMP.shaft_kw(FLOWS[1:]), rel=0.015)


@pytest.mark.parametrize(("keys", "shutoff_m"), [({}, 80), ({"shutoff_head": "70 m"}, 70)])
def test_a_rated_point_is_the_best_point(keys, shutoff_m):
    rated = {"rated_flow": "200 m3/h", "rated_head": "60 m", "rated_efficiency": 0.8}
    pump = declared({"id": "P1", **rated, **keys}).pump
    assert pump.head.head_m(np.array([0, 200])) == approx([shutoff_m, 60])
    assert pump.best_point == approx((200, 0.8), rel=0.002)
    assert pump.efficiency(100) == approx(0.8 * 0.5 * (2 - 0.5), abs=0.01)


def test_with_nothing_declared_there_is_no_curve():
    fit = declared({"id": "P1"})
    assert (fit.status, fit.pump) == ("no_data", None)
