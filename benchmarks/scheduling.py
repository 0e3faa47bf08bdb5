"""The time that least_cost takes for a simulated station-year: the optimiser alone, and with the rule.

The "Simple" network and its optima are from Bonvin, Demassey and Lodi (2021).
"""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.cheap_hours import RATES
from benchmarks.closed_loop.loop import write_station
from benchmarks.closed_loop.stations import CASES
from pumpanalytics.curves.stage import fit_station
from pumpanalytics.economics.scheduling import TankProblem
from pumpanalytics.physics.arrays import Floats
from pumpanalytics.scenarios.advice.options import Option
from pumpanalytics.scenarios.advice.prices import Prices
from pumpanalytics.scenarios.prediction.model import calibrate
from pumpanalytics.scenarios.prediction.saving import predict
from pumpanalytics.signals.stage import build_signals
from pumpanalytics.store.readings.intake import ingest_logs, load_readings
from pumpanalytics.workspace import open_workspace
from pumpanalytics.workspace.controls import LEAST_COST
from pumpanalytics.workspace.scenario import Scenario

OPTIMA_EUR = (155.1, 159.1, 172.4, 181.7, 147.8)


def simple_network(demand_l_s: Floats, eur_per_mwh: Floats) -> TankProblem:
    """Three equal pumps fill a tank of 70 m2. Each hour's flow follows from the level at its start."""
    count, lift_m = np.arange(1, 4)[:, None], 33 + np.linspace(0, 490, 50) / 70
    flow_l_s = np.sqrt((53.659055 - lift_m) / (0.00133595 / count**2 + 9.0706556e-5))
    kw, shape = count * 53.944943 + 0.19568467 * flow_l_s, (len(demand_l_s), *flow_l_s.shape)
    return TankProblem(
        hours=np.ones(len(demand_l_s)),
        draw_m3h=3.6 * demand_l_s,
        price=eur_per_mwh / 1000,
        flow_m3h=np.broadcast_to(3.6 * flow_l_s, shape),
        kw=np.broadcast_to(kw, shape),
        capacity_m3=490,
        start_m3=42,
        end_m3=42,
        part_steps=False,
    )


def _optimiser_s() -> float:
    random, angle = np.random.default_rng(0), 2 * np.pi * np.arange(8760) / 24
    demand = 150 - 80 * np.cos(angle) + random.normal(0, 15, 8760)
    problem = simple_network(demand, 60 - 25 * np.cos(angle - 1) + random.normal(0, 20, 8760))
    started = time.process_time()
    problem.solve()
    return time.process_time() - started


def _option_s() -> Iterator[tuple[str, float]]:
    """The search for the rule, its replay and interval, and the limit with hindsight."""
    village = next(case for case in CASES if case.name == "village")
    year = village.built(Path()).run(1, village.rules_today(), 365, village.demand, 0)
    for rates in RATES:
        with tempfile.TemporaryDirectory() as folder:
            write_station(Path(folder), case := rates.case(village), year)
            station, store = open_workspace(folder).station(case.name), Path(folder)
            ingest_logs(station, Path(folder), store)
            log = build_signals(station, load_readings(station, store)[0])[0]
        model = calibrate(station, log.signals, fit_station(station, log)[0]["baseline"])
        prices = Prices.of(model)
        for name, drives in (("no drive", ()), ("a drive", ("P1",))):
            scenario, started = (
                Scenario(name=name, control=LEAST_COST.name, drives=drives),
                time.process_time(),
            )
            assert Option(model, prices, scenario, predict(model, scenario), True).hindsight_money
            yield f"The whole option, {rates.name} tariff, {name}", time.process_time() - started


def main() -> None:
    print("| A station-year | CPU time |\n|---|---|")
    for name, seconds in [("The optimiser: 8,760 hours, 3 pumps, 500 bins", _optimiser_s()), *_option_s()]:
        print(f"| {name} | {seconds:.1f} s |")


if __name__ == "__main__":
    main()
