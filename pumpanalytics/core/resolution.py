"""The step of the scale on which readings were rounded, as their values show it."""

import numpy as np

from pumpanalytics.core.robust import sample_rows
from pumpanalytics.core.run_lengths import run_bounds
from pumpanalytics.physics.arrays import Bools, Floats, floats

_DIGITS = 6  # beyond these lies the noise of a 32-bit number
_LEVELS_FOR_A_SCALE = 5  # fewer may be evenly spaced by chance
COARSEST_STEP = 0.15  # of a reading: values that lie further apart are states of the pump, and no scale
_OFF_SCALE = 0.02  # of a step: a converted reading is itself rounded again


def scale_step(readings: Floats, at: Floats) -> Floats:
    """The step at each value of `at`: that of the digits shown, or the even spacing of the readings.

    With a fixed count of digits the step grows with the value. Spacing shows it in any unit.

    >>> scale_step(np.array([58.0, 110]), np.array([58.0, 110])).tolist()
    [1.0, 10.0]
    >>> scale_step(np.array([12.25, 13, 13.25, 14, 20]), np.array([13.0])).tolist()
    [0.25]
    >>> scale_step(np.array([57, 58]) * 0.70307 + 2, np.array([42.0])).round(5).tolist()
    [0.70307]
    """
    levels = np.sort(readings[np.isfinite(readings)])
    levels = levels[run_bounds(levels)[0]]
    if not levels.any():
        return at * 0
    levels = levels[np.diff(levels, prepend=-np.inf) > 1e-7 * np.median(np.abs(levels))]
    by_digits, all_digits = _digit_step(np.abs(levels[levels != 0]), np.abs(at))
    if len(levels) < 2:
        return by_digits
    # A wide gap beside narrow ones only parts two duties, so the four gaps around each level are asked.
    gaps = np.lib.stride_tricks.sliding_window_view(np.pad(np.diff(levels), 2, mode="reflect"), 4).T
    step = gaps.min(axis=0)
    even = _is_whole(gaps / step).all(axis=0)
    if len(levels) < _LEVELS_FOR_A_SCALE and levels.all():
        even &= step <= COARSEST_STEP * np.abs(levels)
    if len(levels) == 2 and not all_digits:
        even &= _is_whole(levels / step) | _is_whole(np.log10(step))
    by_spacing = np.interp(at, levels[even], step[even]) if even.mean() >= 0.5 else 0.0
    return floats(np.maximum(by_digits, by_spacing).round(12))


def resolution(readings: Floats) -> float:
    """The step at a typical reading other than zero; 0 if there is none."""
    sample = readings[sample_rows(len(readings))]
    shown = sample[np.isfinite(sample) & (sample != 0)]
    return float(scale_step(sample, np.median(shown, keepdims=True))[0]) if len(shown) else 0.0


def _digit_step(levels: Floats, at: Floats) -> tuple[Floats, bool]:
    """By the last decimal place and the count of digits in use; and whether all digits are."""
    place = _decade(levels) + 1 - _DIGITS
    leading = np.rint(levels / 10.0**place)
    zeros = sum((leading % 10**n == 0).astype(int) for n in range(1, _DIGITS))
    digits = max(_DIGITS - int(np.min(zeros)), 2)
    last_place = min(float((place + zeros).min()), 0)
    # A full speed of exactly 100 shows nothing of the digits above it, so it goes with the values below.
    return floats(10.0 ** np.maximum(last_place, _decade(at * (1 - 1e-6)) + 1 - digits)), digits == _DIGITS


def _decade(values: Floats) -> Floats:
    return floats(np.floor(np.log10(np.maximum(values, 1e-30)) + 1e-7))


def _is_whole(values: Floats) -> Bools:
    return np.abs(values - np.rint(values)) <= _OFF_SCALE
