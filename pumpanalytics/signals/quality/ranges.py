"""Readings that no instrument means: error codes, and values outside what is physically possible."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pumpanalytics.core.calendar import DAY_US
from pumpanalytics.core.robust import full_scale, quantile, sample_rows
from pumpanalytics.physics.arrays import Bools, Floats
from pumpanalytics.signals.channels.traces import PRESSURES, RATES, Fault, Trace
from pumpanalytics.signals.quality.inspection import Flag, Inspection
from pumpanalytics.workspace.thresholds import RangeThresholds, StuckThresholds

# What loggers write for "no value": nines, and the ends of 16- and 32-bit registers, also scaled.
_CODES = [99, 99.9, 99.99, 999, 999.9, 999.25, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 9999999]
_CODES += [limit / divisor for limit in (32767, 32768, 65535) for divisor in (1, 10, 100)]
_CODES += [2**31 - 1, 2**31, 2**32 - 1]
_OVERFLOW = 1e15


def check_error_codes(log: Inspection) -> Iterator[Flag]:
    return (Flag(Fault.SENTINEL, [trace], error_codes(trace)) for trace in log.traces)


def check_ranges(log: Inspection) -> Iterator[Flag]:
    for trace in log.traces:
        low, high = _possible(trace, log.station.quality.out_of_range)
        if low > -np.inf:
            yield Flag(Fault.OUT_OF_RANGE, [trace], (trace.value < low) | (trace.value > high))


def _possible(trace: Trace, limits: RangeThresholds) -> tuple[float, float]:
    if trace.role == "speed":
        return limits.lowest_speed, limits.highest_speed
    if trace.role in ("flow", "power", "current") and (trace.value < 0).any():
        size = full_scale(np.abs(trace.value[sample_rows(len(trace.value))]))
        return -max(limits.reverse * size, limits.reverse_noises * trace.jitter, limits.least_reverse), np.inf
    return (limits.lowest_pressure_m if trace.role in PRESSURES else -np.inf), np.inf


def error_codes(trace: Trace) -> Bools:
    codes = _far_codes(trace.series.value)
    if trace.role in RATES:
        for code in np.unique(trace.series.value[codes]):
            if _is_steady_reading(trace, code):
                codes &= trace.series.value != code
    return codes


def _is_steady_reading(trace: Trace, code: float) -> bool:
    """A fixed-speed pump may really draw 99 kW, for as long as it runs and until the station is changed.

    An error code comes and goes among the true readings. A single long spell is left to the stuck check.
    """
    logged = trace.series.value
    shows = logged == code
    if not 0 < code < RangeThresholds.largest_true_code or np.count_nonzero(shows) * trace.step_us < DAY_US:
        return False
    high = full_scale(logged[~shows & np.isfinite(logged)])
    working = logged[logged > StuckThresholds.working * high]
    changes = int(np.count_nonzero(np.diff(working == code)))
    return changes <= 2 and not 0 < RangeThresholds.true_code_leap * high < code


def _far_codes(logged: Floats) -> Bools:
    """A code counts only well outside the other readings, since 999 may be a true flow."""
    if not (codes := _is_code(logged)).any():
        return codes
    rows = sample_rows(len(logged))
    sample = logged[rows][~codes[rows] & np.isfinite(logged[rows])]
    if not len(sample):
        return codes
    low, high = quantile(sample, 0.005), max(quantile(sample, 0.995), full_scale(sample))
    margin = RangeThresholds.code_margin * max(high - low, abs(high))
    return codes & ((logged < low - margin) | (logged > high + margin))


def _is_code(logged: Floats) -> Bools:
    size = np.abs(logged)
    largest = np.fmax.reduce(size, initial=0)
    return np.isin(size, [code for code in _CODES if code <= largest]) | (size > _OVERFLOW)


def status_as_share(trace: Trace) -> Trace:
    """Any status but 0 is running; a mean status, as a fraction or in percent, is the share that it ran."""
    status = np.abs(trace.value)
    in_percent = np.fmax.reduce(status) == 100
    return replace(trace, value=status / 100 if in_percent else np.minimum(status, 1))
