"""The findings about columns, clocks and overlapping files that arise when readings are loaded."""

from collections.abc import Collection, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from pumpanalytics.core.errors import LogError
from pumpanalytics.core.findings import Finding, Refusal, Severity
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.outputs import StageOutput
from pumpanalytics.core.spelling import nearest
from pumpanalytics.physics.arrays import Times
from pumpanalytics.sources.files.cells.grading import Verdict
from pumpanalytics.sources.files.times.clocks import Sign
from pumpanalytics.sources.files.types import Column
from pumpanalytics.sources.files.vocabulary import fold, split_unit
from pumpanalytics.sources.files.wording import unknown_quality
from pumpanalytics.sources.merging import Dispute
from pumpanalytics.store.readings import wording
from pumpanalytics.store.readings.pieces import Origin, Piece, span_of
from pumpanalytics.workspace import Station

_HOUR = timedelta(hours=1)


@frozen
class Overlap:
    column: str
    loser: str  # the files
    winner: str
    count: int
    first: int
    last: int
    example: str | None  # of naming the column by its file, where the two look like different sensors


class LoadNotes:
    def __init__(self, station: Station, origins: Sequence[Origin]) -> None:
        self._station, self._origins = station, origins
        self._findings: list[Finding] = []
        self._assumptions: list[str] = []
        self.overlaps: list[Overlap] = []
        self.refusals: list[Refusal] = []

    def output(self) -> StageOutput:
        columns, by_files = self._station.logged_columns(), dict[tuple[str, str], list[Overlap]]()
        for each in sorted(
            self.overlaps, key=lambda o: (columns.index(o.column), o.first, o.loser, o.winner)
        ):
            by_files.setdefault((each.loser, each.winner), []).append(each)
        overlaps = [self._overlap(*files, found) for files, found in by_files.items()]
        return StageOutput({}, [*self._findings, *overlaps], self._assumptions, self.refusals)

    def assume(self, sentence: str) -> None:
        if sentence not in self._assumptions:
            self._assumptions.append(sentence)

    def refuse(self, code: str, reason: str) -> None:
        since, until = span_of([origin.table for origin in self._origins], self._station.timezone)
        self._findings.append(Finding("unreadable", since, until, reason, severity="action"))
        self.refusals.append(Refusal(code, reason))

    def on_missing(self, name: str, taken: Collection[Column]) -> None:
        logged = dict.fromkeys(c.name for origin in self._origins for c in origin.table.facts.columns)
        free = [other for other in logged if other not in {column.name for column in taken}]
        self.refuse("missing_column", wording.missing_column(name, nearest(name, free), free or list(logged)))

    def on_unread_sheets(self, name: str, found: bool) -> bool:
        """Whether a sheet that could not be read has this column."""
        causes = {
            wording.not_read(origin.entry.file, sheet.cause): origin
            for origin in self._origins
            for sheet in origin.table.facts.unread_sheets
            if any(fold(name) in (fold(header), fold(split_unit(header)[0])) for header in sheet.headers)
        }
        for cause, origin in causes.items():
            if found:
                self._findings.append(
                    Finding("unreadable", *span_of([origin.table], self._station.timezone), cause)
                )
            else:
                self.refuse("missing_column", cause)
        return bool(causes)

    def on_verdicts(self, name: str, by_table: Mapping[int, Sequence[Verdict]]) -> None:
        alike: dict[tuple[str, str], list[Verdict]] = {}
        for number, verdicts in by_table.items():
            for verdict in verdicts:
                alike.setdefault(
                    (self._origins[number].table.entry.files, verdict.grading.header), []
                ).append(verdict)
        for (files, header), verdicts in alike.items():
            if open_codes := {code for v in verdicts if v.good is None for code in v.grading.codes}:
                self.refuse("unknown_quality", unknown_quality(name, header, open_codes, files))
            elif unknown := {code for verdict in verdicts for code in verdict.unknown}:
                self.assume(wording.unknown_codes_left_out(header, sorted(unknown)))
            elif any(verdict.zero_assumed for verdict in verdicts):
                self.assume(wording.zero_taken_for_good(header))

    def on_foreign_units(self, name: str, pieces: Sequence[Piece]) -> bool:
        """Whether that is refused."""
        lost = [piece for piece in pieces if piece.foreign_units and not np.isfinite(piece.value).any()]
        if lost:
            units = sorted({unit for piece in lost for unit in piece.foreign_units})
            self.refuse("wrong_unit", wording.foreign_units(name, units, lost[0].column.unit))
        return bool(lost)

    def on_no_number(self, name: str, last: Piece, rejected: bool) -> None:
        if rejected:
            self.refuse("no_numbers", wording.all_marked_bad(name))
        elif last.column.words:
            self.refuse("no_numbers", wording.only_text(name, last.column.words))
        elif not last.foreign_units:
            self.assume(wording.no_usable_reading(name))

    def on_partial_sum(self, name: str, times: Times) -> None:
        if len(times):
            since, until = (self._moment(int(time.astype("int64"))) for time in (times[0], times[-1]))
            self._findings.append(Finding("gap", since, until, wording.partial_sum(name, len(times))))

    def on_disputes(self, name: str, pieces: Sequence[Piece], disputes: Sequence[Dispute]) -> None:
        """Raises `LogError` where two tables of one file compete, as neither is the newer."""
        for dispute in disputes:
            loser, winner = pieces[dispute.loser], pieces[dispute.winner]
            wholesale = (
                loser is not winner and 2 * dispute.count > min(len(loser.time), len(winner.time)) > 20
            )
            if wholesale and loser.origin.entry is winner.origin.entry:
                raise LogError(
                    wording.rival_tables(
                        loser.origin.label, winner.origin.label, name, loser.origin.qualify(name)
                    )
                )
            rival = wholesale and loser.origin.entry.file != winner.origin.entry.file
            files = (loser.origin.entry.file, winner.origin.entry.file)
            example = loser.origin.qualify(name) if rival else None
            self.overlaps.append(Overlap(name, *files, dispute.count, dispute.first, dispute.last, example))

    def _overlap(self, loser: str, winner: str, found: list[Overlap]) -> Finding:
        since = self._moment(min(each.first for each in found))
        until = self._moment(max(each.last for each in found))
        count = sum(each.count for each in found)
        example = next((each.example for each in found if each.example), None)
        message = wording.overlap(loser, winner, (each.column for each in found), count, example)
        return Finding("overlap", since, until, message, severity="action" if example else "info")

    def on_clocks(
        self, signs: Mapping[tuple[str, str], set[Sign]], standard: Collection[tuple[str, str]]
    ) -> None:
        for logger, found in sorted(signs.items()):
            ordered = sorted(found, key=lambda sign: (sign.moment, sign.kind))
            if logger in standard:
                self._on_standard_time(logger, next(sign for sign in ordered if sign.kind == "skipped"))
                continue
            twice = {sign.moment for sign in ordered if sign.kind in ("repeated", "unordered")}
            for sign in ordered:
                if sign.kind != "repeated" and not (sign.kind == "once" and sign.moment in twice):
                    self._on_change(logger[0], sign)

    def _on_standard_time(self, logger: tuple[str, str], sign: Sign) -> None:
        message = wording.on_standard_time(logger[0], self._moment(sign.moment))
        tables = [origin.table for origin in self._origins if origin.logger == logger]
        self._findings.append(Finding("clock", *span_of(tables, self._station.timezone), message))
        self.assume(message)

    def _on_change(self, files: str, sign: Sign) -> None:
        moment = self._moment(sign.moment)
        message = wording.at_clock_change(sign.kind, files, moment)
        utc = moment.astimezone(UTC)
        severity: Severity = "info" if sign.kind == "unordered" else "warning"
        self._findings.append(Finding("clock", utc - _HOUR, utc + _HOUR, message, severity=severity))

    def _moment(self, micros: int) -> datetime:
        return datetime.fromtimestamp(micros / 1e6, ZoneInfo(self._station.timezone))
