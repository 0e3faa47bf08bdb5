"""The top of a station's report: how it runs, what to do, and what was saved."""

from datetime import datetime, timedelta

from pumpanalytics.reporting.blocks import Block, Facts, Figure, Figures, Notice
from pumpanalytics.reporting.measures import KWH, amount, estimate, in_proportion
from pumpanalytics.reporting.sections.findings import needing_attention
from pumpanalytics.reporting.sections.savings import measured
from pumpanalytics.reporting.station_results import Row, StationResults
from pumpanalytics.text import join, say

_WHOLE_YEAR_DAYS = 360


def summary_blocks(station: StationResults) -> list[Block]:
    if station.results_at is None:
        return failure_blocks(station)
    sentences = [
        (say("How it runs"), _how_it_runs(station)),
        (say("What to do"), _what_to_do(station)),
        (say("What was saved"), _what_was_saved(station)),
    ]
    return [*failure_blocks(station), Facts(sentences, prominent=True), Figures(_figures(station))]


def failure_blocks(station: StationResults) -> list[Block]:
    if not station.failed:
        return []
    title = say("This station could not be analysed")
    if station.results_at:
        title = say("The last run failed, so these results are those of {day:day}", day=station.results_at)
    return [Notice(title, station.message or "", "bad")]


def subtitle(station: StationResults, kind: str) -> str:
    parts, log = [kind], station.row("station_summary", period="all")
    if log and log["days"] == 1:
        parts.append(say("Log of {day:day}", day=log["since"]))
    elif log and log["since"]:
        parts.append(say("Logs from {since:day} to {until:day}", since=log["since"], until=last_logged(log)))
    if station.results_at:
        parts.append(say("Results of {day:day}", day=station.results_at))
    return join(parts, " · ")


def last_logged(log: Row) -> datetime:
    """A log that ends at midnight ends on the day before."""
    until: datetime = log["until"]
    return until - timedelta(seconds=1)


def present_running(station: StationResults) -> Row | None:
    """The summary of the time since a retrofit, or else of the whole log."""
    since_retrofit = station.row("station_summary", period="reporting")
    if since_retrofit and since_retrofit["coverage"]:
        return since_retrofit
    return station.row("station_summary", period="all")


def _how_it_runs(station: StationResults) -> str:
    now, advice = present_running(station), station.row("recommendations")
    if not now and advice and advice["present_annual_kwh"] is not None:
        return say(
            "It has no logs. From its catalogue and daily profile, it would use {kwh:energy} a year.",
            kwh=advice["present_annual_kwh"],
        )
    if not now or now["running_share"] is None:
        return say("The log holds too little to say how it runs.")
    if now["running_share"] == 0:
        return say("No pump ran in the time that was logged.")
    values = {"share": now["running_share"], "flow": now["mean_flow_m3h"], "head": now["mean_head_m"]}
    if values["flow"] is None:
        return say("It pumps {share:share} of the time; its flow is not known.", share=values["share"])
    if values.pop("head") is None:
        return say("It pumps {share:share} of the time, at {flow:flow} on average.", **values)
    values["head"] = now["mean_head_m"]
    if now["efficiency"] is None:
        return say(
            "It pumps {share:share} of the time, on average {flow:flow} against {head:head}.", **values
        )
    return say(
        "It pumps {share:share} of the time, on average {flow:flow} against {head:head}, and "
        "{efficiency:share} of its electricity reaches the water.",
        efficiency=now["efficiency"],
        **values,
    )


def _what_to_do(station: StationResults) -> str:
    """A fault comes first, since "change nothing" is advice on the control alone."""
    advice = station.row("recommendations")
    urgent = [row for row in needing_attention(station) if row["severity"] == "action"]
    first = urgent[0] if urgent and not (advice and advice["verdict"] == "change") else advice
    return first["message"] if first else say("No advice can be given yet. The findings say why.")


def _what_was_saved(station: StationResults) -> str:
    if result := station.row("verifications"):
        return _measured(result, station.currency)
    if (row := station.row("savings_estimates")) and row["estimated_kwh"] is not None:
        return say(
            "Nothing was measured, but the curves suggest that the drives saved {saving} in {days:day|days}.",
            saving=estimate(row["estimated_kwh"], row["estimated_low_kwh"], row["estimated_high_kwh"], KWH),
            days=row["days"],
        )
    return say("No retrofit is on record, so there is no saving to measure yet.")


def _measured(result: Row, currency: str) -> str:
    if result["measured_kwh"] is None:
        return result["reason"] or say("The retrofit cannot be verified yet.")
    kwh, low, high = measured(result)
    values = {"saving": estimate(kwh, low, high, KWH), "days": result["days"]}
    if result["verdict"] == "increased":
        return say(
            "Since the retrofit it has used {extra} more in {days:day|days} than it would have without it.",
            extra=estimate(-kwh, -high, -low, KWH),
            days=result["days"],
        )
    if result["verdict"] != "verified":
        return say("No saving is proven: the meter shows {saving} in {days:day|days}.", **values)
    if (cost := in_proportion(result["saved_cost"], kwh, low, high)) is not None:
        values["saving"] = say(
            "{energy}, worth {cost},", energy=values["saving"], cost=amount(cost, currency)
        )
    if (rate := result["realisation_rate"]) is None:
        return say("The retrofit saved {saving} in {days:day|days}.", **values)
    return say(
        "The retrofit saved {saving} in {days:day|days}: {rate:share} of what was promised.",
        rate=rate,
        **values,
    )


def _figures(station: StationResults) -> list[Figure]:
    if not (now := present_running(station)):
        return []
    basis = say("at the rate of {days:logged day|logged days}", days=now["days"])
    if now["period"] == "reporting":
        basis = say("at the rate of the {days:day|days} since the retrofit", days=now["days"])
    elif now["days"] >= _WHOLE_YEAR_DAYS:
        basis = say("the mean of the log")
    figures = []
    if now["yearly_kwh"] is not None:
        label = say("Electricity a year, estimated from current") if now["power_estimated"] else None
        figures.append(Figure(label or say("Electricity a year"), amount(now["yearly_kwh"], KWH), basis))
    if now["yearly_cost"] is not None:
        co2 = now["yearly_co2_kg"]
        note = "" if co2 is None else say("{mass:number}\u00a0t of CO₂", mass=co2 / 1000)
        figures.append(Figure(say("Cost a year"), amount(now["yearly_cost"], station.currency), note))
    if now["kwh_per_m3"] is not None:
        note = say("flow is estimated from the level") if now["flow_estimated"] else ""
        figures.append(Figure(say("Specific energy"), say("{x:kwh_per_volume}", x=now["kwh_per_m3"]), note))
    if now["efficiency"] is not None:
        note = say("lift alone: friction counts as a loss") if now["head_basis"] == "levels" else ""
        figures.append(Figure(say("Efficiency, wire to water"), say("{x:share}", x=now["efficiency"]), note))
    return figures
