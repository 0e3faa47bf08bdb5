"""Why a pump's curve has its status, and the test that would settle it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pumpanalytics.core.rounding import two_figures
from pumpanalytics.core.text import Text, join, say
from pumpanalytics.curves.nameplate import TYPICAL_SHUTOFF, Nameplate
from pumpanalytics.curves.pumps.estimate import PumpEstimate
from pumpanalytics.curves.pumps.identifiability import Verdict
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.types import Signals, is_logged
from pumpanalytics.workspace.pump import PumpSettings

_TEST_SHARES = (0.85, 0.7, 0.55, 0.4)  # of the usual flow
_LEAST_HOLD_MIN = 10
_STEPS_HELD = 6  # enough for three steady ones between two changes


def with_reason(estimate: PumpEstimate, log: CleanLog) -> PumpEstimate:
    fit, verdict, remedy = estimate.fit, estimate.verdict, None
    if verdict is None:
        reason = _no_data(log, fit.pump_id)
    elif verdict.obstacle is None:
        reason = _fitted(fit.pump_id, verdict, estimate.net_of_friction)
    else:
        remedy = _remedy(fit.pump_id, verdict, log.step_s, declared=estimate.nameplate is not None)
        # The later stages pass on the reason of a missing curve, so it carries the remedy.
        reason = _obstacle(fit.pump_id, verdict, estimate.pump.best_point[1])
        if not fit.pump:
            reason = join([reason, remedy])
        elif estimate.nameplate and not verdict.shown_by_twins:
            reason = join([reason, _anchoring(estimate.nameplate, verdict)])
    if fit.pump and estimate.twins:
        shared = say(
            "It shares its curve with {pumps}, since the log shows no difference between them.",
            pumps=", ".join(estimate.twins),
        )
        reason = join([reason, shared])
    return replace(estimate, fit=replace(fit, reason=reason), remedy=remedy)


def declared_reason(pump_id: str, nameplate: Nameplate | None) -> Text:
    if nameplate is None:
        return say(
            "Pump {pump} has no curve. Add its catalogue, or its rated_flow, rated_head and "
            "rated_efficiency.",
            pump=pump_id,
        )
    if nameplate.source == "catalogue":
        return say("The curve of pump {pump} is its catalogue's, and is not checked by a log.", pump=pump_id)
    return say(
        "The curve of pump {pump} has a typical shape through its rated point, and is not checked by a log.",
        pump=pump_id,
    )


def assumptions(settings: PumpSettings, estimate: PumpEstimate) -> Iterator[Text]:
    """What stands in for the keys that the station file lacks."""
    motor = estimate.drivetrain.motor
    if settings.motor_power_kw is None and motor.efficiency < 1:
        yield say(
            "No motor_power is given for {pumps}, so {rating:rating} is assumed.",
            pumps=settings.id,
            rating=two_figures(motor.rated_kw),
        )
    if settings.motor_efficiency is None:
        yield say(
            "No motor_efficiency is given for {pumps}, so {efficiency:share} at full load is assumed.",
            pumps=settings.id,
            efficiency=motor.efficiency,
        )
    if estimate.drivetrain.drive and settings.drive_efficiency is None:
        yield say(
            "No drive_efficiency is given for {pumps}, so typical losses for the size are assumed.",
            pumps=settings.id,
        )
    if estimate.verdict is None and not (settings.catalogue or settings.shutoff_head_m):
        yield say(
            "Pump {pump} has no shutoff_head, so {share:share} of its rated head is assumed.",
            pump=settings.id,
            share=TYPICAL_SHUTOFF,
        )


def _shown(signals: Signals, pump_id: str) -> tuple[bool, ...]:
    pump = signals.pump(pump_id)
    running = pump.running > 0
    has_flow = is_logged(signals.flow_m3h[running]) or is_logged(pump.flow_m3h[running])
    return is_logged(pump.running), bool(running.any()), is_logged(pump.speed[running]), has_flow


def _no_data(log: CleanLog, pump_id: str) -> Text:
    has_state, ran, has_speed, has_flow = map(any, zip(*log.by_part(_shown, pump_id), strict=True))
    if not len(log):
        return say(
            "The log has no readings in this period. Check its dates under [retrofit], or add its logs."
        )
    if not has_state:
        return say(
            "The log does not show when pump {pump} ran. Add its running, speed or power channel.",
            pump=pump_id,
        )
    if not ran:
        return say("Pump {pump} did not run in this period.", pump=pump_id)
    if not has_speed:
        return say("Pump {pump} has a VFD, but its speed is not logged. Add its speed channel.", pump=pump_id)
    if not has_flow:
        return say(
            "No flow is logged for pump {pump}. Add a flow or volume channel or, at a wet well, "
            "suction_level and wet_well_area.",
            pump=pump_id,
        )
    return say(
        "Pump {pump} has too few steady readings with a flow of its own. Log at least five readings in each "
        "run, and the state and speed of every pump that shares its meter.",
        pump=pump_id,
    )


def _fitted(pump_id: str, verdict: Verdict, net: bool) -> Text:
    low, high = verdict.observed_m3h
    fitted = say(
        "The curve of pump {pump} is fitted to the log from {low:flow} to {high:flow} at rated speed, and is "
        "an extrapolation outside that range.",
        pump=pump_id,
        low=low,
        high=high,
    )
    return join([fitted, _friction()]) if net else fitted


def _obstacle(pump_id: str, verdict: Verdict, efficiency: float) -> Text:
    low, high = verdict.observed_m3h
    match verdict.obstacle:
        case "no_head":
            return say("No head is logged for pump {pump}.", pump=pump_id)
        case "inseparable":
            return say(
                "Pump {pump} shares a meter, and rarely ran alone or in different combinations, so its own "
                "flow cannot be separated.",
                pump=pump_id,
            )
        case "narrow":
            return say(
                "Pump {pump} ran over too small a part of its curve for the log to show its shape: "
                "{low:flow} to {high:flow} at rated speed.",
                pump=pump_id,
                low=low,
                high=high,
            )
        case "not_falling":
            return say(
                "The logged head of pump {pump} does not fall as its flow rises, so the readings do not lie "
                "on one pump curve. Its speed may vary without being logged, or a gauge may be downstream "
                "of a valve.",
                pump=pump_id,
            )
        case "scattered":
            return say(
                "The readings of pump {pump} scatter too widely to show its curve's slope.", pump=pump_id
            )
        case "unsteady":
            return say(
                "The head of pump {pump} at the same flow falls and comes back several times, so it has no "
                "one curve. If it has a VFD, log its speed. If not, look for blockages and check the gauges.",
                pump=pump_id,
            )
        case "misfit":
            return say(
                "No smooth curve comes near all the readings of pump {pump}: it would miss many by over "
                "10%. Its speed or its inlet pressure may change without being logged, or a meter may be "
                "wrong in part of its range.",
                pump=pump_id,
            )
        case "impossible":
            return say(
                "The readings would make pump {pump} {efficiency:share} efficient at its best efficiency "
                "point, which is impossible.",
                pump=pump_id,
                efficiency=efficiency,
            )
    return _friction()


def _anchoring(nameplate: Nameplate, verdict: Verdict) -> Text:
    if verdict.obstacle == "no_head":
        return say("Its head curve is the declared one, unchecked.")
    if verdict.obstacle == "friction":
        return say(
            "The curve is the declared one, adjusted to the log, and its best efficiency point is the "
            "declared one."
        )
    if nameplate.source == "catalogue":
        return say("The curve keeps the catalogue's shape, adjusted to the log.")
    return say("The curve has a typical shape through the rated point, adjusted to the log.")


def _remedy(pump_id: str, verdict: Verdict, step_s: float, declared: bool) -> Text:
    match verdict.obstacle:
        case "no_head":
            return say(
                "Log the pressure at the outlet of pump {pump}, and the pressure or level at its inlet. "
                "For a side at a fixed level, declare suction_head or delivery_head under [system].",
                pump=pump_id,
            )
        case "friction":
            return say(
                "Log the pressure at the outlet of pump {pump}, and the pressure or level at its inlet.",
                pump=pump_id,
            )
        case "impossible":
            return say(
                "Check the units and scales of its flow, pressure and power channels, and its "
                "motor_efficiency."
            )
    usual = sum(verdict.observed_m3h) / 2 * verdict.observed_speed[1]
    flows = {f"q{index}": two_figures(usual * share) for index, share in enumerate(_TEST_SHARES)}
    test = say(
        "A step test would show the curve. Run pump {pump} alone at its top speed, close the valve "
        "downstream of the discharge gauge in steps to about {q0:flow}, {q1:flow}, {q2:flow} and {q3:flow}, "
        "and hold each for {minutes:minute|minutes} while the log runs. Stay above the manufacturer's "
        "minimum flow.",
        pump=pump_id,
        minutes=max(_LEAST_HOLD_MIN, int(np.ceil(_STEPS_HELD * step_s / 60))),
        **flows,
    )
    if declared or verdict.strays:
        return test
    return join([test, say("Or add the pump's catalogue curve to the station file.")])


def _friction() -> Text:
    return say(
        "Head is taken from levels, so it leaves out the pipe's friction: the pump itself gives more head, "
        "and is more efficient, than this curve shows."
    )
