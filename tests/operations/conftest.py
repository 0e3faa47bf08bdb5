import pytest

from pumpanalytics.pipeline import run_workspace
from pumpanalytics.workspace.operations import APPRISE_VARIABLE, PASSWORD_VARIABLE, WEBHOOK_VARIABLE
from tests.operations.fleet import copy_of, make_fleet, tables
from tests.operations.inboxes import mail_server, webhook_server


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
