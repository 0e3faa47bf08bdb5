"""Bills and hand-read meters: one row for the time from each reading to the next."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import UTC
from typing import Literal, TypeVar
from zoneinfo import ZoneInfo

import numpy as np

from pumpanalytics.core.unknowns import ratio
from pumpanalytics.physics.arrays import Bools, Floats, Times, floats
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.types import ReadingPeriods, Signals
from pumpanalytics.verification.periods.adjustments import adjustment_kwh
from pumpanalytics.verification.periods.boundary import unmetered_kw
from pumpanalytics.verification.periods.metering import Metering
from pumpanalytics.verification.periods.types import BaselineDays, Days, IndependentVariables
from pumpanalytics.verification.periods.variables import named_variables
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.retrofit import Retrofit

_HOUR, _HALF_DAY = np.timedelta64(1, "h"), np.timedelta64(12, "h")

_D = TypeVar("_D", bound=Days)


def collect_readings(
    kind: type[_D],
    station: Station,
    retrofit: Retrofit,
    period: CleanLog,
    meters: Mapping[Literal["energy", "volume"], ReadingPeriods],
    like: IndependentVariables,
) -> _D:
    """The periods are those of the meter that is read least often. `like` gives the flow bins."""
    rounds = max(meters.values(), key=lambda meter: float(np.median(_hours(meter))))
    start, end = (_on_the_wall(times, period.timezone) for times in (rounds.start, rounds.end))
    first, after = ((times + _HALF_DAY).astype("datetime64[D]") for times in (start, end))  # nearest midnight
    hours = _hours(rounds)

    sums = _logged_in_rounds(station, retrofit, period, rounds)
    for row, meter in enumerate((meters.get("energy"), meters.get("volume"))):
        sums[row] = sums[row] if meter is None else _in_rounds(meter, rounds.start, rounds.end)
    power_kw, flow_m3h, loss_kw, *variables = ratio(sums[:, 0], sums[:, 1])
    power_share, flow_share = np.minimum(sums[:2, 1] / hours, 1)
    loss_kw, values = np.nan_to_num(loss_kw), np.reshape(variables, (-1, len(hours))).T
    # Any delivery at all belongs beyond the first bin, which is for no flow.
    bins = np.arange(like.bin_hours.shape[1])
    in_bin = bins == np.clip(np.nan_to_num(flow_m3h) // like.bin_width_m3h, flow_m3h > 0, bins[-1])[:, None]
    duty = replace(
        like,
        day=first,
        span_days=(after - first).astype(np.int64),
        hours=hours,
        bin_hours=in_bin * hours[:, None],
        bin_flow_m3h=in_bin * flow_m3h[:, None],
        values=values,
    )
    coverage = np.minimum(power_share, flow_share)
    rows = kind(
        duty,
        coverage,
        metered_kwh=power_kw * hours * coverage,
        unmetered_kwh=loss_kw * hours * coverage,
        adjustment_kwh=adjustment_kwh(retrofit.adjustments, duty),
        bin_kwh=duty.bin_hours * (power_kw + loss_kw)[:, None],
        by_reading=True,
    )
    inside = _inside(retrofit, kind is BaselineDays, start, end)
    return rows.take(inside & (after > first) & (coverage >= retrofit.min_coverage - 1e-9))


def _inside(retrofit: Retrofit, baseline: bool, start: Times, end: Times) -> Bools:
    """A reading is taken at some hour of its day, so a period may reach a little beyond the declared days."""
    period = retrofit.baseline if baseline else retrofit.reporting
    slack_h = np.minimum((1 - retrofit.min_coverage) * ((end - start) / _HOUR), 23.9)
    inside: Bools = (np.datetime64(period.first) - start) / _HOUR <= slack_h
    if period.last is not None:
        inside &= (end - (np.datetime64(period.last) + 1)) / _HOUR <= slack_h
    for entry in retrofit.exclude:
        inside &= (end <= np.datetime64(entry.days.first)) | (start >= np.datetime64(entry.last) + 1)
    return inside


def _logged_in_rounds(
    station: Station, retrofit: Retrofit, period: CleanLog, rounds: ReadingPeriods
) -> Floats:
    """`_in_rounds` of the power, the flow, the unmetered loss and each variable."""
    metering, step = Metering.of(station, period), np.timedelta64(round(period.step_s * 1e6), "us")
    count = 3 + len(named_variables(station, retrofit, period.traits, metering.has_static_head))
    sums = np.zeros((count, 2, len(rounds.start)))
    for part in filter(len, period.parts):
        own = (rounds.end > part.logged.first[0]) & (rounds.start < part.logged.last[-1] + step)
        sums[:, :, own] += part.summary(
            _of_part, station, retrofit, metering, rounds.start[own], rounds.end[own]
        )
    return sums


def _of_part(
    signals: Signals, station: Station, retrofit: Retrofit, metering: Metering, start: Times, end: Times
) -> Floats:
    variables = named_variables(station, retrofit, signals, metering.has_static_head).values()
    rates = signals.power_kw, signals.flow_m3h, unmetered_kw(signals, metering.hidden_drives), *variables
    ends = signals.time + np.timedelta64(round(signals.step_s * 1e6), "us")
    return np.array(
        [_in_rounds(ReadingPeriods(signals.time, ends, r * signals.step_h), start, end) for r in rates]
    )


def _in_rounds(meter: ReadingPeriods, start: Times, end: Times) -> Floats:
    """The meter's amount from each start to its end, and the hours in which that is known."""
    known = ~np.isnan(meter.amount)
    if not known.any():
        return np.zeros((2, len(start)))
    edges = np.column_stack([meter.start[known], meter.end[known]]).ravel()
    knots, since, until = ((times - edges[0]) / _HOUR for times in (edges, start, end))

    def between(amounts: Floats) -> Floats:
        total = np.column_stack([np.cumsum(amounts) - amounts, np.cumsum(amounts)]).ravel()
        return floats(np.interp(until, knots, total) - np.interp(since, knots, total))

    return np.array([between(meter.amount[known]), between(_hours(meter)[known])])


def _hours(meter: ReadingPeriods) -> Floats:
    return floats((meter.end - meter.start) / _HOUR)


def _on_the_wall(times: Times, timezone: str) -> Times:
    zone = ZoneInfo(timezone)
    moments = (time.replace(tzinfo=UTC).astimezone(zone) for time in times.astype("datetime64[us]").tolist())
    return np.array([moment.replace(tzinfo=None) for moment in moments], dtype="datetime64[us]")
