"""What each column beside the time is for: values, or their tag, unit or quality."""

from pumpanalytics.core.errors import LogError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.spelling import suggest
from pumpanalytics.sources.files import wording
from pumpanalytics.sources.files.layouts.columns import Columns
from pumpanalytics.sources.files.layouts.quality_columns import QualityColumn, find_quality_columns, marking
from pumpanalytics.sources.files.vocabulary import fold, heads, names_identifier, split_unit
from pumpanalytics.workspace.logs import LogSource

_TAG_TOPICS = ("tag", "loose_tag", "register")
_MOST_REGISTERS = 50
_SPLITS = 1.2  # a column tells rows apart if it gives this many times more different ones


@frozen
class ValueColumn:
    index: int
    unit: int | None  # the columns that give each row's unit and quality
    qualities: tuple[int, ...]
    generic: bool  # headed "Value" or not at all, so the tag or the file is its name


@frozen
class Roles:
    values: list[ValueColumn]
    qualities: list[QualityColumn]
    tag: int | None  # the column that names each row's measurement
    subtags: list[int]  # others that divide its rows further, as the registers of a meter do
    constants: list[int]  # those that say one thing of all rows, such as the meter's number


def holds_names(header: str, source: LogSource) -> bool:
    """Whether a column must be kept as text even if it looks like numbers."""
    label = split_unit(header)[0]
    named = fold(header) == fold(source.tag or "\n") or heads(label, *_TAG_TOPICS)
    return named or (marking(label) or ("", "named"))[1] == ""


def find_roles(columns: Columns, indices: list[int], source: LogSource) -> Roles:
    generic = _generic(columns, indices, source)
    units = [n for n in indices if heads(columns.label(n), "unit") and not columns.has_numbers(n)]
    named = _named(source.tag, "tag", columns, indices) if source.tag else None
    qualities = find_quality_columns(columns, [n for n in indices if n != named], generic is not None)
    qualities = [quality for quality in qualities if quality.index != generic]
    rest = [n for n in indices if n not in units + [quality.index for quality in qualities if quality.sure]]
    others = [n for n in rest if n != generic and n not in [quality.index for quality in qualities]]
    tag = named if source.tag else _tag(columns, others, generic is not None)
    labels = [n for n in others if n != tag and _is_label(columns, n)]
    subtags = [] if source.tag else _subtags(columns, tag, labels + (units if len(units) == 1 else []))
    values = [n for n in rest if n != tag and n not in subtags]
    if tag is not None or subtags:
        measured = [n for n in values if n not in labels and not names_identifier(columns.label(n))]
        values = (
            [generic] if generic is not None else list(filter(columns.has_readings, measured)) or measured
        )
    return Roles(
        [
            ValueColumn(
                index,
                units[0] if len(units) == len(values) == 1 else _unit_after(index, units, values),
                tuple(q.index for q in qualities if q.index != index and index in (q.graded or [index])),
                index == generic,
            )
            for index in values
        ],
        qualities,
        tag,
        subtags,
        [n for n in labels if not columns.varies(n)],
    )


def _generic(columns: Columns, indices: list[int], source: LogSource) -> int | None:
    """The one column of values, where its header says no more than that."""
    if source.value:
        return _named(source.value, "value", columns, indices)
    if not columns.layout.header.names:
        found = [n for n in indices if not columns.is_worded(n)]
    elif len(found := [n for n in indices if heads(columns.label(n), "value")]) > 1:
        found = list(filter(columns.has_readings, found))
    return found[0] if len(found) == 1 else None


def _named(name: str, key: str, columns: Columns, indices: list[int]) -> int:
    names = {n: columns.layout.header.headings[n].name for n in indices}
    for index, header in names.items():
        if fold(header) == fold(name):
            return index
    raise LogError(wording.no_column(name, key, suggest(name, list(names.values()))))


def _tag(columns: Columns, indices: list[int], generic_value: bool) -> int | None:
    if len(indices) < 2 and not generic_value:
        return None
    for topic in ("tag", "loose_tag"):
        for index in indices:
            if heads(columns.label(index), topic) and (generic_value or columns.is_worded(index)):
                repeats = len(columns.distinct(index)) < max(len(columns.rows), len(columns.layout.sample))
                if columns.is_filled(index) and (topic == "tag" or repeats):
                    return index
    worded = (n for n in indices if generic_value and columns.is_worded(n) and columns.is_filled(n))
    return next(worded, None)


def _is_label(columns: Columns, index: int) -> bool:
    """Whether it could name a row: by words, or by a few whole numbers under a fitting header."""
    if heads(columns.label(index), *_TAG_TOPICS) and not columns.is_worded(index):
        cells = columns.distinct(index)
        few = 4 * len(cells) <= max(len(columns.rows), len(columns.layout.sample)) and len(cells) < 100
        return few and all(cell.strip('="').isdigit() for cell in cells) and columns.is_filled(index)
    return columns.is_worded(index) and not columns.has_numbers(index) and columns.is_filled(index)


def _subtags(columns: Columns, tag: int | None, labels: list[int]) -> list[int]:
    """The labels that tell apart rows of one time. Where no tag varies, also one that is headed as a name."""
    keys, subtags = [tag] if tag is not None else [], []
    varying = sorted(filter(columns.varies, labels), key=lambda n: not heads(columns.label(n), *_TAG_TOPICS))
    for index in varying:
        named = heads(columns.label(index), *_TAG_TOPICS) and columns.is_worded(index)
        few = len(columns.distinct(index)) <= _MOST_REGISTERS
        divides_one = named and few and not any(map(columns.varies, keys))
        if divides_one or columns.distinct_rows([*keys, index]) > _SPLITS * columns.distinct_rows(keys):
            keys.append(index)
            subtags.append(index)
    return subtags


def _unit_after(value: int, units: list[int], values: list[int]) -> int | None:
    """The column of units between this value and the next."""
    following = min((other for other in values if other > value), default=float("inf"))
    return next((index for index in units if value < index < following), None)
