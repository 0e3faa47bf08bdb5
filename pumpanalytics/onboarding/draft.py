"""The text of a drafted station file."""

import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.units import Dimension, find_unit
from pumpanalytics.onboarding.agreement import USUAL_UNITS, efficiency
from pumpanalytics.onboarding.entries import LogEntry
from pumpanalytics.onboarding.stated_units import has_multiplier
from pumpanalytics.onboarding.survey import SeenColumn
from pumpanalytics.onboarding.types import Guess
from pumpanalytics.workspace.channels import TODO
from pumpanalytics.workspace.controls import CONSTANT_PRESSURE

_UNUSED_LISTED = 60
_LEAST_EFFICIENCY = 0.03
_QUESTIONS = {
    "date": "its rows have no date or no year. Add its first day, like: date = 2025-03-04",
    "day_first": "its dates read both ways. Add day_first = true (day/month) or day_first = false",
    "decimal": 'its numbers read both ways. Add the decimal mark: decimal = "." or decimal = ","',
    "time_format": 'its times cannot be read. Add their format, like: time_format = "%d.%m.%Y %H:%M:%S"',
    "time": 'its times were not found. Add time = "..." with one of {choices}, and their time_format',
    "tag": 'several rows share each time. Add tag = "..." with the column that names them: {choices}',
    "good_quality": 'its quality codes {choices} are unknown. Name the good ones: good_quality = ["..."]',
}
_KEY_BASES = {
    "logger": "{key}, as is this logger's habit",
    "header": "{key}, as the header of its times says",
    "stamps": "{key}, since its rows run from one step after midnight to midnight",
    "name": "its rows have no date or no year, so the day is that in its name",
    "others": "its rows have no date or no year, so the day is the other logs'",
}
_ONLY_WHILE_RUNNING = (
    "The log pauses again and again, and never shows the pump stopped. If the logger writes only while the "
    'pump runs, add missing = "stopped" to its entry of logs. Otherwise yearly figures will be too high.'
)
UNIT_BASES = {
    "preamble": "from the lines above the header",
    "logger": "as is this logger's habit",
    "range": "the log gives none, but the values fit it",
    "agreement": "the log gives none, but it agrees with another channel",
    "efficiency": "the log gives none, but no other gives a possible efficiency",
    "usual_head": "the log gives none, and only a usual pump head speaks for it. Check it",
}
_NAMEPLATE = """\
# From the nameplates and the maker's curve. Each is optional, and each sharpens the results:
# motor_power = "45 kW"
# motor_efficiency = 0.93
# rated_flow = "150 m3/h"
# rated_head = "50 m"
# catalogue.flow = { unit = "m3/h", values = [0, 100, 150, 200] }
# catalogue.head = { unit = "m", values = [62, 57, 50, 39] }
# catalogue.efficiency = { unit = "%", values = [0, 70, 78, 72] }"""
_LATER = """
# To put savings in money:
# [tariff]
# currency = "EUR"
# price_per_kwh = 0.20

# To predict what a way of running would save:
# [[scenarios]]
# name = "drive"
# control = "{control}"
# setpoint = "4.3 bar"
# drives = [{pump}]

# To verify a change that has been made, give the first and last day before and after it:
# [retrofit]
# baseline = [2025-01-01, 2025-04-30]
# reporting = [2025-05-05]
# drives = [{pump}]"""


@frozen
class Draft:
    name: str
    timezone: str | None  # None where workspace.toml has it
    timezone_guessed: bool
    entries: Sequence[LogEntry]
    columns: Sequence[SeenColumn]
    guesses: Sequence[Guess]

    def text(self) -> str:
        parts = (self._top(), self._channels(), self._pumps(), self._system())
        later = _LATER.format(control=CONSTANT_PRESSURE.name, pump=_toml(self._pump_ids()[0]))
        return "\n".join([*(line for part in parts for line in part), later, ""])

    @cached_property
    def doubts(self) -> list[str]:
        """What the values show, and only the user can settle."""
        rates = [guess.column for guess in self.guesses if guess.role in ("flow", "power", "current")]
        pauses = bool(rates) and all(column.only_while_running for column in rates)
        return [*[_ONLY_WHILE_RUNNING] * pauses, *filter(None, [self.impossible_efficiency])]

    @cached_property
    def impossible_efficiency(self) -> str | None:
        found = efficiency([guess for guess in self.guesses if guess.unit])
        if found > 1 or found < _LEAST_EFFICIENCY:
            return f"These channels give an efficiency of {found:.0%}, so a role or a unit is wrong."
        return None

    def _top(self) -> Iterator[str]:
        yield "# Drafted by `pumpanalytics init`. Confirm each line marked GUESS and settle each marked TODO."
        yield "# Then see what it reads with `pumpanalytics check`.\n"
        yield f"name = {_toml(self.name)}"
        if self.timezone:
            note = "  # GUESS: this computer's zone. Give the station's, like \"Europe/Kyiv\""
            yield f"timezone = {_toml(self.timezone)}{note * self.timezone_guessed}"
        yield "logs = ["
        for entry in self.entries:
            yield f"  {_entry(entry)}"
        yield "]"
        yield '# Add stamp = "end" where times end their interval, and hold = true for logging on change.'

    def _channels(self) -> Iterator[str]:
        yield "\n[channels]"
        yield from (_channel(guess, "") for guess in self.guesses if guess.pump is None)
        yield from (f"# TODO: {doubt}" for doubt in self.doubts)
        if not any(guess.role in ("flow", "volume") for guess in self.guesses):
            yield '# flow = { column = "...", unit = "m3/h" }  # TODO: no header looks like a flow'
        if not any(guess.role in ("power", "energy", "current") for guess in self.guesses):
            yield '# power = { column = "...", unit = "kW" }  # TODO: no header looks like a power'
        used = {column.name for guess in self.guesses for column in guess.columns}
        unused = [column for column in self.columns if column.name not in used and len(column.values)]
        if unused:
            yield "\n# Not used. The store keeps them all, so one can be mapped at any time:"
        for column in unused[:_UNUSED_LISTED]:
            yield f"#   {_toml(column.name)}: {_range(column)} {_comment(column.unit or '')}".rstrip()
        if len(unused) > _UNUSED_LISTED:
            yield f"#   and {len(unused) - _UNUSED_LISTED} more"

    def _pump_ids(self) -> list[str]:
        ids = {guess.pump for guess in self.guesses if guess.pump}
        return sorted(ids, key=lambda pump: (len(pump), pump)) or ["P1"]

    def _pumps(self) -> Iterator[str]:
        for position, pump in enumerate(self._pump_ids()):
            yield f"\n[[pumps]]\nid = {_toml(pump)}"
            own = {guess.role: guess for guess in self.guesses if guess.pump in (pump, None)}
            if speed := own.get("speed"):
                yield from self._drive(speed)
            if "current" in own:
                yield 'motor_voltage = "400 V"  # GUESS: power comes from current; see the nameplate'
                yield "# power_factor = 0.86  # TODO: likewise"
            yield from (_channel(guess, "channels.") for guess in self.guesses if guess.pump == pump)
            if position == 0:
                yield _NAMEPLATE

    def _drive(self, speed: Guess) -> Iterator[str]:
        begins = min(column.since for column in self.columns if column.since)
        if speed.column.since and speed.column.since - begins > timedelta(days=7):
            yield (
                f"drive = true  # GUESS: its speed is logged from {speed.column.since:%Y-%m-%d}. "
                "If the drive came then, remove this and fill in [retrofit]"
            )
        else:
            yield "drive = true  # GUESS: its speed is logged"
        peers = [
            guess.column.values for guess in self.guesses if (guess.role, guess.unit) == ("speed", speed.unit)
        ]
        unit, top = find_unit(speed.unit or ""), float(np.quantile(np.concatenate(peers), 0.999))
        if unit and unit.dimension is Dimension.FREQUENCY:
            yield f'rated_frequency = "{50 if top < 53 else 60} Hz"  # GUESS: see the nameplate'
        elif unit and unit.dimension is Dimension.ROTATION:
            yield f'rated_speed = "{max(top, 1):.0f} rpm"  # GUESS: the highest logged; see the nameplate'

    def _system(self) -> Iterator[str]:
        yield "\n[system]"
        roles = {guess.role for guess in self.guesses}
        if not roles & {"head", "suction_pressure", "suction_level"}:
            yield '# suction_head = "0 m"  # TODO: the water level at the inlet, above the gauge'
        if not roles & {"head", "discharge_pressure", "delivery_level"}:
            yield '# delivery_head = "30 m"  # TODO: with no pressure, the level that is pumped to'
        yield '# wet_well_area = "30 m2"  # of a sewage lift station'


def _entry(entry: LogEntry) -> str:
    if not entry.members:
        return f"{_inline(entry.keys)}," + f"  # GUESS: {entry.presumed}" * bool(entry.presumed)
    first = entry.members[0]
    keys = {**entry.keys, **entry.guessed}
    line = (
        f"{_inline({'files': entry.files, **keys})}," if keys or first.questions else f"{_toml(entry.files)},"
    )
    bases = {key: basis for file in entry.members for key, basis in file.bases.items()}
    notes = [f"GUESS: {_KEY_BASES[basis].format(key=key)}" for key, basis in bases.items()]
    for question in first.questions:
        choices = ", ".join(map(_toml, question.choices[:12]))
        notes.append(f"TODO: {_QUESTIONS[question.key].format(choices=choices)}")
    if first.problem and not first.questions:
        return f"# {line}  # TODO: {_comment(first.problem)}"
    if not first.questions:
        tables = [table for file in entry.members for table in file.tables]
        since, until = min(table.first for table in tables), max(table.last for table in tables)
        notes.append(f"{since:%Y-%m-%d} to {until:%Y-%m-%d}; {tables[0].read_as}")
    return f"{line}  # {_comment('. '.join(notes))}"


def _channel(guess: Guess, prefix: str) -> str:
    if guess.lacks_unit:
        usual = ", ".join(USUAL_UNITS[guess.role])
        keys, note = guess.keys() | {"unit": TODO}, f"TODO: nothing shows its unit. Write it, such as {usual}"
        if has_multiplier(guess.column):
            note = "TODO: its header has a multiplier. Write the plain unit, and add the multiplier as scale"
    else:
        why = UNIT_BASES.get(guess.basis or "")
        keys, note = guess.keys(), f"GUESS: role and unit ({why})" if why else "GUESS: role"
    return f"{prefix}{guess.role} = {_inline(keys)}  # {note}; {_range(guess.column)}"


def _inline(keys: Mapping[str, Any]) -> str:
    return f"{{ {', '.join(f'{key} = {_toml(value)}' for key, value in keys.items())} }}"


def _range(column: SeenColumn) -> str:
    low, high = (
        f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
        for value in np.quantile(column.values, [0.01, 0.99])
    )
    return f"always {low}" if low == high else f"{low} to {high}"


def _toml(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()
    return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")


def _comment(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
