"""Findings about the pumps themselves: wear, and what cannot be put down to it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pumpanalytics.core.robust import Z_90
from pumpanalytics.curves.condition.efficiency_anomaly import efficiency_anomalies
from pumpanalytics.curves.condition.operation import Operation
from pumpanalytics.curves.condition.symptoms import Cause, Loss, Measure, Symptom
from pumpanalytics.curves.condition.trends import PumpCondition, gauged_beyond_valve
from pumpanalytics.curves.types import Wear
from pumpanalytics.physics.arrays import Bools

# The loss that counts as wear, and the loss that its whole 90% interval must still show. A new pump may miss
# its catalogue by 5% in head and efficiency (ISO 9906 grade 2B), and its motor's losses are only modelled.
_LIMITS: dict[Measure, tuple[float, float]] = {
    "head_vs_catalogue": (0.05, 0.03),
    "efficiency_vs_catalogue": (0.08, 0.05),
    "head_vs_past": (0.03, 0.01),
    "efficiency_vs_past": (0.05, 0.02),
}
_ONSET = 0.6  # of the limit: an episode runs from where the loss first passed this
_LEAST_DAYS = 7
_BEYOND_WEAR = 1.3  # power over the catalogue's at the same flow: wear takes head, and adds little power
_BELOW_WEAR = 0.85  # nor does it take much away
_SAME_EFFICIENCY = (
    0.3  # of the lost head: a lower speed or a smaller impeller loses less efficiency than this
)
_CATALOGUE_SD = 0.015  # an overhauled pump may miss its catalogue, as a new one may
_HEALING = 0.03  # of the head
_WEAR_DIGITS = 3  # no log shows more, and with more each later day would move a closed baseline's predictions


def wear_symptoms(conditions: Sequence[PumpCondition], latest: Operation) -> list[Symptom]:
    """`latest` gives the energy that a loss is costed on."""
    found: list[Symptom] = []
    if gauged_beyond_valve(latest.station):
        return found
    for condition in conditions:
        if _beyond_wear(condition):
            span, pump_id = condition.span(), condition.estimate.fit.pump_id
            found.append(Symptom("catalogue_mismatch", span, "far_more_power", pump_id, "action"))
        # With head from levels, each pump that joins in adds friction that would pass for a loss.
        elif not (condition.estimate.net_of_friction and len(condition.steps.pumps) > 1):
            found += [_symptom(condition, episode, latest) for episode in _episodes(condition)]
            found += efficiency_anomalies(condition, latest.station)
    return found


def mismatches(latest: Operation) -> Iterator[Symptom]:
    """Where the log cannot be held against the catalogue."""
    if not len(latest.sample):
        return
    span = latest.span()
    if latest.sample.steps.head_basis == "levels":
        yield Symptom("friction_unmeasured", span, "friction_unmeasured", severity="info")
    for estimate in latest.pumps:
        if estimate.mismatch is not None:
            yield Symptom("catalogue_mismatch", span, "another_pump", estimate.fit.pump_id)


def _beyond_wear(condition: PumpCondition) -> bool:
    head, efficiency = (
        condition.trends.get("head_vs_catalogue"),
        condition.trends.get("efficiency_vs_catalogue"),
    )
    if head is None or efficiency is None:
        return False
    power = head.value / efficiency.value
    return bool(np.isfinite(power).any() and np.nanmin(power) > _BEYOND_WEAR)


def _alarms(condition: PumpCondition, name: Measure) -> Bools:
    trend, (limit, certain) = condition.trends[name], _LIMITS[name]
    return (trend.value <= 1 - limit) & (trend.value + trend.half_width <= 1 - certain)


def _seen(condition: PumpCondition) -> Bools:
    seen: Bools = np.any(
        [np.zeros(len(condition.hours)), *(np.isfinite(t.value) for t in condition.trends.values())], axis=0
    )
    return seen


def _episodes(condition: PumpCondition) -> Iterator[Bools]:
    """Runs of windows with a loss, which for a week or more is beyond doubt."""
    seen = _seen(condition)
    alarm, suspect = np.zeros((2, len(seen)), dtype=bool)
    for name, trend in condition.trends.items():
        if (alarms := _alarms(condition, name)).any():
            alarm |= alarms
            suspect |= trend.value <= 1 - _ONSET * _LIMITS[name][0]
    run = np.cumsum(seen & ~suspect)
    for number in np.unique(run[alarm]):
        episode = suspect & (run == number)
        if condition.days[episode & alarm].sum() >= min(_LEAST_DAYS, condition.days[seen].sum()):
            yield episode


def _symptom(condition: PumpCondition, episode: Bools, latest: Operation) -> Symptom:
    """Wear is a loss that is sure, is still there, and has no likelier cause."""
    estimate, measure = condition.estimate, _measure(condition, episode)
    sure = episode & _alarms(condition, measure)
    recent = sure & (np.cumsum(sure[::-1])[::-1] <= 2)
    ratio, half_width = condition.trends[measure].mean(condition.hours, recent) or (np.nan, np.nan)
    head, efficiency = _ratios(condition, measure, recent)
    loss = Loss(measure, 1 - ratio, half_width, _cause(condition, episode, head, efficiency))
    span, pump_id = condition.span(episode), estimate.fit.pump_id
    if loss.cause not in ("pump", "pump_or_pipe"):
        return Symptom("head_change", span, loss, pump_id, "info" if loss.cause == "recovered" else "warning")
    # Where power is not logged, lost head is taken as lost efficiency.
    kwh = latest.yearly_kwh(condition.index) * (1 - (efficiency or head))
    if not estimate.net_of_friction:
        return Symptom("wear", span, loss, pump_id, "action", latest.waste(kwh))
    # With no declared pump, the whole head that the loss is a share of is unknown.
    return Symptom(
        "lost_capacity", span, loss, pump_id, "action", latest.waste(kwh) if estimate.nameplate else None
    )


def wear_of(condition: PumpCondition, symptom: Symptom, among: Bools | None = None) -> Wear:
    """What an overhaul would give back, in these windows or else as the pump is now."""
    assert isinstance(symptom.evidence, Loss)
    measure = symptom.evidence.measure
    trend = condition.trends[measure]
    latest = np.isfinite(trend.value) & (True if among is None else among)
    latest &= np.cumsum(latest[::-1])[::-1] <= 2
    among = latest if among is None else among
    head, efficiency = _ratios(condition, measure, among)
    sd = (trend.mean(condition.hours, latest) or (1.0, 0.0))[1] / Z_90
    if measure.endswith("catalogue"):
        sd = float(np.hypot(sd, _CATALOGUE_SD))
    return Wear(*(round(value, _WEAR_DIGITS) for value in (min(head, 1), min(efficiency or head, 1), sd)))


def _measure(condition: PumpCondition, episode: Bools) -> Measure:
    return next(
        name for name in _LIMITS if name in condition.trends and (_alarms(condition, name) & episode).any()
    )


def _ratios(condition: PumpCondition, measure: Measure, among: Bools) -> tuple[float, float | None]:
    """Head and efficiency in these windows, against the same reference as `measure`."""
    names = [name for name in _LIMITS if name.endswith("past") == measure.endswith("past")]
    head, efficiency = (
        trend and trend.mean(condition.hours, among) for trend in map(condition.trends.get, names)
    )
    return head[0] if head else 1.0, efficiency[0] if efficiency else None


def _cause(condition: PumpCondition, episode: Bools, head: float, efficiency: float | None) -> Cause:
    if not episode[np.flatnonzero(_seen(condition))[-1]]:
        return "recovered"
    if efficiency and (head / efficiency < _BELOW_WEAR or 1 - efficiency < _SAME_EFFICIENCY * (1 - head)):
        return "lower_speed"
    if efficiency is None and _has_healed(condition):
        return "comes_and_goes"
    if condition.estimate.fit.pump is None:
        return "no_curve"
    return "pump_or_pipe" if condition.estimate.net_of_friction else "pump"


def _has_healed(condition: PumpCondition) -> bool:
    trend = condition.trends.get("head_vs_past")
    if trend is None:
        return False
    lowest = np.fmin.accumulate(trend.value + trend.half_width)
    return bool((trend.value - trend.half_width - lowest > _HEALING).any())


def behind_valve(symptom: Symptom) -> Symptom:
    """A valve would take the head that a repair gives back, so lost head costs no energy there."""
    if (
        symptom.kind != "wear"
        or not isinstance(loss := symptom.evidence, Loss)
        or not loss.measure.startswith("head")
    ):
        return symptom
    return replace(symptom, evidence=loss._replace(behind_valve=True), waste=None)
