"""What a log with few digits hides. A steady reading is rounded the same way each time: the error lasts."""

from collections.abc import Sequence

import numpy as np

from pumpanalytics.core.calendar import within
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import sample_rows
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.signals.channels.columns import Columns
from pumpanalytics.signals.channels.meters import station_meters
from pumpanalytics.signals.channels.scales import tally_counts
from pumpanalytics.signals.channels.traces import COUNTERS, Key
from pumpanalytics.signals.types import Period, RoundingDoubt
from pumpanalytics.workspace import Station

_NEGLIGIBLE = 1e-4
_PERIODS: tuple[Period, ...] = ("baseline", "reporting")


@frozen
class MeterSample:
    """For how long a meter showed each value, in one month of one period."""

    quantity: str
    key: Key
    period: Period
    total: float  # m3 or kWh
    offset: float  # in the logged unit
    levels: Floats
    hours: Floats


def meter_samples(columns: Columns, own: slice) -> list[MeterSample]:
    if (retrofit := columns.station.retrofit) is None:
        return []
    grid, samples = columns.grid, []
    meters = [(quantity, m) for quantity in ("flow", "power") for m in station_meters(columns, quantity)]
    for period, days in zip(_PERIODS, (retrofit.baseline, retrofit.reporting), strict=True):
        if not len(bounds := grid.calendar.bounds[within(grid.calendar.days, *days)]):
            continue
        first, stop = max(bounds[0, 0], own.start), min(bounds[-1, 1], own.stop)
        for quantity, meter in meters if stop > first else ():
            trace, steps = meter.column.trace, first + sample_rows(stop - first)
            step_h, working = grid.step_h * (stop - first) / len(steps), steps[meter.value[steps] > 0]
            logged = np.zeros(0)
            if trace.role not in COUNTERS:  # of which what one reading loses, the next one holds
                on_grid = trace.time is grid.time
                rows = working if on_grid else np.searchsorted(trace.time, grid.time[working], "right") - 1
                logged = np.abs(trace.series.value[rows[trace.value[rows] > 0]])
            levels, counts = np.unique(logged[logged > 0], return_counts=True)
            total, offset = meter.value[working].sum() * step_h, trace.channel.offset / trace.channel.scale
            samples.append(MeterSample(quantity, trace.key, period, total, offset, levels, counts * step_h))
    return samples


def rounding_doubts(station: Station, samples: Sequence[MeterSample]) -> dict[Period, RoundingDoubt]:
    if station.retrofit is None:
        return {}
    flow, power = (_doubts([s for s in samples if s.quantity == quantity]) for quantity in ("flow", "power"))
    return {
        period: RoundingDoubt(q[0], p[0], q[1] or p[1])
        for period, q, p in zip(_PERIODS, flow, power, strict=True)
    }


def _doubts(samples: Sequence[MeterSample]) -> list[tuple[float, bool]]:
    """A share of each period's total, and whether a meter was too steady.

    Like pumps are rounded alike, so their doubts add up in full.
    """
    doubts, totals = np.zeros((2, len(_PERIODS)))
    too_steady = np.zeros(len(_PERIODS), dtype=bool)
    for key, offset in {sample.key: sample.offset for sample in samples}.items():
        periods = [[s for s in samples if (s.key, s.period) == (key, period)] for period in _PERIODS]
        total = np.array([sum(sample.total for sample in period) for period in periods], dtype=float)
        totals += total
        if key[1] not in COUNTERS:
            tallies = tally_counts([_pooled(period) for period in periods])
            doubts += total * [each.doubt(offset) for each in tallies]
            too_steady |= [each.too_steady for each in tallies]
    shares = doubts / np.where(totals > 0, totals, 1)
    return list(zip(np.where(shares >= _NEGLIGIBLE, shares, 0.0).tolist(), too_steady.tolist(), strict=True))


def _pooled(samples: Sequence[MeterSample]) -> tuple[Floats, Floats]:
    levels, level = np.unique(np.concatenate([[], *(s.levels for s in samples)]), return_inverse=True)
    return levels, np.bincount(level, np.concatenate([[], *(s.hours for s in samples)])).astype(np.float64)
