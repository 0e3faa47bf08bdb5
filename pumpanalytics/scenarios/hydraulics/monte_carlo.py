"""What the loss models do not know, as equally likely alternatives that go with the curves' draws."""

from functools import cache
from statistics import NormalDist

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.curves.types import DRAWS
from pumpanalytics.physics.arrays import Floats

# Standard deviations. They are judgements, of the size by which makers' figures differ.
_MOTOR_LOSS = 0.2  # of the loss
_DRIVE_LOSS = 0.25
_SLOWDOWN = 0.6  # of Sarbu and Borza's correction
_NEW_PUMP = 0.03  # of its power: the station's meters never saw it, so their errors no longer cancel


@frozen
class MonteCarloDraws:
    """Each is a column, with a row for the best estimate and then one for each draw."""

    motor_loss: Floats  # a factor
    drive_loss: Floats
    slowdown: Floats  # the error of the correction, over its size
    new_pump: Floats  # a factor
    trimmed_idle: Floats  # from 0, where idle power goes with the trim cubed, to 1, where squared
    model: Floats  # standard normal, for what the curves' form leaves out
    meter: Floats  # likewise, for the power meter
    drawdown: Floats  # likewise, for the share of a well's drawdown that is linear in the flow
    overhaul: Floats  # likewise, for what an overhaul gives back


@cache
def monte_carlo_draws(drawn: bool) -> MonteCarloDraws:
    """Latin-hypercube draws from a fixed seed, so that the same inputs give the same numbers."""
    count = DRAWS if drawn else 0
    rng = np.random.default_rng(5)
    shares = [np.r_[0.5, (rng.permutation(count) + 0.5) / DRAWS][:, None] for _ in range(9)]
    normal = [np.array([[NormalDist().inv_cdf(share)] for share in column[:, 0]]) for column in shares]
    return MonteCarloDraws(
        motor_loss=1 + _MOTOR_LOSS * normal[0],
        drive_loss=1 + _DRIVE_LOSS * normal[1],
        slowdown=_SLOWDOWN * normal[2],
        new_pump=1 + _NEW_PUMP * normal[3],
        trimmed_idle=shares[4],
        model=normal[5],
        meter=normal[6],
        drawdown=normal[7],
        overhaul=normal[8],
    )
