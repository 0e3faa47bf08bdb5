import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.reporting.awkward import write_awkward
from tests.support import command


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="session")
def awkward(tmp_path_factory):
    """The awkward workspace, run, with its reports in every format."""
    folder = write_awkward(tmp_path_factory.mktemp("awkward"))
    ran = command("run", folder)
    assert ran.returncode == 1, ran.stdout + ran.stderr  # one station is broken on purpose
    assert not list(folder.glob("store/errors/*")), ran.stdout
    done = command("report", folder, "--format", "pdf", "--format", "xlsx", "--format", "epanet")
    assert done.returncode == 0, done.stderr
    return folder
