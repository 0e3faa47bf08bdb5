"""The tables that show how good the data are, from what each month showed of each channel."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from pumpanalytics.core.calendar import DAY_US, SECOND_US, moment
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.outputs import Rows
from pumpanalytics.physics.arrays import Bools, Floats, Times
from pumpanalytics.signals.channels.columns import Column, Columns
from pumpanalytics.signals.channels.meters import CounterComparison
from pumpanalytics.signals.channels.timing import prevailing_step_us
from pumpanalytics.signals.channels.traces import (
    COUNTERS,
    Fault,
    Key,
    Trace,
    microseconds,
    unit_factor,
    unit_zero,
)
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.derived.assembly import Assembly
from pumpanalytics.signals.quality.events import KINDS
from pumpanalytics.signals.quality.gaps import wanted_steps
from pumpanalytics.workspace import Station

_CHECKS = ("stuck", "spike", "out_of_range", "flow_while_off", "implausible")
_LASTING = (Fault.STUCK, Fault.DEAD_METER, Fault.FLOW_WHILE_OFF, Fault.IMPLAUSIBLE)


@frozen
class ChannelDays:
    """One channel in one month."""

    key: Key
    days: Times
    shares: Mapping[str, Floats]  # of each day: usable, faulty for long, or set aside by each check
    earlier_days: Times  # before the month, and faulty by its window
    earlier_faulty: Floats
    readings: int
    step_us: int
    usable_us: int
    known_us: int
    figures: tuple[float, float, float]  # the lowest, the mean and the highest of the known steps


@frozen
class ChannelLog:
    months: Sequence[ChannelDays]
    shares: Mapping[str, Floats]  # over all the log's days


def channel_days(
    column: Column, columns: Columns, assembly: Assembly, steps: slice, times_us: tuple[int, int]
) -> ChannelDays:
    """`steps` and `times_us` are the month's own, within its window."""
    grid, trace = columns.grid, column.trace
    known = usable = column.fault == 0
    if (wanted := wanted_steps(column, columns, assembly)) is not None:
        usable = known | (~wanted & (column.fault <= Fault.ERROR_TEXT.value))
    marks = {"usable": usable, "faulty": np.zeros(len(grid), dtype=bool)}
    if column.fault.max() > Fault.ERROR_TEXT:
        marks |= {check: _among(column, [f for f in Fault if KINDS.get(f) == check]) for check in _CHECKS}
        marks["faulty"] = _among(column, _LASTING)
    if trace.bridged is not None and (stalled := trace.bridged == Fault.STUCK.value).any():
        marks["faulty"] |= grid.steps_between(trace.time[stalled], trace.end[stalled])
    shares = {name: grid.share_of_days(marked) for name, marked in marks.items()}
    first, last = (
        grid.local_time[[steps.start, steps.stop - 1]] - grid.local_time[0] // DAY_US * DAY_US
    ) // DAY_US
    days, earlier = grid.calendar.days, np.flatnonzero(shares["faulty"][:first])

    values = column.value[steps] if known.all() else column.value[steps][known[steps]]
    rows = slice(*np.searchsorted(microseconds(trace.series), times_us))
    pauses = (
        0
        if trace.paused is None
        else np.count_nonzero(trace.paused[slice(*np.searchsorted(trace.time, times_us))])
    )
    return ChannelDays(
        trace.key,
        days[first : last + 1],
        {name: share[first : last + 1] for name, share in shares.items()},
        days[earlier],
        shares["faulty"][earlier],
        readings=int(rows.stop - rows.start - pauses) * column.logged,
        step_us=trace.step_us,
        usable_us=int(np.count_nonzero(usable[steps])) * grid.step_us,
        known_us=len(values) * grid.step_us,
        figures=(values.min(), values.mean(), values.max()) if len(values) else (np.nan, np.nan, np.nan),
    )


def channel_logs(months: Sequence[ChannelDays], days: Times) -> dict[Key, ChannelLog]:
    logs = {}
    for key in dict.fromkeys(month.key for month in months):
        own = [month for month in months if month.key == key]
        shares = {name: np.zeros(len(days)) for name in (*_CHECKS, "usable", "faulty")}
        for month in own:
            first = np.searchsorted(days, month.days[0])
            for name, share in month.shares.items():
                shares[name][first : first + len(share)] = share
        logs[key] = ChannelLog(own, shares)
    return logs


def quality_tables(
    station: Station,
    log: CleanLog,
    days: Times,
    channels: Mapping[Key, ChannelLog],
    traces: Mapping[Key, Trace],
    counters: Sequence[CounterComparison],
) -> dict[str, Rows]:
    logged = {key: trace for key, trace in traces.items() if key in channels}
    span_us = (log.logged.last[-1] - log.logged.first[0]).astype(np.int64) + log.step_s * SECOND_US
    summaries = [_summary(trace, channels[key].months, station, span_us) for key, trace in logged.items()]
    return {
        "quality_daily": pl.concat(_timeline(key, channels[key].shares, days) for key in logged),
        "channel_summary": summaries + list(_unlogged(station, logged)),
        "counter_checks": list(_counter_rows(counters)),
    }


def _among(column: Column, faults: Sequence[Fault]) -> Bools:
    among: Bools = np.logical_or.reduce([column.fault == fault.value for fault in faults])
    return among


def _timeline(key: Key, all_shares: Mapping[str, Floats], days: Times) -> pl.DataFrame:
    shares = {name: all_shares[name] for name in (*_CHECKS, "usable")}
    shares["missing"] = np.maximum(1 - sum(shares.values()), 0).round(12)
    names = {"pump": pl.lit(key[0], pl.String), "role": pl.lit(key[1])}
    return pl.DataFrame({"day": days, **shares}).with_columns(**names)


def _summary(trace: Trace, months: Sequence[ChannelDays], station: Station, span_us: float) -> dict[str, Any]:
    figures = np.full(3, np.nan)
    if (known := [month for month in months if month.known_us]) and trace.role not in COUNTERS:
        lowest, means, highest = np.array([month.figures for month in known]).T
        mean = np.average(means, weights=[float(month.known_us) for month in known])
        figures = np.array([lowest.min(), mean, highest.max()])
        if trace.unit:
            figures = (figures - unit_zero(trace.unit, station)) / unit_factor(
                trace.unit, station, trace.pump
            )
    first, last = microseconds(trace.series)[[0, -1]]
    read = [month for month in months if month.readings] or months
    steps_us, usable_us = np.array([(month.step_us, month.usable_us) for month in read]).T
    return {
        "pump": trace.pump,
        "role": trace.role,
        "log_column": trace.channel.column,
        "unit": trace.channel.unit,
        "readings": sum(month.readings for month in months),
        "since": moment(first, station.timezone),
        "until": moment(last, station.timezone),
        "step_s": prevailing_step_us(steps_us, usable_us) / SECOND_US,
        "usable": min(sum(month.usable_us for month in months) / span_us, 1.0),
        **dict(zip(("lowest", "mean", "highest"), figures.tolist(), strict=True)),
    }


def _unlogged(station: Station, logged: Mapping[Key, Trace]) -> Iterator[dict[str, Any]]:
    for pump, role, channel in station.all_channels():
        if (pump, role) not in logged:
            names = {"pump": pump, "role": role, "log_column": channel.column, "unit": channel.unit}
            blank = dict.fromkeys(("since", "until", "step_s", "lowest", "mean", "highest"))
            yield names | blank | {"readings": 0, "usable": 0.0}


def _counter_rows(months: Sequence[CounterComparison]) -> Iterator[dict[str, Any]]:
    for pump, role in dict.fromkeys(month.counter.key for month in months):
        first, *others = (month for month in months if month.counter.key == (pump, role))
        if (total := sum(others, first)).counted > 0:
            figures = {
                name: getattr(total, name) for name in ("hours", "counted", "integrated", "difference")
            }
            yield {"pump": pump, "role": role, **figures}
