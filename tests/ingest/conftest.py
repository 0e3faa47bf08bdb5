import pytest

from tests.ingest.logs import Logs


@pytest.fixture
def logs(tmp_path):
    return Logs(tmp_path)
