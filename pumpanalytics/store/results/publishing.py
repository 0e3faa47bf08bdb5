"""Drafts, and putting them in place.

All that needs room on the disk is done to drafts first. Publishing then only renames, so a full disk leaves
the earlier results and reports as they were, and a kill leaves each file either old or new.
"""

import shutil
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import duckdb

from pumpanalytics.core.errors import WorkspaceError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.text import say
from pumpanalytics.store.files import flush, is_out_of_space, replace
from pumpanalytics.store.layout import OutputFolder
from pumpanalytics.store.locks import run_lock


@frozen
class Drafts:
    """One run's own folder, so that a worker left over from a killed run cannot write into it."""

    out: OutputFolder
    run_id: str

    @property
    def folder(self) -> Path:
        return self.out.drafts / self.run_id

    @property
    def results(self) -> Path:
        return self.folder / "results.duckdb"

    @property
    def reports(self) -> Path:
        return self.folder / "reports"

    @property
    def history(self) -> Path:
        return self.folder / "history"

    def staged(self, station_id: str) -> Path:
        return self.folder / f"{station_id}.zip"


@contextmanager
def open_drafts(out: OutputFolder, when_busy: Callable[[], object]) -> Iterator[Drafts]:
    """Take the lock and an empty drafts folder. A disk that refuses a write becomes a `WorkspaceError`."""
    drafts = Drafts(out, uuid.uuid4().hex)
    with run_lock(out, when_busy):
        try:
            shutil.rmtree(out.drafts, ignore_errors=True)
            drafts.folder.mkdir(parents=True)
            yield drafts
        except Exception as error:
            if is_out_of_space(error):
                raise WorkspaceError(
                    f"The disk that holds {out.root} is full, so the run has stopped. "
                    "The stored results and reports are whole. Free some space and run again."
                ) from None
            if isinstance(error, OSError | duckdb.IOException):
                raise WorkspaceError(
                    f"The run cannot use {out.root}: {error}. The stored results and reports are whole. "
                    "Check the disk and who may write to it, and run again."
                ) from None
            raise
        finally:
            shutil.rmtree(out.drafts, ignore_errors=True)


def publish_results(drafts: Drafts) -> list[str]:
    """Store the draft database. Returns a warning if the users' copy is in use and stays as it was."""
    out, copy = drafts.out, drafts.folder / "published.duckdb"
    shutil.copyfile(drafts.results, copy)
    flush(drafts.results)
    flush(copy)
    replace(drafts.results, out.results)
    try:
        # A tool that wrote to the old file leaves a log, which DuckDB would try to apply to the new one.
        Path(f"{out.published}.wal").unlink(missing_ok=True)
        replace(copy, out.published)
    except PermissionError:
        with suppress(PermissionError):
            replace(copy, out.held_back)
        return [
            say(
                "{file} is open in another program and was not replaced. The new results are stored, with a "
                "copy in {copy}. Close that program, and the next run replaces the file.",
                file=out.published,
                copy=out.held_back.name,
            )
        ]
    with suppress(PermissionError):
        out.held_back.unlink(missing_ok=True)
    return []


def publish_reports(drafts: Drafts) -> list[str]:
    """Move the draft pages into the reports, the fleet page last. Returns a warning for each one in use."""
    pages = [path.relative_to(drafts.reports) for path in drafts.reports.rglob("*") if path.is_file()]
    in_use = []
    for page in sorted(pages, key=lambda page: -len(page.parts)):
        path = drafts.out.reports / page
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            replace(drafts.reports / page, path)
        except PermissionError:
            in_use.append(path)
    return [
        say("{file} is open in another program and was not replaced. Close it and run again.", file=path)
        for path in in_use
    ]
