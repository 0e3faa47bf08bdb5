"""What a run changes in the results, and writing that into its draft of the database."""

from collections.abc import Mapping, Sequence

from pumpanalytics.core.findings import Finding
from pumpanalytics.core.frozen import frozen
from pumpanalytics.pipeline.types import Watch
from pumpanalytics.store.results.publishing import Drafts
from pumpanalytics.store.results.records import RunRecord, StationRecord
from pumpanalytics.store.results.writer import drafting


@frozen
class Changes:
    drafts: Drafts
    run: RunRecord
    removed: Sequence[str]
    analysed: Sequence[str]
    records: Sequence[StationRecord]
    stale: Mapping[str, Finding]


def write_changes(changes: Changes, watch: Watch) -> None:
    """One worker does this, since it has the libraries loaded that the run's own process is spared."""
    drafts = changes.drafts
    with drafting(drafts.out.results, drafts.results) as writer:
        writer.remove_stations(changes.removed)
        writer.replace_analyses({each: drafts.staged(each) for each in changes.analysed}, changes.run)
        writer.set_stations(changes.records, changes.stale)
        writer.add_run(changes.run)
