"""Daily tables as lines over time."""

from typing import Any

import polars as pl

from pumpanalytics.core.text import say
from pumpanalytics.reporting.document.measures import Measure

DAY = Measure(say("Date"), "day")
MONTH = Measure(say("Month"), "month")


def unbroken(days: pl.DataFrame, *columns: str) -> dict[str, list[Any]]:
    """`day` and the columns, with None on each missing day, so that a line breaks there."""
    chosen = days.select("day", *columns).sort("day")
    if chosen.height > 1 and (chosen["day"][-1] - chosen["day"][0]).days >= chosen.height:
        chosen = chosen.upsample("day", every="1d")
    return chosen.to_dict(as_series=False)
