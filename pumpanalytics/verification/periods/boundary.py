"""What the meters enclose, and what they miss."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from pumpanalytics.physics.arrays import Floats
from pumpanalytics.physics.losses import Drive
from pumpanalytics.signals.cleaned.log import CleanLog, WholeLog
from pumpanalytics.signals.types import Signals
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.retrofit import Retrofit


def meters_whole_site(station: Station, retrofit: Retrofit, log: WholeLog) -> bool:
    """Unless it is declared, a meter that is seldom read and is no pump's own is taken as the supplier's."""
    if retrofit.boundary:
        return retrofit.boundary == "site"
    return "energy" in log.readings and station.channels.energy is not None


def ipmvp_option(station: Station, retrofit: Retrofit, log: WholeLog) -> Literal["A", "B", "C"]:
    if log.traits.flow_estimated or any(pump.power_estimated for pump in log.traits.pumps):
        return "A"
    return "C" if meters_whole_site(station, retrofit, log) else "B"


def hidden_drives(station: Station, log: CleanLog) -> dict[str, Drive]:
    """By pump, the drives whose meter is on their output. Left out, their loss would pass for a saving."""
    hidden = [station.pump(p.id) for p in log.traits.pumps if p.power_after_drive and p.id in log.driven]
    return {
        pump.id: Drive(pump.motor_power_kw or max(log.by_part(_most_kw, pump.id)), pump.drive_efficiency)
        for pump in hidden
    }


def unmetered_kw(signals: Signals, hidden: Mapping[str, Drive]) -> Floats:
    loss_kw = np.zeros(len(signals))
    for pump_id, drive in hidden.items():
        pump, output_kw = signals.pump(pump_id), _output_kw(signals, pump_id)
        running = np.where(np.isnan(pump.running), output_kw > 0, pump.running)
        loss_kw += drive.loss_kw(output_kw / np.maximum(running, 0.01)) * running * pump.has_drive
    return loss_kw


def _output_kw(signals: Signals, pump_id: str) -> Floats:
    own_kw = signals.pump(pump_id).power_kw
    sharing = np.maximum(np.nansum([pump.running for pump in signals.pumps], axis=0), 1)
    return np.nan_to_num(np.where(np.isnan(own_kw), signals.power_kw / sharing, own_kw))


def _most_kw(signals: Signals, pump_id: str) -> float:
    return float(_output_kw(signals, pump_id).max(initial=1.0))
