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
    """The full-load efficiency of an ordinary four-pole motor, near the IE2 class.

    Parameters
    ----------
    rated_kw
        Rated shaft power. Outside 0.75 to 200 kW, the nearer end is used. [kW]

    Returns
    -------
    efficiency
        From 0.796 to 0.951. [-]

    References
    ----------
    The class is that of IEC 60034-30-1. The figures were not checked against the standard's text.
    """
    sizes_kw, efficiencies = (
        [0.75, 3, 7.5, 22, 55, 110, 200],
        [0.796, 0.855, 0.887, 0.916, 0.935, 0.945, 0.951],
    )
    return float(np.interp(np.log(rated_kw), np.log(sizes_kw), efficiencies))


@dataclass(frozen=True)
class Motor:
    """A motor's loss at any load and speed: `Pn (1 / η - 1) (0.38 s^1.5 + 0.62 T²)`.

    `T` is the torque over the rated torque, and `s` the speed over the rated speed. The first term is iron
    loss and friction, and the second copper loss. It stands for a motor on the mains or on linear U/f, up to
    its rated torque and speed.

    Parameters
    ----------
    rated_kw
        Rated shaft power `Pn`. [kW]
    efficiency
        Efficiency `η` at full load. With 1 there is no loss at any load. [-]

    References
    ----------
    The US DOE's MEASUR, for four-pole motors of 100 and 200 hp. Its figures are known at second hand. The
    share of 0.38 matches them at full speed. The exponent of 1.5 is an assumption.
    """

    rated_kw: float
    efficiency: float

    def loss_kw(self, shaft_kw: Values, speed: Values = 1.0) -> Floats:
        """What the motor draws beyond its shaft power.

        Parameters
        ----------
        shaft_kw
            Power `P` at the shaft, zero or more. [kW]
        speed
            Speed `s` over the rated speed. [-]

        Returns
        -------
        loss
            Zero or more. [kW]
        """
        torque = shaft_kw / (self.rated_kw * np.maximum(speed, 1e-3))
        share = _NO_LOAD_SHARE * np.power(speed, _NO_LOAD_SPEED_EXPONENT) + (1 - _NO_LOAD_SHARE) * torque**2
        return floats(self.rated_kw * (1 / self.efficiency - 1) * share)

    def _shaft_kw(self, input_kw: Values, speed: Values) -> Floats:
        """The loss is a parabola in the shaft power, so this is the root of `P + k P² = spare`."""
        spare_kw = np.maximum(input_kw - self.loss_kw(0.0, speed), 0)
        k = (1 / self.efficiency - 1) * (1 - _NO_LOAD_SHARE) / (self.rated_kw * np.maximum(speed, 1e-3) ** 2)
        return floats(2 * spare_kw / (1 + np.sqrt(1 + 4 * k * spare_kw)))


@dataclass(frozen=True)
class Drive:
    """A VFD's loss at any load, interpolated in a table of efficiency by size and load.

    The table covers 5 to 100 hp, and 1.6% to 100% of full load. Other sizes take the nearest row. Below that
    range the loss stays as it is, and above it the efficiency does.

    Parameters
    ----------
    rated_kw
        The motor's input at full load. [kW]
    efficiency
        The VFD's own efficiency at full load, if it is known. All losses are scaled to it. [-]

    References
    ----------
    US Department of Energy, Adjustable Speed Drive Part-Load Efficiency, Motor Systems Tip Sheet 11, table 1.
    It is known at second hand.
    """

    rated_kw: float
    efficiency: float | None = None

    def loss_kw(self, output_kw: Values) -> Floats:
        """What the VFD draws beyond its output.

        Parameters
        ----------
        output_kw
            The motor's electric input, zero or more. [kW]

        Returns
        -------
        loss
            Zero or more. [kW]
        """
        load = floats(output_kw) / self.rated_kw
        return floats(self.rated_kw * np.interp(load, _DRIVE_LOADS, self._losses) * np.maximum(load, 1))

    def _output_kw(self, input_kw: Floats) -> Floats:
        drawn, losses = input_kw / self.rated_kw, self._losses
        loss = np.interp(drawn, _DRIVE_LOADS + losses, losses) * np.maximum(drawn / (1 + losses[-1]), 1)
        return floats(input_kw - self.rated_kw * loss)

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
        """The power from the mains: the shaft power, plus the motor's loss, plus the VFD's if there is one.

        Parameters
        ----------
        shaft_kw
            Power `P` at the shaft, zero or more. [kW]
        speed
            Speed `s` over the rated speed. [-]

        Returns
        -------
        power
            Electric input. [kW]
        """
        motor_kw = shaft_kw + self.motor.loss_kw(shaft_kw, speed)
        return motor_kw + self.drive.loss_kw(motor_kw) if self.drive else motor_kw

    def shaft_kw(self, input_kw: Values, speed: Values = 1.0) -> Floats:
        """The inverse of `input_kw`.

        Parameters
        ----------
        input_kw
            Power from the mains. [kW]
        speed
            Speed `s` over the rated speed. [-]

        Returns
        -------
        power
            At the shaft, and 0 where the input does not cover the losses. [kW]
        """
        motor_kw = self.drive._output_kw(floats(input_kw)) if self.drive else input_kw
        return self.motor._shaft_kw(motor_kw, speed)

    def with_drive(self, efficiency: float | None = None) -> "Drivetrain":
        return Drivetrain(self.motor, Drive(self.motor.rated_kw / self.motor.efficiency, efficiency))
