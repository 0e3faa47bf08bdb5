"""Faults of closed months that only later readings reveal. The months stay as they are."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import accumulate
from typing import Any

import numpy as np

from pumpanalytics.core.calendar import midnight_us
from pumpanalytics.core.run_lengths import stretches
from pumpanalytics.physics.arrays import Times
from pumpanalytics.signals.channels.traces import COUNTERS, Key, Trace
from pumpanalytics.signals.derived.states import MOST_STANDBY, NO_FLOW
from pumpanalytics.signals.months.cleaning import Month
from pumpanalytics.signals.quality.events import KINDS, Event
from pumpanalytics.signals.quality.evidence import Hindsight, ImpossibleSize, OddEfficiency
from pumpanalytics.signals.summaries.quality_tables import ChannelLog
from pumpanalytics.signals.types import Signals

_LEAST_SHARE = 0.25  # of a day: two windows may differ by less over where a fault begins


def late_faults(
    months: Sequence[Month], channels: Mapping[Key, ChannelLog], traces: Mapping[Key, Trace], days: Times
) -> Iterator[Event]:
    """The days that their own month kept, and that a later month's window found faulty."""
    blamed = {key: np.zeros(len(days)) for key in channels}
    for month in months:
        # Such a verdict falls on the whole window for what part of it shows.
        sweeping = [
            trace.key
            for event in month.faults.diagnoses
            if isinstance(event.evidence, ImpossibleSize) or _lacks_suction(event)
            for trace in event.traces
        ]
        for channel in month.channels:
            if channel.key not in sweeping:
                rows = np.searchsorted(days, channel.earlier_days)
                blamed[channel.key][rows] = np.maximum(blamed[channel.key][rows], channel.earlier_faulty)
    for key, trace in traces.items():
        if key in channels:
            missed = np.minimum(blamed[key] - channels[key].shares["faulty"], channels[key].shares["usable"])
            for first, stop in zip(*stretches(missed >= _LEAST_SHARE), strict=True):
                yield _event([trace], Hindsight(days[first].item(), days[stop - 1].item()), months[0])


def without_false_heads(months: Sequence[Month]) -> Sequence[Month]:
    """A suction side that the station file lacks is lacking at all times, whichever month first shows it.

    No fit or summary then uses the head. The months' own rows stay as they are.
    """
    blamed = {
        trace.pump
        for month in months
        for event in month.faults.diagnoses
        if _lacks_suction(event)
        for trace in event.traces
    }

    def headless(month: Month) -> Month:
        steps = month.steps.amended(_without_heads, sorted(blamed, key=str))
        return replace(month, steps=steps, sums=month.sums and month.sums.without_head())

    return list(map(headless, months)) if blamed else months


def _without_heads(signals: Signals, blamed: list[str | None]) -> Signals:
    unknown = np.broadcast_to(np.nan, len(signals))
    pumps = tuple(replace(p, head_m=unknown) if {None, p.id} & {*blamed} else p for p in signals.pumps)
    return replace(signals, head_m=unknown, discharge_head_m=unknown, delivery_head_m=unknown, pumps=pumps)


def without_other_meters(months: Sequence[Month], mismatch: float) -> list[Month]:
    """A counter that stood in for its rate counts in fits only if the two have somewhere been seen to agree.

    Otherwise a baseline from one meter would be held against another. The months' totals keep the counter.
    A meter that drifts later does not undo an agreement.
    """

    def agrees(key: Key) -> bool:
        compared = [each for month in months for each in month.counters if each.counter.key == key]
        return any(abs(so_far.difference) < mismatch for so_far in accumulate(compared))

    unproven = {key for key in {key for month in months for key in month.standing_in} if not agrees(key)}

    def without(month: Month, pump: str | None, role: str) -> Month:
        return replace(
            month,
            steps=month.steps.amended(_without_rate, pump, "power_kw" if role == "energy" else "flow_m3h"),
            slow_meters=[meter for meter in month.slow_meters if meter.amount != role],
            meter_samples=[sample for sample in month.meter_samples if sample.quantity != COUNTERS[role]],
        )

    kept = list(months)
    for index, month in enumerate(months):
        for key in filter(unproven.__contains__, month.standing_in):
            kept[index] = without(kept[index], *key)
    return kept


def _without_rate(signals: Signals, pump: str | None, name: str) -> Signals:
    unknown: dict[str, Any] = {name: np.broadcast_to(np.nan, len(signals))}
    pumps = tuple(replace(p, **unknown) if pump in (p.id, None) else p for p in signals.pumps)
    return replace(signals, pumps=pumps, **unknown)


def months_at_rest(months: Sequence[Month]) -> int:
    """How many months the log opens with in which its meters showed only noise and standby power."""
    flow, power, turning = (
        np.array(
            [max((h for key, h in month.highs.items() if key[1] in roles), default=0) for month in months]
        )
        for roles in (("flow", "volume"), ("power", "energy", "current"), ("running", "speed"))
    )
    resting = (flow <= NO_FLOW * flow.max()) & (turning == 0)
    resting &= power <= (MOST_STANDBY if flow.any() else NO_FLOW) * power.max()
    return int(resting.argmin())


def at_rest(month: Month) -> Month:
    """Its totals stay, but no fit takes it for running, and the checks of its noise mean nothing."""
    spans = [each for each in month.faults.spans if KINDS[each.cause] == "gap"]
    faults = replace(month.faults, spans=spans, diagnoses=[])
    return replace(month, steps=month.steps.amended(_stopped), faults=faults)


def _stopped(signals: Signals) -> Signals:
    nought, never = (np.broadcast_to(value, len(signals)) for value in (0.0, False))
    pumps = tuple(replace(pump, running=nought, speed=nought, steady=never) for pump in signals.pumps)
    return replace(signals, pumps=pumps)


def taken_for_running(month: Month) -> bool:
    return bool(month.sums and any((pump["run_hours"] > 0).any() for pump in month.sums.pumps.values()))


def false_running(months: Sequence[Month], traces: Mapping[Key, Trace]) -> Event:
    """`months` are those at rest that were taken for running."""
    first, last = months[0].steps.logged.day[0].item(), months[-1].steps.logged.day[-1].item()
    return _event(list(traces.values()), Hindsight(first, last, at_rest=True), months[0])


def _lacks_suction(event: Event) -> bool:
    return isinstance(event.evidence, OddEfficiency) and event.evidence.explanation == "suction"


def _event(traces: list[Trace], evidence: Hindsight, month: Month) -> Event:
    days: tuple[date, date] = evidence.first, evidence.last + timedelta(1)
    start, end = (midnight_us(day, month.steps.traits.timezone) for day in days)
    return Event("late_fault", traces, start, end, end - start, 1, evidence)
