"""What a reading store holds and what it could not read, as results: `input_files` and findings."""

from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import groupby
from typing import Any

from pumpanalytics.core.findings import Finding, Refusal
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.outputs import StageOutput
from pumpanalytics.sources.files.listing import sources_of
from pumpanalytics.store.readings import wording
from pumpanalytics.store.readings.pieces import span_of
from pumpanalytics.store.readings.reading_index import Import, Index, by_version
from pumpanalytics.workspace import Station

_FEW_SKIPPED = 0.01  # of a file's rows: so few are noted, but need nobody's attention


@frozen
class AuditTrail:
    station: Station
    index: Index

    def output(self) -> StageOutput:
        refusals = self.losses()
        tables = [table for entry in self.index.in_use() for table in entry.tables]
        last = span_of(tables, self.station.timezone)[1] if tables else datetime.now(UTC)
        findings = [Finding("unreadable", last, last, loss.reason, severity="action") for loss in refusals]
        findings += [
            Finding("unreadable", last, last, text, severity="info") for text in self.failures(harmless=True)
        ]
        findings += [*self._skipped_rows(), *self._unlisted()]
        return StageOutput({"input_files": self._rows()}, findings, refusals=refusals)

    def losses(self) -> list[Refusal]:
        """Each file or source that could not be read, and each entry of `logs` that has never named one."""
        files = {*self.index.sightings, *(entry.file for entry in self.index.imports)}
        logs, fetched = self.station.logs, self.index.fetched
        idle = [log for log in logs if not log.source and not any(sources_of(file, [log]) for file in files)]
        faults = [fault for log in logs if log.files in fetched for fault in fetched[log.files].faults]
        return [
            *(Refusal("unreadable_file", text) for text in self.failures(harmless=False)),
            *(Refusal("no_file", wording.no_file(log.files)) for log in idle),
            *(Refusal("unreadable_source", wording.as_said(fault)) for fault in faults),
        ]

    def failures(self, harmless: bool) -> list[str]:
        return [
            wording.not_read(file, seen.failure.cause)
            for file, seen in self.index.sightings.items()
            if seen.failure and seen.failure.harmless == harmless
        ]

    def _rows(self) -> list[dict[str, Any]]:
        rows = [
            self._row(list(imports))
            for version in by_version(self.index.imports)
            for _, imports in groupby(version, lambda entry: entry.taken_back)
        ]
        rows += [
            {"file": file, "sha256": seen.sha256, "size_bytes": seen.size_bytes, "status": "unreadable"}
            for file, seen in self.index.sightings.items()
            if seen.failure
        ]
        return sorted(rows, key=lambda row: row["file"])

    def _row(self, imports: list[Import]) -> dict[str, Any]:
        last, tables = imports[-1], [table for entry in imports for table in entry.tables]
        seen = self.index.sightings.get(last.file)
        status = "gone" if seen is None else "stored" if seen.sha256 == last.sha256 else "replaced"
        if last.file in self.index.fetched:
            status = "stored"
        since, until = span_of(tables, self.station.timezone) if tables else (None, None)
        return {
            "file": last.file,
            "sha256": last.sha256,
            "size_bytes": last.size_bytes,
            "status": "taken_back" if last.taken_back else status,
            "row_count": sum(t.facts.row_count for t in tables)
            - sum(t.facts.open_row for t in tables[:-1]) * (len(imports) > 1),
            "skipped_rows": sum(table.facts.skipped_rows for table in tables),
            "since": since,
            "until": until,
            "read_as": tables[0].facts.read_as if tables else None,
        }

    def _skipped_rows(self) -> Iterator[Finding]:
        latest = {version[0].file: version for version in by_version(self.index.in_use())}
        for file, version in latest.items():
            if tables := [table for entry in version for table in entry.tables if table.facts.skipped_rows]:
                skipped = sum(table.facts.skipped_rows for table in tables)
                few = skipped <= _FEW_SKIPPED * sum(table.facts.row_count for table in tables)
                message = wording.skipped_rows(file, skipped, tables[0].facts.first_skipped_line)
                when = span_of(tables, self.station.timezone)
                yield Finding("unreadable", *when, message, severity="info" if few else "warning")

    def _unlisted(self) -> Iterator[Finding]:
        """History outlives a change of `logs`, which is wrong where the change was to drop a stray file."""
        entries = [e for e in self.index.in_use() if e.tables and not sources_of(e.file, self.station.logs)]
        if entries:
            message = wording.unlisted([entry.file for entry in entries])
            tables = [table for entry in entries for table in entry.tables]
            yield Finding("unlisted", *span_of(tables, self.station.timezone), message)
