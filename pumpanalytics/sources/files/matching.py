"""Which logged column a station file means by `column`."""

import re
from collections.abc import Sequence
from enum import IntEnum

from pumpanalytics.core.errors import LogError
from pumpanalytics.core.units import find_unit
from pumpanalytics.sources.files import wording
from pumpanalytics.sources.files.file_series import undated_names
from pumpanalytics.sources.files.types import Column, TableFacts
from pumpanalytics.sources.files.vocabulary import fold, split_unit

Candidate = tuple[str, TableFacts]  # a table and its file


class _Fit(IntEnum):
    NONE = 0
    IN_TITLE = 1  # a word in the name or the preamble of a file that holds one tag
    ALIAS = 2  # another header row, or the header without its unit
    FOLDED = 3
    EXACT = 4


def find_column(wanted: str, tables: Sequence[Candidate]) -> dict[int, Column]:
    """The column in each table that has it, by the table's position. Raises `LogError` if there are two.

    "Pump 2: Flow" is the column Flow of the files or sheets that have "Pump 2" in their name.
    """
    found = _find(wanted, dict(enumerate(tables)))
    place, colon, name = wanted.partition(":")
    if found or not colon or not place.strip():
        return found
    return _find(
        name.strip(), {n: t for n, t in enumerate(tables) if _has_word(f"{t[0]}/{t[1].place}", place)}
    )


def has_column(wanted: str, tables: Sequence[Candidate]) -> bool:
    try:
        return bool(find_column(wanted, tables))
    except LogError:  # it has several
        return True


def _find(wanted: str, tables: dict[int, Candidate]) -> dict[int, Column]:
    layouts = {facts.layout: facts.columns for _, facts in tables.values()}
    best = {layout: _best(wanted, columns) for layout, columns in layouts.items()}
    fits = {number: best[facts.layout] for number, (_, facts) in tables.items()}
    level = min(max((fit for fit, _ in fits.values()), default=_Fit.NONE), _Fit.FOLDED)
    chosen = [number for number, (fit, _) in fits.items() if fit >= level > _Fit.NONE]
    if level is _Fit.FOLDED:  # a header that gained or lost its unit at some time is still the same column
        spans = [(tables[number][1].first, tables[number][1].last) for number in chosen]
        loggers = {tables[number][1].signature for number in chosen}
        chosen += [
            number
            for number, (fit, columns) in fits.items()
            if fit is _Fit.ALIAS
            and len(columns) == 1
            and (
                _same_but_for_unit(wanted, columns[0].name)
                or (tables[number][1].signature in loggers and not columns[0].unnamed)
                or not any(
                    tables[number][1].first < last and first < tables[number][1].last for first, last in spans
                )
            )
        ]
    for number in chosen:
        _check_single(wanted, [column.name for column in fits[number][1]])
    if level is _Fit.IN_TITLE:
        titles = [next(a for a in fits[n][1][0].aliases if _has_word(a, wanted)) for n in chosen]
        _check_single(wanted, list({re.sub(r"[\W\d_]", "", title): title for title in titles}.values()))
    return {number: fits[number][1][0] for number in sorted(chosen)}


def _check_single(wanted: str, names: list[str]) -> None:
    if len(names) > 1:
        raise LogError(wording.several_columns(wanted, names))


def _best(wanted: str, columns: Sequence[Column]) -> tuple[_Fit, list[Column]]:
    fits = [_fit(wanted, column) for column in columns]
    best = max(fits, default=_Fit.NONE)
    return best, [column for column, fit in zip(columns, fits, strict=True) if fit is best]


def _fit(wanted: str, column: Column) -> _Fit:
    if column.name == wanted:
        return _Fit.EXACT
    if fold(column.name) == fold(wanted):
        return _Fit.FOLDED
    names = [column.name, *column.aliases]
    names += [split_unit(name)[0] for name in names]
    if fold(wanted) in map(fold, names) or _same_but_for_unit(wanted, column.name):
        return _Fit.ALIAS
    if column.unnamed:
        if fold(wanted) in (fold(name) for alias in column.aliases for name in undated_names(alias)):
            return _Fit.ALIAS
        if any(_has_word(alias, wanted) for alias in column.aliases):
            return _Fit.IN_TITLE
    return _Fit.NONE


def _same_but_for_unit(one: str, other: str) -> bool:
    (name, unit), (other_name, other_unit) = split_unit(one), split_unit(other)
    units = [find_unit(spelling or "") for spelling in (unit, other_unit)]
    return fold(name) == fold(other_name) and all(units) and len({u and u.dimension for u in units}) == 1


def _has_word(text: str, word: str) -> bool:
    pattern = r"[\s_]*".join(map(re.escape, re.split(r"[\s_]+", word.strip())))
    return bool(re.search(rf"(?i)(?<![^\W_]){pattern}(?![^\W_])", text))
