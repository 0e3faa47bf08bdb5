"""The one thing to do next at a station."""

from typing import Literal

from pumpanalytics.core.frozen import frozen
from pumpanalytics.triage.findings import (
    Row,
    StationRows,
    casting_doubt,
    largest_doubt,
    needing_attention,
    only_bill_fell,
)

_MENDABLE = ("setpoint", "drive_off", "pump_condition")
_LASTING_PARTS = (
    "persistent",
    "rounding",
    "power_meter",
    "flow_meter",
    "lift_gauge",
    "drive_loss",
    "adjustments",
)
_WORTH_MENDING = 0.05  # of the promised saving

Action = Literal[
    "follow_advice",
    "mend",
    "measure",
    "measure_curve",
    "narrow_interval",
    "no_advice",
    "keep_logging",
    "logging_is_not_enough",
    "check_settings",
    "keep_running",
]


@frozen
class NextStep:
    action: Action
    row: Row | None = None  # the recommendation, finding, failed check or loss that it rests on
    beside: Row | None = None  # an urgent finding that does not displace it


def next_step(station: StationRows) -> NextStep:
    """The recommendation is on the control alone, so a fault is put beside it or before it."""
    advice = station.row("recommendations")
    urgent = next((row for row in needing_attention(station) if row["severity"] == "action"), None)
    if urgent and not (advice and advice["verdict"] == "change"):
        return NextStep("mend", urgent)
    if not advice:
        return NextStep("no_advice")
    if advice["verdict"] == "done":
        return _after_retrofit(station)
    if advice["verdict"] == "measure":
        no_curve = station.row("pump_curves", status="unidentifiable")
        return NextStep("measure_curve" if no_curve else "measure", advice)
    return NextStep("follow_advice", advice, urgent)


def _after_retrofit(station: StationRows) -> NextStep:
    result = station.row("verifications")
    if result and only_bill_fell(station, result):
        return NextStep("keep_running")
    if result and (obstacle := _obstacle(station, result)):
        return obstacle
    if not result or result["verdict"] in ("insufficient_data", "inconclusive"):
        return NextStep("keep_logging")
    losses = [row for row in station.rows("savings_gap") if row["cause"] in _MENDABLE and row["kwh"]]
    worst = min(losses, key=lambda row: row["kwh"], default=None)
    if worst and -worst["kwh"] > _WORTH_MENDING * abs(result["promised_kwh"]):
        return NextStep("mend", worst)
    return NextStep("check_settings" if result["verdict"] == "increased" else "keep_running")


def _obstacle(station: StationRows, result: Row) -> NextStep | None:
    """What stands in the way of a sound result, and would stay however long the log grew."""
    if doubts := casting_doubt(station, result):
        return NextStep("mend", doubts[0])
    failed = station.rows("verification_checks", passed=False)
    if result["verdict"] == "insufficient_data" and [row["rule"] for row in failed] != ["reporting_days"]:
        return NextStep("logging_is_not_enough")
    if result["verdict"] != "inconclusive":
        return None
    if failed:
        return NextStep("mend", failed[0])
    part = largest_doubt(station)
    return NextStep("narrow_interval", part) if part["part"] in _LASTING_PARTS else None
