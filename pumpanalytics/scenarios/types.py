"""Predictions, as the other packages use them."""

from collections.abc import Mapping

from pumpanalytics.core.findings import Refusal
from pumpanalytics.scenarios.prediction.replay import Forecast
from pumpanalytics.scenarios.prediction.saving import Prediction
from pumpanalytics.scenarios.refusals import NoPrediction

__all__ = ["Forecast", "NoPrediction", "Prediction", "Predictions"]

Predictions = Mapping[str, Prediction | Refusal]  # by the scenario's name
