"""Reading a settings file, and telling its author what is wrong with it."""

import tomllib
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from pumpanalytics.errors import PumpAnalyticsError
from pumpanalytics.workspace.fields import Table

T = TypeVar("T", bound=Table)


def read_toml(path: Path, shown_as: str, error_type: type[PumpAnalyticsError]) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_text(encoding="utf-8-sig"))
    except (tomllib.TOMLDecodeError, UnicodeError, OSError) as error:
        raise error_type(f"{shown_as}: {error}. Mend the file and run again.") from None


def validate(model: type[T], given: dict[str, Any], shown_as: str, error_type: type[PumpAnalyticsError]) -> T:
    try:
        return model.model_validate(given)
    except ValidationError as error:
        raise error_type(f"{shown_as}: {_explain(error.errors()[0])}") from None


def _explain(error: ErrorDetails) -> str:
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in error["loc"])
    cause = "this key is missing. Add it." if error["type"] == "missing" else error["msg"]
    cause = cause.removeprefix("Value error, ")
    return f"{key.lstrip('.')}: {cause}" if key else cause
