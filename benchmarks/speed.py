"""Whole runs of the command line, timed beside a plain pandas script on the same files."""

import argparse
import os
import platform
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import psutil

from benchmarks.processes import Cost, measure, typical
from benchmarks.workload import add_a_day, write_fleet

Row = tuple[str, str, str]  # the measure, the result, the target

_HERE = Path(__file__).parent
_COMMAND = shutil.which("pumpanalytics", path=Path(sys.executable).parent)


def _run(workspace: Path) -> Cost:
    return measure([_COMMAND, "run", workspace, "--out", workspace / "out"])


def _cold_run(workspace: Path) -> Cost:
    shutil.rmtree(workspace / "out", ignore_errors=True)
    return _run(workspace)


def _night(workspace: Path) -> Cost:
    add_a_day(workspace)
    return _run(workspace)


def _interleaved(repeats: int, *measurements: Callable[[], Cost]) -> list[Cost]:
    """Take turns, so that a busy spell on the machine falls on all alike."""
    rounds = [[measurement() for measurement in measurements] for _ in range(repeats)]
    return [typical(costs) for costs in zip(*rounds, strict=True)]


def _against(cost: Cost, other: Cost, name: str) -> str:
    return f"{cost.seconds:.2f} s, {cost.seconds / other.seconds:.2f} × {name}"


def _size_mb(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 1e6


def against_pandas(scratch: Path, repeats: int) -> Iterator[Row]:
    fleet = write_fleet(scratch / "fleet", stations=8, nights=repeats)

    def first_ever() -> Cost:
        with tempfile.TemporaryDirectory() as empty:
            call = [_COMMAND, "run", fleet, "--out", Path(empty, "out")]
            return measure(call, os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME"), empty))

    _cold_run(fleet)  # fills the system's file cache, for the scripts too
    script, floor, first, cold, unchanged, night = _interleaved(
        repeats,
        lambda: measure([sys.executable, _HERE / "pandas_script.py", fleet]),
        lambda: measure([sys.executable, _HERE / "polars_script.py", fleet]),
        first_ever,
        lambda: _cold_run(fleet),
        lambda: _run(fleet),
        lambda: _night(fleet),
    )
    yield "The pandas script", f"{script.seconds:.2f} s", ""
    yield "Polars, only reading and localising", _against(floor, script, "the script"), ""
    yield "Cold run, reports included", _against(cold, script, "the script"), "at most 1.0"
    yield "The same, the first time on a machine", _against(first, script, "the script"), "at most 1.0"
    yield "Run with nothing new", _against(unchanged, cold, "cold"), "at most 0.25"
    logs_mb, store_mb = _size_mb(fleet / "logs"), _size_mb(fleet / "out" / "store" / "readings")
    yield "One new day on every station", _against(night, cold, "cold"), "at most 0.5"
    yield "Reading store", f"{store_mb:.0f} MB, {store_mb / logs_mb:.2f} × the {logs_mb:.0f} MB of CSV", ""
    yield "Cache", f"{_size_mb(fleet / 'out' / 'store' / 'cache'):.0f} MB", ""


def longer_logs(scratch: Path, repeats: int) -> Iterator[Row]:
    one, ten = (
        write_fleet(scratch / f"{days}-days", stations=1, days=days, nights=repeats) for days in (365, 3653)
    )
    year, decade, early, late = _interleaved(
        repeats, lambda: _cold_run(one), lambda: _cold_run(ten), lambda: _night(one), lambda: _night(ten)
    )
    result = f"{_against(decade, year, 'one year')}; {decade.peak_mb:.0f} MB"
    yield "One station, 10 years", result, "at most 11; under 2 GB"
    yield "One new day after 10 years", _against(late, early, "after one year"), "at most 1.5"
    yield "Its memory", f"{late.peak_mb:.0f} MB; {early.peak_mb:.0f} MB after one year", "at most 500 MB"
    page_mb = max(page.stat().st_size for page in (ten / "out" / "reports" / "stations").iterdir()) / 1e6
    yield "Its page", f"{page_mb:.2f} MB", "under 2 MB"


def daily_files(scratch: Path, repeats: int) -> Iterator[Row]:
    one, ten = (
        write_fleet(scratch / f"{days}-days", stations=1, days=days, nights=repeats, a_file="1d")
        for days in (365, 3653)
    )
    for workspace in (one, ten):
        _cold_run(workspace)
    early, late = _interleaved(repeats, lambda: _night(one), lambda: _night(ten))
    yield (
        "That night with a file for each day",
        f"{_against(late, early, 'after one year')}; {late.peak_mb:.0f} MB",
        "",
    )


def more_stations(scratch: Path, repeats: int) -> Iterator[Row]:
    small, large = (write_fleet(scratch / f"{count}-stations", stations=count) for count in (8, 80))
    few, many = _interleaved(repeats, lambda: _cold_run(small), lambda: _cold_run(large))
    yield "80 stations", _against(many, few, "8 stations"), "at most 11"
    yield "Their peak memory", f"{many.peak_mb:.0f} MB, {many.peak_mb / few.peak_mb:.2f} × 8", "at most 1.5"
    results_mb = (large / "out" / "results.duckdb").stat().st_size / 1e6
    yield (
        "Their results and reports",
        f"{results_mb:.0f} MB and {_size_mb(large / 'out' / 'reports'):.0f} MB",
        "",
    )


def faster_logs(scratch: Path, repeats: int) -> Iterator[Row]:
    workspace = write_fleet(scratch / "seconds", stations=1, days=31, step_s=1)
    (cost,) = _interleaved(repeats, lambda: _cold_run(workspace))
    yield "A month of 1-second rows", f"{cost.seconds:.2f} s; {cost.peak_mb:.0f} MB", "under 2 GB"


def start_up(scratch: Path, repeats: int) -> Iterator[Row]:
    (cost,) = _interleaved(3 * repeats, lambda: measure([_COMMAND, "--help"]))
    yield "`pumpanalytics --help`", f"{cost.seconds:.2f} s", "under 0.4 s"


PARTS = {
    part.__name__: part
    for part in (against_pandas, longer_logs, daily_files, more_stations, faster_logs, start_up)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--part", action="append", choices=PARTS, help="only this part; may be repeated")
    parser.add_argument("--repeats", type=int, default=3, help="times are the median of this many runs")
    arguments = parser.parse_args()
    memory_gb = psutil.virtual_memory().total / 2**30
    print(
        f"{os.cpu_count()} {platform.machine()} cores, {memory_gb:.0f} GB, Python {platform.python_version()}"
    )
    print("\n| Measure | Result | Target |\n|---|---|---|")
    for name in arguments.part or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            for row in PARTS[name](Path(scratch), arguments.repeats):
                print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
