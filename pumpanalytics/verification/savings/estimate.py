"""Drives that were fitted before logging began: what the curves say they save. Nothing here is measured."""

from typing import Literal

from pumpanalytics.curves.types import PeriodCurves
from pumpanalytics.scenarios.advice.evidence import Factor, weigh
from pumpanalytics.scenarios.prediction.model import calibrate
from pumpanalytics.scenarios.prediction.saving import predict
from pumpanalytics.scenarios.types import NoPrediction, Prediction
from pumpanalytics.signals.types import Signals
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.retrofit import EarlierRetrofit
from pumpanalytics.workspace.scenario import Scenario


def replay_former_control(
    station: Station, earlier: EarlierRetrofit, signals: Signals, curves: PeriodCurves | None
) -> Prediction | NoPrediction | Factor | Literal["no_drive", "no_curves"]:
    """What going back to it would save; or on weak evidence, the factor to settle first."""
    driven = [pump.id for pump in signals.pumps if pump.has_drive.any()]
    if not driven or not set(earlier.drives or ()) <= set(driven):
        return "no_drive"
    if curves is None:
        return "no_curves"
    kept = tuple(pump for pump in driven if earlier.drives is not None and pump not in earlier.drives)
    scenario = Scenario(name=earlier.former_control, control=earlier.former_control, drives=kept)
    try:
        former = predict(calibrate(station, signals, curves), scenario)
    except NoPrediction as error:
        return error
    evidence = weigh(former.model, signals).with_extrapolation(former.extrapolated_share)
    return evidence.weakest if evidence.weakest and evidence.strength == "weak" else former
