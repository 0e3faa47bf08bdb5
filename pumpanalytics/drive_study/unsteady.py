"""The energy lost to swings in flow, from a fast log."""

import numpy as np

from pumpanalytics.drive_study.part import Part
from pumpanalytics.drive_study.subject import Subject, no_system_curve
from pumpanalytics.drive_study.transients import missing_pipe_keys
from pumpanalytics.physics.arrays import Bools, Ints
from pumpanalytics.physics.system_curve import SystemCurve
from pumpanalytics.physics.unsteady import (
    Swinging,
    extra_mean_head,
    extra_peak_head,
    extra_pipe_loss_kw,
    extra_pump_loss_kw,
    separate_swings,
)
from pumpanalytics.signals.types import Signals
from pumpanalytics.text import Text, say

_SLOWEST_STEP_S = 5.0
_WINDOW_S = 180.0
_AFTER_START_S = 30.0  # a start is a transient of its own, not a swing


def study_unsteady(subject: Subject, signals: Signals | None) -> Part:
    part = Part("unsteady")
    if signals is None or signals.flow_estimated:
        return part.refuse(say("Unsteady loss needs a flow meter that is logged about every 2 s."))
    if signals.step_s > _SLOWEST_STEP_S:
        return part.refuse(
            say(
                "The log has one reading every {step:number} s, which hides swings in flow. For the unsteady "
                "loss, log flow and speed about every 2 s for an hour or more.",
                step=signals.step_s,
            )
        )
    own = signals.pump(subject.settings.id)
    usable = (own.running == 1) & (own.speed > 0) & (own.flow_m3h >= 0)
    steps = _windows(usable, signals)
    if not len(steps) or not own.flow_m3h[steps].any():
        return part.refuse(
            say(
                "Unsteady loss needs this pump's own flow and speed over at least 4 minutes of unbroken "
                "running, and the log has no such stretch."
            )
        )
    flow, speed = separate_swings(own.flow_m3h[steps]), separate_swings(own.speed[steps])
    hours = steps.size * signals.step_h
    steady_kw = float(subject.pump.shaft_kw(flow.smooth, speed.smooth).mean())
    pump_kw = extra_pump_loss_kw(subject.pump, flow, speed)
    row = {
        "hours": hours,
        "step_s": signals.step_s,
        "swing_share": float(np.std(flow.actual - flow.smooth) / flow.smooth.mean()),
        "steady_kwh": steady_kw * hours,
        "pump_kwh": pump_kw * hours,
        "pump_share": pump_kw / steady_kw,
    }
    if subject.system is None:
        part.refuse(say("The loss in the pipe is left out. {reason}", reason=no_system_curve()))
    else:
        # The pipe carries the other pumps' water too; this pump bears its share of the loss.
        total = signals.flow_m3h[steps]
        piped = flow if np.isnan(total).any() else separate_swings(total)
        share = float(flow.smooth.mean() / piped.smooth.mean())
        pipe_kw = share * extra_pipe_loss_kw(subject.system, piped, subject.pump.density_kg_m3)
        row |= {"pipe_kwh": pipe_kw * hours, "pipe_share": pipe_kw / steady_kw}
        row |= _heads(part, subject, subject.system, piped, signals.step_s)
    part.add_rows("drive_unsteady", **row)
    part.notes.insert(0, ("result", _say_loss(row)))
    return part


def _windows(usable: Bools, signals: Signals) -> Ints:
    """The steps of each whole window of unbroken running, one window a row."""
    length, skipped = round(_WINDOW_S / signals.step_s), round(_AFTER_START_S / signals.step_s)
    index = np.arange(len(usable))
    continues = usable & np.roll(usable, 1) & signals.follows_previous
    since_start = index - np.maximum.accumulate(np.where(continues, 0, index)) + 1 - skipped
    ends = index[usable & (since_start > 0) & (since_start % length == 0)]
    steps: Ints = ends[:, None] + np.arange(1 - length, 1)
    return steps


def _heads(
    part: Part, subject: Subject, system: SystemCurve, flow: Swinging, step_s: float
) -> dict[str, float]:
    heads = {"mean_head_share": extra_mean_head(system, flow)}
    if subject.inertance is None:
        lines = ", ".join(missing_pipe_keys(subject))
        part.refuse(
            say("The head at peaks needs the pipe's size. Under [system], add: {lines}.", lines=lines)
        )
        return heads
    return heads | {"peak_head_share": extra_peak_head(system, subject.inertance, flow, step_s)}


def _say_loss(row: dict[str, float]) -> Text:
    if row["swing_share"] == 0:
        return say("The flow is steady within its meter's noise, so no energy is lost to swings.")
    in_pump = say(
        "Over {hours:number} h of fast log the flow swings by {swing:share}. That changes the loss in the "
        "pump by {share:share} of its shaft energy.",
        hours=row["hours"],
        swing=row["swing_share"],
        share=row["pump_share"],
    )
    if "pipe_share" not in row:
        return in_pump
    return say("{in_pump} In the pipe it costs {share:share}.", in_pump=in_pump, share=row["pipe_share"])
