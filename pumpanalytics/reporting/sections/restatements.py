"""Closed months whose totals have changed, and why."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby

from pumpanalytics.core.text import Text, join, say
from pumpanalytics.reporting.document.blocks import Block, Paragraph, Section, Table
from pumpanalytics.reporting.document.measures import Measure
from pumpanalytics.reporting.station_results import Row, StationResults

_MOST_ROWS = 120


def restatements_section(station: StationResults) -> Section:
    blocks: list[Block] = []
    if rows := _restated(station):
        lead = say(
            "A month closes once the log has run a week past its end. These totals have changed since. The "
            "table month_history of the results has every figure, before and after."
        )
        columns = [
            Measure(say("Month"), "month"),
            Measure(say("Restated on"), "day"),
            Measure(say("Change in energy"), "energy"),
            Measure(say("Change in volume"), "volume"),
            Measure(say("Change in cost"), "number", station.currency),
            Measure(say("Cause")),
        ]
        keys = ("month", "recorded", "restated_kwh", "restated_m3", "restated_cost")
        cells = [[*(row[key] for key in keys), join(_why([row]))] for row in reversed(rows[-_MOST_ROWS:])]
        blocks = [Paragraph(lead), Table(columns, cells, searchable=len(cells) > 10)]
    return Section("restated", say("Restated months"), blocks)


def restatement_news(station: StationResults) -> Iterator[tuple[datetime, Text]]:
    """When each run that restated a month was made, and what it did."""
    for recorded, group in groupby(_restated(station), lambda row: row["recorded"]):
        rows = list(group)
        changed = say(
            "The totals of {n:closed month|closed months} were restated, from {month:month} on. Together "
            "they changed by {energy:energy} and {volume:volume}.",
            n=len(rows),
            month=rows[0]["month"],
            energy=sum(row["restated_kwh"] or 0 for row in rows),
            volume=sum(row["restated_m3"] or 0 for row in rows),
        )
        cost = sum(row["restated_cost"] or 0 for row in rows)
        priced = say("Their cost changed by {cost:number} {currency}.", cost=cost, currency=station.currency)
        yield recorded, join([changed, *[priced] * bool(cost), *_why(rows)])


def _restated(station: StationResults) -> list[Row]:
    history = station.frame("month_history")
    rows = history.filter(history["change"] != "closed").sort("recorded", "month").iter_rows(named=True)
    return [row | {"recorded": station.restore(row["recorded"])} for row in rows]


def _why(rows: Sequence[Row]) -> Iterator[Text]:
    if any("version" in row["cause"] for row in rows):
        yield say("pumpanalytics was updated to version {version}.", version=rows[0]["version"])
    if rows[0]["keys"]:
        yield say("These settings changed: {keys}.", keys=rows[0]["keys"])
    if files := ", ".join(
        dict.fromkeys(name for row in rows if row["files"] for name in row["files"].split(", "))
    ):
        yield say("Readings were added, corrected or taken back: {files}.", files=files)
    elif any("readings" in row["cause"] for row in rows):
        yield say("Readings or prices were added, corrected or taken back.")
