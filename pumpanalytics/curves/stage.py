"""From a station's signals to its curves."""

from pumpanalytics.curves.types import StationCurves
from pumpanalytics.outputs import StageOutput
from pumpanalytics.signals.types import Signals
from pumpanalytics.workspace import Station


def fit_station(station: Station, signals: Signals) -> tuple[StationCurves, StageOutput]:
    return {}, StageOutput()
