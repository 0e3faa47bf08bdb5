import os

import pytest
from hypothesis import settings

from tests.support import command

os.environ["DO_NOT_TRACK"] = "1"
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # the cores are shared out among tests
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share their fixtures, so they stay on one worker. The slow ones start first."""
    for item in items:
        folder = item.path.parent.name
        item.add_marker(pytest.mark.xdist_group(folder if folder == "reporting" else item.path.stem))
    items.sort(key=lambda item: item.path.stem not in ("test_flows", "test_crashes"))


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo workspace with its results and reports. Copy it before changing anything."""
    folder = tmp_path_factory.mktemp("demo")
    done = command("demo", folder)
    assert done.returncode == 0, done.stdout + done.stderr
    return folder
