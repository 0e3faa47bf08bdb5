"""Which readings a month is judged by: its own, the week after it, and as much before it as it needs."""

from collections.abc import Mapping
from dataclasses import field, replace
from datetime import date, timedelta

import numpy as np

from pumpanalytics.core.calendar import DAY_S, DAY_US, midnight_us, moment
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.readings import Readings, Series
from pumpanalytics.physics.arrays import Bools, Ints
from pumpanalytics.signals.channels.columns import Column, Columns
from pumpanalytics.signals.channels.timing import SHORTEST_DAY_US
from pumpanalytics.signals.channels.traces import COUNTERS, LONGEST_BRIDGE_US, Fault, microseconds
from pumpanalytics.signals.quality.counters import is_no_counter
from pumpanalytics.signals.types import Signals
from pumpanalytics.workspace import Station

CLOSING_DAYS = 7
EVER_US = 2**62  # later than any reading; its negative is earlier than any

_WEEK_US = CLOSING_DAYS * DAY_US
_LEAST_STEPS = 10_080  # a week of minutes: a coarser log looks further back, to have as much to go by
_LEAST_READINGS = 12  # of a meter that is seldom read, to know its usual advance
_PUMP_AT_WORK_S = 3600  # enough to show a pump's scale, and a standby pump seldom runs for longer


@frozen
class Precedent:
    """All that a month takes over from those before it."""

    start_us: int = -EVER_US  # of the month
    since_us: int = -EVER_US  # of the readings that it is judged by
    standing: Mapping[str, Series] = field(default_factory=dict)  # a reading before those, that reaches them
    driven: tuple[str, ...] = ()  # the pumps whose speed has shown a drive that is not declared
    no_counters: tuple[str, ...] = ()  # the columns that are mapped as counters, and are none


@frozen
class Window:
    """One closed month, a run of closed months with no reading, or all the months that are still open."""

    precedent: Precedent
    end_us: int
    readings: Readings  # with an empty series for a column that is logged only at other times
    reach_us: int  # no reading from then on can change the window

    @property
    def start_us(self) -> int:
        return self.precedent.start_us

    @property
    def closed(self) -> bool:
        return self.end_us < EVER_US

    def own(self, time: Ints) -> slice:
        """Those of these rising times that lie in the month itself."""
        return slice(*np.searchsorted(time, [self.start_us, self.end_us]).tolist())


def slow_counters(station: Station, readings: Readings) -> list[str]:
    return sorted(c for c in _counters(station) & readings.keys() if _is_slow(microseconds(readings[c])))


def first_precedent(station: Station, readings: Readings) -> Precedent:
    """Bills that are mapped as a counter show it only over a year or so, and then no total was true."""
    signs = {channel.column: np.sign(channel.scale) for *_, channel in station.all_channels()}
    counts = {column: readings[column].value * signs[column] for column in slow_counters(station, readings)}
    return Precedent(
        no_counters=tuple(c for c, count in counts.items() if is_no_counter(count[~np.isnan(count)]))
    )


def next_window(station: Station, readings: Readings, precedent: Precedent) -> Window:
    """`readings` must be whole from `precedent.since_us` on, and reach into the month or beyond."""
    columns = {channel.column for *_, channel in station.all_channels()}
    clocks = [microseconds(series) for column, series in readings.items() if column in columns]
    end_us, until_us = _month_end(
        precedent.start_us, _first_from(clocks, precedent.start_us), station.timezone
    )
    if (closing_us := _first_from(clocks, until_us)) == EVER_US:
        end_us = until_us = EVER_US
    elif _first_from(clocks, end_us) == closing_us:  # the week is silent, so the gap's end must be seen
        until_us = closing_us + 1

    counters, reach_us, parts = _counters(station), until_us, {}
    for column, series in readings.items():
        time = microseconds(series)
        first, stop = np.searchsorted(time, [precedent.since_us, until_us]).tolist()
        own = _joined(precedent.standing.get(column), series.take(slice(first, stop)))
        if end_us < EVER_US and _awaits_next(own, column in counters, end_us):
            latest_us = int(microseconds(own)[-1]) + LONGEST_BRIDGE_US
            read = np.flatnonzero(~np.isnan(series.value[stop : np.searchsorted(time, latest_us)]))[:1] + stop
            own = _joined(own, series.take(slice(stop, read[0] + 1))) if len(read) else own
            reach_us = max(reach_us, int(time[read[0]]) + 1 if len(read) else latest_us)
        if end_us < EVER_US and _is_lone(own):  # a bill, or a stray stamp: the readings after it tell which
            after = int(np.searchsorted(time, last_us := int(microseconds(own)[-1]), "right"))
            more = min(after + _LEAST_READINGS, int(np.searchsorted(time, last_us + _WEEK_US)))
            own, reach_us = _joined(own, series.take(slice(after, more))), max(reach_us, last_us + _WEEK_US)
        parts[column] = own
    return Window(precedent, end_us, parts, reach_us)


def hand_over(window: Window, columns: Columns, signals: Signals, driven: tuple[str, ...]) -> Precedent:
    """The next month's precedent, from this month's window as it was cleaned."""
    since_us = window.precedent.since_us
    if steps := window.own(columns.grid.time).stop:
        earliest_us = int(columns.grid.time[steps - 1]) - LONGEST_BRIDGE_US
        since_us = max(since_us, earliest_us, _needed_since(columns, signals, steps, window.end_us))
    counters, standing = _counters(columns.station), {}
    for column, series in window.readings.items():
        time = microseconds(series)
        earlier = series.take(slice(int(np.searchsorted(time, since_us))))
        if len(earlier.time) and (kept := _standing(earlier, column in counters, _is_slow(time), since_us)):
            standing[column] = kept
    return Precedent(window.end_us, since_us, standing, driven, window.precedent.no_counters)


def _month_end(start_us: int, first_reading_us: int, timezone: str) -> tuple[int, int]:
    """When it ends, and when the week after it does."""
    day = moment(first_reading_us, timezone).date().replace(day=1)
    if not -EVER_US < start_us < midnight_us(day, timezone):
        day = date(day.year + day.month // 12, day.month % 12 + 1, 1)
    return midnight_us(day, timezone), midnight_us(day + timedelta(CLOSING_DAYS), timezone)


def _first_from(clocks: list[Ints], moment_us: int) -> int:
    return min(int(time[np.searchsorted(time, moment_us) :][:1].min(initial=EVER_US)) for time in clocks)


def _counters(station: Station) -> set[str]:
    return {c.column for _, role, c in station.all_channels() if role in COUNTERS and not c.per_interval}


def _is_slow(time: Ints) -> bool:
    return len(time) < 2 or bool(np.median(np.diff(time[-_LEAST_READINGS:])) >= SHORTEST_DAY_US)


def _is_lone(series: Series) -> bool:
    time = microseconds(series)
    return series.hold_s is None and 1 < len(time) < _LEAST_READINGS and bool(time[-1] - time[-2] > _WEEK_US)


def _awaits_next(series: Series, counter: bool, end_us: int) -> bool:
    """Whether only its next reading, however late, can tell what happened in the month's last days."""
    time = microseconds(series)
    if not len(time) or not np.isnan(series.value[np.searchsorted(time, end_us) :]).all():
        return False
    return counter or series.linear or series.missing_is_stopped or (series.hold_s is None and _is_slow(time))


def _standing(earlier: Series, counter: bool, slow: bool, since_us: int) -> Series | None:
    """The last of the earlier readings, if it tells of the time after them."""
    row = len(earlier.time) - 1
    if counter:
        row -= int(np.argmin(np.isnan(earlier.value[::-1])))
    last = earlier.take(np.array([row]))
    if last.hold_s == np.inf and not last.linear and not counter:
        return replace(last, time=np.array([since_us - 1], "datetime64[us]"))
    recent = microseconds(last)[0] > since_us - LONGEST_BRIDGE_US
    return last if last.hold_s is not None or ((counter or slow) and recent) else None


def _needed_since(columns: Columns, signals: Signals, steps: int, end_us: int) -> int:
    """Back to where each channel last showed sound readings of a pump at work.

    Otherwise a season at rest, or a sensor that stays dead, would become the measure of itself.
    """
    grid = columns.grid
    running = {pump.id: pump.running[:steps] > 0 for pump in signals.pumps}
    working = np.logical_or.reduce([*running.values(), signals.flow_m3h[:steps] > 0])
    firsts = [max(steps - _LEAST_STEPS, 0)]
    moments = [end_us - _WEEK_US]
    for column in columns:
        trace, sound = column.trace, _sound_steps(column, columns)[:steps]
        firsts += np.flatnonzero(sound & working)[-grid.steps_in(DAY_S) :][:1].tolist()
        if trace.pump:
            firsts += np.flatnonzero(sound & running[trace.pump])[-grid.steps_in(_PUMP_AT_WORK_S) :][
                :1
            ].tolist()
        value = column.value[:steps]
        if not trace.held and trace.role not in ("running", "speed") and abs(value[-1]) > 0:
            # One value to the end may prove to be stuck, which takes the lively readings before it.
            firsts += (np.flatnonzero(value != value[-1])[-1:] - grid.steps_in(DAY_S)).clip(0).tolist()
        if column.logged and trace.step_us * _LEAST_READINGS > _WEEK_US:
            moments += trace.time[trace.time < end_us][-_LEAST_READINGS:][:1].tolist()
    return min(int(grid.time[min(firsts)]), *moments)


def _sound_steps(column: Column, columns: Columns) -> Bools:
    """A missing reading is no fault, unless a counter must be shown to agree before it may fill in."""
    role, pump = column.trace.role, column.trace.pump
    counted = any(rate == role and columns.find(pump, counter) for counter, rate in COUNTERS.items())
    return column.fault <= (Fault.NONE if counted else Fault.ERROR_TEXT).value


def _joined(early: Series | None, late: Series) -> Series:
    if early is None:
        return late
    end = None if early.end is None or late.end is None else np.append(early.end, late.end)
    time, value = np.append(early.time, late.time), np.append(early.value, late.value)
    return replace(late, time=time, value=value, end=end)
