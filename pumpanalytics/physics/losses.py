"""What the motor and the drive add to the shaft power, by load and speed."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pumpanalytics.physics.arrays import Floats, Values, floats

_HP_KW = 0.7457
_NO_LOAD_SHARE = 0.38  # of the full-load loss; from MEASUR's part-load efficiencies for 100 and 200 hp
_NO_LOAD_SPEED_EXPONENT = 1.5  # between hysteresis (1) and eddy currents and windage (2 to 3)

# US DOE Motor Systems Tip Sheet 11: drive efficiency in % by size and load.
_DRIVE_HP = np.array([5, 10, 20, 50, 100])
_DRIVE_LOADS = np.array([0.016, 0.125, 0.25, 0.42, 0.5, 0.75, 1.0])
_DRIVE_PERCENT = np.array(
    [
        [35, 80, 88, 91, 92, 94, 95],
        [41, 83, 90, 93, 94, 95, 96],
        [47, 86, 93, 94, 95, 96, 97],
        [46, 86, 92, 95, 95, 96, 97],
        [55, 89, 94, 95, 96, 97, 97],
    ]
)


def typical_motor_efficiency(rated_kw: float) -> float:
    """The full-load efficiency of an ordinary four-pole motor, near the IE2 class."""
    sizes_kw, efficiencies = (
        [0.75, 3, 7.5, 22, 55, 110, 200],
        [0.796, 0.855, 0.887, 0.916, 0.935, 0.945, 0.951],
    )
    return float(np.interp(np.log(rated_kw), np.log(sizes_kw), efficiencies))


@dataclass(frozen=True)
class Motor:
    """Copper loss follows torque squared; iron and friction losses fall with speed."""

    rated_kw: float
    efficiency: float  # at full load; 1.0 means no loss at any load

    def loss_kw(self, shaft_kw: Values, speed: Values = 1.0) -> Floats:
        torque = shaft_kw / (self.rated_kw * np.maximum(speed, 1e-3))
        share = _NO_LOAD_SHARE * np.power(speed, _NO_LOAD_SPEED_EXPONENT) + (1 - _NO_LOAD_SHARE) * torque**2
        return floats(self.rated_kw * (1 / self.efficiency - 1) * share)


@dataclass(frozen=True)
class Drive:
    """The DOE's part-load losses for its size, scaled to `efficiency` at full load where that is given."""

    rated_kw: float  # the motor's input at full load
    efficiency: float | None = None

    def loss_kw(self, output_kw: Values) -> Floats:
        load = floats(output_kw) / self.rated_kw
        return floats(self.rated_kw * np.interp(load, _DRIVE_LOADS, self._losses) * np.maximum(load, 1))

    @cached_property
    def _losses(self) -> Floats:
        by_size = _DRIVE_LOADS * (100 / _DRIVE_PERCENT - 1)
        size = np.log(self.rated_kw / _HP_KW)
        losses = np.array([np.interp(size, np.log(_DRIVE_HP), column) for column in by_size.T])
        return losses if self.efficiency is None else losses * (1 / self.efficiency - 1) / losses[-1]


@dataclass(frozen=True)
class Drivetrain:
    """Everything between the mains and the pump's shaft."""

    motor: Motor
    drive: Drive | None = None

    def input_kw(self, shaft_kw: Values, speed: Values = 1.0) -> Floats:
        motor_kw = shaft_kw + self.motor.loss_kw(shaft_kw, speed)
        return motor_kw + self.drive.loss_kw(motor_kw) if self.drive else motor_kw

    def shaft_kw(self, input_kw: Values, speed: Values = 1.0) -> Floats:
        """The inverse of `input_kw`. Losses change slowly with load, so plain iteration converges."""
        shaft = floats(input_kw) * self.motor.efficiency
        for _ in range(8):
            shaft = np.maximum(shaft + input_kw - self.input_kw(shaft, speed), 0)
        return shaft

    def with_drive(self, efficiency: float | None = None) -> "Drivetrain":
        return Drivetrain(self.motor, Drive(self.motor.rated_kw / self.motor.efficiency, efficiency))
