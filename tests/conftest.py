import os

import pytest
from hypothesis import settings

from tests.support import command

os.environ["DO_NOT_TRACK"] = "1"
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the cores are shared out among tests
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo workspace with its results and reports. Copy it before changing anything."""
    folder = tmp_path_factory.mktemp("demo")
    done = command("demo", folder)
    assert done.returncode == 0, done.stdout + done.stderr
    return folder
