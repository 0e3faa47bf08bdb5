"""The load that there would have been without the retrofit, step by step, as the baseline shows it."""

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.economics.windows import Windows
from pumpanalytics.physics.arrays import Floats, Times
from pumpanalytics.signals.types import Signals, is_logged
from pumpanalytics.workspace.tariff import USUAL_WINDOW_S

_FLOW_BINS = 40
_TOP_FLOWS = 0.8  # of the highest
_WEEK = np.timedelta64(7, "D")


@frozen
class ByFlow:
    flow_m3h: Floats
    kw: Floats
    scatter: float  # relative, of a week's peak

    def at(self, signals: Signals) -> Floats:
        return np.interp(signals.flow_m3h, self.flow_m3h, self.kw)


@frozen
class Repeated:
    """The baseline's power at the same time of the week, and of the year where it covers one."""

    local_time: Times
    kw: Floats
    weeks: int
    scatter: float

    def at(self, signals: Signals) -> Floats:
        first, step = self.local_time[0], np.timedelta64(round(signals.step_s), "s")
        then = first + (signals.local_time - first) % (self.weeks * _WEEK)
        row = np.searchsorted(self.local_time, then, side="right") - 1
        return np.where(then - self.local_time[row] < step, self.kw[row], np.nan)


def sharp_kw(signals: Signals) -> Floats:
    """The power, where it can show a peak."""
    blurred = signals.power_blurred
    return np.where(blurred, np.nan, signals.power_kw) if blurred.any() else signals.power_kw


def former_load(baseline: Signals, storage: bool) -> ByFlow | Repeated | None:
    """None where the baseline shows no peak."""
    if not is_logged(power_kw := sharp_kw(baseline)):
        return None
    windows = Windows(baseline.local_time, baseline.step_s, USUAL_WINDOW_S)
    week = (windows.local_start - windows.local_start[0]) // _WEEK
    starts = np.flatnonzero(np.diff(week, prepend=-1))
    metered = np.maximum.reduceat(windows.mean(power_kw), starts)
    known = ~np.isnan(baseline.flow_m3h + power_kw)
    flow, kw = np.maximum(baseline.flow_m3h[known], 0), power_kw[known]
    if storage or not flow.any():
        # The retrofit changes the flow too, so the baseline's own weeks stand for the load.
        ran = metered[metered > 0]
        return _repeated(baseline, power_kw, float(ran.std() / ran.mean()) if len(ran) else 0.0)
    bins = np.ceil(flow * (_FLOW_BINS / flow.max())).astype(np.intp)
    count = np.bincount(bins)
    curve_m3h, curve_kw = (np.bincount(bins, values)[count > 0] / count[count > 0] for values in (flow, kw))
    # Peaks come at the highest flows, which may lie beyond the baseline's: the curve goes on as it ends.
    top = curve_m3h >= _TOP_FLOWS * curve_m3h[-1]
    slope = max(np.polyfit(curve_m3h[top], curve_kw[top], 1)[0], 0) if top.sum() > 2 else 0.0
    curve_m3h, curve_kw = (
        np.append(curve_m3h, 2 * curve_m3h[-1]),
        np.append(curve_kw, curve_kw[-1] + slope * curve_m3h[-1]),
    )
    modelled = np.maximum.reduceat(windows.mean(np.interp(baseline.flow_m3h, curve_m3h, curve_kw)), starts)
    both = (modelled > 0) & (metered > 0)
    over = metered[both] / modelled[both]  # a peak is also a moment at which the power lay above its mean
    return ByFlow(curve_m3h, curve_kw * over.mean(), float(over.std() / over.mean()))


def _repeated(baseline: Signals, power_kw: Floats, scatter: float) -> Repeated:
    time, step = baseline.local_time, np.timedelta64(round(baseline.step_s), "s")
    weeks = int(np.clip((time[-1] + step - time[0]) // _WEEK, 1, 52))
    rows = slice(np.searchsorted(time, time[0] + weeks * _WEEK))
    return Repeated(time[rows].copy(), power_kw[rows].copy(), weeks, scatter)
