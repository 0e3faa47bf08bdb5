"""What the rounding of readings may hide. A value that stays within one step of its scale errs one way."""

import numpy as np

from pumpanalytics.core.resolution import COARSEST_STEP, scale_step
from pumpanalytics.core.robust import Z_90
from pumpanalytics.curves.condition.tracking import Windows
from pumpanalytics.physics.arrays import Floats, Ints, floats
from pumpanalytics.signals.types import Signals

_BY_FLOW = 0.5  # about how much of a change in flow shows in head, or in power


def rounding_sd(signals: Signals, index: int, windows: Windows, columns: Ints) -> tuple[Floats, Floats]:
    """Relative, of a pump's head and of its power in each window. `columns` are its steps of the sample."""
    pump = signals.pumps[index]

    def sd(values: Floats, whole: Floats | None = None) -> Floats:
        size = windows.mean(np.abs(values if whole is None else whole), columns)
        mean = windows.mean(values, columns)
        varies = np.fmax.reduce(values) > np.fmin.reduce(values)  # a declared constant is no reading
        step = np.minimum(scale_step(values, mean) * varies, COARSEST_STEP * np.fmax(size, mean))
        variance = windows.mean(values**2, columns) - mean**2
        with np.errstate(invalid="ignore", divide="ignore"):
            # Over several steps of the scale, the errors cancel.
            kept = step**2 / np.maximum(2 * variance, step**2)
            return floats(np.nan_to_num(kept * step / 2 / Z_90 / size))

    def of_meter(name: str) -> Floats:
        own = getattr(pump, name)[columns]
        return sd(np.where(np.isnan(own), getattr(signals, name)[columns], own))

    head_m = pump.head_m[columns]
    gauges = np.hypot(
        sd(signals.discharge_head_m[columns], head_m), sd(signals.suction_head_m[columns], head_m)
    )
    speed = np.where(pump.has_drive[columns], pump.speed[columns], np.nan)
    # Two speeds are two settings.
    low, high = np.min(speed, where=speed > 0, initial=np.inf), np.max(speed, where=speed > 0, initial=0)
    by_speed = sd(speed) * bool(((speed > low) & (speed < high)).any())
    by_flow = _BY_FLOW * of_meter("flow_m3h")
    return (
        floats(np.linalg.norm([np.maximum(gauges, sd(head_m)), 2 * by_speed, by_flow], axis=0)),
        floats(np.linalg.norm([of_meter("power_kw"), 3 * by_speed, by_flow], axis=0)),
    )
