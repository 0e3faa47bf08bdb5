"""The condition of each pump through the whole log, across a retrofit."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.curves.as_built import changed_pumps
from pumpanalytics.curves.condition.operation import Operation
from pumpanalytics.curves.condition.symptoms import Symptom
from pumpanalytics.curves.condition.trends import PumpCondition, assess, monthly_rows
from pumpanalytics.curves.condition.wear import wear_of, wear_symptoms
from pumpanalytics.curves.samples.steady import sample_by_time
from pumpanalytics.curves.types import Wear
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.types import Period
from pumpanalytics.workspace import Station


@frozen
class History:
    rows: list[dict[str, Any]]  # of `pump_condition`
    symptoms: list[Symptom]
    wear: dict[str, Wear]  # by pump: what an overhaul would give back to the baseline's


def follow_condition(
    log: CleanLog, station: Station, periods: Mapping[Period, Operation], latest: Operation
) -> History:
    """Against the earliest curves that the log gave. Where a pump was changed, each period has its own."""
    baseline, changed = periods["baseline"], changed_pumps(station)
    if changed and latest is not baseline:
        plan = station.planned_scenario
        before = assess(station, baseline.sample, baseline.pumps)
        after = assess(latest.station, latest.sample, latest.pumps, (plan and plan.trim) or 1.0)
        earlier, symptoms = wear_symptoms(before, baseline), wear_symptoms(after, latest)
        settled = changed | {symptom.pump for symptom in symptoms}
        symptoms += [symptom for symptom in earlier if symptom.pump not in settled]
    else:
        references = [
            next((estimate for estimate in estimates if estimate.head.error is not None), estimates[0])
            for estimates in zip(*(operation.pumps for operation in periods.values()), strict=True)
        ]
        sample = sample_by_time(log) if station.retrofit else baseline.sample
        before, after = assess(station, sample, references), []
        earlier = symptoms = wear_symptoms(before, latest)
    rows = sorted(
        (row for each in (*before, *after) for row in monthly_rows(each)), key=lambda row: row["steady_hours"]
    )
    months = {(row["pump"], row["month"]): row for row in rows}  # the longer part of a month that was split
    return History(
        [months[key] for key in sorted(months)], symptoms, _wear(before, earlier, baseline, latest)
    )


def _wear(
    conditions: list[PumpCondition], symptoms: list[Symptom], baseline: Operation, latest: Operation
) -> dict[str, Wear]:
    """As it is today; but after a retrofit, as it was in the baseline, which a saving is measured against."""
    worn, wear = {symptom.pump: symptom for symptom in symptoms if symptom.kind == "wear"}, {}
    for condition in conditions:
        if symptom := worn.get(pump_id := condition.estimate.fit.pump_id):
            among = None
            if latest is not baseline and len(baseline.usage.days):
                early = condition.steps.day[condition.rows] <= baseline.usage.days[-1]
                among = np.bincount(condition.window[early], minlength=len(condition.windows)) > 0
            wear[pump_id] = wear_of(condition, symptom, among)
    return wear
