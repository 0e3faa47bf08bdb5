"""Counters (kWh, m3) as rates."""

from dataclasses import replace

import numpy as np

from pumpanalytics.signals.runs import HOUR_US
from pumpanalytics.signals.traces import Trace


def counter_rate(trace: Trace) -> Trace:
    rate = np.append(np.diff(trace.value) / np.diff(trace.time) * HOUR_US, np.nan)
    rate[(rate < 0) | (trace.end != np.append(trace.time[1:], 0))] = np.nan
    return replace(trace, value=rate, fault=np.isnan(rate).astype(np.uint8))
