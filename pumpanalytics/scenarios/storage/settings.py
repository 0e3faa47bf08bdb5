"""What an operator sets: which pumps run at each stage, and the levels at which the stages change."""

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Bools, Ints, Times
from pumpanalytics.workspace.tariff import Hours

NEVER = -np.inf  # as a start and stop level: the stage is not used in these hours


@frozen
class Stage:
    on: tuple[bool, ...]  # for each pump of the plant
    speed: float | None = (
        None  # of the driven pumps; None is as fast as the stage needs, up to their top speed
    )
    flow_m3h: float | None = None  # a flow that the speed or a valve holds
    least_m3h: float | None = None  # if given, it holds its start level, and cycles at this flow below it

    @property
    def lineup(self) -> Bools:
        return np.array(self.on)[:, None, None]


@frozen
class Levels:
    """A reading of the level for each stage. It takes over at its start, and hands back at its stop."""

    start_m: tuple[float, ...]
    stop_m: tuple[float, ...]
    hours: Hours | None = None  # when they apply; None is at any time


@frozen
class LevelRule:
    stages: tuple[Stage, ...]  # by rising flow
    levels: tuple[Levels, ...]  # the first whose hours cover a moment applies; the last covers all

    def window_at(self, local_time: Times) -> Ints:
        """Which of `levels` applies at each time."""
        window = np.full(len(local_time), len(self.levels) - 1)
        for index, levels in reversed(list(enumerate(self.levels[:-1]))):
            window[levels.hours.covers(local_time) if levels.hours else slice(None)] = index
        return window
