"""Which logged column holds which measurement."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from pumpanalytics.core.quantities import parse_unit
from pumpanalytics.core.units import Dimension, Unit, units_of
from pumpanalytics.workspace.fields import HEAD_DIMENSIONS, SPEED_DIMENSIONS, Elevation, Length, Share, Table

TODO = "TODO"  # what `init` writes for a unit that nothing supports

_PRESSURE = (Dimension.PRESSURE, Dimension.LENGTH)
ROLE_DIMENSIONS: dict[str, tuple[Dimension, ...]] = {
    "flow": (Dimension.FLOW,),
    "volume": (Dimension.VOLUME,),
    "suction_pressure": _PRESSURE,
    "suction_level": HEAD_DIMENSIONS,
    "discharge_pressure": _PRESSURE,
    "delivery_pressure": _PRESSURE,
    "delivery_level": HEAD_DIMENSIONS,
    "head": HEAD_DIMENSIONS,
    "power": (Dimension.POWER,),
    "energy": (Dimension.ENERGY,),
    "current": (Dimension.CURRENT,),
    "speed": SPEED_DIMENSIONS,
    "running": (),
}


_GAUGES = ("suction_pressure", "discharge_pressure", "delivery_pressure")
_ADDITIVE = ("flow", "volume", "power", "energy", "current")
_KEY_ROLES = {
    "elevation_m": (*_GAUGES, "suction_level", "delivery_level"),
    "diameter_m": _GAUGES,
    "after_drive": ("power", "energy", "current"),
    "per_interval": ("energy", "volume"),
}


def _read_columns(given: Any) -> Any:
    names = given if isinstance(given, list | tuple) else [given]
    if not names or not all(isinstance(name, str) and name for name in names):
        raise ValueError('give a header in quotes, like "Power", or several to be summed, like ["T1", "T2"].')
    if len(set(names)) < len(names):
        raise ValueError("it names a column twice, which would count double. Name each once.")
    return names


Columns = Annotated[tuple[str, ...], BeforeValidator(_read_columns)]


class Channel(Table):
    """One measurement: the logged number times `scale`, plus `offset`, is in `unit`."""

    columns: Columns = Field(alias="column")
    """A header or a tag in any of the station's logs. `"Pump 2: Flow"` is the column `Flow` in the files or
    sheets named `Pump 2`. A list, such as `["T1", "T2"]`, is summed."""
    unit: str | None = None
    """The unit of the readings. Every role but `running` needs one."""
    scale: float = 1.0
    """The logged number is multiplied by this."""
    offset: float = 0.0
    """This is added after `scale`."""
    elevation_m: Elevation = Field(0.0, alias="elevation")
    """The height of a gauge, or of a level's zero, above the station's datum."""
    diameter_m: Length | None = Field(None, alias="diameter")
    """The diameter of the pipe at a gauge. It adds the velocity head."""
    accuracy: Share | None = None
    """The instrument's accuracy, as a share of the reading. It widens the intervals."""
    after_drive: bool = False
    """True for a meter between the VFD and the motor."""
    per_interval: bool = False
    """True where `energy` or `volume` is each interval's amount, and not a running total."""

    @property
    def column(self) -> str:
        """The name of its readings, in messages and results."""
        return " + ".join(self.columns)

    @model_validator(mode="before")
    @classmethod
    def _from_column(cls, given: Any) -> Any:
        return {"column": given} if isinstance(given, str | list) else given


class Channels(Table):
    flow: Channel | None = None
    """The flow that is delivered."""
    volume: Channel | None = None
    """A counter of the delivered volume."""
    suction_pressure: Channel | None = None
    """The pressure at the inlet."""
    suction_level: Channel | None = None
    """The water level at the inlet, as in a wet well."""
    discharge_pressure: Channel | None = None
    """The pressure at the outlet, before any control valve."""
    delivery_pressure: Channel | None = None
    """The pressure beyond the control valve."""
    delivery_level: Channel | None = None
    """The level of the tank or the outfall that is pumped to."""
    head: Channel | None = None
    """The head across the pump, where it is logged as such."""
    power: Channel | None = None
    """The electric power."""
    energy: Channel | None = None
    """A counter of electric energy."""
    current: Channel | None = None
    """The motor's current, from which the power is estimated."""
    speed: Channel | None = None
    """The VFD's speed."""
    running: Channel | None = None
    """Whether the pump runs, as numbers or words."""

    def by_role(self) -> dict[str, Channel]:
        return {role: channel for role, channel in vars(self).items() if channel is not None}

    def unit_of(self, role: str) -> Unit:
        """The unit of a mapped channel other than `running`."""
        dimensions, spelling = ROLE_DIMENSIONS[role], self.by_role()[role].unit
        if spelling is None:
            raise ValueError(f'it has no unit. Add one, like unit = "{units_of(*dimensions)[0].symbol}".')
        if spelling == TODO:
            choices = ", ".join(unit.symbol for unit in units_of(*dimensions))
            raise ValueError(
                f"its unit is still {TODO}, as the log does not state one. Write one of: {choices}."
            )
        return parse_unit(spelling, *dimensions)

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        """A key that would be ignored is a misunderstanding, and the user should hear of it."""
        for role, channel in self.by_role().items():
            if channel.scale == 0:
                raise ValueError(
                    f"{role}: a scale of 0 wipes out every reading. Remove it, or give the factor."
                )
            if len(channel.columns) > 1 and role not in _ADDITIVE:
                raise ValueError(f"{role}: give one column. Only {', '.join(_ADDITIVE)} can be summed.")
            for name, roles in _KEY_ROLES.items():
                field = Channel.model_fields[name]
                if role not in roles and getattr(channel, name) != field.default:
                    key, fitting = field.alias or name, ", ".join(roles)
                    raise ValueError(f"{role}: {key} has no meaning here. Remove it; it is for {fitting}.")
        return self

    @model_validator(mode="after")
    def _check_units(self) -> Self:
        for role in self.by_role():
            try:
                if ROLE_DIMENSIONS[role]:
                    self.unit_of(role)
            except ValueError as error:
                raise ValueError(f"{role}: {error}") from None
        return self
