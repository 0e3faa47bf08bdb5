"""The baseline and reporting periods of a station's log."""

from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.types import Period
from pumpanalytics.workspace import Station


def split_periods(station: Station, log: CleanLog) -> dict[Period, CleanLog]:
    """Each period less its excluded days. With no retrofit the whole log is the baseline."""
    if (retrofit := station.retrofit) is None:
        return {"baseline": log}
    excluded = [(exclusion.days.first, exclusion.last) for exclusion in retrofit.exclude]
    return {
        "baseline": log.between(*retrofit.baseline, excluded),
        "reporting": log.between(*retrofit.reporting, excluded),
    }
