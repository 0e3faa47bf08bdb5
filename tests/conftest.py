"""Fixtures that the tests of several packages share."""

import os
import shutil

import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright

from pumpanalytics.pipeline import run_workspace
from pumpanalytics.workspace.operations import APPRISE_VARIABLE, PASSWORD_VARIABLE, WEBHOOK_VARIABLE
from tests.notices.inboxes import mail_server, webhook_server
from tests.pipeline.fleet import copy_of, make_fleet, tables
from tests.sources.files.logs import Logs
from tests.support import ROOT, command

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share their fixtures, so they stay on one worker. The slow ones start first."""
    for item in items:
        place = item.path.relative_to(ROOT).as_posix()
        item.add_marker(
            pytest.mark.xdist_group("reporting" if place.startswith("tests/reporting/") else place)
        )
    items.sort(key=lambda item: item.path.stem not in ("test_flows", "test_crashes"))


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo workspace with its results and reports. Copy it before changing anything."""
    folder = tmp_path_factory.mktemp("demo")
    done = command("demo", folder)
    assert done.returncode == 0, done.stdout + done.stderr
    return folder


@pytest.fixture(autouse=True, scope="session")
def _nothing_from_the_developer():
    with pytest.MonkeyPatch.context() as patch:
        for name in (APPRISE_VARIABLE, PASSWORD_VARIABLE, WEBHOOK_VARIABLE, "PUMPANALYTICS_DEBUG"):
            patch.delenv(name, raising=False)
        patch.setenv("no_proxy", "127.0.0.1")
        yield


@pytest.fixture(scope="session")
def first_night(tmp_path_factory):
    """The small fleet after one run. Never changed."""
    folder = make_fleet(tmp_path_factory.mktemp("first-night"))
    summary = run_workspace(folder, workers=1)
    assert summary.exit_status == 0, summary
    return folder


@pytest.fixture(scope="session")
def second_night(first_night, tmp_path_factory):
    """The tables after its logs have grown by three days and an undisturbed run has followed."""
    folder = make_fleet(copy_of(first_night, tmp_path_factory.mktemp("second-night") / "fleet"), more_days=3)
    run_workspace(folder, workers=1)
    return tables(folder)


@pytest.fixture
def fleet(first_night, tmp_path):
    return copy_of(first_night, tmp_path / "fleet")


@pytest.fixture
def grown(fleet):
    return make_fleet(fleet, more_days=3)


@pytest.fixture
def mail():
    with mail_server() as server:
        yield server


@pytest.fixture
def webhook(monkeypatch):
    with webhook_server() as server:
        monkeypatch.setenv(WEBHOOK_VARIABLE, server.url)
        yield server


@pytest.fixture
def logs(tmp_path):
    return Logs(tmp_path)


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def a_part_a_month(monkeypatch):
    """A coarse log is then summarised month by month, as a log of minutes is."""
    monkeypatch.setattr("pumpanalytics.signals.cleaned.log._STEPS_A_PART", 1)
