"""Today's start and stop levels, read off the moments at which the pumps were switched."""

from dataclasses import replace
from datetime import time
from itertools import product

import numpy as np

from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import quantile, sample_rows
from pumpanalytics.physics.arrays import Bools, Floats, Ints
from pumpanalytics.scenarios.storage.balance import LevelLog
from pumpanalytics.scenarios.storage.settings import LevelRule, Levels
from pumpanalytics.workspace.tariff import Hours

_USED = 0.002  # of the time: more pumps that ran together for less were only changing over
_AT_A_LEVEL = 0.08  # of the logged range: a switch this near to the usual level was made by it
_EXPLAINED = 0.75  # of the switches: a rule that explains fewer is not today's
_DISOBEYED = 0.03  # of the time: likewise
_LEAST_SWITCHES = 4
_LEAST_BAND = 0.02  # of the logged range
_USUAL_BAND = 0.2  # of it, where the log shows no level for one end of a band
_SLOT_MIN = 15


@frozen
class ObservedLevels:
    levels: tuple[Levels, ...]  # as fills; stage n has n pumps
    explained: bool  # they account for the logged switches, so today's control is a rule of this kind


@frozen
class _Switches:
    stage: Ints  # from 0
    starts: Bools  # else it stops
    fill_m: Floats
    minute: Ints  # of the day
    stages: int
    lowest_m: float
    highest_m: float

    @property
    def slack_m(self) -> float:
        return _AT_A_LEVEL * (self.highest_m - self.lowest_m)

    def at(self, levels: Levels) -> Bools:
        """Which of them these levels would have made."""
        set_m = np.where(
            self.starts, np.array(levels.start_m)[self.stage], np.array(levels.stop_m)[self.stage]
        )
        near: Bools = np.abs(self.fill_m - set_m) <= self.slack_m
        return near

    def levels(self, among: Bools, hours: Hours | None, otherwise: tuple[float, float]) -> tuple[Levels, int]:
        """The median levels of these switches, and how many of them lie at those."""
        span_m = self.highest_m - self.lowest_m
        start_m: list[float] = []
        stop_m: list[float] = []
        for stage in range(self.stages):
            ends = list(otherwise) if not stage else [self.lowest_m, self.lowest_m + _USUAL_BAND * span_m]
            for end, kind in enumerate((self.starts, ~self.starts)):
                if len(seen := self.fill_m[among & kind & (self.stage == stage)]):
                    ends[end] = float(np.median(seen))
            stop_m.append(min([ends[1], *stop_m]))
            start_m.append(min([ends[0], stop_m[-1] - _LEAST_BAND * span_m, *start_m]))
        levels = Levels(tuple(start_m), tuple(stop_m), hours)
        return levels, int((self.at(levels) & among).sum())

    def by_clock(self, on_minute: int, off_minute: int, slack: float) -> tuple[tuple[Levels, ...], int]:
        """The tank is filled from one time of day to another, and in the other hours only if it must be."""
        timed = (
            np.abs((self.minute - np.where(self.starts, on_minute, off_minute) + 720) % 1440 - 720) <= slack
        )
        filling = (self.minute - on_minute) % 1440 < (off_minute - on_minute) % 1440
        hours = Hours(start=time(*divmod(on_minute, 60)), end=time(*divmod(off_minute, 60)))
        band_m = _USUAL_BAND * (self.highest_m - self.lowest_m)
        inside, first = self.levels(filling & ~timed, hours, (self.highest_m - band_m / 2, self.highest_m))
        outside, second = self.levels(~filling & ~timed, None, (self.lowest_m, self.lowest_m + band_m / 2))
        return (inside, outside), first + second + int(timed.sum())

    def usual_minutes(self, kind: Bools) -> list[int]:
        slots = np.bincount(np.round(self.minute[kind] / _SLOT_MIN).astype(np.int64) % (1440 // _SLOT_MIN))
        return [int(slot) * _SLOT_MIN for slot in np.argsort(-slots, kind="stable")[:3] if slots[slot] > 2]


def observe_levels(log: LevelLog) -> ObservedLevels:
    """A pump that the log never needed is given a stage too, just beyond the levels that were reached."""
    switches = _switches(log)
    observed = _best_fit(log, switches)
    if switches.stages == len(log.running):
        return observed
    span_m = switches.highest_m - switches.lowest_m

    def with_standby(levels: Levels) -> Levels:
        start_m = min(switches.lowest_m, *levels.start_m) - _LEAST_BAND * span_m
        stop_m = min(start_m + _USUAL_BAND * span_m, *levels.stop_m)
        return replace(levels, start_m=(*levels.start_m, start_m), stop_m=(*levels.stop_m, stop_m))

    return replace(observed, levels=tuple(map(with_standby, observed.levels)))


def _best_fit(log: LevelLog, switches: _Switches) -> ObservedLevels:
    """One set of levels if that explains the log, else one for the hours of filling and one for the rest."""
    usual = quantile(log.fill_m, 0.05), quantile(log.fill_m, 0.95)
    plain, near = switches.levels(np.ones(len(switches.stage), dtype=np.bool_), None, usual)
    others = ~switches.at(plain)
    times = product(
        *(
            {*switches.usual_minutes(kind), *switches.usual_minutes(kind & others)}
            for kind in (switches.starts, ~switches.starts)
        )
    )
    timed = [switches.by_clock(on, off, 60 * log.step_h + 2) for on, off in sorted(times) if on != off]
    rules = [((plain,), near), *sorted(timed, key=lambda rule: -rule[1])]
    for levels, explained in rules:
        enough = explained >= max(_EXPLAINED * len(switches.stage), _LEAST_SWITCHES)
        if enough and _disobeyed(log, levels, switches.slack_m) <= _DISOBEYED:
            return ObservedLevels(levels, True)
    return ObservedLevels((switches.levels(switches.stage > 0, None, usual)[0],), False)


def _disobeyed(log: LevelLog, levels: tuple[Levels, ...], slack_m: float) -> float:
    """The share of the time in which the pumps stood below their start, or ran above their stop."""
    rows = sample_rows(len(log.time))
    window = LevelRule((), levels).window_at(log.local_time[rows])
    start_m, stop_m = np.array([(each.start_m[0], each.stop_m[0]) for each in levels])[window].T
    fill_m = log.fill_m[rows]
    return float(
        np.where(log.pump_count[rows] > 0, fill_m > stop_m + slack_m, fill_m < start_m - slack_m).mean()
    )


def _switches(log: LevelLog) -> _Switches:
    count, rows = log.pump_count, log.switches
    stages = max(int((np.bincount(count)[::-1].cumsum()[::-1][1:] >= _USED * len(count)).sum()), 1)
    before, after = count[rows - 1], count[rows]
    starts = after > before
    # The level turns at a switch, so the reading that is further out is the nearer to it.
    pair = log.fill_m[rows - 1], log.fill_m[rows]
    fill_m = np.where(starts, np.fmin(*pair), np.fmax(*pair))
    stage = np.maximum(before, after) - 1
    kept = (stage < stages) & ~np.isnan(fill_m)
    minute = log.local_time[rows].astype("datetime64[m]").astype(np.int64) % 1440
    lowest_m, highest_m = quantile(log.fill_m, 0.001), quantile(log.fill_m, 0.999)
    return _Switches(stage[kept], starts[kept], fill_m[kept], minute[kept], stages, lowest_m, highest_m)
