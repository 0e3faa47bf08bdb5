import subprocess
import sys
from datetime import date

import pandas as pd
import pytest

import pumpanalytics as pa
from pumpanalytics.demo import plants
from pumpanalytics.demo.demand import clock
from tests.support import query, write_station


@pytest.fixture
def workspace(tmp_path):
    for seed, name in enumerate(["north", "south"]):
        write_station(tmp_path / "in", name, plants.booster(clock(date(2025, 1, 1), 3, 900), seed=seed))
    return tmp_path / "in"


def test_tables_come_as_either_kind_of_frame(workspace, tmp_path):
    results = pa.run(workspace, out=tmp_path / "out", stations="south")
    assert results.to_polars("daily").equals(query(tmp_path / "out", "FROM daily"))
    daily = pa.open_results(tmp_path / "out").to_pandas("daily")
    assert isinstance(daily, pd.DataFrame)
    assert daily["station"].tolist() == ["south"] * 3


def test_a_failed_station_warns_and_the_others_are_stored(workspace):
    (workspace / "stations" / "north.toml").write_text("nmae = 'x'")
    with pytest.warns(RuntimeWarning, match="'north'.*Did you mean 'name'"):
        results = pa.run(workspace)
    assert set(results.to_polars("daily")["station"]) == {"south"}


def test_a_script_needs_no_main_guard(workspace, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        f"import pumpanalytics as pa\nprint(len(pa.run({str(workspace)!r}).to_polars('stations')))"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=False)
    assert (done.stdout, done.stderr) == ("2\n", "")


def test_a_folder_with_no_results_says_how_to_make_them(tmp_path):
    with pytest.raises(pa.WorkspaceError, match="pumpanalytics run"):
        pa.open_results(tmp_path)


def test_every_public_name_resolves_and_no_other_does():
    assert [name for name in pa.__all__ if not hasattr(pa, name)] == []
    assert not hasattr(pa, "read_frame")
