"""A month's faults, with just the readings that are needed to tell of them, and the faults of many months."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Ints
from pumpanalytics.signals.channels.meters import CounterComparison
from pumpanalytics.signals.channels.traces import COUNTERS, Fault, Key, Trace, microseconds
from pumpanalytics.signals.months.windows import Window
from pumpanalytics.signals.quality.events import Cause, Event, Spans
from pumpanalytics.signals.quality.evidence import Lag, OddEfficiency
from pumpanalytics.signals.quality.inspection import Inspection

_QUOTED = (Fault.SENTINEL, Fault.OUT_OF_RANGE, Fault.SPIKE)  # their findings quote a reading
# These say what a logger or a pump is like. A month or two of it is an outage or a spell of odd duty.
_HABITS = ("timing", "low_efficiency")


@frozen
class Faults:
    traces: Mapping[Key, Trace]  # the first and last readings, those that are quoted and a counter's bridges
    spans: Sequence[Spans]
    diagnoses: Sequence[Event]
    spared_us: Sequence[int]  # by each waiver

    def in_excerpts(self, compared: CounterComparison) -> CounterComparison:
        return replace(
            compared, rate=self.traces[compared.rate.key], counter=self.traces[compared.counter.key]
        )


def faults_of(log: Inspection, all_spans: Iterable[Spans], window: Window) -> Faults:
    times, spans = (window.start_us, window.end_us), []
    for each in all_spans:
        own = (each.end > window.start_us) & (each.start < window.end_us)
        if own.any():
            spans.append(replace(each, start=each.start[own].clip(*times), end=each.end[own].clip(*times)))
    traces = {c.trace.key: _excerpt(c.trace, spans, window, c.logged) for c in log.columns}
    diagnoses: list[Event] = []
    faults = Faults(
        traces, [replace(s, trace=traces[s.trace.key]) for s in spans], diagnoses, [*log.spared_us.values()]
    )
    for event in log.diagnoses:
        start, end, evidence = max(event.start, times[0]), min(event.end, times[1]), event.evidence
        if isinstance(evidence, OddEfficiency):
            suspects = [replace(s, traces=[traces[t.key] for t in s.traces]) for s in evidence.suspects]
            evidence = replace(evidence, suspects=suspects)
        elif isinstance(evidence, CounterComparison):
            rate, counter = (log.columns[trace.key] for trace in (evidence.rate, evidence.counter))
            grid = log.columns.grid
            evidence = faults.in_excerpts(CounterComparison.of(rate, counter, grid, window.own(grid.time)))
        if end > start and not all(_is_excluded(log.columns[t.key].trace, window) for t in event.traces):
            own_traces = [traces[trace.key] for trace in event.traces]
            diagnoses.append(Event(event.cause, own_traces, start, end, end - start, 1, evidence))
    return faults


def joined_faults(months: Sequence[Faults], keys: Iterable[Key], mismatch: float) -> Faults:
    """A fault that outlasts its month is one fault. `mismatch` is the least that counts in a counter."""
    excerpts = {key: [month.traces[key] for month in months if key in month.traces] for key in keys}
    traces = {key: _end_to_end(parts) for key, parts in excerpts.items() if any(len(p.time) for p in parts)}
    alike: dict[Cause, dict[Key, list[Spans]]] = {}
    for each in (each for month in months for each in month.spans):
        alike.setdefault(each.cause, {}).setdefault(each.trace.key, []).append(each)
    spans = [
        _in_order(cause, trace, by_key[key])
        for cause, by_key in alike.items()
        for key, trace in traces.items()
        if key in by_key
    ]
    events = _continued(event for month in months for event in month.diagnoses)
    spared_us = [sum(each) for each in zip(*(month.spared_us for month in months), strict=True)]
    return Faults(traces, spans, list(_upheld(events, traces, mismatch)), spared_us)


def _is_excluded(trace: Trace, window: Window) -> bool:
    own = trace.fault[window.own(trace.time)]
    return bool(len(own) and (own == Fault.EXCLUDED.value).all())


def _excerpt(trace: Trace, spans: Sequence[Spans], window: Window, logged: bool) -> Trace:
    quoted = [each.start for each in spans if each.trace.key == trace.key and each.cause in _QUOTED]

    def kept(time: Ints, *more: Ints) -> Ints:
        own = window.own(time)
        rows = np.concatenate(
            [[own.start, own.stop - 1], *(np.searchsorted(time, at) for at in quoted), *more]
        )
        return np.unique(rows[(rows >= own.start) & (rows < own.stop) & logged])

    bridged = np.zeros_like(trace.fault) if trace.bridged is None else trace.bridged
    rows, series = kept(trace.time, np.flatnonzero(bridged)), trace.series
    read = kept(microseconds(series)) if trace.role in COUNTERS else rows
    return replace(
        trace,
        series=replace(series, time=series.time[read], value=series.value[read], end=None),
        time=trace.time[rows],
        end=trace.end[rows],
        value=trace.value[rows],
        fault=trace.fault[rows],
        bridged=bridged[rows],
        paused=None,
    )


def _end_to_end(parts: Sequence[Trace]) -> Trace:
    names = ("time", "end", "value", "fault", "bridged")
    time, value = (np.concatenate([getattr(p.series, name) for p in parts]) for name in ("time", "value"))
    arrays: dict[str, Any] = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    return replace(parts[-1], series=replace(parts[-1].series, time=time, value=value), **arrays)


def _in_order(cause: Cause, trace: Trace, parts: Sequence[Spans]) -> Spans:
    start, end = np.concatenate([each.start for each in parts]), np.concatenate([each.end for each in parts])
    order = np.argsort(start, kind="stable")
    return Spans(cause, trace, start[order], end[order])


def _subject(event: Event) -> tuple[object, ...]:
    evidence = event.evidence
    sort = evidence if isinstance(evidence, str) else isinstance(evidence, Lag) and evidence.lag_us > 0
    return event.cause, tuple(trace.key for trace in event.traces), type(evidence), sort


def _continued(events: Iterable[Event]) -> list[Event]:
    """Each keeps the evidence of its first month, where its beginning can be seen."""
    joined: list[Event] = []
    latest: dict[tuple[object, ...], int] = {}
    for event in events:
        index = latest.get(subject := _subject(event))
        if index is None or (event.start > joined[index].end and event.cause not in _HABITS):
            latest[subject] = len(joined)
            joined.append(event)
            continue
        so_far, evidence = joined[index], joined[index].evidence
        if isinstance(evidence, CounterComparison) and isinstance(event.evidence, CounterComparison):
            evidence += event.evidence
        affected_us = so_far.affected_us + event.affected_us
        joined[index] = replace(
            so_far, end=max(so_far.end, event.end), affected_us=affected_us, evidence=evidence
        )
    return joined


def _upheld(events: Iterable[Event], traces: Mapping[Key, Trace], mismatch: float) -> Iterator[Event]:
    """Without those that a month suggested and the whole log does not bear out."""
    for event in events:
        spans = [(traces[t.key].time[0], traces[t.key].end[-1]) for t in event.traces if t.key in traces]
        if not spans:
            continue
        firsts, lasts = zip(*spans, strict=True)
        since, until = int(min(firsts)), int(max(lasts))
        if event.evidence == "never_together":
            if max(firsts) >= min(lasts):
                yield replace(event, start=since, end=until)
        elif isinstance(event.evidence, CounterComparison):
            if event.evidence.counted > 0 and abs(event.evidence.difference) >= mismatch:
                yield event
        elif event.cause not in _HABITS or 2 * event.affected_us >= until - since:
            yield event
