"""Word of a baseline that is no longer the one on which a saving was reported."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from pumpanalytics.core.calendar import whole_days
from pumpanalytics.core.findings import Finding
from pumpanalytics.core.text import Text, join, say

Row = Mapping[str, Any]  # of `verification_history`
_SLIGHT_SHARE = 0.001  # of the saving


def baseline_changed(old: Row, new: Row, timezone: str) -> Finding:
    restated = say(
        "The saving up to {day:day} was reported as {old:energy} and is restated by {change:energy}.",
        day=old["last_day"],
        old=old["measured_kwh"],
        change=round(new["restated_kwh"], 3),
    )
    slight = abs(new["restated_kwh"]) <= _SLIGHT_SHARE * abs(old["measured_kwh"])
    since, until = whole_days(np.datetime64(new["baseline_first"]), np.datetime64(old["last_day"]), timezone)
    message = join([*_differences(old, new), restated])
    return Finding(
        "baseline_changed", since, max(since, until), message, severity="info" if slight else "warning"
    )


def _differences(old: Row, new: Row) -> list[Text]:
    if (old["baseline_first"], old["baseline_last"]) != (new["baseline_first"], new["baseline_last"]):
        cause = say(
            "The baseline has changed: its period was {first:day} to {last:day}.",
            first=old["baseline_first"],
            last=old["baseline_last"],
        )
    elif old["baseline_days"] != new["baseline_days"]:
        cause = say(
            "The baseline has changed: its usable days went from {old} to {new}.",
            old=old["baseline_days"],
            new=new["baseline_days"],
        )
    else:
        cause = join(
            [
                say("The baseline has changed: its readings, or the settings applied to them, differ."),
                say("That also happens when the logger's usual interval changes."),
            ]
        )
    model = say("Its model went from '{old}' to '{new}'.", old=old["model"], new=new["model"])
    return [cause] if old["model"] == new["model"] else [cause, model]
