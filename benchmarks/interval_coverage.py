"""How often the 90% interval holds the true saving, beside ASHRAE Guideline 14's.

A simulated retrofit is a booster logged hourly through noisy instruments. Demand changes by up to 15% at the
retrofit, and every other retrofit changes nothing. The truth is the energy that the station would have used,
less what it did use. The real logs are those of `benchmarks.placebo_splits`.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl
from threadpoolctl import threadpool_limits

from benchmarks.placebo_splits import DATA_VARIABLE, placebo_sets
from pumpanalytics.api.frames import read_frame, read_station
from pumpanalytics.demo.demand import clock
from pumpanalytics.demo.instruments import measured
from pumpanalytics.demo.plants import booster
from pumpanalytics.physics.arrays import Floats, floats
from pumpanalytics.signals.stage import build_signals
from pumpanalytics.verification.savings.measurement import Measurement
from pumpanalytics.verification.savings.measuring import Evidence, measure
from pumpanalytics.verification.savings.verdict import judge
from pumpanalytics.verification.uncertainty.guideline14 import GUIDELINE_K
from pumpanalytics.workspace.retrofit import Days, Retrofit

RETROFITS = 200
_FIRST_DAY = date(2025, 1, 1)


@dataclass(frozen=True)
class Regime:
    """Sizes are shares of the power."""

    name: str
    scatter: float = 0.0  # new each day
    drift: float = 0.0
    correlation: float = 0.0  # of the drift, from one day to the next
    walk: float = 0.0  # each day's step of a random walk
    season: float = 0.0  # the amplitude of a yearly cycle, which starts at any point
    rotation: float = 0.0  # what the second pump takes more; they change places after 30 days on average
    wear_a_year: float = 0.0
    meter_drift_a_year: float = 0.0  # it reads ever lower
    trend_from_day: int = 0
    baseline_days: int = 90
    reporting_days: int = 90
    storage: bool = False  # declared, so that only the day's volume may be used


REGIMES = (
    Regime("No drift", scatter=0.015),
    Regime("Drift, ρ = 0.7", drift=0.015, correlation=0.7),
    Regime("Drift, ρ = 0.9", drift=0.015, correlation=0.9),
    Regime("Drift, ρ = 0.7, 28-day baseline", drift=0.015, correlation=0.7, baseline_days=28),
    Regime("Drift, ρ = 0.7, daily volume alone", drift=0.015, correlation=0.7, storage=True),
    Regime("A random walk of 0.2% a day", scatter=0.01, walk=0.002),
    Regime("A season of ±3%", scatter=0.01, season=0.03),
    Regime("Two pumps, 4% apart, that take turns", scatter=0.01, rotation=0.04),
    Regime(
        "Those three, and wear of 2% a year", 0.01, walk=0.002, season=0.03, rotation=0.04, wear_a_year=0.02
    ),
    Regime(
        "The same, reported for a year",
        0.01,
        walk=0.002,
        season=0.03,
        rotation=0.04,
        wear_a_year=0.02,
        reporting_days=365,
    ),
    Regime("Wear of 2% a year", scatter=0.015, wear_a_year=0.02),
    Regime("Wear of 10% a year", scatter=0.015, wear_a_year=0.1),
    Regime("Meter drift of 2% a year", scatter=0.015, meter_drift_a_year=0.02),
    Regime("Meter drift of 10% a year, from the retrofit", 0.015, meter_drift_a_year=0.1, trend_from_day=90),
)


@dataclass(frozen=True)
class Score:
    """Each array has our figure, then Guideline 14's with 1.26 and with Sun and Baltazar's factor."""

    count: int
    coverage: Floats
    half_width: Floats  # the median, as a share of the adjusted baseline
    false_verdicts: float  # the share of the unchanged stations called verified or increased


def score(trials: Iterable[tuple[Evidence, float]]) -> Score:
    """Each trial comes with its true saving in kWh. One with no interval is not counted."""
    held, widths, claimed = [], [], []
    for evidence, true_kwh in trials:
        if not isinstance(measurement := evidence.outcome, Measurement):
            continue
        by_formula = map(measurement.ashrae_half_width_kwh, (GUIDELINE_K, measurement.ashrae_k))
        half_kwh = np.array([measurement.half_width_kwh(), *by_formula])
        held.append(abs(measurement.saved_kwh.sum() - true_kwh) <= half_kwh)
        widths.append(half_kwh / measurement.baseline_kwh.sum())
        if true_kwh == 0:
            claimed.append(judge(measurement, evidence.checks).verdict != "inconclusive")
    return Score(len(held), np.mean(held, axis=0), np.median(widths, axis=0), float(np.mean(claimed)))


def simulated(regime: Regime, retrofits: int = RETROFITS) -> Score:
    return score(_trial(regime, seed, changed=seed % 2 == 1) for seed in range(retrofits))


def _trial(regime: Regime, seed: int, changed: bool) -> tuple[Evidence, float]:
    rng, days = np.random.default_rng([seed, 2]), regime.baseline_days + regime.reporting_days
    times = clock(_FIRST_DAY, days, 3600)
    truth = booster(
        times, seed=seed, retrofit_day=regime.baseline_days, demand_change=rng.uniform(-0.15, 0.15)
    )
    years = np.maximum(np.arange(24 * days) / 24 - regime.trend_from_day, 0) / 365
    factor = np.repeat(1 + _daily_errors(regime, days, rng), 24) * (1 + regime.wear_a_year * years)
    unchanged_kw = truth["unchanged_kw"].to_numpy() * factor
    used_kw = truth["power"].to_numpy() * factor if changed else unchanged_kw
    log = measured(truth.select("flow", power=used_kw * (1 - regime.meter_drift_a_year * years)), seed)
    after = _FIRST_DAY + timedelta(regime.baseline_days)
    retrofit = Retrofit(baseline=Days(_FIRST_DAY, after - timedelta(1)), reporting=Days(after))
    frame = pl.DataFrame({"time": times, "flow_m3h": log["flow"], "power_kw": log["power"]})
    station = read_station({"retrofit": retrofit, "system": {"storage": regime.storage}}, frame)
    cleaned, _ = build_signals(station, read_frame(frame, station, "time"))
    evidence = measure(station, retrofit, cleaned)
    return evidence, float((unchanged_kw - used_kw)[np.isin(cleaned.signals.day, evidence.after.day)].sum())


def _daily_errors(regime: Regime, days: int, rng: np.random.Generator) -> Floats:
    drift = rng.standard_normal(days)
    for day in range(1, days):
        drift[day] = regime.correlation * drift[day - 1] + np.sqrt(1 - regime.correlation**2) * drift[day]
    walk = np.cumsum(rng.standard_normal(days))
    season = np.sin(2 * np.pi * (np.arange(days) / 365 + rng.uniform()))
    second_pump = (rng.integers(2) + np.cumsum(rng.uniform(size=days) < 1 / 30)) % 2
    slow = regime.walk * walk + regime.season * season + regime.rotation * second_pump
    return floats(slow + regime.drift * drift + regime.scatter * rng.standard_normal(days))


def _print_table(subject: str, scores: Iterable[tuple[str, Score]]) -> None:
    print(
        f"| {subject} | Trials | Holds | Half-width | False verdicts | Guideline 14 holds | Its half-width |"
    )
    print("|---|---|---|---|---|---|---|")
    for name, result in scores:
        (own, guideline, corrected), widths = result.coverage, result.half_width
        print(
            f"| {name} | {result.count} | {own:.0%} | {widths[0]:.1%} | {result.false_verdicts:.0%} "
            f"| {guideline:.0%} ({corrected:.0%}) | {widths[1]:.1%} |",
            flush=True,
        )
    print()


def main() -> None:
    print("In brackets: Guideline 14's formula with Sun and Baltazar's factor.\n")
    with threadpool_limits(1):
        if real := list(placebo_sets()):
            _print_table("Real log", ((name, score((each, 0.0) for each in splits)) for name, splits in real))
        else:
            print(f"The real logs are left out: {DATA_VARIABLE} names no folder that holds them.\n")
        _print_table("Simulated regime", ((regime.name, simulated(regime)) for regime in REGIMES))


if __name__ == "__main__":
    main()
