"""What is known about a table of readings. The reading store keeps all of it beside the rows."""

from collections.abc import Iterable, Mapping
from dataclasses import field
from datetime import datetime
from functools import cached_property
from typing import Any, Literal

from pumpanalytics.core.errors import LogError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.written_dates import Order
from pumpanalytics.sources.quality_codes import QualityScale
from pumpanalytics.workspace.logs import LogSource

# A logged value is a number, null for an empty cell, NaN for error text, or this for a bad quality code.
REJECTED = float("-inf")

# The header zone of NEM12, whose clock is that of Australia's eastern market.
MARKET_TIME = "market time"

Mark = Literal[".", ","]


@frozen
class Question:
    """A key of a `logs` entry that would get a file read, and the values that it could have, if known."""

    key: str
    choices: tuple[str | bool, ...] = ()


class OpenKeyError(LogError):
    """A file that needs a key which its entry lacks."""

    def __init__(self, message: str, question: Question | None = None) -> None:
        super().__init__(message)
        self.question = question


class AmbiguousLogError(OpenKeyError):
    """A file that can be read in two ways. Another file of the same logger may yet settle it."""


class NoTableError(OpenKeyError):
    """A file, a sheet or a member of an archive that holds no log."""


class EmptyLogError(LogError):
    """A file with a header and no reading yet."""


@frozen
class Habits:
    """The spellings that a logger's rows have proved. They settle its files that prove nothing."""

    order: Order | None = None
    decimal: Mark | None = None
    quality: QualityScale | None = None


@frozen
class Column:
    """A column, or in a tag-per-row table one tag's part of a column."""

    name: str
    field: str  # where the rows hold it
    tag: str | None = None
    aliases: tuple[str, ...] = ()  # what other header rows call it
    unit: str | None = None
    words: tuple[str, ...] = ()  # some of its text, where it holds no number at all
    unnamed: bool = False  # headed "Value" or not at all, so any word of an alias names it
    more_tags: tuple[str, ...] = ()  # whose rows it takes too
    unit_in_rows: bool = False  # `unit` is the commonest that they state, and not the header's
    unit_field: str | None = None  # where they hold it, unless it is the same in all
    header_unit: str | None = None  # that of the rows which state none
    quality_fields: tuple[str, ...] = ()  # those of the gradings that apply to it


@frozen
class Grading:
    """A column of quality codes. They are stored as logged, and judged when the readings are loaded."""

    header: str
    field: str
    codes: tuple[str, ...]
    blank_rows: int = 0
    sure: bool = True  # otherwise it may be a pump's state, and is one if the station file maps it


@frozen
class UnreadSheet:
    """A sheet beside a log that could not be read. It matters only if the station uses one of its columns."""

    place: str
    headers: tuple[str, ...]
    cause: dict[str, Any]  # the parts of a `Text`


@frozen
class TableFacts:
    place: str  # the member of an archive and the sheet, if any
    signature: str  # the same for all tables with this header, so most likely for one logger's
    read_as: str
    time_columns: tuple[str, ...]
    columns: tuple[Column, ...]
    row_count: int
    first: datetime  # the least and the greatest stamp, as stored
    last: datetime
    utc: bool = False  # each stamp gave its offset and is stored in UTC; otherwise as the clock showed it
    header_zone: str | None = None  # the zone that the time column's header names
    habits: Habits = Habits()
    day_first: bool | None = None  # the key, where nothing else told the day from the month
    skipped_rows: int = 0  # with numbers, but no readable time or too many fields
    first_skipped_line: int | None = None
    closed_lines: int | None = None  # where reading goes on once the file has grown, if it can
    open_row: bool = False  # the last row's line had no end, so it is read again then
    tag_columns: tuple[str, ...] = ()
    # "end": where each row's interval ends. "day": the midnight from which its hours were counted.
    time_fields: tuple[str, ...] = ()
    gradings: tuple[Grading, ...] = ()
    unread_sheets: tuple[UnreadSheet, ...] = ()

    @cached_property
    def layout(self) -> str:
        """The same for tables with the same columns, and quick to compare: there may be one for each day."""
        return repr([tuple(vars(column).values()) for column in self.columns])


@frozen
class Request:
    """How to read one file."""

    source: LogSource
    file_name: str
    wanted: tuple[str, ...] = ()  # the station's columns, which tell code pages apart
    habits: Mapping[str, Habits] = field(default_factory=dict)  # by the signature of a table
    from_line: int = 0  # the lines before it are stored already
    since_1904: bool = False  # a workbook's days count from then, as in Excel for the Mac


def learn(known: Mapping[str, Habits], tables: Iterable[TableFacts]) -> dict[str, Habits]:
    """Add what these tables prove, the later over the earlier."""
    habits = dict(known)
    for table in tables:
        old, new = habits.get(table.signature, Habits()), table.habits
        habits[table.signature] = Habits(
            new.order or old.order, new.decimal or old.decimal, new.quality or old.quality
        )
    return habits
