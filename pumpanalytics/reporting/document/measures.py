"""What a table's column or a chart's axis holds, and figures with their units and intervals."""

import math

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.rounding import supported
from pumpanalytics.core.text import Text, say

MOST_DIGITS = 3  # no plant meter is better than a part in a thousand
KWH = say("kWh")
_Z90 = 1.645
_WHOLE_YEARS_FROM = 10


@frozen
class Measure:
    """`kind` is one of `units.DISPLAY_KINDS`, which bring their unit, or one of these:

    `share` (0 to 1, shown in %), `number` (in `unit`), `count` (every digit), `per_volume` (`unit` for
    each m3), `range` (what `span` gives), `day`, `month`, `moment` (wall-clock time), `text`, and
    `code` (a hash or a key).
    """

    title: str
    kind: str = "text"
    unit: str = ""
    digits: int = MOST_DIGITS

    @property
    def is_time(self) -> bool:
        return self.kind in ("day", "month", "moment")

    @property
    def is_number(self) -> bool:
        return not self.is_time and self.kind not in ("text", "code")


FLOW, HEAD = Measure(say("Flow"), "flow"), Measure(say("Head"), "head")


def within(value: float | None, deviation: float | None) -> float | None:
    """`value` with the digits that its standard deviation supports."""
    if value is None or deviation is None:
        return value
    return supported(value, -_Z90 * deviation, _Z90 * deviation)


def in_proportion(value: float | None, known: float, low: float | None, high: float | None) -> float | None:
    """`value` with as many digits as `known`, which it follows from, deserves: the money of a saving, say.

    >>> in_proportion(2_592.0, 12_345.0, 8_000.0, 16_000.0)
    2600.0
    """
    if value is None or not known or low is None or high is None:
        return value
    return supported(value, 0, abs((high - low) * value / known))


def amount(value: float, unit: str) -> Text:
    """A number with a unit that no setting converts, such as a currency."""
    return say("{value:number}\u00a0{unit}", value=value, unit=unit) if unit else say("{x:number}", x=value)


def interval_ends(low: float, high: float) -> tuple[float, float]:
    """With the digits that they deserve. An interval too narrow for the digits shown is rounded outwards."""
    largest = max(abs(low), abs(high))
    step = 10.0 ** (math.floor(math.log10(largest)) + 1 - MOST_DIGITS) if largest else 0.0
    if high - low < 6 * step:
        return math.floor(low / step) * step, math.ceil(high / step) * step
    return supported(low, low, high), supported(high, low, high)


def span(low: float | None, high: float | None, unit: str = "") -> Text | None:
    """An interval's two ends, where it has them.

    >>> span(20_557, 20_580)
    '20,500 to 20,600'
    """
    if low is None or high is None:
        return None
    low, high = interval_ends(low, high)
    return say("{low:number} to {high}", low=low, high=amount(high, unit))


def estimate(value: float, low: float | None, high: float | None, unit: str) -> Text:
    """A figure with its interval.

    >>> estimate(12_345, 8_120, 16_480, "kWh").replace("\u00a0", " ")
    '12,000 kWh (8,000 to 16,000)'
    """
    figure, ends = amount(supported(value, low, high), unit), span(low, high)
    return say("{figure} ({ends})", figure=figure, ends=ends) if ends else figure


def years_span(low: float, high: float | None) -> Text:
    """A payback's interval, rounded outwards. `high` is None where it may never come.

    >>> years_span(0.87, 1.15), years_span(8.4, 12.2), years_span(2.51, 2.53), years_span(0.52, None)
    ('0.8 to 1.2', '8 to 13', '2.5 to 2.6', '0.5 or more')
    >>> years_span(0.96, 12.4)
    '0.9 to 13'
    """
    step = 0.1 if (high or low) < _WHOLE_YEARS_FROM else 1
    shortest = math.floor(low / step) * step or math.floor(10 * low) / 10  # zero would mean no investment
    if high is None:
        return say("{low:number} or more", low=shortest)
    if high == 0:
        return amount(0, "")
    return say("{low:number} to {high}", low=shortest, high=amount(math.ceil(high / step) * step, ""))


def tonnes(co2_kg: float | None, kwh: float, low: float | None, high: float | None) -> Text | None:
    """The CO2 that goes with a saving."""
    rounded = in_proportion(co2_kg, kwh, low, high)
    return None if rounded is None else say("{mass:number}\u00a0t of CO₂", mass=rounded / 1000)
