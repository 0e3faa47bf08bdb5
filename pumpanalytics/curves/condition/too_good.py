"""A pump that has come to need less power for the same work, which is more often a meter's doing."""

import numpy as np

from pumpanalytics.curves.condition.trends import PumpCondition
from pumpanalytics.curves.operation import span_of
from pumpanalytics.findings import Finding, Severity
from pumpanalytics.signals.types import Signals
from pumpanalytics.text import say
from pumpanalytics.workspace import Station

_GAIN, _CERTAIN_GAIN = 0.08, 0.04  # in efficiency: more than a better motor or a drive's assumed loss gives
_LEAST_DAYS = 7


def too_good_findings(signals: Signals, condition: PumpCondition, station: Station) -> list[Finding]:
    """An overhaul gives head back at about the same power, so a gain counts only as far as power fell."""
    head, efficiency = condition.trends.get("head_vs_past"), condition.trends.get("efficiency_vs_past")
    if head is None or efficiency is None:
        return []
    gain = efficiency.value / np.maximum(head.value, 1) - 1
    better = (gain >= _GAIN) & (gain - efficiency.half_width >= _CERTAIN_GAIN)
    if condition.days[better].sum() < _LEAST_DAYS:
        return []
    power = np.average((head.value / efficiency.value)[better], weights=condition.hours[better])
    pump_id = condition.estimate.fit.pump_id
    message = say(
        "Pump {pump} seems to draw {share:share} less power than in its first weeks in the log, at the same "
        "flow and speed. A drive cannot do that. Unless the pump or motor was renewed, a meter is wrong and "
        "so is any saving: check the power meter's scale and wiring, then the flow meter.",
        pump=pump_id,
        share=round(1 - float(power), 2),
    )
    severity: Severity = "action" if station.retrofit else "warning"
    since, until = span_of(signals, condition.rows[better[condition.window]])
    return [Finding("too_good", since, until, message, pump_id, severity)]
