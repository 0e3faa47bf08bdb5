"""Putting a report in its place whole, or not at all."""

import os
from pathlib import Path

from pumpanalytics.errors import WorkspaceError


def save(path: Path, content: bytes) -> Path:
    """Replace the file atomically, so that a reader or a killed run never meets half of it."""
    draft = path.with_name(f".{os.getpid()}.draft")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise WorkspaceError(
            f"{path} cannot be written: {error.strerror}. Close it if it is open in another program, "
            "and see that its folder has room and may be written to."
        ) from None
    return path
