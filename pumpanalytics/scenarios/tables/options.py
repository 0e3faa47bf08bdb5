"""The rows of the options and the recommendation."""

from collections.abc import Mapping, Sequence
from typing import Any

from pumpanalytics.core.findings import Refusal
from pumpanalytics.economics.appraisal import Outlay, payback_columns
from pumpanalytics.economics.typical_year import load_sums, typical_day
from pumpanalytics.scenarios.advice.options import LEAST_DAYS, Option, per_year, ranked
from pumpanalytics.scenarios.advice.prices import Prices
from pumpanalytics.scenarios.advice.recommendation import Advice
from pumpanalytics.scenarios.prediction.model import StationModel
from pumpanalytics.scenarios.tables.storage import supply_columns
from pumpanalytics.scenarios.wording.advice import told
from pumpanalytics.scenarios.wording.controls import describe
from pumpanalytics.scenarios.wording.evidence import TESTS, observed
from pumpanalytics.scenarios.wording.options import why_unmet
from pumpanalytics.workspace import Station
from pumpanalytics.workspace.scenario import Scenario

Row = dict[str, Any]
_HEADLINES = (
    "scenario",
    "annual_saved_kwh",
    "annual_saved_low_kwh",
    "annual_saved_high_kwh",
    "annual_saved_cost",
    "annual_saved_co2_kg",
    "investment",
    "payback_years",
    "npv",
    "annual_saved_bill",
    "annual_saved_low_bill",
    "annual_saved_high_bill",
    "saved_peak_kw",
)


def refused_row(scenario: Scenario, refusal: Refusal, proposed: bool) -> Row:
    return _named(scenario, proposed) | {"status": "refused", "reason": refusal.reason}


def option_row(option: Option, options: Sequence[Option]) -> Row:
    saved = option.prediction
    row = _named(option.scenario, option.proposed) | {
        "status": "ok",
        "days": saved.days,
        "baseline_kwh": saved.baseline_kwh,
        "saved_kwh": saved.saved_kwh,
        "saved_low_kwh": saved.saved_low_kwh,
        "saved_high_kwh": saved.saved_high_kwh,
        "cube_law_kwh": saved.cube_law_kwh,
        "volume_m3": saved.volume_m3,
        "unmet_m3": saved.unmet_m3,
        "extrapolated_share": saved.extrapolated_share,
        "calibration_error": option.model.calibration_error,
        "mean_speed": saved.mean_speed,
        **supply_columns(saved),
    }
    if not option.delivers:
        row |= {"status": "unmet", "reason": why_unmet(option)}
    if saved.days < LEAST_DAYS:
        return row
    rank = next((place for place, other in enumerate(ranked(options), 1) if other is option), None)
    return row | _yearly(option) | _money(option) | {"rank": rank}


def energy_row(model: StationModel, scenario: str | None, parts_kwh: Mapping[str, float]) -> Row:
    return {"scenario": scenario} | {f"{part}_kwh": kwh * per_year(model) for part, kwh in parts_kwh.items()}


def advice_row(station: Station, advice: Advice, prices: Prices | None, options: Sequence[Option]) -> Row:
    message, detail = told(advice)
    row: Row = {
        "verdict": advice.verdict,
        "message": message,
        "detail": detail,
        "currency": station.tariff.currency or None,
        "priced": prices.declared if prices else station.tariff.price_per_kwh is not None,
    }
    if advice.evidence:
        weakest = advice.evidence.weakest
        row |= {"evidence": advice.evidence.strength, "next_test": weakest and TESTS[weakest.kind]}
    if prices:
        row |= {"years": prices.discounting.years, "discount_rate": prices.discounting.rate}
    if advice.option and advice.verdict == "change":
        chosen = option_row(advice.option, options)
        row |= {column: chosen.get(column) for column in _HEADLINES}
    return row


def evidence_rows(advice: Advice) -> list[Row]:
    return [
        {
            "factor": factor.kind,
            "value": factor.value,
            "strength": factor.strength,
            "message": observed(factor),
        }
        for factor in (advice.evidence.factors if advice.evidence else ())
    ]


def load_rows(options: Sequence[Option]) -> list[Row]:
    """The typical day of each option that moves the pumping."""
    rows = []
    for option in options:
        if (
            option.scenario.traits.schedules
            and option.prices.declared
            and (kw := option.prediction.load_kw) is not None
        ):
            duty = option.model.baseline
            day = typical_day(load_sums(duty.local_time, kw, duty.price))
            rows += [{"period": "baseline", "scenario": option.scenario.name} | row for row in day]
    return rows


def present_columns(model: StationModel, prices: Prices, options: Sequence[Option]) -> Row:
    row: Row = {"present_control": model.former.control}
    if model.days < LEAST_DAYS:
        return row
    row["present_annual_kwh"] = model.baseline_kwh * per_year(model)
    row["present_rank"] = next(place for place, option in enumerate(ranked(options), 1) if option is None)
    if prices.declared:
        row["present_annual_cost"] = _present_annual_cost(model, prices)
        row["present_life_cycle_cost"] = prices.discounting.life_cycle_cost(
            Outlay(), row["present_annual_cost"]
        )
    return row


def _named(scenario: Scenario, proposed: bool) -> Row:
    return {
        "scenario": scenario.name,
        "origin": "proposed" if proposed else "declared",
        "control": scenario.control,
        "description": describe(scenario),
    }


def _yearly(option: Option) -> Row:
    kwh, cube_law, co2 = (
        option.annual_kwh,
        option.prediction.cube_law_kwh,
        option.prices.tariff.co2_kg_per_kwh,
    )
    return {
        "annual_saved_kwh": kwh[0],
        "annual_saved_low_kwh": kwh[1],
        "annual_saved_high_kwh": kwh[2],
        "free_scenario": option.free and option.free.scenario.name,
        "annual_added_kwh": option.free and kwh[0] - option.free.annual_kwh[0],
        "saved_peak_kw": option.saved_peak_kw,
        "annual_cube_law_kwh": None if cube_law is None else cube_law * per_year(option.model),
        "annual_saved_co2_kg": None if co2 is None else co2 * kwh[0],
    }


def _money(option: Option) -> Row:
    if not option.prices.declared:
        return {}
    saved, on_energy, discounting = option.annual_money, option.annual_energy_cost, option.prices.discounting
    row: Row = {
        "annual_saved_cost": on_energy[0],
        "annual_saved_low_cost": on_energy[1],
        "annual_saved_high_cost": on_energy[2],
        "annual_saved_bill": saved[0],
        "annual_saved_low_bill": saved[1],
        "annual_saved_high_bill": saved[2],
        "hindsight_saved_bill": option.hindsight_money,
    }
    row["break_even_cost"] = option.break_even_cost if option.break_even_cost > 0 else None
    if not option.shows_money:
        return row
    bill = _present_annual_cost(option.model, option.prices) - saved[0]
    return row | {
        "investment": option.outlay.investment,
        "cost_assumed": option.declared_investment is None,
        **payback_columns(option.outlay, *option.credited_money),
        "npv": option.npv[0],
        "npv_low": option.npv[1],
        "npv_high": option.npv[2],
        "irr": discounting.irr(option.outlay, option.credited_money[0]),
        "life_cycle_cost": discounting.life_cycle_cost(option.outlay, bill),
    }


def _present_annual_cost(model: StationModel, prices: Prices) -> float:
    """The whole bill."""
    standing = prices.present.charges.cost + 12 * prices.tariff.fixed_per_month
    return model.baseline_kwh * per_year(model) * prices.per_kwh + standing
