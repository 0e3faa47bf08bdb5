"""A year's replay beside EPANET, on the same pump, system and steps.

EPANET is given each step's speed, and finds the flow and the power. The replay is given that flow,
and finds the speed and the power.
"""

import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from epanet import toolkit  # type: ignore[import-untyped]

from pumpanalytics.api.frames import read_frame, read_station
from pumpanalytics.curves.types import PeriodCurves, PumpFit, SystemFit
from pumpanalytics.physics.arrays import Floats, Values, floats
from pumpanalytics.physics.head_curve import HeadCurve
from pumpanalytics.physics.hydraulics import GRAVITY_M_S2, hydraulic_kw
from pumpanalytics.physics.losses import Drivetrain, Motor
from pumpanalytics.physics.pump import Pump
from pumpanalytics.physics.system_curve import SystemCurve
from pumpanalytics.scenarios.prediction.model import calibrate
from pumpanalytics.scenarios.prediction.replay import Calibration
from pumpanalytics.signals.stage import build_signals
from pumpanalytics.workspace.scenario import Scenario

_PIPE_M = 0.3
_EFFICIENCY_M3H = 3.6 * np.array([0, 25, 50, 75, 100, 125, 160])
_EFFICIENCY = np.array([0, 0.35, 0.6, 0.75, 0.8, 0.75, 0.55])


@dataclass(frozen=True)
class EpanetPower:
    """EPANET's law: a table of efficiency, read at `Q / s` and corrected for speed at that point."""

    head: HeadCurve

    def shaft_kw(self, flow_m3h: Values, speed: Values = 1.0) -> Floats:
        rated = np.interp(flow_m3h / speed, _EFFICIENCY_M3H, _EFFICIENCY)
        efficiency = np.maximum(1 - (1 - rated) * np.power(speed, -0.1), 0.01)
        return floats(hydraulic_kw(flow_m3h, self.head.head_m(flow_m3h, speed)) / efficiency)

    def trimmed(self, ratio: float, idle_exponent: float = 3) -> "EpanetPower":
        raise NotImplementedError("EPANET has no trim.")


def epanet_pump(shutoff_m: float = 60.0) -> Pump:
    """`H = H0 - 0.0015 Q²`, with Q in L/s."""
    head = HeadCurve(shutoff_m, 0.0, -0.0015 / 3.6**2)
    return Pump(head, EpanetPower(head), slowdown_exponent=0)


def lossless_curves(pumps: Sequence[Pump], system: SystemCurve, driven: bool) -> PeriodCurves:
    """For pumps P1, P2 and so on. EPANET has no motor or drive losses."""
    direct = Drivetrain(Motor(100, 1.0))
    drivetrain = direct.with_drive(1.0) if driven else direct
    fits = [PumpFit(f"P{n}", "fitted", "", pump, drivetrain) for n, pump in enumerate(pumps, 1)]
    return PeriodCurves({fit.pump_id: fit for fit in fits}, SystemFit("fitted", "", system))


def _network(pumps: Sequence[Pump], system: SystemCurve, speeds: Floats, step_s: int) -> str:
    """The system's resistance is a minor loss, which is exactly quadratic, on a pipe of no length."""
    minor_loss = system.resistance * 2 * GRAVITY_M_S2 * (900 * np.pi * _PIPE_M**2) ** 2
    numbered = list(enumerate(pumps, 1))
    lines = [
        f"[JUNCTIONS]\nheader 0\n[RESERVOIRS]\nwell 0\ntank {system.static_head_m}",
        f"[PIPES]\nmain header tank 0.001 {1000 * _PIPE_M} 150 {minor_loss}",
        "[PUMPS]",
        *(f"P{n} well header HEAD H{n} PATTERN speed" for n, _ in numbered),
        "[CURVES]",
        *(f"H{n} {flow} {pump.head.head_m(flow)}" for n, pump in numbered for flow in (0.0, 300.0, 550.0)),
        *(f"E {flow} {100 * share}" for flow, share in zip(_EFFICIENCY_M3H, _EFFICIENCY, strict=True)),
        "[ENERGY]",
        *(f"PUMP P{n} EFFICIENCY E" for n, _ in numbered),
        "[PATTERNS]",
        *("speed " + " ".join(map(str, speeds[at : at + 12])) for at in range(0, len(speeds), 12)),
        f"[TIMES]\nDURATION {(len(speeds) - 1) * step_s} SEC",
        *(f"{kind} TIMESTEP {step_s} SEC" for kind in ("HYDRAULIC", "PATTERN", "REPORT")),
        "[OPTIONS]\nUNITS CMH\n[REPORT]\nSTATUS NO\n[END]\n",
    ]
    return "\n".join(lines)


@contextmanager
def _project(pumps: Sequence[Pump], system: SystemCurve, speeds: Floats, step_s: int) -> Iterator[Any]:
    with tempfile.TemporaryDirectory() as name:
        network = Path(name) / "network.inp"
        network.write_text(_network(pumps, system, speeds, step_s), encoding="ascii")
        project = toolkit.createproject()
        try:
            toolkit.open(project, str(network), str(network.with_suffix(".rpt")), "")
            toolkit.openH(project)
            toolkit.initH(project, 0)
            yield project
            toolkit.closeH(project)
        finally:
            toolkit.deleteproject(project)


def run_epanet(
    pumps: Sequence[Pump], system: SystemCurve, speeds: Floats, step_s: int = 3600
) -> tuple[Floats, Floats]:
    """The station's flow and power at each step, with all its pumps at that step's speed."""
    flow_m3h, power_kw = np.zeros(len(speeds)), np.zeros(len(speeds))
    with _project(pumps, system, speeds, step_s) as project:
        links = [toolkit.getlinkindex(project, f"P{n + 1}") for n in range(len(pumps))]
        for step in range(len(speeds)):
            toolkit.runH(project)
            for link in links:
                flow_m3h[step] += toolkit.getlinkvalue(project, link, toolkit.FLOW)
                power_kw[step] += toolkit.getlinkvalue(project, link, toolkit.ENERGY)
            toolkit.nextH(project)
    return flow_m3h, power_kw


def _solving_seconds(pumps: Sequence[Pump], system: SystemCurve, speeds: Floats, step_s: int) -> float:
    """EPANET's solver alone: no file is read and no result is fetched."""
    with _project(pumps, system, speeds, step_s) as project:
        started = time.process_time()
        for _ in speeds:
            toolkit.runH(project)
            toolkit.nextH(project)
        return time.process_time() - started


def compare(days: int, step_s: int) -> dict[str, float]:
    """The CPU seconds of each, and the replay's error in the whole energy and in the worst day's."""
    pumps, system = [epanet_pump()], SystemCurve(30.0, 1e-4)
    elapsed_days = np.arange(days * 86400 // step_s) * step_s / 86400
    speeds = (0.88 + 0.08 * np.sin(2 * np.pi * elapsed_days) + 0.03 * np.sin(elapsed_days / 9)).round(5)
    flow_m3h, power_kw = run_epanet(pumps, system, speeds, step_s)

    # With no power among the signals, nothing is calibrated to EPANET's answer.
    times = np.datetime64("2025-01-01T00:00:00", "us") + step_s * 1_000_000 * np.arange(len(speeds))
    log = pl.DataFrame({"time": times, "flow_m3h": flow_m3h})
    station = read_station({"pumps": [{"id": "P1", "drive": True}]}, log)
    signals = build_signals(station, read_frame(log, station, "time"))[0].signals
    scenario = Scenario(name="replay", control="system_curve")
    started = time.process_time()
    model = calibrate(station, signals, lossless_curves(pumps, system, driven=True))
    replayed_kw = Calibration.of(model).scenario_kw(model.baseline, scenario)
    replay_s = time.process_time() - started
    by_day = replayed_kw.reshape(days, -1).sum(axis=1) / power_kw.reshape(days, -1).sum(axis=1) - 1
    return {
        "steps": len(speeds),
        "epanet_s": _solving_seconds(pumps, system, speeds, step_s),
        "replay_s": replay_s,
        "error": float(replayed_kw.sum() / power_kw.sum() - 1),
        "worst_day": float(np.abs(by_day).max()),
    }


def main() -> None:
    print("| Step | Steps | EPANET, CPU s | Replay, CPU s | Energy against EPANET's | Worst day |")
    print("|---|---|---|---|---|---|")
    for label, step_s in (("1 hour", 3600), ("15 minutes", 900), ("1 minute", 60)):
        row = compare(365, step_s)
        print(
            f"| {label} | {row['steps']:,} | {row['epanet_s']:.3f} | {row['replay_s']:.3f} "
            f"| {row['error']:+.2%} | {row['worst_day']:.2%} |"
        )


if __name__ == "__main__":
    main()
