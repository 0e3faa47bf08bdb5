"""A station's new results as Parquet files, from the worker that computed them to the one writer."""

import json
import shutil
from collections import defaultdict
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import polars as pl

from pumpanalytics.outputs import Rows, StageOutput
from pumpanalytics.text import Text


def stage_outputs(folder: Path, outputs: Mapping[str, StageOutput]) -> None:
    """Write the outputs of the named stages, one file a table."""
    parts: defaultdict[str, list[Rows]] = defaultdict(list)
    for stage, output in outputs.items():
        for table, rows in output.tables.items():
            parts[table].append(rows)
        parts["findings"].append([vars(finding) for finding in output.findings])
        parts["assumptions"].append([{"stage": stage, "message": text} for text in output.assumptions])
        parts["refusals"].append([{"stage": stage, **vars(refusal)} for refusal in output.refusals])
    parts["phrases"].append(_phrases([rows for pieces in parts.values() for rows in pieces]))
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for table, pieces in parts.items():
        if frames := [_frame(rows) for rows in pieces if len(rows)]:
            frame = pl.concat(frames, how="diagonal_relaxed").fill_nan(None)
            frame.write_parquet(folder / f"{table}.parquet")


def _phrases(pieces: list[Rows]) -> Rows:
    rows = (row for rows in pieces if not isinstance(rows, pl.DataFrame) for row in rows)
    texts = {str(value): value for row in rows for value in row.values() if isinstance(value, Text)}
    return [{"text": english, "parts": json.dumps(text.to_parts())} for english, text in texts.items()]


def _frame(rows: Rows) -> pl.DataFrame:
    if isinstance(rows, pl.DataFrame):
        return rows
    return pl.DataFrame([{k: _cell(v) for k, v in row.items()} for row in rows], infer_schema_length=None)


def _cell(value: Any) -> Any:
    if hasattr(value, "item"):  # a numpy scalar
        value = value.item()
    if isinstance(value, datetime) and value.tzinfo:
        return value.astimezone(UTC)
    return str(value) if isinstance(value, str) else value
