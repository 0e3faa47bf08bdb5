"""Predictions, as verification uses them."""

from collections.abc import Mapping
from dataclasses import dataclass

from pumpanalytics.findings import Refusal


@dataclass(frozen=True)
class Prediction:
    """One scenario replayed over the baseline period's duty."""

    days: float
    baseline_kwh: float
    saved_kwh: float
    saved_low_kwh: float
    saved_high_kwh: float


Predictions = Mapping[str, Prediction | Refusal]  # by the scenario's name
