"""How strong the evidence behind a prediction is. No headline may be stronger.

Each factor is strong, fair or weak. The evidence is weak where any factor is, or where three are only fair.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import MAD_TO_SD, sample_rows
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.scenarios.prediction.model import StationModel
from pumpanalytics.scenarios.prediction.replay import Calibration
from pumpanalytics.signals.cleaned.steps import picked
from pumpanalytics.signals.types import Signals

Strength = Literal["strong", "fair", "weak"]
Kind = Literal[
    "agreement", "scatter", "calibration", "no_meter", "no_log", "days", "readings", "extrapolation"
]

# Beyond the first limit a factor is only fair, and beyond the second it is weak. They stand in the order in
# which they are worth settling: more days are of no use while the readings contradict each other.
LIMITS: dict[Kind, tuple[float, float]] = {
    "agreement": (0.08, 0.2),  # wear explains a few percent between parts of a log, but not a fifth
    "scatter": (0.05, 0.1),  # plant instruments scatter by 1 to 3%
    "calibration": (0.03, 0.1),
    "no_meter": (0, np.inf),
    "no_log": (0, np.inf),
    "days": (6.5, 0.9),  # a week shows the weekend, and a day the night
    "readings": (200, 20),
    "extrapolation": (0.25, np.inf),  # the interval allows for it, and a first drive always needs it
}
_FAIR_TOGETHER_WEAK = 3
_PARTS = 4  # of the log, which must agree
_FEWEST_IN_A_PART = 8  # readings


@frozen
class Factor:
    kind: Kind
    value: float = 1.0

    @property
    def strength(self) -> Strength:
        fair, weak = LIMITS[self.kind]
        sign = 1 if weak > fair else -1
        return (
            "weak"
            if sign * self.value > sign * weak
            else "fair"
            if sign * self.value > sign * fair
            else "strong"
        )


@frozen
class Evidence:
    factors: tuple[Factor, ...]

    def with_extrapolation(self, share: float) -> "Evidence":
        """For one option."""
        return replace(self, factors=(*self.factors, Factor("extrapolation", share)))

    @property
    def strength(self) -> Strength:
        strengths = [factor.strength for factor in self.factors]
        if "weak" in strengths or strengths.count("fair") >= _FAIR_TOGETHER_WEAK:
            return "weak"
        return "fair" if "fair" in strengths else "strong"

    @property
    def weakest(self) -> Factor | None:
        """The one to settle first; None where all are strong."""
        doubts = [factor for factor in self.factors if factor.strength != "strong"]
        return min(doubts, key=lambda f: (f.strength != "weak", list(LIMITS).index(f.kind)), default=None)


def weigh(model: StationModel, baseline: Signals | None) -> Evidence:
    """What holds for all of a station's options. `baseline` is None where it has no logs."""
    if baseline is None:
        return Evidence((Factor("no_log"),))
    running = np.flatnonzero(model.baseline.usable)[model.baseline.pumping > 0]
    sample = picked(baseline, np.unique(running[sample_rows(len(running))]))
    factors = [Factor("days", model.days), Factor("readings", len(running))]
    misses, error = list(_head_misses(model, sample)), model.calibration_error
    factors.append(Factor("no_meter") if error is None else Factor("calibration", abs(error)))
    if error is not None:
        steady = np.all([pump.steady | (pump.running == 0) for pump in sample.pumps], axis=0)
        misses.append(_log_ratio(sample.power_kw[steady], Calibration.of(model).as_logged_kw(sample)[steady]))
    if misses := [miss for miss in misses if len(miss) >= _FEWEST_IN_A_PART]:
        scatter, disagreement = np.max([_within_and_between(miss) for miss in misses], axis=0).tolist()
        factors += [Factor("scatter", scatter), Factor("agreement", disagreement)]
    return Evidence(tuple(factors))


def _head_misses(model: StationModel, sample: Signals) -> Iterator[Floats]:
    for unit in model.plant.sets:
        pump = sample.pump(unit.id)
        flow, speed, head = (values[pump.steady] for values in (pump.flow_m3h, pump.speed, pump.head_m))
        # Over the shut-off head, since a small head is no more uncertain for being small.
        miss = (head - unit.pump.head.head_m(flow, speed)) / unit.pump.head.head_m(0 * flow, speed)
        yield miss[np.isfinite(miss)]


def _log_ratio(logged: Floats, modelled: Floats) -> Floats:
    known = (logged > 0) & (modelled > 0)
    return np.log(logged[known] / modelled[known])


def _within_and_between(miss: Floats) -> tuple[float, float]:
    """The scatter of readings within consecutive parts of the log, and how far the parts lie apart."""
    parts = np.array_split(miss, min(_PARTS, len(miss) // _FEWEST_IN_A_PART))
    centres = [float(np.median(part)) for part in parts]
    within = np.concatenate([np.abs(part - centre) for part, centre in zip(parts, centres, strict=True)])
    return MAD_TO_SD * float(np.median(within)), float(np.expm1(np.ptp(centres)))
