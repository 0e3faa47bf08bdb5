"""A worker's process, from the inside."""

import os
import stat
import subprocess
import sys
from contextlib import closing

import pytest

from pumpanalytics.pipeline.workers import Workers
from tests.support import ROOT


def standard_input(_argument, _watch):
    return stat.S_ISFIFO(os.fstat(0).st_mode)


def test_a_worker_does_not_listen_on_its_standard_input():
    """On Windows, OpenBLAS would hang as it loads."""
    with closing(Workers(1, separate=True)) as workers:
        assert workers.call(standard_input, None) is False


FORKING = """
import os, sys
from contextlib import closing, suppress
from pumpanalytics.pipeline.workers import WorkerLost, Workers
from tests.pipeline.worker_calls import die, facts

with open(sys.argv[1], "w"), closing(Workers(2, separate=True)) as workers:
    print(*workers.call(facts, sys.argv[1]))
    with suppress(WorkerLost):
        workers.call(die, None)
    print(*workers.call(facts, sys.argv[1]))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="workers are forked only there")
def test_a_forked_worker_holds_no_file_of_the_run_and_is_replaced_when_it_dies(tmp_path):
    call, environment = [sys.executable, "-c", FORKING, tmp_path / "lock"], {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        call, capture_output=True, text=True, cwd=ROOT, env=os.environ | environment, check=True
    )
    assert done.stdout.splitlines() == ["forked False", "spawned False"]
