"""From a station's two periods to a verified saving."""

from collections.abc import Mapping, Sequence
from typing import Any

from pumpanalytics.curves.types import StationCurves
from pumpanalytics.outputs import StageOutput
from pumpanalytics.scenarios.types import Predictions
from pumpanalytics.signals.types import Signals
from pumpanalytics.workspace import Station


def verify_station(
    station: Station,
    signals: Signals,
    curves: StationCurves,
    predictions: Predictions,
    history: Sequence[Mapping[str, Any]] = (),
) -> StageOutput:
    """`history` is the station's earlier rows of `verification_history`, oldest first."""
    return StageOutput()
