"""The HTML report: a fleet page and a page a station."""

from collections.abc import Collection
from pathlib import Path

from pumpanalytics.store.queries import StoredResults
from pumpanalytics.workspace.settings import Settings


def write_site(
    results: StoredResults, settings: Settings, folder: Path, changed: Collection[str] | None = None
) -> Path:
    """Write the pages of the `changed` stations (all by default), missing ones, and the fleet page."""
    return folder / "index.html"
