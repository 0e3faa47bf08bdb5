"""Doing a run's work on every core, in threads or in processes of their own."""

import math
import os
import pickle
import queue
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from pumpanalytics.core.errors import StationError
from pumpanalytics.core.text import say
from pumpanalytics.pipeline.types import Watch, unwatched
from pumpanalytics.pipeline.worker_process import Child, forked, may_fork, send, spawned

A = TypeVar("A")
R = TypeVar("R")


class WorkerLost(StationError):
    """A worker process died at its work."""


def usable_cores() -> int:
    """The cores that this process may use, which in a container are fewer than the machine has."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text(encoding="ascii").split()
        cores = min(cores, math.ceil(int(quota) / int(period)))
    return cores


class Workers:
    def __init__(self, count: int, separate: bool) -> None:
        self.count = count
        self._processes = [_Process(max(usable_cores() // count, 1)) for _ in range(count if separate else 0)]
        self._idle: queue.LifoQueue[_Process] = queue.LifoQueue()
        for process in self._processes:
            self._idle.put(process)

    def call(self, function: Callable[[A, Watch], R], argument: A, watch: Watch = unwatched) -> R:
        """Have a free worker call a module's function. `watch` sees its stages, wherever they run."""
        if not self._processes:
            return function(argument, watch)
        process = self._idle.get()
        try:
            return process.call(function, argument, watch)
        finally:
            self._idle.put(process)

    def each(self, function: Callable[[A], R], arguments: Iterable[A]) -> list[R]:
        """Keep all workers busy with a function that uses `call`. The results are in order."""
        if self.count == 1:
            return [function(argument) for argument in arguments]
        with ThreadPoolExecutor(self.count) as threads:
            try:
                return list(threads.map(function, arguments))
            except BaseException:
                threads.shutdown(wait=False, cancel_futures=True)
                self.close()
                raise

    def call_beside(
        self, function: Callable[[A, Watch], R], argument: A, others: Callable[[None, Watch], object]
    ) -> R:
        """`call`, while each other process calls `others`. If one of those fails, nothing is lost."""
        with ThreadPoolExecutor(self.count) as threads:
            for _ in self._processes[1:]:
                threads.submit(self.call, others, None)
            return self.call(function, argument)

    def close(self) -> None:
        for process in self._processes:
            process.stop()


class _Process:
    """Starts at once if it can be forked, or else when it is first needed. It starts again if it has died."""

    def __init__(self, threads: int) -> None:
        self._threads = threads
        self._child: Child | None = forked(threads) if may_fork() else None

    def call(self, function: Callable[[A, Watch], R], argument: A, watch: Watch) -> R:
        child = self._child = self._child or spawned(self._threads)
        try:
            with suppress(OSError):  # its death shows when the answer is read
                send(child.calls, (function, argument))
            kind, value = _receive(child)
            while kind == "stage":
                with suppress(_StageFailed):
                    watch(value, lambda: _await_stage(child))
                kind, value = _receive(child)
        except BaseException:
            self.stop()
            raise
        if kind == "raised":
            raise value
        result: R = value
        return result

    def stop(self) -> None:
        child, self._child = self._child, None
        if child:
            child.end()
            with suppress(OSError), child.answers, child.calls:
                pass


class _StageFailed(StationError):
    """Shows a watcher that a stage raised. The worker itself deals with the exception."""


def _await_stage(child: Child) -> None:
    _, fault = _receive(child)
    if fault:
        raise _StageFailed(fault)


def _receive(child: Child) -> tuple[str, Any]:
    try:
        kind, value = pickle.load(child.answers)
    except (EOFError, OSError, ValueError, pickle.UnpicklingError):
        raise WorkerLost(
            say(
                "The process that worked on it was ended, perhaps for lack of memory. Run again, with fewer "
                "--workers if it happens again."
            )
        ) from None
    return kind, value
