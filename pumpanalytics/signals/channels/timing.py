"""How long each reading stands, and so where a log has gaps."""

import numpy as np

from pumpanalytics.core.calendar import DAY_US, HOUR_US, SECOND_US, midnight_us, wall_clock
from pumpanalytics.core.robust import sample_rows
from pumpanalytics.physics.arrays import Bools, Ints

ROUND_STEPS_US = SECOND_US * np.array([1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600, 900, 1200, 1800, 3600])
SHORTEST_DAY_US = DAY_US - HOUR_US
_LATE = 1.5  # a reading this many intervals after the last one follows a gap
_MOST = 0.8  # of the logged time
_NEIGHBOURS = 8
_MIDDLE, _SHORT = 4, 2  # which of the neighbouring waits, from the shortest, is the usual one


def reading_ends(time: Ints, lone_step_us: int, amounts: bool = False, pauses: bool = False) -> Ints:
    """When each reading stops standing: at the next one, or after one usual interval if a gap follows.

    "Usual" is judged among the neighbours on either side, as a logger's interval may be changed. It is the
    middle one, but a short one in a log that `pauses` between runs. Days and `amounts` that keep to a timer
    cover one turn of it, however many rows are missing.
    """
    if len(time) < 2:
        return time + lone_step_us
    waits = np.diff(time)
    sample = np.sort(waits[sample_rows(len(waits))])
    short, rank = int(sample[len(sample) // 20]), _SHORT if pauses else _MIDDLE
    on_timer = (amounts or short >= SHORTEST_DAY_US) and _keep_to_a_timer(sample, short)
    overall = short if on_timer else sample[(len(sample) - 1) * rank // _NEIGHBOURS]
    last = int(np.median(waits[-_NEIGHBOURS:]))

    def usual(rows: Ints) -> Ints:
        """Among the waits before each of these rows."""
        padded = np.pad(waits, _NEIGHBOURS, constant_values=overall)
        near = np.sort(np.lib.stride_tricks.sliding_window_view(padded, _NEIGHBOURS)[rows], axis=1)
        if on_timer:  # it was set anew only where all waits but one are alike, and none is shorter
            return np.where(near[:, -2] < 1.15 * near[:, 0], near[:, _MIDDLE], short)
        return near[:, rank]

    if len(long := np.flatnonzero(waits > _LATE * short)):
        last = int(usual(np.array([len(waits)]))[0]) if on_timer or pauses else last
        before, after = usual(long), usual(long + _NEIGHBOURS + 1)
        late = waits[long] > _LATE * np.maximum(before, after)
        gaps, lengths = long[late], before[late]
        # A timer that starts with the pump misses none of the start, and on average half a turn at the stop.
        if pauses and not amounts and len(gaps) > 1 and _whole_turns(waits[gaps], lengths).mean() < 0.5:
            lengths, last = lengths // 2, last // 2
        waits[gaps] = lengths
    ends: Ints = time + np.append(waits, last)
    return ends


def _keep_to_a_timer(waits: Ints, short: int) -> bool:
    turn = np.median(waits[(waits >= short) & (waits < _LATE * short)])
    return bool(_whole_turns(waits, turn).mean() >= 0.9)


def _whole_turns(waits: Ints, turn: Ints | np.floating) -> Bools:
    """A day may be an hour off when the clock changes."""
    whole: Bools = np.abs(waits - np.rint(waits / turn) * turn) <= turn / 24
    return whole


def on_calendar(time: Ints, end: Ints, timezone: str) -> Ints:
    """Rows that open at midnight and have no row right after them end with their day, or with their month."""
    local, open_ended = wall_clock(time, timezone), end != np.append(time[1:], 0)
    if (local % DAY_US).any():
        return end
    days = (local // DAY_US).astype("datetime64[D]")
    later = days + np.rint((end - time) / DAY_US).astype(np.int64)
    if (days.astype("datetime64[M]") == days).all():
        later = days.astype("datetime64[M]") + np.rint((end - time) / (30.4 * DAY_US)).astype(np.int64)
    end = end.copy()
    end[open_ended] = [
        midnight_us(day, timezone) for day in later[open_ended].astype("datetime64[D]").tolist()
    ]
    return end


def held_ends(time: Ints, hold_s: float, log_end: int) -> Ints:
    """For logging on change: a reading stands until the next, or for `hold_s` at most."""
    ends = np.append(time[1:], max(log_end, time[-1] + 1))
    return ends if np.isinf(hold_s) else np.minimum(ends, time + round(hold_s * SECOND_US))


def usual_step_us(time: Ints, end: Ints, share: float = _MOST) -> int:
    """The interval that is not exceeded for `share` of the logged time, rounded if it is nearly round."""
    rows = sample_rows(len(time))
    spans = np.sort(end[rows] - time[rows])
    elapsed = spans.cumsum()
    step = spans[np.searchsorted(elapsed, share * elapsed[-1])]
    near = spans[(spans > step / _LATE) & (spans < step * _LATE)]
    step = (near[(len(near) - 1) // 2] + near[len(near) // 2]) / 2  # the middle of any jitter
    nearest = ROUND_STEPS_US[np.abs(ROUND_STEPS_US - step).argmin()]
    return int(nearest if abs(nearest - step) < 0.05 * step else step)


def prevailing_step_us(steps_us: Ints, lasting_us: Ints) -> int:
    """Of intervals that each held for some time, the one that is not exceeded for most of it."""
    order = np.argsort(steps_us)
    elapsed = lasting_us[order].cumsum()
    return int(steps_us[order][np.searchsorted(elapsed, _MOST * elapsed[-1])])


def round_step_us(least_us: float) -> int:
    """The first round interval of at least this length, up to an hour."""
    return int(ROUND_STEPS_US[min(np.searchsorted(ROUND_STEPS_US, least_us), len(ROUND_STEPS_US) - 1)])
