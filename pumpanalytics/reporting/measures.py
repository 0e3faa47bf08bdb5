"""What a table's column or a chart's axis holds, and figures cut to the digits that they deserve."""

import math
from dataclasses import dataclass

from pumpanalytics.text import Text, say

MOST_DIGITS = 3  # no plant meter is better than a part in a thousand


@dataclass(frozen=True)
class Measure:
    """`kind` is one of `units.DISPLAY_KINDS`, which bring their unit, or one of these:

    `share` (0 to 1, shown in %), `number` (in `unit`), `count` (every digit), `per_volume` (`unit` for
    each m3), `day`, `month`, `moment` (wall-clock time), `text`, and `code` (a hash or a key).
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


def supported(value: float, low: float | None, high: float | None) -> float:
    """`value` rounded at the first digit of its interval's half-width, or the second if that is under 3.

    A value is never rounded to zero, since its sign may be the verdict.

    >>> supported(12_345.0, 11_700.0, 12_990.0), supported(12_345.0, 8_000.0, 16_000.0)
    (12300.0, 12000.0)
    """
    if low is None or high is None or high <= low or value == 0:
        return value
    place = math.floor(math.log10((high - low) / 2 / 3))
    return round(value, -min(place, math.floor(math.log10(abs(value)))))


def amount(value: float, unit: str) -> Text:
    """A number with a unit that no setting converts, such as a currency."""
    return say("{value:number}\u00a0{unit}", value=value, unit=unit) if unit else say("{x:number}", x=value)


def span(low: float | None, high: float | None, unit: str = "") -> Text | None:
    """An interval's two ends, where it has them."""
    if low is None or high is None:
        return None
    return say(
        "{low:number} to {high}", low=supported(low, low, high), high=amount(supported(high, low, high), unit)
    )


def estimate(value: float, low: float | None, high: float | None, unit: str) -> Text:
    """A figure with its interval.

    >>> estimate(12_345, 8_120, 16_480, "kWh").replace("\u00a0", " ")
    '12,000 kWh (8,000 to 16,000)'
    """
    figure, ends = amount(supported(value, low, high), unit), span(low, high)
    return say("{figure} ({ends})", figure=figure, ends=ends) if ends else figure
