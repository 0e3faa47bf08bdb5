"""What a log with few digits hides. A steady reading is rounded the same way each time: the error lasts."""

import numpy as np

from pumpanalytics.physics.arrays import Floats, Ints, floats
from pumpanalytics.signals.calendar import Calendar
from pumpanalytics.signals.columns import Columns
from pumpanalytics.signals.meters import Meter, find_meter
from pumpanalytics.signals.runs import sample_rows
from pumpanalytics.signals.traces import COUNTERS
from pumpanalytics.signals.types import Period, RoundingDoubt
from pumpanalytics.workspace.retrofit import Days

_OF_A_STEP = 0.5  # in both periods, added as squares, it bounds the difference 91 times in 100
_NEGLIGIBLE = 1e-4
_DIGITS = 6  # beyond these lies the noise of a 32-bit number
_LEVELS_FOR_A_SCALE = 5  # fewer share a factor by chance


def rounding_doubts(columns: Columns, calendar: Calendar) -> dict[Period, RoundingDoubt]:
    if (retrofit := columns.station.retrofit) is None:
        return {}
    periods = [_sample_steps(calendar, days) for days in (retrofit.baseline, retrofit.reporting)]
    flow, power = (_doubts(_meters(columns, quantity), columns, periods) for quantity in ("flow", "power"))
    return {"baseline": RoundingDoubt(flow[0], power[0]), "reporting": RoundingDoubt(flow[1], power[1])}


def _sample_steps(calendar: Calendar, days: Days) -> Ints:
    inside = calendar.days >= np.datetime64(days.first)
    if days.last:
        inside &= calendar.days <= np.datetime64(days.last)
    steps = np.flatnonzero(calendar.spread(inside))
    return steps[sample_rows(len(steps))]


def _meters(columns: Columns, quantity: str) -> list[Meter]:
    """Those whose readings make up the station's total."""
    if main := find_meter(columns, None, quantity):
        return [main]
    return [meter for pump in columns.station.pumps if (meter := find_meter(columns, pump.id, quantity))]


def _doubts(meters: list[Meter], columns: Columns, periods: list[Ints]) -> list[float]:
    """A share of each period's total. Like pumps are rounded alike, so their doubts add up in full."""
    doubts, totals = np.zeros(len(periods)), np.zeros(len(periods))
    for meter in meters:
        trace = meter.column.trace
        working = [steps[meter.value[steps] > 0] for steps in periods]
        total = np.array([meter.value[steps].sum() for steps in working])
        totals += total
        if trace.role in COUNTERS:  # what one reading loses, the next one holds
            continue
        rows = [np.searchsorted(trace.time, columns.grid.time[steps], side="right") - 1 for steps in working]
        readings = [np.abs(trace.series.value[each[trace.value[each] > 0]]) for each in rows]
        whole_log, offset = np.concatenate(readings), trace.channel.offset / trace.channel.scale
        doubts += total * [rounding_share(each, whole_log, offset) for each in readings]
    shares = doubts / np.where(totals > 0, totals, 1)
    return [float(share) if share >= _NEGLIGIBLE else 0.0 for share in shares]


def rounding_share(readings: Floats, whole_log: Floats, offset: float = 0.0) -> float:
    """How far the mean of readings plus `offset` may be off, as a share, on the scale of `whole_log`.

    A level counts by how far it stands above the two beside it. Spread over three, the errors cancel.

    >>> steady, spread = np.full(9, 15.0), np.repeat([14.0, 15, 16], 3)
    >>> [round(rounding_share(each, each), 6) for each in (steady, spread)]
    [0.033333, 0.0]
    """
    levels, counts = np.unique(readings[readings > 0], return_counts=True)
    if not len(levels):
        return 0.0
    step = scale_steps(levels, np.unique(whole_log[whole_log > 0]))
    adjacent = np.diff(levels) < 1.5 * step[:-1]
    below, above = np.append(0, counts[:-1] * adjacent), np.append(counts[1:] * adjacent, 0)
    alone = np.maximum(counts - (np.sqrt(below) + np.sqrt(above)) ** 2, 0)
    return float(_OF_A_STEP * np.linalg.norm(alone * step) / abs(counts @ (levels + offset)))


def scale_steps(values: Floats, levels: Floats) -> Floats:
    """The step at each value of the scale on which all `levels` lie: a fixed one, or a count of digits.

    >>> scale_steps(np.array([58.0, 110]), np.array([58.0, 110])).tolist()
    [1.0, 10.0]
    >>> scale_steps(np.array([20.0]), np.array([12.25, 13, 13.5, 14, 20])).tolist()
    [0.25]
    """
    unit = 10.0 ** (_decade(levels[-1:])[0] + 1 - _DIGITS)
    common = int(np.gcd.reduce(np.rint(levels / unit).astype(np.int64)))
    fixed = common * unit
    if len(levels) < _LEVELS_FOR_A_SCALE or fixed > levels[-1] / 10:
        fixed = min(unit * 10 ** (len(str(common)) - len(str(common).rstrip("0"))), 1.0)
    leading = np.rint(levels / 10.0 ** (_decade(levels) + 1 - _DIGITS))
    digits = next(n for n in range(2, _DIGITS + 1) if not (leading % 10 ** (_DIGITS - n)).any())
    return floats(np.maximum(fixed, 10.0 ** (_decade(values) + 1 - digits)).round(12))


def _decade(values: Floats) -> Floats:
    return floats(np.floor(np.log10(values) + 1e-7))
