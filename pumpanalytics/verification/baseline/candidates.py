"""The forms that a baseline model may take. Each is a sum of terms, so a spreadsheet can apply it."""

from dataclasses import replace
from typing import Literal

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Bools, Floats, Values, floats
from pumpanalytics.verification.periods.types import IndependentVariables, NamedVariable

SEEN_SHARE = 0.001  # of the time, for a flow to count as part of a period's duty
_BANDS = 12
_CYCLING_SHARE = 0.05  # of the time, with no flow
_FEW_BINS = 10  # a fifth of the baseline's range
# Of the duty, over its mean. With less, a slope would be fitted to the meter's noise.
_LEAST_VOLUME_SPREAD, _LEAST_FLOW_SPREAD = 0.03, 0.09


Shape = Literal["hours", "flowing", "idle", "volume", "volume_above", "flow_squared", "mean_flow_squared"]


@frozen
class Term:
    name: str
    unit: str
    shape: Shape
    from_m3h: float | None = None  # where a band of flow starts
    variable: NamedVariable | None = None  # that the shape is multiplied by
    seen_m3h: tuple[float, float] = (0, np.inf)  # of a square

    def per_hour(self, duty: IndependentVariables) -> Values:
        """In each day's flow bins."""
        rate = self._rate(duty)
        return rate * duty.value_of(self.variable)[:, None] if self.variable else rate

    def _rate(self, duty: IndependentVariables) -> Values:
        match self.shape:
            case "hours":
                return 1.0
            case "flowing":
                return _flowing(duty)
            case "idle":
                return 1 - _flowing(duty)
            case "volume":
                return duty.bin_flow_m3h
            case "volume_above":
                return np.maximum(duty.bin_flow_m3h - (self.from_m3h or 0), 0)
            case "flow_squared":
                return _flowing(duty) * _square(duty.bin_flow_m3h, self.seen_m3h)
            case "mean_flow_squared":
                return _square(duty.mean_flow_m3h, self.seen_m3h)[:, None]

    def daily(self, duty: IndependentVariables) -> Floats:
        # Not a dot product, whose order of adding differs by machine: the baseline's hash can show that.
        return floats((duty.bin_hours * self.per_hour(duty)).sum(axis=1))


@frozen
class Candidate:
    form: str
    terms: tuple[Term, ...]
    seen_m3h: tuple[float, float]  # the range of flow that it is fitted on: within the days, or their means
    physical: bool = False
    within_day: bool = False  # fitted to power against flow, not to daily totals
    knows_slope: bool = True  # the duty varied enough to show what one more m3 costs

    @property
    def name(self) -> str:
        return "_".join([self.form, *(variable.name for variable in self.variables)])

    @property
    def variables(self) -> list[NamedVariable]:
        return [term.variable for term in self.terms if term.variable]

    def with_terms(self, *terms: Term) -> "Candidate":
        return replace(self, terms=(*self.terms, *terms))

    def lacks_variable(self, duty: IndependentVariables) -> Bools:
        used = [duty.variables.index(variable) for variable in self.variables]
        lacking: Bools = np.isnan(duty.values[:, used].sum(axis=1))
        return lacking

    def regressors(self, duty: IndependentVariables) -> Floats:
        return np.column_stack([term.daily(duty) for term in self.terms])


def _flowing(duty: IndependentVariables) -> Floats:
    return np.sign(np.arange(duty.bin_hours.shape[1], dtype=np.float64))


_HOURS = Term("hours", "h", "hours")
_FLOWING = Term("flowing_hours", "h", "flowing")
_IDLE = Term("idle_hours", "h", "idle")
_VOLUME = Term("volume", "m3", "volume")


def forms_for(duty: IndependentVariables, daily_only: bool) -> list[Candidate]:
    """The forms that suit this duty, the preferred first.

    With storage a drive spreads the same water over more hours, so only the day's volume may be used.
    """
    return [*([] if daily_only else _within_day(duty)), *_daily(duty)]


def terms_of(variable: NamedVariable) -> list[Term]:
    """The ways in which it may act: on each m3 as a head does, or on each hour as a heater does."""
    name, unit = variable.name, variable.unit
    on_volume = Term(f"volume_{name}", f"m3 {unit}".strip(), "volume", variable=variable)
    on_time = Term(f"hours_{name}", f"h {unit}".strip(), "hours", variable=variable)
    return [on_volume] if variable.acts_on_volume else [on_volume, on_time]


def runs_on_and_off(duty: IndependentVariables) -> bool:
    """Whether the flow is nothing or one of a few values, which only storage can turn into a supply."""
    share = duty.bin_hours.sum(axis=0) / duty.hours.sum()
    volume_share = share * np.arange(len(share)) / (share @ np.arange(len(share)))
    return bool(share[0] > _CYCLING_SHARE and np.sort(volume_share)[-_FEW_BINS:].sum() > 0.8)


def _within_day(duty: IndependentVariables) -> list[Candidate]:
    share = duty.bin_hours.sum(axis=0) / duty.hours.sum()
    # A baseline that never stood still says nothing of that state, so it earns no saving there.
    line = (_FLOWING, _IDLE, _VOLUME) if share[0] >= SEEN_SHARE else (_FLOWING, _VOLUME)
    hours, flow_m3h = duty.bin_hours[:, 1:], duty.bin_flow_m3h[:, 1:]
    if not hours.any() or _spread(flow_m3h, hours) < _LEAST_FLOW_SPREAD:
        return [
            Candidate(
                "running_hours", line[:-1], (0, np.inf), physical=True, within_day=True, knows_slope=False
            )
        ]
    seen = float(flow_m3h[hours > 0].min()), float(flow_m3h[hours > 0].max())
    squared = Term("flow_squared", "(m3/h)2 h", "flow_squared", seen_m3h=seen)
    edges = 1 + np.searchsorted(np.cumsum(share[1:]), share[1:].sum() * np.arange(1, _BANDS) / _BANDS)
    edges = edges[edges < np.flatnonzero(share >= SEEN_SHARE).max()]  # a sliver of a band shows no slope
    bands = [_volume_above(n, edge * duty.bin_width_m3h) for n, edge in enumerate(np.unique(edges), start=1)]
    return [
        Candidate("power_curve", (*line, squared), seen, physical=True, within_day=True),
        Candidate("flow_bands", (*line, *bands), seen, physical=True, within_day=True),
    ]


def _volume_above(number: int, flow_m3h: float) -> Term:
    return Term(f"volume_above_{number}", "m3", "volume_above", flow_m3h)


def _daily(duty: IndependentVariables) -> list[Candidate]:
    varies = _spread(duty.volume_m3, duty.hours) >= _LEAST_VOLUME_SPREAD
    cycles = _idle_share(duty) > _CYCLING_SHARE  # so more water takes more hours at the same power
    seen = float(duty.mean_flow_m3h.min()), float(duty.mean_flow_m3h.max())
    proportional = Candidate(
        "specific_energy", (_VOLUME,), (0, np.inf), physical=True, knows_slope=varies or cycles
    )
    straight = Candidate("volume", (_HOURS, _VOLUME), seen, knows_slope=varies)
    if not varies:
        return [proportional, straight]
    squared = Term("volume_squared", "(m3/h)2 h", "mean_flow_squared", seen_m3h=seen)
    return [straight, Candidate("volume_squared", (_HOURS, _VOLUME, squared), seen), proportional]


def _square(flow_m3h: Floats, seen_m3h: tuple[float, float]) -> Floats:
    """It goes on along its tangent beyond the flows that were seen, so that no parabola bends away."""
    nearest_m3h = np.clip(flow_m3h, *seen_m3h)
    return floats(nearest_m3h * (2 * flow_m3h - nearest_m3h))


def _idle_share(duty: IndependentVariables) -> float:
    return float(duty.bin_hours[:, 0].sum() / duty.hours.sum())


def _spread(values: Floats, weights: Floats) -> float:
    """The standard deviation over the mean."""
    mean = np.average(values, weights=weights)
    return float(np.sqrt(np.average((values - mean) ** 2, weights=weights)) / mean) if mean > 0 else 0.0
