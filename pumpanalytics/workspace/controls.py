"""The ways of running a station, each with its traits.

This is the one place that spells a control's name. Other code asks for a trait, as in
`scenario.traits.varies_speed`. The hydraulics are in the module of the same name in `scenarios.controls`.
"""

from typing import Annotated, Literal

from pydantic import AfterValidator

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.spelling import suggest
from pumpanalytics.core.text import say
from pumpanalytics.core.units import Dimension, Quantity
from pumpanalytics.workspace.fields import HEAD_DIMENSIONS, SPEED_DIMENSIONS, one_of

Held = Literal["pressure", "flow", "speed", "inflow"]
_FLOW = (Dimension.FLOW,)
_EXAMPLES: dict[Held | None, str] = {"pressure": "4.3 bar", "flow": "120 m3/h", "speed": "80 %"}

CONTROLS: dict[str, "Control"] = {}


@frozen
class Control:
    name: str
    title: str
    setpoints: tuple[Dimension, ...] = ()  # the kinds that it accepts
    holds: Held | None = None  # what the speed is there to hold; all but the inflow need a setpoint
    varies_speed: bool = True  # where it does not, a pump runs direct on line
    modulates: bool = False  # its speed must move with the demand, so a steady speed is a fault
    chooses_pumps: bool = False  # it asks for the best line-up, in place of today's rotation
    optimises: bool = False  # it looks for the best settings, so it is of use with fixed pumps too
    schedules: bool = False  # it moves the pumping to cheap hours, which needs no drive
    follows_inflow: bool = False  # with storage it is given the water as it arrives, not evened out
    recirculates: bool = False  # the pumps give their whole flow, and what is not wanted returns
    needs_storage: bool = False
    needs_system_curve: bool = False

    def __post_init__(self) -> None:
        CONTROLS[self.name] = self

    def check_setpoint(self, setpoint: Quantity | None) -> None:
        """Refuse a setpoint that it would not hold, or the lack of one that it needs."""
        example = _EXAMPLES.get(self.holds)
        if setpoint is None:
            if example:
                raise ValueError(
                    say(
                        '{control} needs a setpoint. Add one, like setpoint = "{example}".',
                        control=self.name,
                        example=example,
                    )
                )
        elif not self.setpoints:
            raise ValueError(
                say("{control} holds no setpoint. Remove it, or choose another control.", control=self.name)
            )
        elif setpoint.dimension not in self.setpoints:
            raise ValueError(
                say(
                    'the setpoint is of a kind that {control} cannot hold. Write it like "{example}".',
                    control=self.name,
                    example=example or _EXAMPLES["pressure"],
                )
            )
        elif setpoint.value <= 0:
            raise ValueError(say("the setpoint must be above zero."))


THROTTLE = Control(
    "throttle", say("Throttling valve"), (*HEAD_DIMENSIONS, *_FLOW), varies_speed=False, follows_inflow=True
)
BYPASS = Control(
    "bypass", say("Bypass valve"), HEAD_DIMENSIONS, varies_speed=False, follows_inflow=True, recirculates=True
)
ON_OFF = Control("on_off", say("On and off, at full speed"), varies_speed=False, needs_storage=True)
STAGED = Control(
    "staged", say("The fewest fixed-speed pumps"), HEAD_DIMENSIONS, varies_speed=False, chooses_pumps=True
)
CONSTANT_PRESSURE = Control(
    "constant_pressure", say("VFD that holds a pressure"), HEAD_DIMENSIONS, "pressure", modulates=True
)
SYSTEM_CURVE = Control(
    "system_curve",
    say("VFD that follows the system curve"),
    modulates=True,
    follows_inflow=True,
    needs_system_curve=True,
)
CONSTANT_FLOW = Control("constant_flow", say("VFD that holds a flow"), _FLOW, "flow")
CONSTANT_SPEED = Control("constant_speed", say("VFD at one speed"), SPEED_DIMENSIONS, "speed")
FOLLOW_INFLOW = Control(
    "follow_inflow",
    say("VFD that follows a wet well's inflow"),
    (),
    "inflow",
    modulates=True,
    follows_inflow=True,
    needs_storage=True,
)
LEAST_ENERGY = Control(
    "least_energy",
    say("The speeds and pumps of least energy"),
    HEAD_DIMENSIONS,
    chooses_pumps=True,
    optimises=True,
)
LEAST_COST = Control(
    "least_cost",
    say("Fill the tank when it is cheapest"),
    chooses_pumps=True,
    optimises=True,
    schedules=True,
    needs_storage=True,
)


def _known(name: str) -> str:
    if name not in CONTROLS:
        raise ValueError(f"'{name}' is not a known control. {suggest(name, list(CONTROLS))}")
    return name


def _fixed_speed(name: str) -> str:
    fixed = [control.name for control in CONTROLS.values() if not control.varies_speed]
    if name not in fixed:
        raise ValueError(f"'{name}' is not a control for pumps with no VFD. {suggest(name, fixed)}")
    return name


ControlName = Annotated[str, AfterValidator(_known)]
FixedSpeedControlName = Annotated[str, AfterValidator(_fixed_speed)]
Setpoint = Annotated[Quantity, one_of(*HEAD_DIMENSIONS, *_FLOW, *SPEED_DIMENSIONS)]
