"""A first look at logs that no station file describes yet."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import field, replace
from datetime import date, datetime, time, timedelta
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
import polars as pl

from pumpanalytics.core.errors import LogError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.onboarding.loggers import logger_of
from pumpanalytics.physics.arrays import Floats, Times
from pumpanalytics.signals.quality.declarations import logs_only_while_running
from pumpanalytics.sources.files import limits, wording
from pumpanalytics.sources.files.cells.grading import Grader, graded
from pumpanalytics.sources.files.cells.row_units import in_unit
from pumpanalytics.sources.files.file_series import undated, undated_names
from pumpanalytics.sources.files.layouts.tables import LoggedTable
from pumpanalytics.sources.files.reader import read_log
from pumpanalytics.sources.files.types import (
    Column,
    Habits,
    OpenKeyError,
    Question,
    Request,
    TableFacts,
    learn,
)
from pumpanalytics.sources.files.vocabulary import fold, mentions
from pumpanalytics.workspace.logs import FILE_NAME, LogSource

_VALUES_KEPT = 20_000  # of each column in each file: enough to tell a counter, a range and a state
_SOME_DAY = date(2000, 1, 1)  # stands in for a missing date, so that the columns can be drafted

# Why a key was guessed: a known logger, the time column's header, where the stamps begin and end, the date in
# the file's name, or that of the other files.
KeyBasis = Literal["logger", "header", "stamps", "name", "others"]


@frozen
class SeenColumn:
    name: str  # as a station file must write it
    unit: str | None
    described: str  # with what other header rows call it
    values: Floats  # some of its numbers from all over the log, in the order of time
    times: Times  # of those, on the logger's clock
    step_s: float | None = None  # between its rows, before they were thinned
    has_ends: bool = False  # its rows state the intervals that they cover
    preamble: tuple[str, ...] = ()  # the lines above it in its file
    only_while_running: bool = False  # if it is a flow or a power, its logger seems to pause with the pump

    @property
    def since(self) -> datetime | None:
        return self.times[0].astype("datetime64[us]").item() if len(self.times) else None

    @cached_property
    def is_counter(self) -> bool:
        """A counter hardly ever falls; an amount for each interval falls about as often as it rises."""
        change = np.diff(self.values)
        return bool(10 * np.count_nonzero(change < 0) < np.count_nonzero(change > 0))

    def at(self, times: Times) -> Floats:
        """The value that stands at each of these times; NaN in a gap."""
        if len(self.times) < 2:
            return np.full(len(times), np.nan)
        rows = np.searchsorted(self.times, times, "right") - 1
        fresh = (rows >= 0) & (times - self.times[rows] < np.median(np.diff(self.times)))
        return np.where(fresh, self.values[rows], np.nan)


@frozen
class SeenFile:
    path: Path
    tables: Sequence[TableFacts] = ()
    columns: Sequence[SeenColumn] = ()
    guessed: Mapping[str, Any] = field(default_factory=dict)  # keys of its entry
    bases: Mapping[str, KeyBasis] = field(default_factory=dict)  # of each of those
    questions: tuple[Question, ...] = ()  # the keys that only the user can give
    problem: str | None = None  # why it cannot be read as it is

    @property
    def open_keys(self) -> tuple[str, ...]:
        return tuple(question.key for question in self.questions)


def survey(paths: Sequence[Path], keys: Mapping[str, Any]) -> list[SeenFile]:
    """Read each file with the keys that the user gave. Files settle each other's doubts, as in a run."""
    files = [_read(path, keys, {}, []) for path in paths]
    sound = [table for file in files if set(file.open_keys) <= {"good_quality"} for table in file.tables]
    habits = learn({}, sound)
    files = [
        _read(file.path, keys, habits, sound) if file.questions and len(files) > 1 else file for file in files
    ]
    days = {moment.date() for table in sound for moment in (table.first, table.last)}
    return [_with_date(file, keys, days) if "date" in file.open_keys else file for file in files]


def _with_date(file: SeenFile, keys: Mapping[str, Any], days: set[date]) -> SeenFile:
    """A file with no date is most likely of the day in its name, or of the one day of the other files."""
    for guess in [FILE_NAME, *(days if len(days) == 1 else ())]:
        if (dated := _read(file.path, {**keys, "date": guess}, {}, [])).tables:
            basis: KeyBasis = "name" if guess == FILE_NAME else "others"
            return replace(
                dated, guessed={**dated.guessed, "date": guess}, bases={**dated.bases, "date": basis}
            )
    return file


def _read(
    path: Path, keys: Mapping[str, Any], habits: Mapping[str, Habits], others: Sequence[TableFacts]
) -> SeenFile:
    """Each open key gets a stand-in, to find the next question and then the columns."""
    file, stand_ins = SeenFile(path), dict[str, Any]()
    while True:
        source = LogSource(files=path.name, **{**keys, **stand_ins})
        try:
            limits.check_file_size(path.stat().st_size)
            tables = read_log(path.read_bytes(), Request(source, path.name, habits=habits))
            return _described(file, tables, source, Grader([*others, *(table.facts for table in tables)]))
        except OSError as error:
            return replace(file, problem=wording.cannot_open(error))
        except LogError as error:
            file = replace(file, problem=file.problem or error.message)
            question = error.question if isinstance(error, OpenKeyError) else None
            if question is None or question.key in stand_ins:
                return file
            file = replace(file, questions=(*file.questions, question))
            if question.key != "date" and (question.key == "time" or not question.choices):
                return file
            stand_ins[question.key] = question.choices[0] if question.choices else _SOME_DAY


def _described(file: SeenFile, tables: list[LoggedTable], source: LogSource, grader: Grader) -> SeenFile:
    columns = []
    for table in tables:
        for column in _whole_columns(table.facts):
            verdicts = grader.verdicts(table.facts, column, source.good_quality)
            tags = [column.tag, *column.more_tags]
            rows = table.rows if column.tag is None else table.rows.filter(pl.col("tag").is_in(tags))
            values = pl.lit(in_unit(rows, column, None)[0])
            values = graded(values, [verdict for verdict in verdicts if verdict.good is not None])
            columns.append(_seen(file.path, table, column, rows.select("time", value=values)))
            doubt = next((verdict.grading for verdict in verdicts if verdict.good is None), None)
            if doubt and "good_quality" not in file.open_keys:
                problem = wording.unknown_quality(column.name, doubt.header, doubt.codes, source.files)
                questions = (*file.questions, Question("good_quality", doubt.codes))
                file = replace(file, questions=questions, problem=file.problem or problem)
    guesses = {
        key: guess for key, guess in _habits(tables[0], columns).items() if key not in source.model_fields_set
    }
    return replace(
        file,
        tables=[table.facts for table in tables],
        columns=columns,
        guessed={key: value for key, (value, _) in guesses.items()},
        bases={key: basis for key, (_, basis) in guesses.items()},
    )


def _whole_columns(table: TableFacts) -> list[Column]:
    """A meter stands for its registers where they take turns."""
    parts = {tag for column in table.columns if column.more_tags for tag in (column.tag, *column.more_tags)}
    return [column for column in table.columns if column.more_tags or column.tag not in parts]


def _habits(table: LoggedTable, columns: Sequence[SeenColumn]) -> dict[str, tuple[Any, KeyBasis]]:
    facts, logger = table.facts, logger_of(table.preamble)
    if "end" in facts.time_fields:
        return {}
    if logger and logger.keys:
        return {key: (value, "logger") for key, value in logger.keys.items()}
    if (
        any(mentions(header, "end") for header in facts.time_columns)
        and facts.first.time() != facts.last.time()
    ):
        return {"stamp": ("end", "header")}
    # Whole days that are stamped at the end run from one step after a midnight to a midnight.
    step_s = next((column.step_s for column in columns if column.step_s), None)
    if (
        step_s
        and step_s <= 3600
        and facts.last.time() == time() == (facts.first - timedelta(seconds=step_s)).time()
    ):
        return {"stamp": ("end", "stamps")}
    return {}


def _seen(path: Path, table: LoggedTable, column: Column, rows: pl.DataFrame) -> SeenColumn:
    rows = rows.filter(pl.col("value").is_finite()).sort("time")
    step = rows["time"].diff().median()
    whole = rows.unique("time", maintain_order=True)
    pauses = len(whole) > 2 and logs_only_while_running(
        whole["time"].to_physical().to_numpy(), whole["value"].to_numpy()
    )
    rows = rows.gather_every(len(rows) // _VALUES_KEPT + 1)
    name = _by_file(table.facts.place or path.name) if column.unnamed else column.name
    # A logger's setting, like Pressure_Type="rel", stands above a column by chance.
    aliases = (alias for alias in column.aliases if name not in alias and not re.search("=|: |:$", alias))
    return SeenColumn(
        name,
        column.unit,
        " ".join([name, *aliases]),
        rows["value"].to_numpy(),
        rows["time"].to_numpy(),
        step.total_seconds() if isinstance(step, timedelta) else None,
        "end" in table.facts.time_fields,
        table.preamble,
        pauses,
    )


def _by_file(file: str) -> str:
    """A name that finds the later exports too. A number beside the date is kept, as it may be the meter's."""
    widest, narrowest = undated_names(file)
    return widest if widest and not re.search(r"\d", narrowest.removeprefix(widest)) else undated(file)


def joined_columns(files: Sequence[SeenFile]) -> list[SeenColumn]:
    """Each column once, over all files."""
    by_name: dict[str, list[SeenColumn]] = {}
    for column in (column for file in files for column in file.columns):
        by_name.setdefault(fold(column.name), []).append(column)
    joined = []
    for parts in by_name.values():
        first = min(parts, key=lambda column: column.since or datetime.max)
        times, rows = np.unique(np.concatenate([part.times for part in parts]), return_index=True)
        joined.append(
            replace(first, times=times, values=np.concatenate([part.values for part in parts])[rows])
        )
    return joined
