"""Time in which pumps ran and delivered nothing. It is kept out of the calibration, and replayed apart."""

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.curves.condition.dead_head import dead_headed
from pumpanalytics.physics.arrays import Bools, Floats
from pumpanalytics.scenarios.demand.series import DemandSeries
from pumpanalytics.scenarios.hydraulics.plant import Plant, PumpSet
from pumpanalytics.scenarios.hydraulics.site import Site
from pumpanalytics.signals.types import Signals
from pumpanalytics.workspace.scenario import Scenario


def dead_steps(signals: Signals, duty: DemandSeries) -> Bools:
    """Among the usable ones."""
    dead = np.any([dead_headed(signals, pump) for pump in signals.pumps], axis=0)[duty.usable]
    steps: Bools = dead & (duty.pumping == 0)
    return steps


@frozen
class DeadHead:
    kwh: float = 0.0  # beyond the standby load
    price: float = 0.0
    speed: float = 1.0

    @classmethod
    def of(cls, signals: Signals, duty: DemandSeries, steps: Bools, over_standby_kw: Floats) -> "DeadHead":
        if not (kwh := float(np.fmax(over_standby_kw[steps], 0).sum()) * duty.step_h):
            return cls()
        speed = np.fmax.reduce([pump.speed[duty.usable][steps] for pump in signals.pumps])
        return cls(kwh, float(duty.price[steps].mean()), float(np.where(speed > 0, speed, 1).mean()))

    def kwh_under(self, scenario: Scenario, today: Plant, site: Site) -> float:
        """A level stops the pump. Otherwise it goes on turning, with a drive at the head that is held."""
        if not self.kwh or scenario.traits.needs_storage:
            return 0.0
        index = int(site.plant.driven.argmax())
        unit, speed = site.plant.sets[index], 1.0
        if unit.driven:
            held = unit.pump.head.least_speed(float(site.need.static_m[0].mean()))
            speed = float(np.clip(held, unit.min_speed, unit.max_speed))
        return self.kwh * _idle_kw(unit, speed) / _idle_kw(today.sets[index], self.speed)


def _idle_kw(unit: PumpSet, speed: float) -> float:
    return float(unit.drivetrain.input_kw(unit.pump.shaft_kw(0.0, speed), speed))
