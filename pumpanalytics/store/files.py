"""Writing files so that a crash, a full disk or another program never meets half of one."""

import errno
import os
import shutil
import time
import uuid
from pathlib import Path

# Windows refuses to replace a file that is open, and virus scanners open each new one for a moment.
RETRY_PAUSES_S = (0.05, 0.2, 0.75, 2.0, 4.0)

_NO_SPACE_NUMBERS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NO_SPACE_WORDS = ("no space left", "quota exceeded", "file too large", "not enough space")


def write_whole(path: Path, content: bytes) -> None:
    """Afterwards `path` holds either all of `content` or what it held before."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = _draft_beside(path)
    try:
        draft.write_bytes(content)
        flush(draft)
        replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def flush(path: Path) -> None:
    """Wait until the file is on the disk, so that a power cut cannot leave its name with no content."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def replace(draft: Path, path: Path) -> None:
    """Move `draft` to `path` in one step. Raises `PermissionError` if `path` stays in use."""
    for pause_s in RETRY_PAUSES_S:
        try:
            return _replace_once(draft, path)
        except PermissionError:
            time.sleep(pause_s)
    return _replace_once(draft, path)


def is_out_of_space(error: BaseException) -> bool:
    """Polars and DuckDB give no error number, so their words are read too."""
    if isinstance(error, OSError) and error.errno in _NO_SPACE_NUMBERS:
        return True
    return any(words in str(error).lower() for words in _NO_SPACE_WORDS)


def _replace_once(draft: Path, path: Path) -> None:
    try:
        draft.replace(path)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        near = _draft_beside(path)  # the folder is a link to another disk
        try:
            shutil.copyfile(draft, near)
            near.replace(path)
        finally:
            near.unlink(missing_ok=True)
        draft.unlink()


def _draft_beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex[:12]}.tmp")
