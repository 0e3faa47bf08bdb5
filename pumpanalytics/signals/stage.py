"""From a station's readings to its signals."""

from pumpanalytics.outputs import StageOutput
from pumpanalytics.readings import Readings
from pumpanalytics.signals.types import Signals
from pumpanalytics.workspace import Station


def build_signals(station: Station, readings: Readings) -> tuple[Signals, StageOutput]:
    raise NotImplementedError
