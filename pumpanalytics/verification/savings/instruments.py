"""What the instruments' declared accuracies, and the rounding of their readings, add to the interval.

An accuracy is taken as a 90% bound on an error that lasts through a period. The two periods' errors are
taken as independent: a drive moves the load and adds harmonics, so they need not cancel.
"""

from dataclasses import replace

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.signals.cleaned.log import WholeLog
from pumpanalytics.signals.types import RoundingDoubt
from pumpanalytics.verification.baseline.regression import Fit
from pumpanalytics.verification.periods.adjustments import adjustment_kwh
from pumpanalytics.verification.periods.types import Days
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.retrofit import Adjustment

_POWER_FROM_CURRENT = 0.1  # the power factor is assumed, and a drive changes it
_DRIVE_LOSS = 0.5  # of a loss that is read from a table of typical drives
_BOTH_PERIODS = np.sqrt(2)
_UNROUNDED = RoundingDoubt()


@frozen
class Accuracies:
    """Shares of the reading; 0 where none is declared."""

    power: float = 0.0
    flow: float = 0.0
    adjustments: tuple[Adjustment, ...] = ()
    power_from_current: bool = False
    rounding_before: RoundingDoubt = _UNROUNDED
    rounding_after: RoundingDoubt = _UNROUNDED


def declared_accuracies(station: Station, log: WholeLog) -> Accuracies:
    """Where several channels measure one quantity, the worst of them counts."""

    def worst(*roles: str) -> float:
        declared = (channel.accuracy or 0.0 for _, role, channel in station.all_channels() if role in roles)
        return max(declared, default=0.0)

    power, from_current = worst("power", "energy"), any(pump.power_estimated for pump in log.traits.pumps)
    if from_current:
        power = max(power, worst("current"), _POWER_FROM_CURRENT)
    return Accuracies(
        power=power,
        flow=worst("suction_level") if log.traits.flow_estimated else worst("flow", "volume"),
        adjustments=station.retrofit.adjustments if station.retrofit else (),
        power_from_current=from_current,
        rounding_before=log.rounding.get("baseline", _UNROUNDED),
        rounding_after=log.rounding.get("reporting", _UNROUNDED),
    )


def instrument_errors(accuracies: Accuracies, fit: Fit, days: Days) -> dict[str, Floats]:
    """Each reporting day's share of each part that is not zero, in kWh."""
    duty, model_kwh = days.duty, fit.predict_kwh(days.duty)

    def by_flow_kwh(share: float) -> Floats:
        return fit.predict_kwh(replace(duty, bin_flow_m3h=duty.bin_flow_m3h * (1 + share))) - model_kwh

    errors = {
        "power_meter": accuracies.power * np.hypot(model_kwh, days.actual_kwh),
        "drive_loss": _DRIVE_LOSS * days.unmetered_kwh / days.coverage,
    }
    if accuracies.flow:
        errors["flow_meter"] = _BOTH_PERIODS * by_flow_kwh(accuracies.flow)
    before, after = accuracies.rounding_before, accuracies.rounding_after
    rounded_kwh = [before.power * model_kwh, after.power * days.actual_kwh]
    rounded_kwh += [by_flow_kwh(share) for share in (before.flow, after.flow) if share]
    errors["rounding"] = np.linalg.norm(rounded_kwh, axis=0)
    for variable in (variable for variable in fit.candidate.variables if variable.accuracy):
        misread = duty.with_value(variable, duty.value_of(variable) * (1 + variable.accuracy))
        errors[f"{variable.name}_gauge"] = _BOTH_PERIODS * (fit.predict_kwh(misread) - model_kwh)
    errors["adjustments"] = np.zeros(len(days))
    for entry in accuracies.adjustments:
        in_model_kwh = fit.candidate.regressors(duty) @ (
            adjustment_kwh([entry], fit.days.duty) @ fit.influence
        )
        net_kwh = adjustment_kwh([entry], duty) - in_model_kwh
        errors["adjustments"] += (entry.accuracy or 0) * net_kwh * np.sign(net_kwh.sum())
    return {part: kwh for part, kwh in errors.items() if kwh.any()}
