"""The planned scenario on the reporting period's duty, from the baseline's curves, beside what was logged."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Literal

import numpy as np

from pumpanalytics.core.calendar import Calendar
from pumpanalytics.core.frozen import frozen
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.physics.losses import Drive
from pumpanalytics.scenarios.types import Forecast, NoPrediction
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.types import Signals
from pumpanalytics.verification.attribution.setpoints import controlled_values
from pumpanalytics.verification.events.drive_off import Watched, steady_speeds
from pumpanalytics.verification.periods.boundary import hidden_drives, unmetered_kw
from pumpanalytics.verification.periods.stints import Stints
from pumpanalytics.verification.savings.measurement import Measurement
from pumpanalytics.workspace import Station


@frozen
class Plan:
    """Arrays have one value for each reporting stint, unless they say otherwise. NaN is unknown."""

    forecast: Forecast
    saved_kwh: Floats  # on each usable reporting day
    planned_kw: Floats
    as_logged_kw: Floats  # the planned pumps at the flow and head that were logged
    controlled: Floats  # what the plan's setpoint is a value of


def replay_plan(
    station: Station, forecast: Forecast | None, log: CleanLog, watched: Watched, measurement: Measurement
) -> tuple[Stints, Plan | NoPrediction | Literal["duty_unknown"] | None]:
    """The stints have `mains_kw` and the watched speeds. With no forecast, its refusal was given already."""
    parts = list(log.by_part(_replayed, station, forecast, watched, hidden_drives(station, log), log.driven))
    stints = Stints.joined([stints for stints, _ in parts])
    if forecast is None or any(error for _, error in parts):
        return stints, next((error for _, error in parts if error), None)
    if (saved_kwh := _saved_kwh(measurement, stints)) is None:
        return stints, "duty_unknown"
    values = stints.values
    return stints, Plan(
        forecast, saved_kwh, values["planned_kw"], values["as_logged_kw"], values["controlled"]
    )


def _replayed(
    signals: Signals,
    station: Station,
    forecast: Forecast | None,
    watched: Watched,
    hidden: Mapping[str, Drive],
    driven: Sequence[str],
) -> tuple[Stints, NoPrediction | None]:
    mains_kw = signals.power_kw + unmetered_kw(signals, hidden) if hidden else signals.power_kw
    values, failure = {"mains_kw": mains_kw, **steady_speeds(signals, watched)}, None
    if forecast:
        values |= dict.fromkeys(("planned_kw", "as_logged_kw"), np.broadcast_to(np.nan, len(signals)))
        values["controlled"] = controlled_values(station, forecast.scenario, signals, driven)
        duty = forecast.calibration.boundary.duty(signals)
        try:
            values["planned_kw"] = forecast.planned_kw(signals, duty)
        except NoPrediction as error:
            failure = error.with_traceback(None)
        with suppress(NoPrediction):
            values["as_logged_kw"] = forecast.as_built.as_logged_kw(signals, station.retrofitted_pumps, duty)
    return Stints.of(signals, values), failure


def _saved_kwh(measurement: Measurement, stints: Stints) -> Floats | None:
    """Against the adjusted baseline. A day that cannot be replayed saves the same share as the others."""
    duty, model_kwh = measurement.days.duty, measurement.model_kwh
    metered_h = stints.hours * ~np.isnan(stints.values["mains_kw"])
    saved_kwh = (
        model_kwh - Calendar(duty.day, stints.day).mean(stints.values["planned_kw"], metered_h) * duty.hours
    )
    known = ~np.isnan(saved_kwh)
    if known.mean() < 0.5:
        return None
    return np.where(known, saved_kwh, model_kwh * saved_kwh[known].sum() / model_kwh[known].sum())
