"""The named variables that a baseline model may use. None may be one that the retrofit changes."""

from pumpanalytics.physics.arrays import Floats
from pumpanalytics.signals.types import Signals
from pumpanalytics.verification.periods.types import NamedVariable
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.retrofit import LIFT, Retrofit

_LEVELS = {"suction_level", "delivery_level"}


def named_variables(
    station: Station, retrofit: Retrofit, signals: Signals, has_static_head: bool
) -> dict[NamedVariable, Floats]:
    """Each with its value in every step. `has_static_head` is said of the whole period.

    The level of a tank or a well moves with the way in which the pumps are run. So a lift that comes from
    a level is used only where it was agreed.
    """
    agreed = retrofit.agreed_variables
    sources = {
        role: channel for _, role, channel in station.all_channels() if role in {*_LEVELS, "suction_pressure"}
    }
    found = {
        NamedVariable(name, variable.unit or "", agreed is not None): signals.variables[name]
        for name, variable in station.variables.items()
        if agreed is None or name in agreed
    }
    if LIFT in (agreed or ()) or (agreed is None and set(sources) == {"suction_pressure"}):
        accuracy = max((channel.accuracy or 0.0 for channel in sources.values()), default=0.0)
        lift = NamedVariable(
            LIFT, "m", agreed is not None, acts_on_volume=True, moved_by_storage=True, accuracy=accuracy
        )
        found[lift] = _lift_m(station, signals, set(sources), has_static_head)
    return found


def leaves_out_levels(station: Station) -> bool:
    """Whether a level is logged that the user might expect in the model. Nobody expects a wet well's."""
    levels = _LEVELS if station.system.wet_well_area_m2 is None else {"delivery_level"}
    return any(role in levels for _, role, _ in station.all_channels())


def _lift_m(station: Station, signals: Signals, roles: set[str], has_static_head: bool) -> Floats:
    """Up to a constant, and without a suction side that is known to follow the control."""
    whole = "delivery_level" in roles or has_static_head
    lift_m = signals.static_head_m if whole else -signals.suction_head_m
    system = station.system
    follows_control = system.wet_well_area_m2 is not None or (
        system.has_storage and "suction_pressure" in roles
    )
    return lift_m + signals.suction_head_m if follows_control else lift_m
