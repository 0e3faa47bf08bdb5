"""From a folder of exports to a first report, as a new user would."""

import pytest

from pumpanalytics.errors import WorkspaceError
from pumpanalytics.onboarding.starting import start_station
from pumpanalytics.workspace import open_workspace
from tests.ingest.logs import text
from tests.operations.fleet import booster_log
from tests.support import SHARED, command, needs_shared, query

ROLES = {"flow": "m3/h", "suction_pressure": "m", "discharge_pressure": "m", "power": "kW"}
HEADERS = {
    "English": ["Time", "Flow (m3/h)", "Suction pressure (m)", "Discharge pressure (m)", "Power (kW)"],
    "Ukrainian": ["Час", "Витрата, м3/год", "Тиск на вході, м", "Тиск на виході, м", "Потужність, кВт"],
    "Russian": ["Время", "Расход, м3/ч", "Давление на всасе, м", "Давление нагнетания, м", "Мощность, кВт"],
    "German": ["Zeit", "Durchfluss [m³/h]", "Vordruck [m]", "Enddruck [m]", "Leistung [kW]"],
}


def export(folder, headers):
    log = booster_log(7)
    log.columns = headers
    log.write_csv(folder / "north.csv", separator=";", datetime_format="%d.%m.%Y %H:%M", float_precision=2)
    return folder / "north.csv"


@pytest.mark.parametrize("language", HEADERS)
def test_roles_and_units_are_guessed_from_headers_and_marked(tmp_path, language):
    started = start_station(tmp_path / "water", [export(tmp_path, HEADERS[language])])
    channels = open_workspace(tmp_path / "water").station("north").channels
    assert {role: channels.unit_of(role).symbol for role in channels.by_role()} == ROLES
    assert [getattr(channels, role).column for role in ROLES] == HEADERS[language][1:]
    lines = started.station_file.read_text(encoding="utf-8").splitlines()
    assert ["# GUESS" in line for line in lines if "column =" in line] == [True] * 4


def test_init_then_check_then_run(tmp_path):
    water, log = tmp_path / "water", export(tmp_path, HEADERS["German"])
    assert command("init", water, log, "--timezone", "Europe/Berlin").returncode == 0
    before = set(water.rglob("*"))
    checked = command("check", water)
    assert (checked.returncode, set(water.rglob("*"))) == (0, before)
    assert "semicolons" in checked.stdout
    assert "yes  Curve of pump P1" in checked.stdout
    assert "no   Verified saving" in checked.stdout
    assert command("run", water).returncode == 0
    energy_kwh = query(water, "SELECT sum(energy_kwh) FROM daily").item()
    assert energy_kwh == pytest.approx(booster_log(7)["power"].sum() / 2, rel=1e-3)

    again = command("init", water, log)
    assert (again.returncode, "is left as it is" in again.stderr) == (2, True)

    assert "336 rows" in command("take-back", water, "north").stdout
    assert command("take-back", water, "north", "north.csv").returncode == 0
    assert "taken back" in command("check", water).stdout


def test_a_header_stays_text_in_the_drafted_file(tmp_path):
    awkward = "Flow \\ #1 'x' = y (m3/h)"
    (tmp_path / "north.csv").write_text(text(header=f"Time,{awkward},Power (kW)"))
    start_station(tmp_path / "water", [tmp_path / "north.csv"])
    assert open_workspace(tmp_path / "water").station("north").channels.flow.column == awkward


def test_a_station_of_several_loggers_is_named_after_their_folder(tmp_path):
    for station in ("north", "south"):
        (tmp_path / station).mkdir()
        for logger in ("scada", "meter"):
            (tmp_path / station / f"{logger}.csv").write_text(text())
        start_station(tmp_path / "water", [tmp_path / station])
    assert list(open_workspace(tmp_path / "water").station_files) == ["north", "south"]


def test_apparent_power_is_not_taken_for_power(tmp_path):
    (tmp_path / "north.csv").write_text(text(header="Time,PowerS_Total_avg,PowerP_Total_avg"))
    guesses = start_station(tmp_path / "water", [tmp_path / "north.csv"]).draft.guesses
    assert [guess.column.name for guess in guesses] == ["PowerP_Total_avg"]


def test_a_wrong_path_is_answered_with_the_right_one(tmp_path):
    (log := tmp_path / "north.csv").write_text(text())
    with pytest.raises(WorkspaceError, match="folder first"):
        start_station(log, [tmp_path / "water"])
    started = start_station(tmp_path / "water", [log])
    for inside in (started.station_file, started.station_file.parent):
        with pytest.raises(WorkspaceError, match=r"inside a workspace.*water$"):
            open_workspace(inside)


@needs_shared
@pytest.mark.parametrize(
    ("case", "sql", "low", "high"),
    [
        ("kwb-field-test", "SELECT count(*) FROM pump_curves WHERE status = 'fitted'", 1, 1),
        ("hsy-blominmaki", "SELECT sum(energy_kwh) FROM daily", 291_300, 294_300),
    ],
)
def test_real_exports_need_no_editing(tmp_path, case, sql, low, high):
    assert command("init", tmp_path, SHARED / "cases" / case / "logs").returncode == 0
    assert command("run", tmp_path).returncode == 0
    assert low <= query(tmp_path, sql).item() <= high
