"""Which columns hold quality codes, and whose readings each one grades."""

import re

from pumpanalytics.core.frozen import frozen
from pumpanalytics.sources.files.layouts.columns import Columns
from pumpanalytics.sources.files.vocabulary import bare, heads, run_state, words_for
from pumpanalytics.sources.quality_codes import code_number, scale_proved

_TOPICS = ("quality", "status", "fault_flag", "suffix")
_MOST_CODES = 40  # a column of more different numbers measures something
_YES_OR_NO = frozenset(["0", "1", "true", "false", "yes", "no", "y", "n"])
_GRADES = re.compile(r"(?i)good|bad|uncertain|ok$|valid$|invalid$|actual$|192$")


@frozen
class QualityColumn:
    index: int
    graded: tuple[int, ...] | None  # None for the whole row
    sure: bool  # otherwise it may be a measurement or a pump's state, and is kept as one too


def marking(header: str) -> tuple[str, str] | None:
    """The topic of the word with which a header ends or begins, and the rest of that header.

    >>> marking("Flow.Quality"), marking("Sts_01"), marking("Flow")
    (('quality', 'flow'), ('status', ''), None)
    """
    name = bare(header)
    found = [
        (len(word), topic, name[: -len(word)] if name.endswith(word) else name[len(word) :])
        for topic in _TOPICS
        for word in words_for(topic)
        if (name.endswith(word) and name != word) or (topic != "suffix" and name.startswith(word))
    ]
    if not found:
        return None
    _, topic, rest = max(found)
    return topic, "" if rest.isdigit() else rest


def find_quality_columns(columns: Columns, indices: list[int], lone_value: bool) -> list[QualityColumn]:
    """`lone_value`: the table has one column headed like "Value", so all codes are about it."""
    found: list[QualityColumn] = []
    for index in indices:
        topic, rest = marking(columns.label(index)) or ("", "")
        if not topic and columns.has_numbers(index):
            continue
        codes, sure = columns.distinct(index), topic in ("quality", "")
        whole_name = marking(columns.layout.header.headings[index].name) or ("", rest)
        if not _are_codes(codes, topic) or (not sure and _is_a_pumps_state(whole_name[1], codes)):
            continue
        sure = sure or _shows_grades(codes)
        others = [n for n in indices if n != index and n not in [column.index for column in found]]
        before = tuple(n for n in others if n < index and not heads(columns.label(n), "unit"))[-1:]
        if owners := _owners(rest, columns, others):
            found.append(QualityColumn(index, owners, sure))
        elif topic and not rest:
            # One column of its kind speaks for the whole row, and each of several for the value before it.
            alone = lone_value or sum(_stem(columns, n) == _stem(columns, index) for n in indices) == 1
            telling = _flags_rows(columns, index) if alone else _follows_a_value(columns, index, before)
            if sure or lone_value or telling:
                found.append(QualityColumn(index, None if alone else before, sure or lone_value))
        elif not topic or (topic != "suffix" and _shows_grades(codes)):
            found.append(QualityColumn(index, None if lone_value else before, sure))
    return found


def _stem(columns: Columns, index: int) -> str:
    return bare(columns.label(index)).rstrip("0123456789")


def _flags_rows(columns: Columns, index: int) -> bool:
    """Mostly blank, with a word or a letter here and there."""
    rare = 0 < columns.text(index).count() < len(columns.rows) / 2
    return rare and not columns.has_readings(index)


def _follows_a_value(columns: Columns, index: int, before: tuple[int, ...]) -> bool:
    """Not so the zeros and ones of "Status 2", which are a pump's."""
    stem = _stem(columns, index)
    of_a_pump = stem != bare(columns.label(index)) and set(columns.distinct(index)) <= {"0", "1"}
    return (stem == "sts" or not of_a_pump) and any(_stem(columns, n) != stem for n in before)


def _are_codes(cells: list[str], topic: str) -> bool:
    if not topic:
        return bool(cells) and all(re.match("(?i)good|bad|uncertain", cell) for cell in cells)
    if topic == "suffix" and not _shows_grades(cells):  # PowerQ is the reactive power
        return bool(cells) and all(map(str.isalpha, cells))
    if topic == "fault_flag":
        return {cell.casefold() for cell in cells} <= _YES_OR_NO
    words = [cell for cell in cells if len(cell) > 1 and cell.casefold() not in _YES_OR_NO]
    if any(run_state(word) is not None for word in words):
        return topic == "quality"
    fractions = any(re.fullmatch(r"[-+]?\d+[.,]\d*[1-9]\d*", cell) for cell in cells)
    return not fractions and sum(code_number(cell) is not None for cell in cells) <= _MOST_CODES


def _owners(rest: str, columns: Columns, others: list[int]) -> tuple[int, ...]:
    """The columns that the rest of a header names, as "Flow" or as "Flow.Value"."""
    names = {rest + word for word in ("", *words_for("value"))} if rest else set()
    headings = columns.layout.header.headings
    return tuple(n for n in others if bare(columns.label(n)) in names or bare(headings[n].label) in names)


def _shows_grades(codes: list[str]) -> bool:
    return any(map(_GRADES.match, codes)) or ("0" in codes and scale_proved(codes) == "zero")


def _is_a_pumps_state(rest: str, codes: list[str]) -> bool:
    """As in "Pump 1 Status", unless its codes are plainly those of a historian."""
    name = rest.rstrip("0123456789")
    return (name in ("p", "m") or name in words_for("pump")) and not {"192", "Good"} & set(codes)
