"""A pump that runs and delivers nothing: against a shut valve, or too slowly to open its check valve."""

from collections.abc import Iterator
from datetime import datetime
from math import ceil

import numpy as np

from pumpanalytics.core.calendar import YEAR_H
from pumpanalytics.core.frozen import frozen
from pumpanalytics.core.robust import full_scale, quantile
from pumpanalytics.core.run_lengths import lasting, mark, stretches, sums_between
from pumpanalytics.core.unknowns import first_known, ratio
from pumpanalytics.curves.condition.operation import Operation, span_of
from pumpanalytics.curves.condition.symptoms import DeadHead, Symptom
from pumpanalytics.physics.arrays import Bools, Floats, Ints, Times
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.types import PumpSignals, Signals
from pumpanalytics.workspace.tariff import Tariff

_NO_FLOW = 0.02  # of the meter's full scale
_LEAST_S = 300  # many pumps are started and stopped against a closed valve on purpose
_LEAST_HOURS, _LEAST_STEPS = 1, 6  # fewer readings may be the last points of a bench test
_POWER_APART, _HEAD_APART = 0.1, 0.03  # from their usual values, to show that the flow meter reads true
_TURNING = 0.15  # of the usual power at that speed; with less, the motor is only enabled


@frozen
class Idling:
    """All of one pump's dead-headed steps in a period."""

    span: tuple[datetime, datetime]
    evidence: DeadHead
    price: float  # the mean of their kWh


@frozen
class _Scales:
    """High readings of the pump's flow and of the station's."""

    own_m3h: float
    station_m3h: float


@frozen
class _Usual:
    """While it delivers, at rated speed: the 10%, 50% and 90% quantiles."""

    kw: list[float]
    head_m: list[float]


def dead_headed(signals: Signals, pump: PumpSignals) -> Bools:
    """The steps in which it ran with no flow, where its head or its power bears the flow meter out."""
    scales = _scales(signals, pump.id)
    if not _idles(signals, pump.id, scales) or not (usual := _usual(signals, pump.id, scales)):
        return np.zeros(len(signals), dtype=bool)
    return mark(len(signals), *_dead_stretches(signals, pump, scales, usual))


def find_idling(log: CleanLog, pump_id: str, tariff: Tariff) -> Idling | None:
    """Each part is held against its own usual running or, if it has none, against the nearest part's."""
    scales = list(log.by_part(_scales, pump_id))
    # The last part may still grow, so it sets the scale of no other.
    settled = _highest(scales[:-1] or scales)
    parts = [*((part, settled) for part in log.parts[:-1]), (log.parts[-1], _highest(scales))]
    found = []
    for index, (part, scale) in enumerate(parts):
        if part.summary(_idles, pump_id, scale):
            nearest = (parts[other] for other in sorted(range(len(parts)), key=lambda n: abs(n - index)))
            if usual := next(filter(None, (p.summary(_usual, pump_id, s) for p, s in nearest)), None):
                found.append(part.summary(_dead_sums, pump_id, scale, usual, tariff))
    if not found or not len(ends := np.vstack([ends for ends, _ in found])):
        return None
    steps, metered_steps, kw, prices = np.sum([sums for _, sums in found], axis=0).tolist()
    hours, step = steps * log.step_h, np.timedelta64(round(log.step_s * 1e6), "us")
    times = 1 + int(np.count_nonzero(ends[1:, 0] != ends[:-1, 1] + step))
    evidence = DeadHead(hours, times, kw / metered_steps * hours if metered_steps else np.nan)
    enough = hours >= max(_LEAST_HOURS, _LEAST_STEPS * log.step_h)
    return Idling(span_of(log.traits, ends), evidence, prices / steps) if enough else None


def dead_heads(operation: Operation, idling: list[Idling | None], is_latest: bool) -> Iterator[Symptom]:
    """A test of under a day goes to shut-off on purpose."""
    signals = operation.sample.steps
    for pump, own, logged_hours in zip(signals.pumps, idling, operation.usage.logged_hours, strict=True):
        if own and logged_hours >= 24:
            waste = None
            if is_latest and not signals.stops_unlogged:
                waste = operation.waste(own.evidence.kwh / logged_hours * YEAR_H, own.price)
            yield Symptom(
                "dead_head", own.span, own.evidence, pump.id, "action" if is_latest else "info", waste
            )


def _flow_m3h(signals: Signals, pump: PumpSignals) -> Floats:
    return first_known(pump.flow_m3h, signals.flow_m3h)


def _scales(signals: Signals, pump_id: str) -> _Scales:
    own, station_m3h = _flow_m3h(signals, signals.pump(pump_id)), full_scale(signals.flow_m3h)
    return _Scales(station_m3h if own is signals.flow_m3h else full_scale(own), station_m3h)


def _highest(scales: list[_Scales]) -> _Scales:
    return _Scales(max(each.own_m3h for each in scales), max(each.station_m3h for each in scales))


def _idle(signals: Signals, pump: PumpSignals, scales: _Scales) -> Bools:
    idle = (pump.running >= 1) & (_flow_m3h(signals, pump) <= _NO_FLOW * scales.own_m3h)
    return lasting(idle, ceil(_LEAST_S / signals.step_s)) if idle.any() else idle


def _idles(signals: Signals, pump_id: str, scales: _Scales) -> bool:
    return bool(_idle(signals, signals.pump(pump_id), scales).any())


def _power_kw(signals: Signals, pump: PumpSignals, scales: _Scales) -> Floats:
    """Its own meter's, or an equal part of the station's while no pump delivers."""
    running = np.sum([np.nan_to_num(each.running) for each in signals.pumps], axis=0)
    idle = ~(signals.flow_m3h > _NO_FLOW * scales.station_m3h)
    return first_known(pump.power_kw, np.where(idle, ratio(signals.power_kw, running), np.nan))


def _at_rated_speed(signals: Signals, pump: PumpSignals, scales: _Scales) -> tuple[Floats, Floats]:
    """Its power and its head."""
    speed = np.where(pump.speed > 0, pump.speed, 1.0)
    return _power_kw(signals, pump, scales) / speed**3, first_known(pump.head_m, signals.head_m) / speed**2


def _usual(signals: Signals, pump_id: str, scales: _Scales) -> _Usual | None:
    pump = signals.pump(pump_id)
    if not (delivers := (pump.running >= 1) & (_flow_m3h(signals, pump) > _NO_FLOW * scales.own_m3h)).any():
        return None
    rated = _at_rated_speed(signals, pump, scales)
    return _Usual(*([quantile(values[delivers], share) for share in (0.1, 0.5, 0.9)] for values in rated))


def _dead_stretches(signals: Signals, pump: PumpSignals, scales: _Scales, usual: _Usual) -> tuple[Ints, Ints]:
    first, stop = stretches(_idle(signals, pump, scales))

    def mean(values: Floats) -> Floats:
        known = np.isfinite(values)
        return ratio(sums_between(np.where(known, values, 0), first, stop), sums_between(known, first, stop))

    kw, head = map(mean, _at_rated_speed(signals, pump, scales))
    (low_kw, usual_kw, high_kw), (_, usual_m, high_m) = usual.kw, usual.head_m
    # An axial pump takes most power at shut-off, and others least.
    shown = kw < min(low_kw, (1 - _POWER_APART) * usual_kw)
    shown |= kw > max(high_kw, (1 + _POWER_APART) * usual_kw)
    shown |= head > max(high_m, (1 + _HEAD_APART) * usual_m)
    shown &= ~(kw < _TURNING * usual_kw)
    return first[shown], stop[shown]


def _dead_sums(
    signals: Signals, pump_id: str, scales: _Scales, usual: _Usual, tariff: Tariff
) -> tuple[Times, Floats]:
    """Each stretch's first and last step; and the steps, those with a power, their kW and their prices."""
    pump = signals.pump(pump_id)
    first, stop = _dead_stretches(signals, pump, scales, usual)
    steps = mark(len(signals), first, stop)
    kw, prices = _power_kw(signals, pump, scales)[steps], tariff.prices(signals.local_time[steps])
    sums = [len(kw), np.isfinite(kw).sum(), np.nansum(kw), prices.sum()]
    return signals.time[np.column_stack([first, stop - 1])], np.array(sums, dtype=np.float64)
