"""The series that a station file asks for, and the sum of a channel's registers or meters."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.readings import Series
from pumpanalytics.physics.arrays import Bools, Floats, Ints
from pumpanalytics.workspace import Station

Kind = Literal["rate", "amount", "counter"]  # a reading holds through its interval, fills it, or is a total

_LATE = 1.5  # a reading this many usual steps after the last one follows a gap


@frozen
class WantedSeries:
    columns: tuple[str, ...]
    kind: Kind
    unit: str | None = None
    scaled: bool = False  # the logged numbers are not yet in `unit`


def wanted_series(station: Station) -> dict[str, WantedSeries]:
    """By the name under which the signals look for each."""
    wanted = {}
    for _, role, channel in station.all_channels():
        kind: Kind = "rate" if role not in ("volume", "energy") else "counter"
        wanted[channel.column] = WantedSeries(
            channel.columns, "amount" if channel.per_interval else kind, channel.unit, abs(channel.scale) != 1
        )
    for variable in station.variables.values():
        kind = "amount" if variable.per_interval else "rate"
        wanted.setdefault(variable.column, WantedSeries((variable.column,), kind))
    return wanted


def summed(parts: Sequence[Series], kind: Kind) -> Series:
    """A part with no row counts as zero where another has one. An unreadable row makes the sum unknown.

    >>> day, night = (Series(np.array(t, "datetime64[us]"), np.ones(2)) for t in ([0, 1], [1, 2]))
    >>> summed([day, night], "amount").value.tolist()
    [1.0, 2.0, 1.0]
    """
    first = parts[0]
    if in_step(parts):
        return replace(first, value=sum((part.value for part in parts[1:]), first.value))
    if kind == "counter" or all(part.hold_s is not None for part in parts):
        time = np.unique(np.concatenate([part.time for part in parts]))
        rows = [np.searchsorted(part.time, time, "right") - 1 for part in parts]
        # Before its first row a counter has not advanced, and a rate has not begun.
        standing = [
            np.where((row >= 0) | (kind == "counter"), part.value[row.clip(0)], 0)
            for part, row in zip(parts, rows, strict=True)
        ]
        for number, part in enumerate(parts):
            if part.linear:
                known = part.time.view(np.int64)
                line = np.interp(time.view(np.int64), known, part.value)
                standing[number] = np.where((rows[number] >= 0) & np.isfinite(line), line, standing[number])
        return replace(first, time=time, value=np.sum(standing, axis=0), end=None)
    spans = _spans(parts)
    start, end = _common_intervals(spans)
    shares = [_over(start, end, *span, part.value, kind) for part, span in zip(parts, spans, strict=True)]
    ends = end.view("datetime64[us]") if any(part.end is not None for part in parts) else None
    return replace(
        first, time=start.view("datetime64[us]"), value=np.sum(shares, axis=0), end=ends, hold_s=None
    )


def in_step(parts: Sequence[Series]) -> bool:
    """Whether all have their rows at the same times."""
    return all(np.array_equal(part.time.view(np.int64), parts[0].time.view(np.int64)) for part in parts[1:])


def lacking(parts: Sequence[Series], total: Series) -> Bools:
    """Where a meter has no row, though it mostly has one beside the others. Registers take turns instead."""
    start, end = _spans([total])[0]
    present = np.array([_covered((start + end) // 2, *span) for span in _spans(parts)])
    together = np.asarray(present.all(axis=0))
    return ~together if together.mean() > 0.5 else np.zeros_like(together)


def _spans(parts: Sequence[Series]) -> list[tuple[Ints, Ints]]:
    """The start and the end of each reading's interval."""
    times: list[Ints] = [part.time.view(np.int64) for part in parts]
    all_waits = np.diff(np.unique(np.concatenate(times)))
    spans = []
    for part, time in zip(parts, times, strict=True):
        waits = np.diff(time)
        known = waits if len(waits) > 2 else all_waits
        step = int(np.median(known.astype(float))) if len(known) else 1
        longest = _LATE * step if part.hold_s is None else part.hold_s * 1e6
        end = time + np.append(np.where(waits <= longest, waits, step), step)
        if part.end is not None:
            end = np.where(np.isnat(part.end), end, part.end.view(np.int64))
        spans.append((time, end))
    return spans


def _common_intervals(spans: Sequence[tuple[Ints, Ints]]) -> tuple[Ints, Ints]:
    """Those of the coarsest part, and of the others where it has none."""
    (start, end), *finer = sorted(spans, key=lambda span: -np.median(span[1] - span[0]))
    for own_start, own_end in finer:
        new = ~_covered((own_start + own_end) // 2, start, end)
        start, end = np.append(start, own_start[new]), np.append(end, own_end[new])
        order = np.argsort(start, kind="stable")
        start, end = start[order], end[order]
        end[:-1] = np.minimum(end[:-1], start[1:])
        start, end = start[end > start], end[end > start]
    return start, end


def _covered(moments: Ints, start: Ints, end: Ints) -> Bools:
    rows = np.searchsorted(start, moments, "right") - 1
    return (rows >= 0) & (moments < end[rows])


def _over(start: Ints, end: Ints, own_start: Ints, own_end: Ints, value: Floats, kind: Kind) -> Floats:
    """A part's amount in each of the common intervals, or its mean rate there."""
    edges = np.column_stack([own_start, own_end]).ravel()

    def within(amounts: Floats) -> Floats:
        running = np.repeat(np.append(0, amounts.cumsum()), 2)[1:-1]
        return np.asarray(np.interp(end, edges, running) - np.interp(start, edges, running))

    lengths, unknown = own_end - own_start, np.isnan(value)
    known = np.where(unknown, 0, value)
    share = within(known) if kind == "amount" else within(known * lengths) / (end - start)
    # Clocks that differ by a moment must not spoil the neighbouring interval too.
    share = np.where(within(unknown * lengths.astype(float)) > 0.01 * (end - start), np.nan, share)
    # A reading of just that interval stays to the last digit, or one later blank would move all earlier sums.
    row = np.searchsorted(own_start, start).clip(max=len(value) - 1)
    return np.where((own_start[row] == start) & (own_end[row] == end), value[row], share)
