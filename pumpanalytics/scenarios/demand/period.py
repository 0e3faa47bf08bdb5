"""The period whose demand the options are replayed on."""

from datetime import timedelta

from pumpanalytics.core.calendar import DAYS_A_YEAR, YEAR_H
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.periods import split_periods
from pumpanalytics.workspace import Station

# 18 months of minutes. A replay holds every step in memory, and more years would only add an older demand.
_MOST_STEPS = 1.5 * 60 * YEAR_H


def replayed_period(station: Station, log: CleanLog) -> CleanLog:
    """The baseline. Where none is declared and the log is long, its latest whole years."""
    if station.retrofit or len(log) <= _MOST_STEPS:
        return split_periods(station, log)["baseline"]
    years = max(int(_MOST_STEPS * log.step_h / YEAR_H + 1e-9), 1)
    first = log.days[-1].item() - timedelta(round(years * DAYS_A_YEAR) - 1)
    return log.between(first, None) if first > log.days[0].item() else log
