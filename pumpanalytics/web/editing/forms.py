"""Forms whose fields are keys of a settings file."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import field, replace
from typing import Any, Literal, TypeAlias

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.text import say
from pumpanalytics.reporting.document.blocks import Block
from pumpanalytics.web.editing.settings_file import Keys
from pumpanalytics.web.editing.sketch import Sketch
from pumpanalytics.workspace.fields import read_day
from pumpanalytics.workspace.toml_file import Key

Typed: TypeAlias = Mapping[str, Sequence[str]]  # a submitted form
Errors: TypeAlias = dict[str, str]  # by the name of a field; "" for the form as a whole


@frozen
class Kind:
    """How a key's value is shown, and read back. `read` raises a ValueError that says what is wrong."""

    widget: Literal["text", "date", "time", "select", "checkboxes", "textarea"]
    show: Callable[[Any], str] = str
    read: Callable[[str], Any] = str


def read_number(text: str) -> int | float:
    """A point or a comma may mark the decimals, unless the comma could mark thousands as well.

    >>> read_number("12 000"), read_number("0,125"), read_number("1.250")
    (12000, 0.125, 1.25)
    """
    digits = re.sub(r"\s", "", text).replace("−", "-")
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", digits):
        whole, decimal = digits.replace(",", ""), digits.replace(",", ".")
        raise ValueError(say("This can be {a} or {b}. Write the one that you mean.", a=whole, b=decimal))
    if not re.fullmatch(r"-?(\d{1,15}([.,]\d*)?|[.,]\d+)", digits):
        raise ValueError(say("Write a number with no unit, like 12000 or 0.25."))
    return int(digits) if digits.lstrip("-").isdigit() else float(digits.replace(",", "."))


def _number_or_text(text: str) -> Any:
    with suppress(ValueError):
        return read_number(text)
    return text.strip('"')  # as the messages show it


def _show_day(value: Any) -> str:
    with suppress(ValueError):
        return str(read_day(value))
    return ""


TEXT, CHOICE, SEVERAL = Kind("text"), Kind("select"), Kind("checkboxes")
NUMBER = Kind("text", read=read_number)
QUANTITY = Kind("text", read=_number_or_text)  # "37 kW". The model says so if it lacks a unit
DAY = Kind("date", _show_day, read_day)
TIME = Kind("time", lambda value: str(value).zfill(5)[:5].replace("24:00", "00:00"))
YES_OR_NO = Kind("select", lambda value: str(value).lower(), lambda text: text == "true")
NUMBERS = Kind("checkboxes", read=int)


@frozen
class Field:
    key: Key
    label: str
    kind: Kind = QUANTITY
    example: str = ""
    hint: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)  # for a text field, they are suggestions

    @property
    def name(self) -> str:
        return name_of(self.key)

    def shown(self, keys: Keys) -> list[str]:
        value = value_at(keys, self.key)
        values = value if isinstance(value, list) and self.kind.widget == "checkboxes" else [value]
        return [text for each in values if each is not None and (text := self.kind.show(each))]

    def typed(self, form: Typed) -> list[str]:
        texts = (text.replace("\r\n", "\n").strip() for text in form.get(self.name, ()))
        return [text for text in texts if text]


@frozen
class Group:
    """Fields that belong together. `entry` is the entry of a list that they describe."""

    title: str
    fields: Sequence[Field] = ()
    note: str = ""
    blocks: Sequence[Block] = ()  # shown above the fields
    more: Sequence[Field] = ()  # seldom needed, so folded away
    entry: Key | None = None
    folded: bool = False
    sketch: Sketch | None = None


def name_of(key: Key) -> str:
    return "/".join(map(str, key))


def fields_of(groups: Iterable[Group]) -> list[Field]:
    return [each for group in groups for each in (*group.fields, *group.more)]


def entries(keys: Keys, key: Key, add: str, group_of: Callable[[Key], Group]) -> Iterator[Group]:
    """A group for each entry of a list, and an empty one under the title `add`."""
    count = len(value_at(keys, key) or ())
    for index in range(count):
        yield replace(group_of((*key, index)), entry=(*key, index))
    yield replace(group_of((*key, count)), title=add, folded=True)


def value_at(keys: Any, key: Key) -> Any:
    for part in key:
        if isinstance(keys, dict):
            keys = keys.get(part)
        else:
            keys = (
                keys[part] if isinstance(keys, list) and isinstance(part, int) and part < len(keys) else None
            )
    return keys


def with_value(keys: Any, key: Key, value: Any) -> Any:
    """A copy with the value in its place. None removes it, and any table that is left empty.

    >>> with_value({"a": {"b": 1}}, ("a", "b"), None), with_value({}, ("a", 0, "b"), 2)
    (None, {'a': [{'b': 2}]})
    """
    if not key:
        return value
    part, inner = key[0], with_value(value_at(keys, key[:1]), key[1:], value)
    if isinstance(part, str):
        table = (keys if isinstance(keys, dict) else {}) | {part: inner}
        return {name: each for name, each in table.items() if each is not None} or None
    rows = list(keys) if isinstance(keys, list) else []
    rows += [None] * (part + 1 - len(rows))
    rows[part] = inner
    return rows if any(row is not None for row in rows) else None


def apply(groups: Sequence[Group], keys: Keys, form: Typed) -> tuple[Keys, Errors]:
    """The keys with what was typed. A field that was left as it was keeps its spelling in the file."""
    new, errors = keys, {}
    for each in fields_of(groups):
        if sorted(texts := each.typed(form)) == sorted(each.shown(keys)):
            continue
        try:
            values = [each.kind.read(text) for text in texts]
        except ValueError as error:
            errors[each.name] = error.args[0]
            continue
        value = values if each.kind.widget == "checkboxes" else next(iter(values), None)
        new = with_value(new, each.key, None if value == [] else value) or {}
    for group in groups:
        if group.entry and name_of(group.entry) in form.get("remove", ()):
            new = with_value(new, group.entry, None) or {}
            errors = {
                name: text for name, text in errors.items() if not name.startswith(name_of(group.entry) + "/")
            }
    return new, errors


def closed_up(keys: Any) -> Any:
    """Without the holes that removed entries left in their lists."""
    if isinstance(keys, dict):
        return {name: closed_up(value) for name, value in keys.items()}
    return [closed_up(row) for row in keys if row is not None] if isinstance(keys, list) else keys


def key_before_closing(keys: Any, key: Key) -> Key:
    """Where a key of `closed_up(keys)` stands in `keys`, and so in the form."""
    if not key:
        return key
    part = key[0]
    if isinstance(part, int) and isinstance(keys, list):
        kept = [index for index, row in enumerate(keys) if row is not None]
        part = kept[part] if part < len(kept) else part
    return (part, *key_before_closing(value_at(keys, (part,)), key[1:]))


def field_at_fault(fields: Sequence[Field], key: Key, message: str) -> Field | None:
    """The field that holds a key. For a fault of a whole table, the one that its message names first."""
    if holder := next((each for each in fields if key[: len(each.key)] == each.key), None):
        return holder

    def named_at(each: Field) -> int:
        word = next((part for part in reversed(each.key) if isinstance(part, str)), "")
        found = re.search(rf"\b{word}\b", message)
        return found.start() if found else len(message)

    inside = [each for each in fields if each.key[: len(key)] == key]
    first = min(inside, key=named_at, default=None)
    return first if first and (key or named_at(first) < len(message)) else None
