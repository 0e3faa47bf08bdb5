"""How a saving was measured: the boundary, the days left out, the model and the parts of the interval."""

from pumpanalytics.core.text import Text, join, say
from pumpanalytics.signals.cleaned.log import WholeLog
from pumpanalytics.verification.baseline.candidates import Term
from pumpanalytics.verification.baseline.regression import Fit
from pumpanalytics.verification.periods.boundary import ipmvp_option, meters_whole_site
from pumpanalytics.verification.savings.measurement import Measurement
from pumpanalytics.verification.savings.measuring import SetAside
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.retrofit import LIFT, Exclusion, Retrofit

_MODELS = {
    "running_hours": say("Power is the same whenever there is flow."),
    "power_curve": say("Power is a parabola in flow, as for one pump at a fixed speed."),
    "flow_bands": say("Power follows flow in straight pieces, as for pumps that are staged."),
    "specific_energy": say("Each unit of volume takes the same energy."),
    "volume": say("A day's energy is a straight line in its volume."),
    "volume_squared": say("A day's energy is a parabola in its volume."),
}
_TERMS = {
    "hours": say("Length of the day"),
    "flowing_hours": say("Time with flow"),
    "idle_hours": say("Time with no flow"),
    "volume": say("Volume delivered"),
    "flow_squared": say("Flow squared (its tangent beyond the baseline's flows), summed over time"),
    "volume_squared": say(
        "Volume squared (its tangent beyond the baseline's volumes), over the length of the day"
    ),
}
_PARTS = {
    "baseline_model": say(
        "The baseline model is fitted to a limited number of days, which scatter and drift."
    ),
    "reporting_days": say("The reporting days would have scattered and drifted about the model too."),
    "model_choice": say("Other models fit the baseline nearly as well, and give a different result."),
    "extrapolation": say("Part of the demand lies outside the range of the baseline."),
    "power_meter": say("The accuracy of the power measurement, in both periods."),
    "flow_meter": say("The accuracy of the flow measurement, in both periods."),
    "lift_gauge": say("The accuracy of the level or pressure that gives the static lift, in both periods."),
    "rounding": say("A steady power or flow is rounded the same way each time. Log it with one more digit."),
    "drive_loss": say("The VFD's loss is modelled, since the meter is installed after it."),
    "adjustments": say("The accuracy of the declared adjustments."),
}


BOUND_TERM = say("Correction that keeps the model physical beyond the flows that it was fitted on")


def describe_model(fit: Fit) -> Text:
    sentences = [_MODELS[fit.candidate.form]]
    for variable in fit.candidate.variables:
        sentences.append(say("It also depends on {variable}.", variable=describe_variable(variable.name)))
    if fit.days.by_reading:
        sentences.append(say("It is fitted to the whole periods between meter readings."))
    return join(sentences)


def describe_variable(name: str) -> str:
    return say("the static lift") if name == LIFT else f"'{name}'"


def describe_term(term: Term) -> Text:
    if term.from_m3h is not None:
        return say("Volume beyond a flow of {flow:flow}", flow=term.from_m3h)
    if term.variable is None:
        return _TERMS[term.name]
    variable = describe_variable(term.variable.name)
    if term.name.startswith("volume"):
        return say("Volume times {variable}", variable=variable)
    return say("Time multiplied by {variable}", variable=variable)


def describe_part(part: str, measurement: Measurement) -> Text:
    if part != "persistent":
        return _PARTS[part]
    error = measurement.persistent
    return say(
        "Error that persists, and that more days do not average out: a lasting shift ({level:share}), "
        "ageing since the baseline ({ageing:share}) and seasons that it does not cover ({season:share}).",
        **{name: round(shares.mean(), 3) for name, shares in vars(error).items()},
    )


def why_incomplete(retrofit: Retrofit, by_reading: bool) -> Text:
    if by_reading:
        return say(
            "These days lie in no usable period between meter readings. A period must have both energy and "
            "volume, lie inside the declared days, and hold no excluded day."
        )
    return say(
        "Flow and power were both usable for less than {share:share} of the day.", share=retrofit.min_coverage
    )


def why_set_aside(why: SetAside) -> Text:
    if why.variable is None:
        return say("No water was delivered, which never happened in the baseline.")
    return say(
        "The baseline model uses {variable}, which was not logged. Correct its log, or set "
        "retrofit.variables to a list without it.",
        variable=describe_variable(why.variable),
    )


def why_excluded(entry: Exclusion) -> str:
    return entry.reason or say("Excluded in the station file, with no reason given.")


def describe_boundary(station: Station, retrofit: Retrofit, log: WholeLog) -> Text:
    signals, pumps = log.traits, ", ".join(pump.id for pump in station.pumps)
    if meters_whole_site(station, retrofit, log):
        enclosed = say(
            "The boundary is the whole site behind its meter: these pumps ({pumps}) and any other load. A "
            "change in another load counts in the saving.",
            pumps=pumps,
        )
    else:
        enclosed = say(
            "The boundary encloses these pumps with their motors and VFDs: {pumps}. Their electric input "
            "and the water that they deliver are logged before and after the retrofit.",
            pumps=pumps,
        )
    sentences = [enclosed]
    if any(pump.power_after_drive for pump in signals.pumps):
        sentences.append(say("Power is metered after the VFD, so the VFD's modelled loss is added."))
    if any(pump.power_estimated for pump in signals.pumps):
        sentences.append(say("Power is estimated from current, not metered."))
    if signals.flow_estimated:
        sentences.append(say("Flow is estimated from the wet well's level, not metered."))
    return join(
        [*sentences, say("This is IPMVP option {option}.", option=ipmvp_option(station, retrofit, log))]
    )
