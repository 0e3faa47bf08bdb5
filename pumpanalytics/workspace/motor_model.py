"""A pump's keys as a motor model, with the gaps filled by typical values."""

from dataclasses import replace

from pumpanalytics.core.errors import StationError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.losses import Drivetrain, typical_motor_efficiency
from pumpanalytics.physics.motor.circuit import Cage, Circuit
from pumpanalytics.physics.motor.nameplate import (
    GREATEST_ROTOR_SHARE,
    Nameplate,
    estimate_circuit,
    nameplate_of,
    pole_pairs,
    slip_for_loss,
    split_losses,
    typical_nameplate,
)
from pumpanalytics.physics.motor.voltage_law import PULL_OUT_MARGIN, QUADRATIC, MotorOnLaw, loss_ratios
from pumpanalytics.workspace.motor import CircuitSettings
from pumpanalytics.workspace.pump import PumpSettings
from pumpanalytics.workspace.wording import circuit_needs_nameplate, circuit_too_weak

_LEAST_SLIP = 0.002  # less than this is a synchronous speed, quoted for the real one
_GREATEST_EFFICIENCY, _GREATEST_POWER_FACTOR = 0.99, 0.96  # more describes no induction motor


@frozen
class MotorModel:
    """`stated` is the nameplate with its gaps filled; `plate` is what the circuit does, and its base."""

    rated_kw: float
    frequency_hz: float
    stated: Nameplate
    assumed: frozenset[str]  # the fields of `stated` that are typical values
    circuit: Circuit
    plate: Nameplate
    pull_out_margin: float

    @property
    def base_kw(self) -> float:
        return self.rated_kw / self.plate.power


def mains_frequency_hz(pump: PumpSettings) -> float:
    """As given, or the one of 50 and 60 Hz that leaves the smaller slip at the rated speed."""
    speed_rpm = pump.rated_speed_rpm
    if pump.rated_frequency_hz or not speed_rpm:
        return pump.rated_frequency_hz or 50.0
    return min((50.0, 60.0), key=lambda frequency_hz: abs(_slip(speed_rpm, frequency_hz)))


def model_motor(pump: PumpSettings, rated_kw: float) -> MotorModel:
    """The circuit from the station file, or else the one estimated from the nameplate."""
    stated, assumed = _fill_nameplate(pump, rated_kw)
    given = pump.motor.circuit
    if given and pump.motor_voltage_v and pump.motor_power_kw:
        circuit = _per_unit(given, stated, base_ohm(pump.motor_voltage_v, rated_kw / stated.power))
    elif given:
        raise StationError(circuit_needs_nameplate(pump=pump.id))
    else:
        circuit = estimate_circuit(stated)
    plate = nameplate_of(circuit, stated.power)
    if plate is None:
        raise StationError(circuit_too_weak(pump=pump.id, rated=rated_kw))
    circuit = circuit.rebased(stated.power / plate.power)
    margin = pump.motor.pull_out_margin or PULL_OUT_MARGIN
    return MotorModel(rated_kw, mains_frequency_hz(pump), stated, assumed, circuit, plate, margin)


def base_ohm(voltage_v: float, apparent_kw: float) -> float:
    return voltage_v**2 / (1000 * apparent_kw)


def with_voltage_law(drivetrain: Drivetrain, pump: PumpSettings, law: str | None) -> Drivetrain:
    """The drivetrain with its motor on this law. The plain loss model stands for `linear`."""
    if law in (None, "linear") or drivetrain.motor.efficiency == 1:
        return drivetrain
    motor = drivetrain.motor
    model = model_motor(pump, motor.rated_kw)
    fixed_law = QUADRATIC if law == "quadratic" else None
    ratios = loss_ratios(model.circuit, model.plate, fixed_law, model.pull_out_margin)
    return replace(drivetrain, motor=MotorOnLaw(motor.rated_kw, motor.efficiency, ratios))


def _slip(speed_rpm: float, frequency_hz: float) -> float:
    return 1 - speed_rpm * pole_pairs(speed_rpm, frequency_hz) / (60 * frequency_hz)


def _fill_nameplate(pump: PumpSettings, rated_kw: float) -> tuple[Nameplate, frozenset[str]]:
    speed_rpm, frequency_hz = pump.rated_speed_rpm, mains_frequency_hz(pump)
    given = {
        "efficiency": _within(pump.motor_efficiency, 0.5, _GREATEST_EFFICIENCY),
        "power_factor": _within(pump.power_factor, 0.5, _GREATEST_POWER_FACTOR),
        "starting_torque": pump.motor.starting_torque,
        "starting_current": pump.motor.starting_current,
        "breakdown_torque": pump.motor.breakdown_torque,
    }
    efficiency = given["efficiency"] or typical_motor_efficiency(rated_kw)
    slip = _slip(speed_rpm, frequency_hz) if speed_rpm else None
    given["slip"] = _within(slip, _LEAST_SLIP, slip_for_loss(efficiency, GREATEST_ROTOR_SHARE))
    typical = typical_nameplate(rated_kw, efficiency, pole_pairs(speed_rpm, frequency_hz) if speed_rpm else 2)
    known = {name: value for name, value in given.items() if value is not None}
    return replace(typical, **known), frozenset(given.keys() - known.keys())


def _within(value: float | None, low: float, high: float) -> float | None:
    return value if value is not None and low <= value <= high else None


def _per_unit(given: CircuitSettings, stated: Nameplate, base: float) -> Circuit:
    cages = [Cage(given.rotor_resistance_ohm / base, given.rotor_reactance_ohm / base)]
    if given.starting_resistance_ohm and given.starting_reactance_ohm:
        cages.append(Cage(given.starting_resistance_ohm / base, given.starting_reactance_ohm / base))
    losses = split_losses(stated)
    return Circuit(
        stator_resistance=given.stator_resistance_ohm / base,
        stator_reactance=given.stator_reactance_ohm / base,
        magnetising_reactance=given.magnetising_reactance_ohm / base,
        iron_resistance=given.iron_resistance_ohm / base if given.iron_resistance_ohm else 1 / losses.iron,
        cages=tuple(cages),
        friction=losses.friction,
        stray_resistance=losses.stray,
    )
