"""Drawing the pages that are due, into the drafts.

What each page shows is remembered only once it is in place, so a killed run's pages are drawn by the next.
"""

import math
from collections.abc import Mapping, Sequence
from functools import partial

from pumpanalytics.core.frozen import frozen
from pumpanalytics.pipeline.faults import log_fault, stops_the_run
from pumpanalytics.pipeline.plan import key_of
from pumpanalytics.pipeline.types import Progress, Watch
from pumpanalytics.pipeline.workers import WorkerLost, Workers
from pumpanalytics.reporting.file_names import ASSETS, DRIVES, FLEET_PAGE, station_page, stem
from pumpanalytics.store.memos import recall, remember
from pumpanalytics.store.results.publishing import Drafts, publish_reports
from pumpanalytics.store.results.records import StationRecord
from pumpanalytics.version import __version__
from pumpanalytics.workspace.settings import Settings

_MEMO = "pages"
_FLEET = ""  # no station has this id
_MOST_PAGES_A_BATCH = 25


@frozen
class _Batch:
    drafts: Drafts
    settings: Settings
    pages: Sequence[str]


class Pages:
    def __init__(self, drafts: Drafts, settings: Settings, records: Mapping[str, StationRecord]) -> None:
        self._drafts, self._settings = drafts, settings
        self._drawn = recall(drafts.out, _MEMO)
        look = (__version__, settings.model_dump_json(exclude={"schedule", "notify", "run"}))
        self._keys = {
            station_id: key_of(look, record.name, record.status, record.stale, _shown_state(record))
            for station_id, record in records.items()
        }
        self._keys[_FLEET] = key_of(sorted(self._keys.items()))

    def draw(self, workers: Workers, progress: Progress) -> dict[str, str]:
        """Returns why each page that could not be drawn was not. Its earlier version stays."""
        whole = (self._drafts.out.reports / ASSETS).is_dir()
        due = [page for page in sorted(self._keys) if not (whole and self._is_current(page))]
        if not due:
            return {}
        from pumpanalytics.reporting.formats.assets import write_assets

        size = min(math.ceil(len(due) / workers.count), _MOST_PAGES_A_BATCH)
        batches = [_Batch(self._drafts, self._settings, due[i : i + size]) for i in range(0, len(due), size)]
        progress.begin("Drawing pages", len(due))
        faults: dict[str, str] = {}
        for found in workers.each(partial(_draw_somewhere, workers, progress), batches):
            faults |= found
        write_assets(self._drafts.out.reports)
        for page in faults:
            self._keys[page] = "due"
        return faults

    def publish(self) -> list[str]:
        """Put the drawn pages in place and take away those of removed stations. Returns warnings."""
        reports = self._drafts.out.reports
        in_use = publish_reports(self._drafts)
        for station_id in self._drawn.keys() - self._keys.keys():
            for path in [
                reports / station_page(station_id),
                *(reports / DRIVES).glob(f"{stem(station_id)}+*"),
            ]:
                path.unlink(missing_ok=True)
        if self._keys != self._drawn and not in_use:
            remember(self._drafts.out, _MEMO, self._keys)
        return in_use

    def _is_current(self, page: str) -> bool:
        path = self._drafts.out.reports / (FLEET_PAGE if page == _FLEET else station_page(page))
        return self._drawn.get(page) == self._keys[page] and path.exists()


def _shown_state(record: StationRecord) -> tuple[str, float | None]:
    return str(record.message), record.results_at.timestamp() if record.results_at else None


def _draw_somewhere(workers: Workers, progress: Progress, batch: _Batch) -> dict[str, str]:
    try:
        return workers.call(_draw, batch)
    except WorkerLost as lost:
        return dict.fromkeys(batch.pages, lost.message)
    finally:
        progress.advance(len(batch.pages))


def prepare_to_draw(nothing: None, watch: Watch) -> None:
    """Load what the first page would have to wait for."""
    from pumpanalytics.reporting import site  # noqa: F401
    from pumpanalytics.reporting.formats.html import templates

    for name in ("page.html", "blocks.html"):
        templates().get_template(name)


def _draw(batch: _Batch, watch: Watch) -> dict[str, str]:
    from pumpanalytics.reporting import site
    from pumpanalytics.store.results.queries import reading_file

    drafts = batch.drafts
    faults: dict[str, str] = {}
    with reading_file(drafts.results, batch.pages) as results:
        for page in batch.pages:
            try:
                if page == _FLEET:
                    site.write_fleet_page(results, batch.settings, drafts.reports)
                else:
                    site.write_station_page(results, batch.settings, drafts.reports, page)
            except Exception as error:
                if stops_the_run(error) or isinstance(error, OSError):
                    raise
                faults[page] = log_fault(drafts.out, page or "index", "report", error)
    return faults
