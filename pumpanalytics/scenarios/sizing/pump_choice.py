"""Choosing pumps for a duty at a flat head, with the parabolic efficiency `η = ηm x (2 - x)`."""

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats, Values, floats
from pumpanalytics.physics.pump import parabolic_efficiency

TRIM_PUMP_TURNDOWN = 0.45  # the share of its flow that a driven pump can shed at a held head: 0.4 to 0.5
_RATINGS = np.linspace(0.55, 1.2, 131)  # all the pumps' rated flows together, over the peak flow


def relative_efficiency(flow_m3h: Floats, rated_m3h: Values, count: int = 1, cycling: bool = False) -> Floats:
    """Over the best, at each flow, for equal pumps. Another starts when the rest are at their rated flow.

    With `cycling`, pumps stop and start into storage rather than run below their rated flow.
    """
    share = flow_m3h / (rated_m3h * np.clip(np.ceil(flow_m3h / rated_m3h), 1, count))
    return parabolic_efficiency(np.maximum(share, 1) if cycling else share, 1.0)


def weighted_efficiency(flow_m3h: Floats, rated_m3h: Values, count: int = 1, cycling: bool = False) -> Floats:
    """The same, weighted by energy over equally long flows."""
    efficiency = relative_efficiency(flow_m3h, rated_m3h, count, cycling)
    return floats(flow_m3h.sum() / (flow_m3h / efficiency).sum(axis=-1))


@frozen
class Ratings:
    """The rated flows worth trying for a number of pumps, and the weighted efficiency of each."""

    rated_m3h: Floats
    efficiency: Floats

    @classmethod
    def of(cls, flow_m3h: Floats, count: int = 1, cycling: bool = False) -> "Ratings":
        rated = _RATINGS * flow_m3h.max() / count
        return cls(rated, weighted_efficiency(flow_m3h, rated[:, None], count, cycling))

    @property
    def most_efficient_m3h(self) -> float:
        return float(self.rated_m3h[self.efficiency.round(9).argmax()])


def trim_pump_share(flow_range: float, turndown: float = TRIM_PUMP_TURNDOWN) -> float:
    """`d / λ`: the share of the total flow for one driven pump that is to cover a range `d` of it.

    >>> trim_pump_share(0.1, 0.5)
    0.2
    """
    return flow_range / turndown
