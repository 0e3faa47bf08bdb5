"""The findings of a verification: what an operator or an auditor should look into."""

from dataclasses import replace

import numpy as np

from pumpanalytics.core.calendar import DAYS_A_YEAR, YEAR_H, whole_days
from pumpanalytics.core.findings import Finding
from pumpanalytics.core.rounding import two_figures
from pumpanalytics.core.text import Text, join, say
from pumpanalytics.curves.condition.operation import span_of
from pumpanalytics.physics.arrays import Times
from pumpanalytics.signals.types import Signals
from pumpanalytics.verification.attribution.gap import Gap
from pumpanalytics.verification.events.drive_off import Spell
from pumpanalytics.verification.events.head_creep import HeadCreep
from pumpanalytics.verification.events.non_routine_events import Change
from pumpanalytics.verification.savings.measurement import Measurement
from pumpanalytics.verification.wording.gap import describe_setpoint

_OUTSIDE_WORTH_A_WARNING = 0.05


def drive_off_finding(spell: Spell, signals: Signals, lost_kwh: float = 0.0) -> Finding:
    """`lost_kwh` is 0 where it is not known."""
    since, until = span_of(signals, np.array([spell.first, spell.last]))
    when = {"pump": spell.pump, "since": since, "until": until}
    if spell.speed is None:
        what = say(
            "Pump {pump} ran at full speed, in manual or bypassed, from {since:moment} to {until:moment}.",
            **when,
        )
    else:
        what = say(
            "Pump {pump} was held at {speed:share} speed from {since:moment} to {until:moment}.",
            speed=spell.speed,
            **when,
        )
    loss = say("That reduced the saving by {kwh:energy}.", kwh=two_figures(lost_kwh))
    sentences = [what, loss] if lost_kwh > 0 else [what]
    if not spell.ongoing:
        advice = say("Find out why, and consider an alarm for a VFD that is not in automatic.")
        return Finding("drive_off", since, until, join([*sentences, advice]), spell.pump)
    advice = say("This was still the case when it last ran. Put the VFD back in automatic.")
    yearly_kwh = lost_kwh / spell.hours * YEAR_H if lost_kwh > 0 else None
    return Finding("drive_off", since, until, join([*sentences, advice]), spell.pump, "action", yearly_kwh)


def setpoint_findings(gap: Gap, day: Times, timezone: str) -> list[Finding]:
    if gap.held is None or not len(run := gap.days_off_setpoint):
        return []
    daily_kwh = -gap.setpoint[run].mean()
    sentences = [
        describe_setpoint(replace(gap.held, held=gap.held.held[run])),
        say("That wastes {kwh:energy} a day.", kwh=two_figures(daily_kwh)),
        say("Set the control as planned, or find out why a different setting is needed."),
    ]
    when = whole_days(day[run[0]], day[run[-1]], timezone)
    return [Finding("setpoint", *when, join(sentences), None, "action", daily_kwh * DAYS_A_YEAR)]


def baseline_finding(change: Change, timezone: str) -> Finding:
    advice = say(
        "That weakens the baseline. If the cause is known, declare it in retrofit.adjustments, "
        "or leave those days out."
    )
    kind = "baseline_drift" if change.gradual else "step_change"
    return Finding(kind, *whole_days(change.first, change.last, timezone), join([_describe(change), advice]))


def reporting_finding(change: Change, last_day: np.datetime64, timezone: str) -> Finding:
    when = whole_days(change.first, change.last, timezone)
    lasting_loss = change.kwh_per_day > 0 and change.last == last_day
    if not lasting_loss:
        advice = say(
            "It is counted in the measured saving. If the retrofit did not cause it, declare it in "
            "retrofit.adjustments, or leave those days out."
        )
        return Finding("step_change", *when, join([_describe(change), advice]))
    if change.gradual:
        advice = say(
            "The saving is slowly decreasing. Check the setpoint, the pump for wear, and the meters for "
            "drift."
        )
    else:
        advice = say(
            "The saving has dropped. Check the setpoint and the VFD's mode, and declare any new load on the "
            "meter in retrofit.adjustments."
        )
    return Finding(
        "savings_fading" if change.gradual else "step_change",
        *when,
        join([_describe(change), advice]),
        severity="action",
        yearly_kwh=change.kwh_per_day * DAYS_A_YEAR,
    )


def head_creep_finding(creep: HeadCreep, timezone: str) -> Finding:
    values = {
        "first": creep.first,
        "last": creep.last,
        "head": two_figures(abs(creep.change_m)),
        "share": abs(creep.share),
    }
    if creep.change_m > 0:
        what = say(
            "From {first:day} to {last:day}, the head at equal flow rose by about {head:head} "
            "({share:share}). Look for a fouling main, trapped air, a closing valve, a changed setpoint or a "
            "falling water level.",
            **values,
        )
    else:
        what = say(
            "From {first:day} to {last:day}, the head at equal flow fell by about {head:head} "
            "({share:share}). Look for a worn pump, a drifting gauge, a changed setpoint or a rising water "
            "level.",
            **values,
        )
    effect = say("Any energy that this gains or loses is counted in the measured saving.")
    return Finding("head_creep", *whole_days(creep.first, creep.last, timezone), join([what, effect]))


def range_findings(measurement: Measurement, timezone: str) -> list[Finding]:
    if measurement.outside_range_share < _OUTSIDE_WORTH_A_WARNING:
        return []
    days = measurement.days.day[measurement.excursion.outside_share > 0]
    message = say(
        "For {share:share} of the reporting period the demand was more than 10% outside the baseline's "
        "range. The baseline is extrapolated there, and the interval is widened for it.",
        share=measurement.outside_range_share,
    )
    return [Finding("outside_range", *whole_days(days[0], days[-1], timezone), message)]


def _describe(change: Change) -> Text:
    values = {"first": change.first, "last": change.last, "kwh": abs(change.kwh_per_day)}
    match change.gradual, change.kwh_per_day > 0:
        case True, True:
            return say(
                "From {first:day} to {last:day}, the energy for the same demand rose slowly by {kwh:energy} "
                "a day.",
                **values,
            )
        case True, False:
            return say(
                "From {first:day} to {last:day}, the energy for the same demand fell slowly by {kwh:energy} "
                "a day.",
                **values,
            )
        case False, True:
            return say(
                "From {first:day} to {last:day}, the same demand took {kwh:energy} more each day.", **values
            )
    return say("From {first:day} to {last:day}, the same demand took {kwh:energy} less each day.", **values)
