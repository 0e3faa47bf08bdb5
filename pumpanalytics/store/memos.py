"""Notes that one run leaves for the next. Losing one costs repeated work, never a result."""

import json
from typing import Any

from pumpanalytics.store.files import write_whole
from pumpanalytics.store.layout import OutputFolder


def recall(out: OutputFolder, name: str) -> dict[str, Any]:
    try:
        memo = json.loads(out.memo(name).read_bytes())
    except (OSError, ValueError):
        return {}
    return memo if isinstance(memo, dict) else {}


def remember(out: OutputFolder, name: str, memo: dict[str, Any]) -> None:
    write_whole(out.memo(name), json.dumps(memo).encode())
