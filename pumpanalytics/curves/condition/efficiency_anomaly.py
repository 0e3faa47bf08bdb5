"""A pump that has come to need less power for the same work, which is more often a meter's doing."""

import numpy as np

from pumpanalytics.curves.condition.symptoms import Gain, Symptom
from pumpanalytics.curves.condition.trends import PumpCondition
from pumpanalytics.workspace import Station

_GAIN, _CERTAIN_GAIN = 0.08, 0.04  # in efficiency: more than a better motor or a drive's assumed loss gives
_LEAST_DAYS = 7


def efficiency_anomalies(condition: PumpCondition, station: Station) -> list[Symptom]:
    """An overhaul gives head back at about the same power, so a gain counts only as far as power fell."""
    head, efficiency = condition.trends.get("head_vs_past"), condition.trends.get("efficiency_vs_past")
    pump_id = condition.estimate.fit.pump_id
    if head is None or efficiency is None or (station.retrofit and pump_id in station.retrofit.renewed):
        return []
    gain = efficiency.value / np.maximum(head.value, 1) - 1
    better = (gain >= _GAIN) & (gain - efficiency.half_width >= _CERTAIN_GAIN)
    if condition.days[better].sum() < _LEAST_DAYS:
        return []
    certain = float(np.average((gain - efficiency.half_width)[better], weights=condition.hours[better]))
    evidence = Gain(certain / (1 + certain), spoils_saving=station.retrofit is not None)
    span = condition.span(better)
    return [Symptom("too_good", span, evidence, pump_id, "action" if station.retrofit else "warning")]
