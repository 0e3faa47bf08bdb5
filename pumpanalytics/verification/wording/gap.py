"""Each cause of the gap in a sentence that an operator can act on."""

import numpy as np

from pumpanalytics.core.rounding import two_figures
from pumpanalytics.core.text import Text, join, say
from pumpanalytics.physics.arrays import Bools, Floats, Times
from pumpanalytics.verification.attribution.gap import Gap
from pumpanalytics.verification.attribution.operation import Operation
from pumpanalytics.verification.attribution.setpoints import Setpoint
from pumpanalytics.verification.savings.result import Savings


def describe_causes(gap: Gap, savings: Savings, operation: Operation) -> dict[str, Text]:
    return {
        "duty": _duty(savings, gap.duty),
        "setpoint": _setpoint(gap, operation),
        "drive_off": _drive_off(gap.drive_off, operation),
        "pump_condition": _condition(gap, operation.days.day),
        "unexplained": _unexplained(savings, gap.unexplained),
    }


def describe_setpoint(setpoint: Setpoint) -> Text:
    values = {"held": setpoint.held[setpoint.missed].mean(), "planned": setpoint.planned}
    match setpoint.kind:
        case "pressure":
            return say(
                "The discharge was held at {held:pressure}, instead of {planned:pressure} in the plan.",
                **values,
            )
        case "flow":
            return say("The flow was held at {held:flow}, instead of {planned:flow} in the plan.", **values)
        case "speed":
            return say(
                "The speed was held at {held:share}, instead of {planned:share} in the plan.", **values
            )
    return say("At low inflow the pumps gave {held:flow}, instead of {planned:flow} in the plan.", **values)


def _effect(kwh: Floats, day: Times) -> Text:
    on: Bools = kwh != 0 if kwh.any() else np.ones(len(day), dtype=bool)
    values = {"kwh": two_figures(abs(kwh.sum())), "days": on.sum(), "first": day[on][0], "last": day[on][-1]}
    if kwh.sum() < 0:
        return say(
            "That reduced the saving by {kwh:energy} on {days:day|days} from {first:day} to {last:day}.",
            **values,
        )
    return say(
        "That increased the saving by {kwh:energy} on {days:day|days} from {first:day} to {last:day}.",
        **values,
    )


def _duty(savings: Savings, kwh: Floats) -> Text:
    before, after = savings.measurement.fit.days.duty, savings.measurement.days.duty
    what = say(
        "The station delivered {after:volume} a day, compared with {before:volume} in the baseline.",
        after=after.volume_m3.mean(),
        before=before.volume_m3.mean(),
    )
    return join(
        [what, _effect(kwh, after.day), say("The cause is the change in demand, and not the retrofit.")]
    )


def _setpoint(gap: Gap, operation: Operation) -> Text:
    if operation.spells and not operation.steady.any():
        return say("The VFDs never controlled the speed, so there is no setpoint to check.")
    if not gap.head_known:
        return say(
            "The log does not show whether the plan was followed. Log the head or the discharge pressure."
        )
    if not gap.setpoint.any():
        return say("While the VFDs controlled the speed, the pumps were run as planned.")
    if gap.held and gap.held.missed.any():
        what = describe_setpoint(gap.held)
    else:
        flow_m3h, head_m = (
            np.nanmean(operation.mean(values, operation.steady)[gap.setpoint != 0])
            for values in (operation.stints.flow_m3h, operation.stints.head_m)
        )
        what = say(
            "The pumps were not run as planned: on average they gave {flow:flow} at {head:head}.",
            flow=flow_m3h,
            head=head_m,
        )
    if gap.setpoint.sum() < 0:
        advice = say("Set the control as planned, or find out why a different setting is needed.")
    else:
        advice = say("Check that the service is still adequate.")
    return join([what, _effect(gap.setpoint, operation.days.day), advice])


def _drive_off(kwh: Floats, operation: Operation) -> Text:
    if not kwh.any():
        return say("No VFD was found in manual, at full speed or bypassed.")
    what = say(
        "A VFD ({pumps}) was in manual, at full speed or bypassed for {hours:number} hours of running.",
        pumps=", ".join(sorted({spell.pump for spell in operation.spells})),
        hours=operation.drive_off_hours.sum(),
    )
    return join([what, _effect(kwh, operation.days.day), say("Keep it in automatic.")])


def _condition(gap: Gap, day: Times) -> Text:
    kwh, condition = gap.pump_condition, gap.condition
    if not gap.head_known:
        return say("The log does not show the pumps' condition. Log the head or the discharge pressure.")
    if not kwh.any():
        return say("No change in the pumps' condition was found.")
    if gap.new_pumps and kwh.sum() > 0:
        what, advice = say("The pumps performed better than their planned curves."), say("Check the meters.")
    elif gap.new_pumps:
        what = say("The pumps performed worse than their planned curves.")
        if condition.pump is not None and condition.head_change < 0:
            what = say(
                "Pump {pump} gave {share:share} less head than planned, at the same flow and speed.",
                pump=condition.pump,
                share=-condition.head_change,
            )
        advice = say("Check the impeller's diameter and the manufacturer's test sheet against the plan.")
    elif kwh.sum() > 0:
        what = say("The pumps performed better than their baseline curves.")
        advice = say("If they were not overhauled, check the meters.")
    elif condition.pump is not None and condition.head_change < 0:
        what = say(
            "Pump {pump} gave {share:share} less head than in the baseline, at the same flow and speed.",
            pump=condition.pump,
            share=-condition.head_change,
        )
        advice = say("Inspect it for wear or a blockage, and check the gauges.")
    else:
        what = say("The pumps drew more power than their baseline curves give for the same flow and head.")
        advice = say("Inspect the pumps, bearings and motors, and check that no other load is on the meter.")
    return join([what, _effect(kwh, day), advice])


def _unexplained(savings: Savings, kwh: Floats) -> Text:
    if not kwh.any():
        return say("Nothing is left unexplained.")
    share = abs(kwh.sum()) / savings.measurement.baseline_kwh.sum()
    what = say("The rest, {share:share} of the baseline's energy, has no known cause.", share=share)
    if share < 0.03:
        advice = say(
            "Such a small amount is within the usual error of the curves and of the VFD's assumed loss."
        )
    else:
        advice = say("Check the meters, the VFD's efficiency and the curves, and look for a change on site.")
    return join([what, _effect(kwh, savings.measurement.days.day), advice])
