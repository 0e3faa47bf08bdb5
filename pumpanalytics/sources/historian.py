"""What every historian and database can be asked, and how it fails."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime
from fnmatch import fnmatchcase
from typing import Any, Literal, Protocol

import polars as pl

from pumpanalytics.core.connection_faults import ConnectionFault
from pumpanalytics.core.frozen import frozen
from pumpanalytics.sources.files.vocabulary import run_state

# A value is a number, NaN for error text, or `REJECTED` for a bad quality code.
READINGS = pl.Schema({"time": pl.Datetime("us"), "tag": pl.String(), "value": pl.Float64()})

Fault = (
    ConnectionFault
    | Literal[
        "no_connection",
        "no_driver",
        "no_odbc",
        "no_password",
        "no_file",
        "unchecked",
        "no_client_certificate",
        "slow",
        "busy",
        "refused",
        "unreadable",
        "choose",
        "not_found",
        "no_time",
        "unknown_quality",
        "two_gateways",
        "several_values",
    ]
)


class SourceError(Exception):
    """A code, and the evidence that `wording` needs for it."""

    def __init__(self, code: Fault, **evidence: Any) -> None:
        super().__init__(code)
        self.code, self.evidence = code, evidence

    @property
    def passing(self) -> bool:
        """Whether another try may succeed. A wrong password gets none, lest the account be locked."""
        return self.code in ("closed", "silent", "dropped", "name", "no_connection", "slow", "busy")

    @property
    def of_all_stations(self) -> bool:
        return self.code in ("closed", "silent", "name", "no_connection", "login", "certificate")


@frozen
class Tag:
    name: str  # as a station file can write it
    key: Any  # what the historian needs to read it
    unit: str | None = None
    description: str = ""


class Historian(Protocol):
    """An open connection, which only reads. Times have no zone, and a span includes its start alone."""

    @property
    def utc(self) -> bool:
        """Whether its times are in UTC. Otherwise they are as a wall clock showed them."""

    def tags(self, text: str) -> list[Tag]:
        """At least all tags that have this text in their name, as `fits` reads it. It may be slow."""

    def find(self, names: Sequence[str]) -> dict[str, Tag]:
        """Those of these names that it knows."""

    def read(self, tags: Sequence[Tag], start: datetime, end: datetime) -> pl.DataFrame:
        """All their `READINGS` in the span, in any order."""

    def last_before(self, tag: Tag, moment: datetime) -> pl.DataFrame:
        """Its last reading before that moment, or none."""

    def close(self) -> None: ...


def among(names: Iterable[str], tags: Sequence[Tag]) -> dict[str, Tag]:
    """The tag that each name spells, or the only one that differs from it in case alone."""
    by_folded: dict[str, list[Tag]] = {}
    for tag in tags:
        by_folded.setdefault(tag.name.casefold(), []).append(tag)
    found = {}
    for name in names:
        alike = by_folded.get(name.casefold(), [])
        if len(fitting := [tag for tag in alike if tag.name == name] or alike) == 1:
            found[name] = fitting[0]
    return found


def fits(name: str, patterns: Sequence[str]) -> bool:
    """In any case, with * for any text. A square bracket is itself, as in FactoryTalk's `[PLC]Flow`."""
    return any(fnmatchcase(name.casefold(), pattern.casefold().replace("[", "[[]")) for pattern in patterns)


def readings(rows: Iterable[tuple[datetime, str, float]]) -> pl.DataFrame:
    return pl.DataFrame(list(rows), schema=READINGS, orient="row")


def as_number(value: object) -> float:
    """One value of any type: a word for running or stopped is 1 or 0, and what is no number is NaN.

    >>> as_number(True), as_number("Stopped"), as_number("2.5"), as_number("I/O Timeout")
    (1.0, 0.0, 2.5, nan)
    """
    if isinstance(value, str) and (state := run_state(value)) is not None:
        return state
    try:
        number = float(value) if isinstance(value, int | float | str) else math.nan
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan
