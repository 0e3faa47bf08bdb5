"""Sentences that are English strings now and can be said again in another language and units.

    say("Pump {pump} lost {drop:head} at {flow:flow}.", pump="P1", drop=3.21, flow=130)

A field's format is one of `units.DISPLAY_KINDS` (the value is in the product's own unit), `share`
(0 to 1, shown in %), `number`, `day`, `moment`, or any of Python's. A value may itself be a `Text`.
"""

import math
import string
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import Any, Self

from pumpanalytics.units import DISPLAY_KINDS, display_unit


class Text(str):
    """An English sentence that remembers its template and values. Make one with `say`."""

    template: str
    values: Mapping[str, Any]

    def __new__(cls, template: str, values: Mapping[str, Any]) -> Self:
        plain = {name: _plain(value) for name, value in values.items()}
        text = super().__new__(cls, _ENGLISH.fill(template, plain))
        text.template, text.values = template, plain
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        return Text, (self.template, self.values)

    def to_parts(self) -> dict[str, Any]:
        """The sentence as data that JSON can hold."""
        values = {k: v.to_parts() if isinstance(v, Text) else v for k, v in self.values.items()}
        return {"template": self.template, "values": values}

    @classmethod
    def from_parts(cls, parts: Mapping[str, Any]) -> Self:
        values = {k: cls.from_parts(v) if isinstance(v, dict) else v for k, v in parts["values"].items()}
        return cls(parts["template"], values)


def say(template: str, /, **values: object) -> Text:
    """A sentence for users. `template` must be a literal, so that the catalogues can collect it.

    >>> say("It lost {drop:head}, or {share:share}.", drop=3.214, share=0.0712)
    'It lost 3.21 m, or 7.1%.'
    """
    return Text(template, values)


def join(texts: Iterable[str], separator: str = " ") -> Text:
    """Several sentences as one that can still be translated."""
    values = {f"t{index}": text for index, text in enumerate(texts)}
    return Text(separator.join(f"{{{name}}}" for name in values), values)


class Voice(string.Formatter):
    """Fills templates in English. Reports subclass it for their language."""

    def __init__(self, units: str = "metric") -> None:
        self.units = units

    def translate(self, template: str) -> str:
        return template

    def number(self, value: float, digits: int = 3) -> str:
        """`value` to `digits` significant figures, with no exponent."""
        if value == 0 or not math.isfinite(value):
            return f"{value + 0:g}"
        decimals = digits - 1 - math.floor(math.log10(abs(value)))
        shown = f"{round(value, decimals):,.{max(decimals, 0)}f}"
        return shown.rstrip("0").rstrip(".") if "." in shown else shown

    def fill(self, template: str, values: Mapping[str, Any]) -> str:
        return self.vformat(self.translate(template), (), values)

    def format_field(self, value: Any, format_spec: str) -> str:
        if isinstance(value, Text):
            return self.fill(value.template, value.values)
        if format_spec in DISPLAY_KINDS:
            factor, symbol = display_unit(format_spec, self.units)
            return f"{self.number(value * factor)} {self.translate(symbol)}"
        match format_spec:
            case "share":
                return f"{self.number(100 * value, 3 if abs(value) >= 0.995 else 2)}%"
            case "number":
                return self.number(value)
            case "day":
                return str(value)[:10]
            case "moment":
                return str(value)[:16].replace("T", " ")
        return format(value, format_spec)


def _plain(value: Any) -> Any:
    if hasattr(value, "item"):  # a numpy scalar
        value = value.item()
    if isinstance(value, date | datetime):
        return value.isoformat()
    return value if isinstance(value, str | int | float) else str(value)


_ENGLISH = Voice()
