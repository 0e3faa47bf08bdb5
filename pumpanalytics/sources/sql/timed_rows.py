"""The two questions that are put to any table of readings: a span of time, and the last row before one."""

from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from operator import itemgetter
from typing import Any

import polars as pl
from sqlalchemy import ColumnClause, ColumnElement, Select, bindparam, select
from sqlalchemy.types import NullType

from pumpanalytics.core.frozen import frozen
from pumpanalytics.sources.sql.cells import Clock
from pumpanalytics.sources.sql.database import Database, Relation, Rows

# What to select beside the time, and how to convert its cells.
Fields = Mapping[str, tuple[ColumnElement[Any], Callable[[Sequence[Any]], pl.Series]]]


def bound(value: object) -> ColumnElement[Any]:
    """A parameter with no type, which the database reads as that of the column it is compared with."""
    return bindparam(None, value, NullType())


def one_of(field: ColumnElement[Any], values: Sequence[object]) -> ColumnElement[bool]:
    return field.in_(list(map(bound, values)))


@frozen
class TimedRows:
    database: Database
    relation: Relation
    time: ColumnClause[Any]
    clock: Clock

    @classmethod
    def of(cls, database: Database, relation: Relation, time: ColumnClause[Any]) -> "TimedRows":
        """With the clock that one of its rows shows."""
        some = database.rows(select(time).select_from(relation.source).where(time.is_not(None)).limit(1))
        clock = Clock.of(time.name, some[0][0]) if some else Clock(time.name, "empty", False)
        return cls(database, relation, time, clock)

    def between(
        self, fields: Fields, start: datetime, end: datetime, *only: ColumnElement[bool]
    ) -> pl.DataFrame:
        earliest, latest = (
            bound(self.clock.bound(t)) for t in (start - self.clock.slack, end + self.clock.slack)
        )
        rows = self._fetch(
            fields, self._select(fields).where(self.time >= earliest, self.time < latest, *only)
        )
        return rows.filter(pl.col("time").is_between(start, end, closed="left"))

    def last_before(self, fields: Fields, moment: datetime, *only: ColumnElement[bool]) -> pl.DataFrame:
        edge = moment - self.clock.slack
        older = self._select(fields).where(self.time < bound(self.clock.bound(edge)), *only)
        found = [
            self._fetch(fields, older.order_by(self.time.desc()).limit(1)),
            self.between(fields, edge - self.clock.slack, moment, *only),
        ]
        return pl.concat(found, how="vertical_relaxed").sort("time", maintain_order=True).tail(1)

    def _select(self, fields: Fields) -> Select[Any]:
        wanted = [field.label(f"c{number}") for number, (field, _) in enumerate(fields.values())]
        return select(self.time, *wanted).select_from(self.relation.source)

    def _fetch(self, fields: Fields, statement: Select[Any]) -> pl.DataFrame:
        converters = {"time": self.clock.times} | {name: convert for name, (_, convert) in fields.items()}

        def as_frame(rows: Rows) -> pl.DataFrame:
            columns = [list(map(itemgetter(number), rows)) for number in range(len(converters))]
            return pl.DataFrame(
                {
                    name: convert(cells)
                    for (name, convert), cells in zip(converters.items(), columns, strict=True)
                }
            )

        pages = [] if self.clock.form == "empty" else self.database.pages(statement, as_frame)
        return pl.concat(pages or [as_frame([])], how="vertical_relaxed")
