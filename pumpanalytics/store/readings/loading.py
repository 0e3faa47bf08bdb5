"""A station's readings out of its store, under the station file as it stands today."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import field, replace
from itertools import chain, islice

import numpy as np

from pumpanalytics.core.errors import LogError
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.outputs import StageOutput
from pumpanalytics.core.readings import Readings, Series
from pumpanalytics.core.units import find_unit
from pumpanalytics.physics.arrays import Times
from pumpanalytics.sources.files.times.clocks import NO_TIME, Micros, Sign, exclusive_ends, interval_starts
from pumpanalytics.sources.files.types import REJECTED
from pumpanalytics.sources.merging import merge
from pumpanalytics.sources.summing import WantedSeries, in_step, lacking, summed, wanted_series
from pumpanalytics.store.readings import wording
from pumpanalytics.store.readings.load_notes import LoadNotes, Overlap
from pumpanalytics.store.readings.pieces import Piece, PieceReader
from pumpanalytics.store.readings.stored_columns import StoredColumns


@frozen
class Loaded:
    """What a load found in the rows, so that a later one need not read the old ones for it."""

    tables: Mapping[Hashable, bool] = field(default_factory=dict)  # see `StoredColumns`
    series: Sequence[str] = ()  # those that have a row
    signs: Mapping[tuple[str, str], set[Sign]] = field(default_factory=dict)
    on_standard_time: frozenset[tuple[str, str]] = frozenset()
    overlaps: Sequence[Overlap] = ()
    with_numbers: frozenset[str] = frozenset()  # columns
    with_rejects: frozenset[str] = frozenset()
    refused: bool = False  # a column was, for what its rows showed
    # The series in which a reading depends on rows far from it: end dates, and sums of unlike rows.
    entangled: frozenset[str] = frozenset()


@frozen
class Load:
    readings: Readings
    output: StageOutput
    loaded: Loaded


def load_series(columns: StoredColumns) -> Load:
    return _Loader(columns, Loaded(), NO_TIME, ()).load()


def load_recent(
    columns: StoredColumns, earlier: Loaded, since_us: int, whole: Collection[str]
) -> Load | None:
    """The readings from `since_us` on, with the notes of the whole log; None if that takes all the rows.

    The series in `whole` have all their readings. Those that are entangled must be among them.
    No table with rows before `since_us` may have come or gone since the `earlier` load.
    """
    load = (loader := _Loader(columns, earlier, since_us, whole)).load()
    if not load.loaded.entangled.issubset(whole):
        return None
    astride = any(each.first < since_us <= each.last for each in (*earlier.overlaps, *loader.met))
    same_clocks = load.loaded.on_standard_time == earlier.on_standard_time
    return load if same_clocks and not (astride or earlier.refused or load.loaded.refused) else None


class _Loader:
    def __init__(
        self, columns: StoredColumns, earlier: Loaded, since_us: int, whole: Collection[str]
    ) -> None:
        station, store, used = columns.station, columns.store, list(columns.used.values())
        self._columns, self._earlier, self._since_us = columns, earlier, since_us
        self._with_numbers, self._with_rejects = set(earlier.with_numbers), set(earlier.with_rejects)
        self._refused, self._whole, self._entangled = False, whole, set[str]()
        self.notes = notes = LoadNotes(station, columns.origins)
        self.met = notes.overlaps  # in the rows that are read
        for message in columns.ambiguities:
            notes.refuse("ambiguous_column", message)
        self._reader = PieceReader(
            store, columns.origins, used, station.timezone, columns.ended_before(since_us, but_of=whole)
        )
        self._reader.settle_clocks(used, earlier.signs, since_us)
        self._signs = {logger: set(signs) for logger, signs in self._reader.signs.items()}
        notes.on_clocks(self._signs, self._reader.on_standard_time)
        unknown_tags = store.index.unknown_tags(station.logs)
        for name, found in columns.used.items():
            if not found and name in unknown_tags:
                notes.refuse("missing_column", unknown_tags[name])
            elif not notes.on_unread_sheets(name, bool(found)) and not found:
                notes.on_missing(name, [column for other in used for column in other.values()])

    def load(self) -> Load:
        readings: dict[str, Series] = {}
        for label, wanted in wanted_series(self._columns.station).items():
            if (series := self.total(label, wanted)) and (len(series.time) or label in self._earlier.series):
                own, times = series.time.view(np.int64), (other.time for other in readings.values())
                twins = (time for time in times if np.array_equal(time.view(np.int64), own))
                readings[label] = replace(series, time=next(twins, series.time))
        self.notes.overlaps = [
            *(each for each in self._earlier.overlaps if each.last < self._since_us),
            *(each for each in self.met if each.last >= self._since_us),
        ]
        loaded = Loaded(
            self._columns.tables,
            list(readings),
            self._signs,
            frozenset(self._reader.on_standard_time),
            self.notes.overlaps,
            frozenset(self._with_numbers),
            frozenset(self._with_rejects),
            self._refused,
            frozenset(self._entangled),
        )
        return Load(readings, self.notes.output(), loaded)

    def total(self, label: str, wanted: WantedSeries) -> Series | None:
        """None unless each of its columns can be read, since a sum that lacks one would be too low."""
        pieces = {name: self._pieces(name, wanted) for name in wanted.columns}
        if not all(pieces.values()):
            return None
        try:
            converted, unit = _in_one_unit(label, list(chain(*pieces.values())), wanted.unit, self.notes)
            in_turn = iter(converted)
            parts = [
                self._series(name, list(islice(in_turn, len(own))), unit, wanted.kind == "counter")
                for name, own in pieces.items()
            ]
        except LogError as error:
            self.notes.refuse("ambiguous_column", error.message)
            self._refused = True
            return None
        if len(parts) > 1 and label not in self._whole:  # their tables may begin at different times
            parts = [_since(part, self._since_us) for part in parts]
        if not in_step(parts) or any(piece.end is not None for piece in converted):
            self._entangled.add(label)
        parts = [part for part in parts if len(part.time)] or parts[:1]
        if len(parts) == 1:
            return parts[0]
        total = summed(parts, wanted.kind)
        if wanted.kind != "counter":
            self.notes.on_partial_sum(label, total.time[lacking(parts, total)])
        return total

    def _pieces(self, name: str, wanted: WantedSeries) -> list[Piece]:
        """Without the tables whose quality codes are in doubt."""
        verdicts = self._columns.verdicts[name]
        found = {
            number: column
            for number, column in self._columns.used.get(name, {}).items()
            if all(verdict.good is not None for verdict in verdicts[number])
        }
        self.notes.on_verdicts(name, verdicts)
        pieces = self._reader.pieces(found, None if wanted.scaled else wanted.unit, verdicts)
        self._refused |= self.notes.on_foreign_units(name, pieces)
        return pieces

    def _series(self, name: str, pieces: list[Piece], unit: str | None, counter: bool) -> Series:
        if counter:  # a register that is given for a period was read at its end
            pieces = [piece if piece.end is None else _at_end(piece, piece.end) for piece in pieces]
        at_end = [
            piece.origin.table.entry.stamp == "end" and piece.end is None and not counter for piece in pieces
        ]
        if not all(at_end):
            pieces = [_from_start(piece) if end else piece for piece, end in zip(pieces, at_end, strict=True)]
        time, value, disputes = merge([(piece.time, piece.value) for piece in pieces])
        self.notes.on_disputes(name, pieces, disputes)
        time = interval_starts(time) if all(at_end) else time
        rejected = value == REJECTED
        value[rejected] = np.nan
        if rejected.any():
            self._with_rejects.add(name)
        if np.isfinite(value[:100]).any() or np.isfinite(value).any():
            self._with_numbers.add(name)
        if name not in self._with_numbers:
            self.notes.on_no_number(name, pieces[-1], name in self._with_rejects)
        entry, ends = pieces[-1].origin.table.entry, _ends(pieces, time)
        stopped, linear = entry.missing == "stopped", entry.hold == "linear"
        return Series(
            time.view("datetime64[us]"), value, unit, entry.hold_s, entry.files, ends, stopped, linear
        )


def _since(series: Series, moment_us: int) -> Series:
    return series.take(slice(np.searchsorted(series.time.view(np.int64), moment_us), None))


def _ends(pieces: Sequence[Piece], time: Micros) -> Times | None:
    """Of the merged readings at `time`, as the newest row for each states it."""
    if all(piece.end is None for piece in pieces):
        return None
    ends = np.full(len(time), NO_TIME)
    for piece in pieces:
        ends[np.searchsorted(time, piece.time)] = NO_TIME if piece.end is None else piece.end
    return exclusive_ends(time, ends).view("datetime64[us]")


def _at_end(piece: Piece, ends: Micros) -> Piece:
    order = np.argsort(piece.time, kind="stable")
    ends = exclusive_ends(piece.time[order], ends[order])
    time = np.where(ends == NO_TIME, piece.time[order], ends)
    return replace(piece, time=time, value=piece.value[order], end=None)


def _from_start(piece: Piece) -> Piece:
    time, value, _ = merge([(piece.time, piece.value)])
    return replace(piece, time=interval_starts(time), value=value)


def _in_one_unit(
    name: str, pieces: Sequence[Piece], declared: str | None, notes: LoadNotes
) -> tuple[list[Piece], str | None]:
    """Where files state different units for a column: the declared one if it is among them, or the last."""
    spellings = [piece.column.unit for piece in pieces if piece.column.unit]
    known = {unit: spelling for spelling in spellings if (unit := find_unit(spelling))}
    if len(known) < 2:
        return list(pieces), next(iter(known.values()), spellings[-1] if spellings else None)
    if len({(unit.dimension, unit.absolute) for unit in known}) > 1:
        raise LogError(wording.units_of_two_kinds(name, known.values(), pieces[-1].origin.qualify(name)))
    kept = next((unit for unit in known if unit == find_unit(declared or "")), list(known)[-1])
    notes.assume(wording.units_converted(name, known.values(), known[kept]))
    factors = [(find_unit(piece.column.unit or "") or kept).factor / kept.factor for piece in pieces]
    converted = [replace(p, value=p.value * factor) for p, factor in zip(pieces, factors, strict=True)]
    return converted, known[kept]
