"""From a station's baseline and its curves to predictions."""

from pumpanalytics.curves.types import StationCurves
from pumpanalytics.outputs import StageOutput
from pumpanalytics.scenarios.types import Predictions
from pumpanalytics.signals.types import Signals
from pumpanalytics.workspace import Station


def predict_station(
    station: Station, signals: Signals, curves: StationCurves
) -> tuple[Predictions, StageOutput]:
    return {}, StageOutput()


def study_without_logs(station: Station) -> StageOutput:
    return StageOutput()
