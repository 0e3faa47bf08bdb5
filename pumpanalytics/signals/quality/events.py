"""Faults in single channels, gathered into events."""

from collections.abc import Iterator, Sequence
from typing import Literal, TypeAlias

import numpy as np

from pumpanalytics.core.calendar import DAY_US
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.run_lengths import stretches
from pumpanalytics.physics.arrays import Bools, Ints
from pumpanalytics.signals.channels.traces import Fault, Trace
from pumpanalytics.signals.quality.evidence import Evidence

Cause: TypeAlias = (
    Fault
    | Literal["rollover", "reset", "gravity", "status", "silence", "unmeasured", "timing", "unit_label"]
    | Literal["clock", "no_overlap", "low_efficiency", "counter_mismatch", "long_pause", "late_fault"]
)
# The kind of each cause's finding. It is also the name by which the station file switches a check off.
KINDS: dict[Cause, str] = {
    **dict.fromkeys(
        (Fault.MISSING, Fault.ERROR_TEXT, "silence", "unmeasured", "timing", "long_pause"), "gap"
    ),
    **dict.fromkeys((Fault.SENTINEL, Fault.OUT_OF_RANGE), "out_of_range"),
    **dict.fromkeys((Fault.STUCK, Fault.DEAD_METER), "stuck"),
    **dict.fromkeys((Fault.FLOW_WHILE_OFF, "gravity"), "flow_while_off"),
    **dict.fromkeys((Fault.IMPLAUSIBLE, "low_efficiency"), "implausible"),
    **dict.fromkeys(("clock", "no_overlap"), "clock"),
    Fault.SPIKE: "spike",
    "status": "status_mismatch",
    "unit_label": "unit_mismatch",
    "late_fault": "late_fault",
    "rollover": "counter_rollover",
    "reset": "counter_reset",
    "counter_mismatch": "counter_mismatch",
}

# Each event has its own finding if its cause has few, or if it is among the longest. The rest go by month.
_FEW, _LONGEST = 8, 20
_LISTED_IF_LONG, _LONG_US = 200, DAY_US // 4
# These come and go with the pump's starts and stops, though it is one fault throughout.
_RECURRING = (Fault.FLOW_WHILE_OFF, "gravity", "status", "unmeasured")


@frozen
class Spans:
    """When one channel had one kind of trouble. They are in order and do not overlap."""

    cause: Cause
    trace: Trace
    start: Ints  # UTC, in microseconds
    end: Ints


@frozen
class Event:
    cause: Cause
    traces: list[Trace]
    start: int
    end: int
    affected_us: int  # less than its length, if it came and went
    count: int = 1  # more for a month's brief events, taken together
    evidence: Evidence | None = None


def bridged_rows(trace: Trace, event: Event) -> Bools:
    """The intervals of a counter in which its advance stands in for the readings that this event cost."""
    if trace.bridged is None or event.cause not in (Fault.MISSING, Fault.STUCK):
        return np.zeros(0, dtype=bool)
    during = (trace.end > event.start) & (trace.time < event.end)
    rows: Bools = during & (trace.bridged == event.cause) & (trace.fault == 0)
    return rows


def spans_of(cause: Cause, trace: Trace, rows: Bools, start: Ints, end: Ints) -> Spans:
    first, stop = stretches(rows)
    return Spans(cause, trace, start[first], end[stop - 1])


def gather(all_spans: Sequence[Spans], step_us: int) -> Iterator[Event]:
    """Spans of one cause are one event where they start and end at about the same time."""
    for cause in dict.fromkeys(spans.cause for spans in all_spans):
        if group := [spans for spans in all_spans if spans.cause == cause and len(spans.start)]:
            yield from _events(cause, group, step_us)


def _joined(spans: Spans, step_us: int) -> Ints:
    """Rows of start, end and affected time, with a fault that flickers taken as one."""
    pause = DAY_US if spans.cause in _RECURRING else 2 * min(step_us, spans.trace.step_us)
    first = np.flatnonzero(np.append(True, spans.start[1:] - spans.end[:-1] > pause))
    affected = np.add.reduceat(spans.end - spans.start, first)
    return np.stack([spans.start[first], np.maximum.reduceat(spans.end, first), affected])


def _events(cause: Cause, group: Sequence[Spans], step_us: int) -> Iterator[Event]:
    parts = [_joined(spans, step_us) for spans in group]
    owner = np.repeat(np.arange(len(parts)), [part.shape[1] for part in parts])
    table = np.concatenate(parts, axis=1)
    order = np.lexsort((table[1], table[0]))
    (start, end, affected), owner = table[:, order], owner[order]
    slack = np.maximum(2 * step_us, (end - start) // 5)[1:]
    apart = (np.diff(start) > slack) | (np.abs(np.diff(end)) > slack) | (start[1:] > end[:-1])
    first = np.flatnonzero(np.append(True, apart))
    event_of = np.repeat(np.arange(len(first)), np.diff(first, append=len(start)))
    start, end, affected = start[first], np.maximum.reduceat(end, first), np.maximum.reduceat(affected, first)
    rank = np.argsort(np.argsort(-affected, kind="stable"))
    listed = (rank < _LONGEST) & ((affected > 2 * step_us) | (len(rank) <= _FEW))
    listed |= (rank < _LISTED_IF_LONG) & (affected >= _LONG_US)
    month = start.astype("datetime64[us]").astype("datetime64[M]")
    batches = [np.array([index]) for index in np.flatnonzero(listed)]
    batches += [np.flatnonzero(~listed & (month == each)) for each in np.unique(month[~listed])]
    for batch in batches:
        traces = [group[index].trace for index in np.unique(owner[np.isin(event_of, batch)])]
        yield Event(
            cause, traces, int(start[batch[0]]), int(end[batch].max()), int(affected[batch].sum()), len(batch)
        )
