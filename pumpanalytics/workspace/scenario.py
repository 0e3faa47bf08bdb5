"""One of a station's `[[scenarios]]`: a way of running it."""

from typing import Annotated, Literal

from pydantic import Field

from pumpanalytics.units import Dimension, Quantity
from pumpanalytics.workspace.fields import HEAD_DIMENSIONS, SPEED_DIMENSIONS, Flow, Share, Table, one_of

Control = Literal[
    "throttle",
    "bypass",
    "on_off",
    "staged",
    "constant_pressure",
    "system_curve",
    "constant_flow",
    "constant_speed",
    "follow_inflow",
    "least_energy",
]
Setpoint = Annotated[Quantity, one_of(*HEAD_DIMENSIONS, Dimension.FLOW, *SPEED_DIMENSIONS)]


class Scenario(Table):
    name: str = Field(min_length=1)
    control: Control
    drives: tuple[str, ...] = ()  # the pumps that gain one
    setpoint: Setpoint | None = None
    min_flow_m3h: Flow | None = Field(None, alias="min_flow")
    trim: Share | None = None
    capital_cost: float | None = Field(None, ge=0)
    voltage_law: Literal["linear", "quadratic", "least_loss"] | None = None
