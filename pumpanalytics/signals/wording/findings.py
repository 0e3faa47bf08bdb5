"""Events, waivers and the flow from a level, as findings."""

from collections.abc import Iterator, Sequence

from pumpanalytics.core.calendar import SECOND_US, moment
from pumpanalytics.core.findings import Finding, Refusal, Severity
from pumpanalytics.core.outputs import StageOutput
from pumpanalytics.core.text import join, say
from pumpanalytics.signals.channels.traces import Fault, Trace
from pumpanalytics.signals.cleaned.month_steps import MonthSteps
from pumpanalytics.signals.derived.level_flow import LevelFlow
from pumpanalytics.signals.quality.events import KINDS, Event, bridged_rows
from pumpanalytics.signals.quality.inspection import Inspection
from pumpanalytics.signals.wording.diagnoses import diagnosis
from pumpanalytics.signals.wording.events import duration, is_slight, quoted, what_happened
from pumpanalytics.workspace import Station

_DOUBTS = ("low_efficiency", "counter_mismatch", "late_fault")


def describe(event: Event, log: Inspection) -> Finding:
    severity: Severity
    if event.evidence is None:
        sentences = what_happened(event, whole_log=len(event.traces) == len(log.traces) > 1)
        nothing_lost = event.cause == Fault.MISSING and all(
            bridged_rows(t, event).any() for t in event.traces
        )
        harmless = is_slight(event) or event.cause in ("gravity", "rollover") or nothing_lost
        message, severity = join(sentences), "info" if harmless else "warning"
    else:
        message = diagnosis(event.evidence, event)
        severity = "warning" if event.cause in _DOUBTS else "action"
    when = event.start, event.end, log.station.timezone
    return _finding(KINDS[event.cause], event.traces, *when, message, severity)


def on_waivers(log: Inspection) -> Iterator[Finding]:
    """Whoever reads the report must see where a check was overruled."""
    exclusions = [(exclusion, None) for exclusion in log.station.quality.exclude]
    for waiver, spared_us in [*log.spared_us.items(), *exclusions]:
        traces = [trace for trace in log.traces if log.covers(waiver, trace)]
        if not traces:
            continue
        if spared_us is None:
            sentences = [say("The station file leaves out {columns} in this period.", columns=quoted(traces))]
        elif waiver.check:
            sentences = [
                say(
                    "The station file switches off the check '{check}' for {columns}.",
                    check=waiver.check,
                    columns=quoted(traces),
                )
            ]
        else:
            sentences = [
                say("The station file marks this period as valid for {columns}.", columns=quoted(traces))
            ]
        if spared_us:
            sentences.append(
                say("That keeps {time} of readings which would have been left out.", time=duration(spared_us))
            )
        if waiver.reason:
            sentences.append(say("The reason given is “{reason}”.", reason=waiver.reason))
        kind = "excluded" if spared_us is None else "waived"
        yield _finding(kind, traces, *log.waived_time(waiver), log.station.timezone, join(sentences), "info")


def on_level_flow(months: Sequence[tuple[LevelFlow, MonthSteps]], station: Station) -> StageOutput:
    """A month in which the level gave no flow is a gap, if it did in others."""
    findings, assumptions, refusals = [], [], []
    if any(outcome.code == "estimated" for outcome, _ in months):
        note = say(
            "There is no flow meter, so flow is worked out from the rise and fall of the level in a wet "
            "well of {area:number} m². Every flow, volume and efficiency has the same relative error as "
            "that area.",
            area=station.system.wet_well_area_m2,
        )
        assumptions.append(note)
    if wrong := [(outcome, own) for outcome, own in months if outcome.code == "impossible" and len(own)]:
        (outcome, first), last = wrong[0], wrong[-1][1]
        reason = say(
            "The flow worked out from the level gives an efficiency of {efficiency:share}, which is "
            "impossible, so it is not used. Check wet_well_area, and the units of the level, the pressure "
            "and the power.",
            efficiency=outcome.efficiency,
        )
        start = int(first.logged.first[0].astype(int))
        end = int(last.logged.last[-1].astype(int) + last.traits.step_s * SECOND_US)
        findings.append(
            _finding("implausible", [outcome.level], start, end, station.timezone, reason, "action")
        )
        refusals.append(Refusal("implausible", reason))
    elif months and not assumptions:
        reason = say(
            "The flow cannot be calculated from the level '{column}': that takes several readings while the "
            "well fills with all pumps stopped, and several while it is pumped down. Log the level and each "
            "pump's status every minute or more often, or measure the flow.",
            column=months[0][0].level.channel.column,
        )
        refusals.append(Refusal("no_flow_from_level", reason))
    return StageOutput({}, findings, assumptions, refusals)


def _finding(
    kind: str, traces: Sequence[Trace], start: int, end: int, timezone: str, message: str, severity: Severity
) -> Finding:
    """It is a pump's finding if that pump's channels alone are touched."""
    pumps = {trace.pump for trace in traces}
    since, until = moment(start, timezone), moment(max(start, end - SECOND_US), timezone)
    return Finding(kind, since, until, message, pumps.pop() if len(pumps) == 1 else None, severity)
