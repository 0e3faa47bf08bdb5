"""An option's commissioning sheet as the `[RULES]` section of an EPANET input file."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.quantities import parse_unit
from pumpanalytics.core.units import Dimension, display_unit
from pumpanalytics.reporting.formats.epanet import FLOW_UNITS, comment
from pumpanalytics.reporting.sections.commissioning import Line, sheet_of
from pumpanalytics.reporting.station_results import Row, StationResults

TANK, MAIN = "STORAGE", "MAIN"
_LONGEST_ID = 30  # bytes
_RAMP_STEPS = 16
_RAMP_SHARE = 0.3  # of a stage's band: EPANET cannot hold a level, so the speed follows it over this much


@frozen
class _Rule:
    conditions: Sequence[str]
    settings: Sequence[float]  # of each pump
    priority: int = 2


def rules_text(station: StationResults, option: Row, flow_unit: str) -> str | None:
    """None where there is no sheet, or where it lacks the levels that a model with a tank needs."""
    sheet = sheet_of(station, option["scenario"])
    if not sheet or option["supply"] == "unchecked":
        return None
    spelling, system = FLOW_UNITS[flow_unit]
    per_m, level_unit = display_unit("head", system)
    pumps = _link_ids([row["pump"] for row in sheet[0]])
    if by_level := sheet[0][0]["start_level_m"] is not None:
        rules = list(_LevelRules(sheet, pumps, per_m).rules())
    else:
        rules = list(_flow_rules(sheet, parse_unit(spelling, Dimension.FLOW).factor))
    remarks = [
        f"{station.name}{' (simulated data)' * station.simulated}: {option['scenario']}",
        f"For a model whose UNITS are {flow_unit}. Remove its own controls and patterns of these pumps.",
        f"Replace {TANK} with the tank's id. Levels are readings of its sensor, in {level_unit}."
        if by_level
        else f"Replace {MAIN} with the id of the pipe that carries the station's whole flow.",
        *_limits(sheet, option),
    ]
    lines = [comment(f" {remark}") for remark in remarks]
    if by_level:
        lines += ["[STATUS]", *(f"{pump} 0" for pump in pumps)]
    lines.append("[RULES]")
    prefix = _link_ids([station.id])[0].encode()[: _LONGEST_ID - 5].decode(errors="ignore")
    for number, rule in enumerate(rules, 1):
        actions = [
            f"PUMP {pump} SETTING IS {value:.3f}" for pump, value in zip(pumps, rule.settings, strict=True)
        ]
        lines += [
            f"RULE {prefix}-{number}",
            "IF " + "\nAND ".join(rule.conditions),
            "THEN " + "\nAND ".join(actions),
        ]
        lines += [f"PRIORITY {rule.priority}", ""]
    return "\n".join(lines)


def _limits(sheet: Sequence[Line], option: Row) -> Iterator[str]:
    """What the rules can only come near to."""
    rows = [row for line in sheet for row in line]
    if option["status"] != "ok":
        yield "WARNING: this option does not keep the supply. See the station's report."
    if any(row["trim"] for row in rows):
        yield "Keep the pumps' present curves: the settings include the trim, which scales them like speed."
    if any(row["held_flow_m3h"] or row["held_pressure_kpa"] or row["least_speed"] for row in rows):
        yield "EPANET has no controller for a setpoint, so the rules give the speeds that meet it on average."
    if any(row["days"] or row["months"] for row in rows):
        day = _kind_of_day(sheet)
        yield (
            "EPANET knows no weekday or month, so these rules are for one kind of day "
            f"(weekday: {day['days'] or 'any'}; month: {day['months'] or 'any'})."
        )
    yield "Add any valve, bypass or new pump of the option to the model yourself."


def _settings(line: Line, speed: float | None = None) -> list[float]:
    """With `speed` in place of the driven pumps' own."""
    speeds = (speed if speed and row["driven"] and row["speed"] else row["speed"] for row in line)
    return [round(each * (line[0]["trim"] or 1), 3) for each in speeds]


def _flow_rules(sheet: Sequence[Line], m3h: float) -> Iterator[_Rule]:
    for line in sheet:
        conditions = [f"LINK {MAIN} FLOW >= {line[0]['from_demand_m3h'] / m3h:.5g}"] * (line is not sheet[0])
        conditions += [f"LINK {MAIN} FLOW < {line[0]['to_demand_m3h'] / m3h:.5g}"] * (line is not sheet[-1])
        yield _Rule(conditions or ["SYSTEM TIME >= 0"], _settings(line))


@frozen
class _LevelRules:
    """A rule has no memory, so the stage that is running is told from the pumps' settings."""

    sheet: Sequence[Line]
    pumps: Sequence[str]
    per_m: float

    def rules(self) -> Iterator[_Rule]:
        stages = {line[0]["stage"]: line for line in self.sheet}
        for clock, period in self._spans_of_the_day():
            used = [line for line in self.sheet if line[0]["period"] == period]
            for before, line in zip([None, *used], used, strict=False):
                start, stop = self._past(line, "start_level_m"), self._past(line, "stop_level_m")
                # The first stop and the last start hold whatever is running, so no state is a trap.
                always = line is used[-1] and line[0]["least_speed"] is None
                yield _Rule([*clock, start, *([] if always else self._running(before))], self._set(line))
                yield _Rule([*clock, stop, *(self._running(line) if before else [])], self._set(before))
                yield from self._ramp(line, clock)
            for number in stages.keys() - {line[0]["stage"] for line in used}:
                below = [line for line in used if line[0]["stage"] < number]
                yield _Rule(
                    [*clock, *self._running(stages[number])], self._set(below[-1] if below else None), 1
                )

    def _set(self, line: Line | None) -> list[float]:
        if line is None:
            return [0.0] * len(self.pumps)
        least, most = line[0]["least_speed"], line[0]["most_speed"]
        return _settings(line, least and (least + most) / 2)

    def _running(self, line: Line | None) -> list[str]:
        ramps = line is not None and line[0]["least_speed"] is not None
        return [
            f"PUMP {pump} SETTING {'> 0.01' if ramps and value else f'= {value:.3f}'}"
            for pump, value in zip(self.pumps, self._set(line), strict=True)
        ]

    def _past(self, line: Line, end: str, level_m: float | None = None) -> str:
        """That the level is at this end of the line's band or beyond it. `level_m` moves the end."""
        falls_to_start = line[0]["start_level_m"] < line[0]["stop_level_m"]
        side = "BELOW" if falls_to_start == (end == "start_level_m") else "ABOVE"
        return f"TANK {TANK} LEVEL {side} {(line[0][end] if level_m is None else level_m) * self.per_m:.3f}"

    def _ramp(self, line: Line, clock: list[str]) -> Iterator[_Rule]:
        """From the least speed to the most, across the level that the stage holds."""
        row = line[0]
        if row["least_speed"] is None:
            return
        width_m = _RAMP_SHARE * (row["start_level_m"] - row["stop_level_m"])
        edges = [
            row["start_level_m"] + width_m * (step / (_RAMP_STEPS - 2) - 0.5)
            for step in range(_RAMP_STEPS - 1)
        ]
        for step in range(_RAMP_STEPS):
            within = [self._past(line, "start_level_m", edge) for edge in edges[max(step - 1, 0) : step]]
            within += [self._past(line, "stop_level_m", edge) for edge in edges[step : step + 1]]
            speed = row["least_speed"] + (row["most_speed"] - row["least_speed"]) * step / (_RAMP_STEPS - 1)
            yield _Rule([*clock, *within, *self._running(line)], _settings(line, speed), 1)

    def _spans_of_the_day(self) -> Iterator[tuple[list[str], int | None]]:
        """The conditions on the clock, and the period that applies then."""
        periods = {line[0]["period"]: line[0] for line in self.sheet}
        one_day = _kind_of_day(self.sheet)
        periods = {number: row for number, row in periods.items() if _holds_on(row, one_day)}
        edges = {row[end] for row in periods.values() for end in ("from_time", "to_time") if row[end]}
        for first, last in pairwise(sorted(edges | {"00:00", "24:00"})):
            clock = [f"SYSTEM CLOCKTIME >= {first}"] * (first > "00:00") + [f"SYSTEM CLOCKTIME < {last}"] * (
                last < "24:00"
            )
            yield clock, next((number for number in sorted(periods) if _covers(periods[number], first)), None)


def _kind_of_day(sheet: Sequence[Line]) -> Row:
    """The first weekday and month of the first period that names any."""
    rows = [line[0] for line in sheet]
    return {key: next((row[key].split()[0] for row in rows if row[key]), None) for key in ("days", "months")}


def _holds_on(period: Row, day: Row) -> bool:
    return all(period[key] is None or value in period[key].split() for key, value in day.items())


def _covers(period: Row, moment: str) -> bool:
    first, last = period["from_time"], period["to_time"]
    if first == last:
        return True
    return bool(first <= moment < last if first < last else not last <= moment < first)


def _link_ids(names: Sequence[str]) -> list[str]:
    """The users' own ids, as far as EPANET can read them.

    >>> _link_ids(["P1", "No; 2", "No 2"])
    ['P1', 'No_2', 'No_2_3']
    """
    ids: list[str] = []
    for number, name in enumerate(names, 1):
        plain = (
            re.sub(r"[^\w.-]+", "_", name).encode(errors="replace")[: _LONGEST_ID - 3].decode(errors="ignore")
        )
        ids.append(f"{plain}_{number}" if plain in ids else plain)
    return ids
