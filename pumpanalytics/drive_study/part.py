"""What one part of the study hands back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self

import numpy as np

PartName = Literal["curves", "speed", "size", "motor", "voltage", "energy", "transients", "unsteady"]
Kind = Literal["result", "warning", "assumption", "refusal"]
Row = dict[str, Any]


@dataclass
class Part:
    """`figures` are its columns of `drive_studies`."""

    name: PartName
    figures: Row = field(default_factory=dict)
    tables: dict[str, list[Row]] = field(default_factory=dict)
    notes: list[tuple[Kind, str]] = field(default_factory=list)

    def tell(self, sentence: str) -> None:
        self.notes.append(("result", sentence))

    def warn(self, sentence: str) -> None:
        self.notes.append(("warning", sentence))

    def assume(self, sentence: str) -> None:
        self.notes.append(("assumption", sentence))

    def refuse(self, sentence: str) -> Self:
        self.notes.append(("refusal", sentence))
        return self

    def add_rows(self, table: str, **columns: Any) -> None:
        """Add rows given by column. A single value stands for a whole column; all single makes one row."""
        arrays = np.broadcast_arrays(*map(np.atleast_1d, columns.values()))
        rows = zip(*(array.tolist() for array in arrays), strict=True)
        self.tables.setdefault(table, []).extend(dict(zip(columns, row, strict=True)) for row in rows)


def tables_of(parts: Sequence[Part]) -> Mapping[str, list[Row]]:
    tables: dict[str, list[Row]] = {
        "drive_studies": [{name: value for part in parts for name, value in part.figures.items()}],
        "drive_notes": [
            {"part": part.name, "kind": kind, "message": message}
            for part in parts
            for kind, message in part.notes
        ],
    }
    for part in parts:
        for name, rows in part.tables.items():
            tables.setdefault(name, []).extend(rows)
    return tables
