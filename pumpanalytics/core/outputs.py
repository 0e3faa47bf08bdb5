"""What a stage hands over to be stored."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import field
from typing import Any, TypeAlias

import polars as pl

from pumpanalytics.core.findings import Finding, Refusal
from pumpanalytics.core.frozen import frozen

# Columns are matched to the schema by name; the store adds `station` and turns NaN into NULL.
# Sentences must come in dict rows, where they are still `Text` and so can be translated later.
Rows: TypeAlias = pl.DataFrame | Sequence[Mapping[str, Any]]


@frozen
class StageOutput:
    tables: Mapping[str, Rows] = field(default_factory=dict)
    findings: Sequence[Finding] = ()
    assumptions: Sequence[str] = ()  # each default that was assumed, as a sentence
    refusals: Sequence[Refusal] = ()  # any makes the station's status `partial`


def rows_as_dicts(rows: Rows) -> Iterable[Mapping[str, Any]]:
    return rows.iter_rows(named=True) if isinstance(rows, pl.DataFrame) else rows
