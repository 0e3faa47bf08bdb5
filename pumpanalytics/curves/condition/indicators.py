"""How each pump is used: the cost of a cubic metre, its starts, and its time far from the best point."""

from typing import Any

import numpy as np

from pumpanalytics.core.calendar import HOUR_US
from pumpanalytics.core.run_lengths import run_bounds
from pumpanalytics.curves.condition.operation import Operation, span_of
from pumpanalytics.curves.condition.symptoms import (
    FrequentStarts,
    OffBestPoint,
    Symptom,
)
from pumpanalytics.physics.arrays import Bools, Ints, Times
from pumpanalytics.physics.hydraulics import kwh_per_m3_per_100_m

_PREFERRED = (0.7, 1.2)  # of the best point's flow
_OFF_BEST_SHARE = 0.4  # of the running time, for a finding
_GREATEST_BEST_SD = 0.2
_BUSY_HOURS_SHARE = 0.02


def indicator_rows(operation: Operation) -> list[dict[str, Any]]:
    rows = [_row(operation, index) for index, hours in enumerate(operation.usage.run_hours) if hours > 0]
    measure = "cost_per_m3" if any(row["cost_per_m3"] > 0 for row in rows) else "kwh_per_m3"
    ranked = sorted((row for row in rows if np.isfinite(row[measure])), key=lambda row: row[measure])
    for rank, row in enumerate(ranked, start=1):
        row["cost_rank"] = rank
    return rows


def duty_symptoms(operation: Operation) -> list[Symptom]:
    indices = range(len(operation.pumps))
    found = [check(operation, index) for check in (_off_best_point, _frequent_starts) for index in indices]
    return [symptom for symptom in found if symptom]


def _row(operation: Operation, index: int) -> dict[str, Any]:
    flow, metered = operation.flow_m3h[index], operation.metered_kw[index]
    efficiency, kwh_per_m3 = (
        operation.ratio(operation.water_kw[index], metered),
        operation.ratio(metered, flow),
    )
    per_hour = _starts_by_hour(operation, index)[1]
    row = {
        "pump": operation.pumps[index].fit.pump_id,
        "run_hours": operation.usage.run_hours[index],
        "starts_per_hour": per_hour.sum() / operation.usage.logged_hours[index],
        "peak_starts_per_hour": per_hour.max(initial=0),
        "mean_flow_m3h": operation.mean(flow),
        "mean_head_m": operation.mean(operation.head_m[index]),
        "kwh_per_m3": kwh_per_m3,
        "m3_per_kwh": 1 / kwh_per_m3,
        "cost_per_m3": operation.ratio(operation.prices * metered, flow),
    }
    if 0 < efficiency < 1:
        per_100_m = kwh_per_m3_per_100_m(efficiency, operation.station.system.density_kg_m3)
        row |= {"efficiency": efficiency, "kwh_per_m3_per_100m": float(per_100_m)}
    if sides := _off_best(operation, index):
        below, above = (_share_of_running(operation, index, side) for side in sides)
        row |= {"below_best_share": below, "above_best_share": above}
    return row


def _off_best(operation: Operation, index: int) -> tuple[Bools, Bools] | None:
    """The steps below and above the preferred range, where the best point is known well enough."""
    estimate = operation.pumps[index]
    if not estimate.knows_best_flow:
        return None
    best_m3h = estimate.best_flow_m3h
    if np.std([draw.best_point[0] for draw in estimate.fit.draws]) > _GREATEST_BEST_SD * best_m3h:
        return None
    share = operation.flow_m3h[index] / (operation.speed[index] * best_m3h)
    return share < _PREFERRED[0], share > _PREFERRED[1]


def _share_of_running(operation: Operation, index: int, steps: Bools) -> float:
    return operation.mean(
        steps.astype(np.float64), np.isfinite(operation.flow_m3h[index] + operation.speed[index])
    )


def _off_best_point(operation: Operation, index: int) -> Symptom | None:
    sides = _off_best(operation, index)
    # A step test leaves the best point on purpose.
    if sides is None or operation.usage.logged_hours[index] < 24:
        return None
    below, above = (_share_of_running(operation, index, side) for side in sides)
    if not below + above >= _OFF_BEST_SHARE:
        return None
    estimate, off = operation.pumps[index], sides[0] | sides[1]
    best_m3h = estimate.best_flow_m3h
    evidence = OffBestPoint(below, above, _PREFERRED[0] * best_m3h, _PREFERRED[1] * best_m3h)
    return Symptom("off_bep", operation.span(off), evidence, estimate.fit.pump_id)


def _starts_by_hour(operation: Operation, index: int) -> tuple[Times, Ints]:
    """The first start in each clock hour that has one, and how many it has."""
    starts = operation.usage.starts[index]
    first, stop = run_bounds(starts.view(np.int64) // HOUR_US)
    return starts[first], stop - first


def _frequent_starts(operation: Operation, index: int) -> Symptom | None:
    settings, drivetrain = operation.station.pumps[index], operation.pumps[index].drivetrain
    limit = settings.start_limit(drivetrain)
    if limit is None:
        return None
    times, counts = _starts_by_hour(operation, index)
    busy = counts > limit
    if busy.sum() < max(3, _BUSY_HOURS_SHARE * operation.usage.logged_hours[index]):
        return None
    evidence = FrequentStarts(limit, int(busy.sum()), int(counts.max()))
    return Symptom("frequent_starts", span_of(operation.sample.steps, times[busy]), evidence, settings.id)
