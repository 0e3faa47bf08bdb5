"""A worker's own process: how it starts, and how it answers calls.

These are not `multiprocessing`'s processes. They need no `__main__` guard in a caller's script, end when the
run is killed, and cost only their own station when one dies.
"""

import ctypes
import gc
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple, NoReturn, TypeVar

from pumpanalytics.pipeline.faults import brief

R = TypeVar("R")

_THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
# A worker keeps the memory that it frees, for the next station. Other allocators have neither setting.
_POLARS_MEMORY = {"_RJEM_MALLOC_CONF": "dirty_decay_ms:3000"}
_GLIBC_MEMORY = {-1: 256 << 20, -3: 32 << 20}  # M_TRIM_THRESHOLD and M_MMAP_THRESHOLD


class Child(NamedTuple):
    calls: IO[bytes]
    answers: IO[bytes]
    end: Callable[[], None]  # kills it, and waits


def spawned(threads: int) -> Child:
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import main; main()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | _environment(threads) | {"PYTHONPATH": os.pathsep.join(sys.path)},
    )
    assert process.stdin and process.stdout

    def end() -> None:
        process.kill()
        process.wait()

    return Child(process.stdin, process.stdout, end)


def may_fork() -> bool:
    """A copy of this process saves half of a worker's start. It is safe only with no other thread."""
    with suppress(OSError):
        alone = sys.platform == "linux" and len(list(Path("/proc/self/task").iterdir())) == 1
        return alone and "polars" not in sys.modules  # which has then settled its number of threads
    return False


def forked(threads: int) -> Child:
    (asked, calls), (answers, answering) = os.pipe(), os.pipe()
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()
    if not (pid := os.fork()):
        try:
            gc.freeze()  # so that no inherited object is collected, and closes a file that is not its own
            os.environ.update(_environment(threads))
            _close_all_but(asked, answering)  # such as the run's lock, and the other workers' pipes
            _serve(os.fdopen(asked, "rb"), os.fdopen(answering, "wb"))
        finally:
            os._exit(1)
    os.close(asked)
    os.close(answering)

    def end() -> None:
        with suppress(OSError):  # where SIGCHLD is ignored, nothing is left to wait for
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)

    return Child(os.fdopen(calls, "wb"), os.fdopen(answers, "rb"), end)


def send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def take_input() -> IO[bytes]:
    """The pipe from the parent, with an empty standard input left in its place.

    OpenBLAS looks at standard input as it loads. On Windows that waits for as long as another thread is
    reading from it (numpy issue 24290).
    """
    pipe = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    return pipe


def main() -> None:
    asked, answers = take_input(), os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a stray print must not spoil an answer
    _serve(asked, answers)


def _environment(threads: int) -> dict[str, str]:
    return dict.fromkeys(_THREAD_LIMITS, "1") | {"POLARS_MAX_THREADS": str(threads)} | _POLARS_MEMORY


def _close_all_but(*kept: int) -> None:
    for number in [int(path.name) for path in Path("/proc/self/fd").iterdir()]:
        if number > 2 and number not in kept:
            with suppress(OSError):
                os.close(number)


def _serve(asked: IO[bytes], answers: IO[bytes]) -> NoReturn:
    """Answers calls until the run that started it ends, however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(50_000)
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for setting in _GLIBC_MEMORY.items():
            mallopt(*setting)
    calls: queue.SimpleQueue[tuple[Callable[..., object], object]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                calls.put(pickle.load(asked))
        finally:
            os._exit(0)

    def watch(stage: str, work: Callable[[], R], /) -> R:
        send(answers, ("stage", stage))
        fault = None
        try:
            return work()
        except BaseException as error:
            fault = brief(error)
            raise
        finally:
            send(answers, ("ended", fault))

    threading.Thread(target=listen, daemon=True).start()
    while True:
        function, argument = calls.get()
        try:
            send(answers, ("returned", function(argument, watch)))
        except BrokenPipeError:
            os._exit(0)
        except Exception as error:
            error.add_note("".join(traceback.format_tb(error.__traceback__)))
            send(answers, ("raised", error))
