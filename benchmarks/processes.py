"""The wall time and peak memory of a command, with all the processes that it starts."""

import itertools
import subprocess
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from statistics import median

import psutil

_SAMPLE_EVERY_S = 0.05
_SEARCH_EVERY = 10  # samples; looking for new processes takes enough time to slow a run that uses every core


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: float  # resident memory summed over the processes, so shared pages count more than once


def measure(command: Sequence[object], environment: Mapping[str, str] | None = None) -> Cost:
    """Run a command to its end. One that fails is an error, since its cost would mean nothing."""
    ended, samples_mb = threading.Event(), [0.0]
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = psutil.Popen(
            list(map(str, command)), stdout=output, stderr=subprocess.STDOUT, env=environment
        )

        def sample() -> None:
            family: list[psutil.Process] = [process]
            for count in itertools.count():
                if ended.wait(_SAMPLE_EVERY_S):
                    return
                with suppress(psutil.Error):
                    if count % _SEARCH_EVERY == 0:
                        family = [process, *process.children(recursive=True)]
                    samples_mb.append(sum(member.memory_info().rss for member in family) / 1e6)

        threading.Thread(target=sample, daemon=True).start()
        status = process.wait()
        seconds = time.perf_counter() - started
        ended.set()
        if status:
            output.seek(0)
            raise RuntimeError(f"{command} ended with status {status}:\n{output.read().decode()}")
    return Cost(seconds, max(samples_mb))


def typical(costs: Sequence[Cost]) -> Cost:
    """The median time and the greatest memory."""
    return Cost(median(cost.seconds for cost in costs), max(cost.peak_mb for cost in costs))
