"""From a station's baseline and its curves to predictions and a recommendation."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from pumpanalytics.core.findings import Refusal
from pumpanalytics.core.outputs import StageOutput
from pumpanalytics.curves.declared import declared_curves
from pumpanalytics.curves.types import PeriodCurves, StationCurves
from pumpanalytics.scenarios.advice.evidence import weigh
from pumpanalytics.scenarios.advice.options import LEAST_DAYS, Option, credited
from pumpanalytics.scenarios.advice.prices import Prices
from pumpanalytics.scenarios.advice.proposals import free_changes, propose
from pumpanalytics.scenarios.advice.recommendation import advise, within_evidence
from pumpanalytics.scenarios.demand.logged import BoundaryConditions
from pumpanalytics.scenarios.demand.period import replayed_period
from pumpanalytics.scenarios.demand.series import DemandSeries
from pumpanalytics.scenarios.prediction.accounts import energy_parts_kwh
from pumpanalytics.scenarios.prediction.model import StationModel, calibrate
from pumpanalytics.scenarios.prediction.saving import predict
from pumpanalytics.scenarios.prediction.typical_day import typical_duty, typical_model
from pumpanalytics.scenarios.tables import options as tables
from pumpanalytics.scenarios.tables.duty import duty_tables
from pumpanalytics.scenarios.tables.storage import storage_tables
from pumpanalytics.scenarios.types import Forecast, NoPrediction, Prediction, Predictions
from pumpanalytics.scenarios.wording.options import bill_notes, cost_notes, named, price_assumptions
from pumpanalytics.scenarios.wording.predictions import latest_years_alone, notes_on, station_assumptions
from pumpanalytics.scenarios.wording.refusals import refusal_for
from pumpanalytics.signals.cleaned.log import CleanLog
from pumpanalytics.signals.types import Signals
from pumpanalytics.workspace import Station


def predict_station(
    station: Station, log: CleanLog, curves: StationCurves
) -> tuple[Forecast | None, StageOutput]:
    """The forecast is that of the planned scenario, if there is one and it could be predicted."""
    baseline = replayed_period(station, log)
    forecast, output = baseline.summary(_forecast, station, curves.get("baseline"))
    if station.retrofit is None and baseline is not log:
        note = latest_years_alone(baseline.days[0].item())
        output = replace(output, assumptions=[note, *output.assumptions])
    return forecast, output


def _forecast(
    baseline: Signals, station: Station, curves: PeriodCurves | None
) -> tuple[Forecast | None, StageOutput]:
    predictions, output = predict_options(station, baseline, curves)
    planned = predictions.get(station.planned_scenario.name) if station.planned_scenario else None
    return Forecast.of(planned) if isinstance(planned, Prediction) else None, output


def predict_options(
    station: Station, baseline: Signals, curves: PeriodCurves | None
) -> tuple[Predictions, StageOutput]:
    try:
        if baseline.stops_unlogged:
            raise NoPrediction("stops_unlogged")
        model = calibrate(station, baseline, curves)
    except NoPrediction as why:
        return _refused(
            station, BoundaryConditions.of(station, baseline).duty(baseline), refusal_for(why), "logs"
        )
    return _assess(model, baseline)


def study_without_logs(station: Station) -> StageOutput:
    """The same study from the catalogue, the system and `[profile]`, with the declared curves' tables."""
    if station.profile is None:
        raise ValueError("A station with no logs needs a [profile].")
    curves, declared = declared_curves(station)
    duty = typical_duty(station, station.profile)
    try:
        output = _assess(typical_model(station, station.profile, duty, curves), None)[1]
    except NoPrediction as why:
        refusal = refusal_for(why)
        output = replace(_refused(station, duty, refusal, "profile")[1], refusals=[refusal])
    return StageOutput(
        tables={**declared.tables, **output.tables},
        assumptions=[*declared.assumptions, *output.assumptions],
        refusals=[*declared.refusals, *output.refusals],
    )


def _refused(
    station: Station, duty: DemandSeries, refusal: Refusal, basis: str
) -> tuple[Predictions, StageOutput]:
    """Only a scenario that was asked for makes the station's status partial."""
    advice = advise(station, None, [], [refusal])
    rows = {
        "predictions": [
            tables.refused_row(scenario, refusal, proposed=False) for scenario in station.scenarios
        ],
        "recommendations": [tables.advice_row(station, advice, None, []) | {"basis": basis}],
    }
    output = StageOutput(
        rows | duty_tables(duty, None, None), refusals=[refusal] if station.scenarios else []
    )
    return {scenario.name: refusal for scenario in station.scenarios}, output


def _assess(model: StationModel, baseline: Signals | None) -> tuple[Predictions, StageOutput]:
    """`baseline` is None for a station with no logs."""
    station, prices, proposed = model.station, Prices.of(model), not model.station.scenarios
    refusals: list[Refusal] = []
    try:
        scenarios = list(map(named, propose(model))) if proposed else list(station.scenarios)
    except NoPrediction as why:
        scenarios, refusals = [], [refusal_for(why)]
    predictions: dict[str, Prediction | Refusal] = {}
    options: dict[str, Option] = {}
    for scenario in scenarios:
        try:
            predictions[scenario.name] = prediction = predict(model, scenario)
            options[scenario.name] = Option(model, prices, scenario, prediction, proposed)
        except NoPrediction as why:
            predictions[scenario.name] = refusal = refusal_for(why)
            refusals.append(refusal)
    if not proposed and any(option.needs_equipment for option in options.values()):
        for option in _free_options(model, prices):
            scenarios.append(option.scenario)
            predictions[option.scenario.name], options[option.scenario.name] = option.prediction, option
    found = credited(list(options.values()))
    options = {option.scenario.name: option for option in found}
    advice = within_evidence(advise(station, model, found, refusals), weigh(model, baseline))
    headline = tables.advice_row(station, advice, prices, found) | tables.present_columns(
        model, prices, found
    )
    rows = {
        "predictions": [
            tables.refused_row(scenario, outcome, proposed)
            if isinstance(outcome := predictions[scenario.name], Refusal)
            else tables.option_row(options[scenario.name], found)
            for scenario in scenarios
        ],
        "prediction_notes": [
            {"scenario": option.scenario.name, "message": note}
            for option in found
            for note in (*notes_on(option.prediction), *bill_notes(option), *cost_notes(option))
        ],
        "recommendations": [headline | {"basis": "profile" if baseline is None else "logs"}],
        "evidence": tables.evidence_rows(advice),
        "load_profile": tables.load_rows(found),
        "option_energy": list(_energy_rows(model, found)),
    }
    output = StageOutput(
        tables=rows
        | duty_tables(model.baseline, model, prices)
        | storage_tables(model, [o.prediction for o in found]),
        assumptions=[*station_assumptions(model, scenarios), *price_assumptions(prices)] if found else [],
        refusals=[] if proposed else list(dict.fromkeys(refusals)),
    )
    return predictions, output


def _free_options(model: StationModel, prices: Prices) -> list[Option]:
    """Beside declared equipment, the best change of settings, if one is sure to save."""
    taken = {scenario.name for scenario in model.station.scenarios}
    options = []
    with suppress(NoPrediction):
        for change in (each for each in map(named, free_changes(model)) if each.name not in taken):
            with suppress(NoPrediction):
                options.append(Option(model, prices, change, predict(model, change), True))
    saving = [option for option in options if option.delivers and option.annual_money[1] > 0]
    return sorted(saving, key=lambda option: option.annual_money[0])[-1:]


def _energy_rows(model: StationModel, options: list[Option]) -> Iterator[tables.Row]:
    if model.days >= LEAST_DAYS:
        today = energy_parts_kwh(model, model.present)
        today["pump"] += model.baseline_kwh - sum(today.values())
        yield tables.energy_row(model, None, today)
        yield from (tables.energy_row(model, o.scenario.name, o.prediction.energy_kwh) for o in options)
