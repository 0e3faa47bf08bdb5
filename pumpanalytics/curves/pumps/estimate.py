"""All that is known of one pump in one period."""

from dataclasses import replace

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.curves.fitting.uncertainty import GAUGE, POWER_METER, MeterErrors
from pumpanalytics.curves.nameplate import Nameplate, is_physical
from pumpanalytics.curves.pumps.forms import Form, HeadForm, PowerForm
from pumpanalytics.curves.pumps.identifiability import Verdict
from pumpanalytics.curves.pumps.joint import FittedCurve
from pumpanalytics.curves.types import PumpFit
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.physics.losses import Drivetrain
from pumpanalytics.physics.pump import Pump

_SHRINKING = (1.0, 0.7, 0.4, 0.2, 0.05)


@frozen
class PumpEstimate:
    """Where `fit` has no pump, `pump` is a typical one moved to the log. That is never reported."""

    fit: PumpFit
    pump: Pump
    head: FittedCurve[HeadForm]
    power: FittedCurve[PowerForm]
    drivetrain: Drivetrain
    metered: Drivetrain  # what lies between the power meter and the shaft
    nameplate: Nameplate | None = None
    verdict: Verdict | None = None
    remedy: str | None = None
    net_of_friction: bool = False
    mismatch: float | None = None  # see `Guess`
    twins: tuple[str, ...] = ()  # the equal pumps that it shares its curve with

    @property
    def knows_efficiency(self) -> bool:
        return self.fit.power_basis != "typical" and not self.net_of_friction

    @property
    def best_flow_m3h(self) -> float:
        """The pump's own. An efficiency curve that is net of friction peaks at a lower flow."""
        return (self.nameplate.pump if self.net_of_friction and self.nameplate else self.pump).best_point[0]

    @property
    def knows_best_flow(self) -> bool:
        if self.fit.pump is None:
            return False
        return self.fit.status == "anchored" or self.knows_efficiency


def with_meter_errors(
    head: FittedCurve[HeadForm], power: FittedCurve[PowerForm], errors: MeterErrors
) -> tuple[FittedCurve[HeadForm], FittedCurve[PowerForm]]:
    return (
        replace(
            head,
            curve=head.curve.with_meters(head.form.stretching, errors.flow, GAUGE, errors.head),
        ),
        replace(
            power,
            curve=power.curve.with_meters(power.form.stretching, errors.flow, POWER_METER, errors.power),
        ),
    )


def pump_draws(
    pump: Pump, head: FittedCurve[HeadForm], power: FittedCurve[PowerForm], range_m3h: tuple[float, float]
) -> tuple[Pump, ...]:
    """Equally likely pumps. One that could not exist is drawn back towards the fit until it could."""
    low, high = range_m3h
    flow = np.linspace(0.4 * low, min(1.35 * high, 0.95 * pump.head.runout_m3h), 25)
    draws = []
    for of_head, of_power in zip(_changes(head, flow), _changes(power, flow), strict=True):
        candidates = (
            replace(
                pump,
                head=head.form.curve(head.curve.reported + share * of_head),
                power=power.form.curve(power.curve.reported + share * of_power),
            )
            for share in _SHRINKING
        )
        draws.append(next((draw for draw in candidates if is_physical(draw, 1.0)), pump))
    return tuple(draws)


def _changes(fitted: FittedCurve[Form], flow_m3h: Floats) -> Floats:
    form = fitted.form
    kept = form.size if form.spline else form.kept
    return np.pad(fitted.curve.draws(form.terms(flow_m3h), kept), ((0, 0), (0, form.size - kept)))
