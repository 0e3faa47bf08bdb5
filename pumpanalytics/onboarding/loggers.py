"""Loggers whose habits are known. They are listed in `loggers.toml`."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import field
from functools import cache
from importlib.resources import files
from typing import Any

from pumpanalytics.core.frozen import frozen


@frozen
class Logger:
    name: str
    mark: str
    keys: Mapping[str, Any] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    unwanted: str | None = None

    def ignores(self, column: str) -> bool:
        return bool(self.unwanted and re.search(self.unwanted, column))


@cache
def _known() -> list[Logger]:
    listed = tomllib.loads(files(__package__).joinpath("loggers.toml").read_text(encoding="utf-8"))
    return [Logger(**logger) for logger in listed["loggers"]]


def logger_of(preamble: Sequence[str]) -> Logger | None:
    return next(
        (logger for logger in _known() if any(re.search(logger.mark, line) for line in preamble)), None
    )
