"""The baseline and reporting periods of a station's signals."""

import numpy as np

from pumpanalytics.signals.types import Period, Signals
from pumpanalytics.workspace import Station


def split_periods(station: Station, signals: Signals) -> dict[Period, Signals]:
    """Each period less its excluded days. With no retrofit the whole log is the baseline."""
    if station.retrofit is None:
        return {"baseline": signals}
    for first, last in station.retrofit.exclude:
        excluded = (signals.day >= np.datetime64(first)) & (signals.day <= np.datetime64(last or first))
        signals = signals.take(~excluded)
    return {
        "baseline": signals.between(*station.retrofit.baseline),
        "reporting": signals.between(*station.retrofit.reporting),
    }
