"""Why the measured saving is not the promised one.

The causes are the links of one chain, so they add up exactly:

    promised -duty-> the plan on the real duty -setpoint-> the planned pumps as they were run
    -pump_condition-> the meter

Time with a drive off goes from the plan to the meter in one link. A link counts only on days with
evidence for it; all else is unexplained.
"""

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats, Ints
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.verification.attribution.condition import Condition, pump_condition
from pumpanalytics.verification.attribution.operation import Operation
from pumpanalytics.verification.attribution.plan import Plan
from pumpanalytics.verification.attribution.setpoints import Setpoint, held_setpoint
from pumpanalytics.verification.savings.measurement import Measurement
from pumpanalytics.workspace import Station

_OFF_PLAN = 0.05  # of the planned energy; with no setpoint to show for it, less may be the replay's own error
_DAYS_OFF_PLAN = 7


@frozen
class Gap:
    """Each cause's kWh on each usable reporting day. Negative is saving lost."""

    duty: Floats
    setpoint: Floats
    drive_off: Floats
    pump_condition: Floats
    unexplained: Floats
    held: Setpoint | None
    condition: Condition
    head_known: bool  # without it, neither setpoint nor condition can be seen
    new_pumps: bool = False  # their condition is held against the curves that the plan gave them

    @property
    def days_off_setpoint(self) -> Ints:
        """The last days, if through a week or more of them the setpoint was off plan, at a loss."""
        if self.held is None:
            return np.arange(0)
        judged = np.flatnonzero(~np.isnan(self.held.held))
        run: Ints = judged[judged > judged[~self.held.missed[judged]].max(initial=-1)]
        return run if len(run) >= _DAYS_OFF_PLAN and self.setpoint[run].mean() < 0 else run[:0]


def explain_gap(
    station: Station, log: CleanLog, measurement: Measurement, plan: Plan, operation: Operation
) -> Gap:
    regulating, scenario, promised_kwh = (
        operation.regulating,
        plan.forecast.scenario,
        plan.forecast.saved_kwh_per_day,
    )
    planned_kwh = operation.mean(plan.planned_kw, regulating) * operation.total(regulating)
    used_kwh = operation.total(operation.used_kw * regulating)
    # As ratios over the steps that have a head, so that a gap in the gauge's log loses no energy.
    known = regulating & ~np.isnan(plan.as_logged_kw)
    as_logged_kw = operation.mean(plan.as_logged_kw, known)
    power_change = (
        operation.mean(operation.used_kw, known) / np.where(as_logged_kw > 0, as_logged_kw, np.nan) - 1
    )
    as_logged_kwh = used_kwh / (1 + power_change)
    held = held_setpoint(station, scenario, log.driven, operation.mean(plan.controlled, operation.steady))
    off_plan = np.abs(planned_kwh - as_logged_kwh) > _OFF_PLAN * planned_kwh
    off_plan &= operation.total(operation.steady) > 0
    condition = pump_condition(log, operation.days.day, plan.forecast.as_built.plant, power_change)
    causes = (
        plan.saved_kwh - promised_kwh,
        np.where(
            (off_plan | held.missed) if held else off_plan, np.nan_to_num(planned_kwh - as_logged_kwh), 0
        ),
        operation.total((plan.planned_kw - operation.used_kw) * (operation.drives_off > 0)),
        np.where(condition.changed, np.nan_to_num(as_logged_kwh - used_kwh), 0),
    )
    unexplained = measurement.saved_kwh - promised_kwh - sum(causes)
    unexplained[np.abs(unexplained) < 1e-9] = 0  # rounding, on days that one cause explains in full
    return Gap(
        *causes,
        unexplained,
        held,
        condition,
        head_known=bool(known.any() or not regulating.any()),
        new_pumps=scenario.irreversible or bool(scenario.overhaul),
    )
