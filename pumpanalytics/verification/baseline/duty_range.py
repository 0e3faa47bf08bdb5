"""How far a duty lies beyond what the baseline saw."""

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats, floats
from pumpanalytics.verification.baseline.candidates import SEEN_SHARE
from pumpanalytics.verification.baseline.regression import Fit
from pumpanalytics.verification.periods.types import IndependentVariables

_MARGIN = 0.1  # Guideline 14 accepts duty from 90% of the baseline's least to 110% of its greatest
_HEAD_MARGIN = 0.5  # of its range. Energy is known to be linear in a head, but not in a temperature
_DOUBT = 0.2  # what a m3 beyond the range may be wrong by, over the mean kWh/m3


@frozen
class Excursion:
    outside_share: Floats  # of each day's time, beyond the margin
    doubt_kwh: Floats  # how wrong the model may be on that day for what lies beyond the range itself


def excursion(fit: Fit, duty: IndependentVariables) -> Excursion:
    """Judged on what the model uses: the flows within the day or the day's volume, and its variables."""
    seen = fit.days.duty
    outside_share, beyond_m3 = (_by_flow if fit.candidate.within_day else _by_volume)(seen, duty)
    doubt_m3 = _DOUBT * beyond_m3 if fit.candidate.knows_slope else _shift_m3(fit, duty)
    doubt_kwh = doubt_m3 * fit.days.routine_kwh.sum() / seen.volume_m3.sum()
    for term, coefficient in zip(fit.candidate.terms, fit.coefficients, strict=True):
        if term.variable:
            known = seen.value_of(term.variable)
            beyond = _beyond(duty.value_of(term.variable), known)
            margin = _HEAD_MARGIN if term.variable.acts_on_volume else _MARGIN
            outside_share = np.where(beyond > margin * np.ptp(known), 1, outside_share)
            # All of that effect is in doubt: it may level off, or the retrofit may have moved the variable.
            doubt_kwh += np.abs(coefficient * term.daily(duty.with_value(term.variable, beyond)))
    return Excursion(outside_share, doubt_kwh)


def _shift_m3(fit: Fit, duty: IndependentVariables) -> Floats:
    """The volume that a move of the mean flow adds or takes, where the baseline saw only one.

    All of it is in doubt: one more m3 costs between nothing (a throttled pump) and the mean (on/off).
    """
    seen, first_bin = fit.days.duty, int(fit.candidate.within_day)
    mean_m3h = seen.volume_m3.sum() / seen.bin_hours[:, first_bin:].sum()
    shift_m3 = duty.volume_m3 - mean_m3h * duty.bin_hours[:, first_bin:].sum(axis=1)
    return floats(shift_m3 * np.sign(shift_m3.sum()))


def _by_flow(seen: IndependentVariables, duty: IndependentVariables) -> tuple[Floats, Floats]:
    """Staged pumps leave holes in their range, so the distance is to the nearest flow that was seen."""
    bins = np.flatnonzero(seen.bin_hours.sum(axis=0) >= SEEN_SHARE * seen.hours.sum())
    centres_m3h, flow_m3h = (bins + 0.5) * seen.bin_width_m3h, duty.bin_flow_m3h
    nearest_m3h = centres_m3h[np.searchsorted((centres_m3h[1:] + centres_m3h[:-1]) / 2, flow_m3h)]
    beyond_m3h = np.maximum(np.abs(flow_m3h - nearest_m3h) - seen.bin_width_m3h / 2, 0)
    outside = (beyond_m3h > _MARGIN * nearest_m3h) & (flow_m3h > 0 if bins[0] == 0 else True)
    return (duty.bin_hours * outside).sum(axis=1) / duty.hours, (duty.bin_hours * beyond_m3h).sum(axis=1)


def _by_volume(seen: IndependentVariables, duty: IndependentVariables) -> tuple[Floats, Floats]:
    seen_m3h, mean_m3h = seen.mean_flow_m3h, duty.mean_flow_m3h
    beyond_m3h = _beyond(mean_m3h, seen_m3h)
    edge_m3h = np.clip(mean_m3h, seen_m3h.min(), seen_m3h.max())
    outside = beyond_m3h > _MARGIN * np.maximum(edge_m3h, seen.bin_width_m3h)
    return outside.astype(np.float64), beyond_m3h * duty.hours


def _beyond(values: Floats, seen: Floats) -> Floats:
    distance: Floats = np.abs(values - np.clip(values, seen.min(), seen.max()))
    return distance
