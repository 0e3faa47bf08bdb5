"""What a check hands over with a flag that is a finding of its own."""

from collections.abc import Sequence
from datetime import date
from typing import Literal, TypeAlias

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.units import Unit
from pumpanalytics.signals.channels.meters import CounterComparison
from pumpanalytics.signals.quality.unit_mistakes import OperatingPoint, Suspect


@frozen
class OddEfficiency:
    """A typical step of those that are wrong, and what would explain it."""

    point: OperatingPoint
    efficiency: float
    explanation: Literal["suction", "leap", "swapped", "units"] = "units"
    suspects: Sequence[Suspect] = ()
    leap: float = 1.0  # one meter's readings over those of the days beside
    unlisted_pump: bool = False  # one may feed the flow meter


@frozen
class ImpossibleSize:
    logged: float  # a typical reading, as the log has it
    fitting_unit: Unit | None = None
    backwards: bool = False


@frozen
class Lag:
    lag_us: int  # by which the second channel's clock is ahead of the first one's
    step_us: int


@frozen
class Hindsight:
    """Days of closed months, which later readings show in another light."""

    first: date
    last: date
    at_rest: bool = False  # the pumps stood, and the meters' noise was taken for running


# These need no figures beyond the channels that were flagged.
Code = Literal[
    "other_unit", "logged_on_change", "logged_while_running", "no_counter", "a_counter", "never_together"
]
Evidence: TypeAlias = OddEfficiency | ImpossibleSize | Lag | Hindsight | CounterComparison | Code
