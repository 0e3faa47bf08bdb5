"""What a prediction assumes, and what it should be read with."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from pumpanalytics.core.text import Text, say
from pumpanalytics.scenarios.hydraulics.plant import DEFAULT_MIN_SPEED
from pumpanalytics.scenarios.prediction.equipment import gaining_drives
from pumpanalytics.scenarios.prediction.model import StationModel
from pumpanalytics.scenarios.prediction.observed_staging import keeps_rotation
from pumpanalytics.scenarios.prediction.saving import Prediction
from pumpanalytics.scenarios.prediction.simulation import Simulation
from pumpanalytics.scenarios.wording.controls import describe
from pumpanalytics.scenarios.wording.storage import NOT_UNDONE, not_checked, tank_assumptions
from pumpanalytics.workspace.scenario import Scenario

CATALOGUE_DISAGREES = say("The log and the catalogue disagree. Find the cause before relying on any saving.")

_WORTH_SAYING = 0.02  # of the running time
_SHARE_WORTH_SAYING = 0.005  # of the energy or the water
_OVERSPEED = 1.02  # no motor runs so fast without a drive
_MUCH_EXTRAPOLATED = 0.25
_NEARLY_A_YEAR_DAYS = 330


def station_assumptions(model: StationModel, scenarios: Sequence[Scenario]) -> Iterator[str]:
    """What all of a station's predictions assume."""
    station, system = model.station, model.station.system
    yield from _on_the_evidence(model)
    if any(scenario.traits.varies_speed for scenario in scenarios):
        pumps = [station.pump(unit.id) for unit in model.plant.sets]
        if ids := ", ".join(pump.id for pump in pumps if pump.min_speed is None):
            yield say(
                "No min_speed is given for {pumps}, so {speed:share} of the rated speed is assumed.",
                pumps=ids,
                speed=DEFAULT_MIN_SPEED,
            )
        if ids := ", ".join(pump.id for pump in pumps if pump.drive_efficiency is None and not pump.drive):
            yield say(
                "A VFD fitted to {pumps} is assumed to have the typical losses for its size.", pumps=ids
            )
    if model.yardstick:
        yield from tank_assumptions(model.yardstick)
    elif system.wet_well_area_m2 and system.storage is None:
        yield say(
            "The wet well is assumed to store {volume:volume}. Declare storage in [system] if it holds more.",
            volume=model.baseline.storage_m3,
        )
    if model.may_have_storage:
        yield say(
            "The pumps are often stopped, but no storage is declared, so each flow must be met when it was "
            "logged. If they fill a tank, add storage = true to [system]."
        )
    if model.unchecked and not station.tariff.is_flat:
        yield say(
            "Pumping is priced at today's hours first, and evenly over the others where it takes longer."
        )


def latest_years_alone(first_day: date) -> Text:
    return say(
        "The log is long, so options are replayed on its demand since {day:day}. The curves use all of it.",
        day=first_day,
    )


def _on_the_evidence(model: StationModel) -> Iterator[Text]:
    station = model.station
    for pump in station.pumps:
        if all(unit.id != pump.id for unit in model.plant.sets):
            yield say("Pump {pump} hardly ran and has no curve, so no option uses it.", pump=pump.id)
    if not model.from_logs:
        yield say(
            "There are no logs: every day is assumed to follow the profile, and no meter checks the curves."
        )
        if station.profile and station.profile.control is None:
            yield say(
                "[profile] has no control, so this is assumed: {control}", control=describe(model.former)
            )
    if model.from_logs and model.metered_kwh is None:
        yield say("No power is logged, so the energy comes from the curves, and no meter checks it.")
    if model.from_logs and 1 <= model.days < _NEARLY_A_YEAR_DAYS:
        yield say(
            "Yearly figures take the baseline's {n:day|days} as typical of a year.", n=round(model.days)
        )


def notes_on(prediction: Prediction) -> Iterator[Text]:
    model, scenario, run = prediction.model, prediction.scenario, prediction.run
    if model.mismatches:
        yield CATALOGUE_DISAGREES
    yield from _on_the_supply(prediction)
    if not scenario.drives and gaining_drives(model.plant, scenario):
        yield say("No VFDs are named, so every pump is assumed to gain one.")
    if (model.plant.driven & ~run.site.plant.driven).any():
        yield say("The VFDs are assumed to be bypassed, so they lose nothing.")
    if run.site.system is None:
        yield _on_the_pressure(model, scenario)
    if len(model.plant) > 1 and not keeps_rotation(model, scenario):
        yield say("Among pumps that could meet a duty the most efficient run, with no rotation.")
    if model.friction_unknown:
        yield say(
            "Head comes from levels alone, so each pump is assumed to have a pipe of its own. Where they "
            "share one, the effect of running more or fewer is overstated, and the interval ignores that."
        )
    if scenario.trim:
        yield say(
            "A trimmed impeller's power at shut-off is assumed to lie halfway between the square and the "
            "cube of the trim."
        )
    yield from _on_the_pumps(prediction)
    yield from _limits_reached(run)
    yield from on_extrapolation(prediction.extrapolated_share)
    if (share := prediction.rotation_kwh / model.baseline_kwh) >= _SHARE_WORTH_SAYING:
        yield say(
            "The pumps are assumed to keep the duty rotation of the log. Running the best of them for each "
            "duty would save a further {share:share} of today's energy.",
            share=share,
        )


def _on_the_pumps(prediction: Prediction) -> Iterator[Text]:
    sets = prediction.run.site.plant.sets
    if prediction.idling_kwh >= _SHARE_WORTH_SAYING * prediction.baseline_kwh:
        yield say(
            "The pumps are assumed to keep running in the hours with no flow. Stopping them then would save "
            "a further {share:share} of today's energy.",
            share=prediction.idling_kwh / prediction.baseline_kwh,
        )
    for unit in sets:
        if unit.wear and unit.id in prediction.scenario.overhaul:
            yield say(
                "Pump {pump} is assumed to get back the {head:share} of its head and the {efficiency:share} "
                "of its efficiency that it has lost. The saving is for its new operating point, and "
                "decreases as it wears again.",
                pump=unit.id,
                head=round(1 - unit.wear.head, 3),
                efficiency=round(1 - unit.wear.efficiency, 3),
            )
    if any(unit.driven and unit.max_speed > max(unit.fastest_seen or 1, 1) for unit in sets):
        yield say(
            "The speed is above the rated one. The motor has enough power, but ask the pump's manufacturer "
            "about the bearings, the pressure in the casing and the required NPSH."
        )


def _on_the_supply(prediction: Prediction) -> Iterator[Text]:
    if why := prediction.model.unchecked:
        yield not_checked(why)
        if prediction.scenario.irreversible:
            yield NOT_UNDONE
    if (share := prediction.off_setpoint_m3 / prediction.volume_m3) >= _SHARE_WORTH_SAYING:
        yield say(
            "For {share:share} of the water the pumps cannot reach the setpoint. They then run at full "
            "speed, and give the pressure that they give today.",
            share=share,
        )


def on_extrapolation(extrapolated: float) -> Iterator[Text]:
    if extrapolated >= _MUCH_EXTRAPOLATED:
        yield say(
            "{share:share} of the water is pumped at parts of the curve that have not been measured. "
            "A step test would narrow the interval.",
            share=extrapolated,
        )


def _on_the_pressure(model: StationModel, scenario: Scenario) -> Text:
    """What stands in for a system curve."""
    if scenario.pressure_setpoint:
        return say(
            "The setpoint is assumed to be enough for the network at every flow. The log cannot show that."
        )
    if model.network.declared_enough(scenario):
        return say(
            "The highest pressure setpoint among the scenarios is assumed to be enough for the network."
        )
    return say(
        "The network is assumed to need the pressure that was enough for it in the log. If less is enough, "
        "declare it as a scenario's setpoint."
    )


def _limits_reached(run: Simulation) -> Iterator[Text]:
    plant = run.site.plant
    flow, speed, hours = run.pump_states()
    torque_kw = plant.shaft_kw(flow[:, None], speed[:, None])[:, 0] / np.clip(speed, 0.01, 1)
    for index, unit in enumerate(plant.sets):
        share = hours[index] / max(hours[index].sum(), 1e-12)
        slowest = share[speed[index] <= unit.min_speed + 1e-3].sum() * unit.driven
        if slowest >= _WORTH_SAYING and unit.min_speed < unit.max_speed:
            yield say(
                "Pump {pump} is at its minimum speed, {speed:share}, for {share:share} of its running time.",
                pump=unit.id,
                speed=unit.min_speed,
                share=slowest,
            )
        if unit.slowest_seen and (slower := share[speed[index] < unit.slowest_seen - 0.02].sum()) >= 0.1:
            yield say(
                "Pump {pump} runs slower than the log shows, {speed:share}, for {share:share} of its running "
                "time. If that is a limit, declare it as min_speed.",
                pump=unit.id,
                speed=unit.slowest_seen,
                share=slower,
            )
        fastest = share[speed[index] >= unit.max_speed - 1e-3].sum() * unit.driven
        if fastest >= 0.5 and unit.max_speed < _OVERSPEED:
            yield say(
                "Pump {pump} is at full speed for {share:share} of its running time, where a VFD only adds "
                "loss.",
                pump=unit.id,
                share=fastest,
            )
        if (loaded := share[torque_kw[index] >= 0.995 * unit.motor_limit_kw].sum()) >= _WORTH_SAYING:
            yield say(
                "The motor of pump {pump} is at its limit for {share:share} of its running time.",
                pump=unit.id,
                share=loaded,
            )
