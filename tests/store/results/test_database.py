"""The results database: its formats, and publishing it where files are in use or damaged."""

import errno
import re
import shutil
from pathlib import Path

import duckdb
import polars as pl
import pytest

from pumpanalytics.core.errors import WorkspaceError
from pumpanalytics.core.outputs import StageOutput
from pumpanalytics.core.text import say
from pumpanalytics.pipeline import run_workspace
from pumpanalytics.pipeline.drive import store_drive_study
from pumpanalytics.store import files
from pumpanalytics.store.layout import OutputFolder
from pumpanalytics.store.results import migrations
from pumpanalytics.store.results.connection import connect
from pumpanalytics.store.results.migrations import create_schema
from pumpanalytics.store.results.queries import reading
from pumpanalytics.store.results.staging import Staging
from pumpanalytics.workspace import open_workspace
from tests.pipeline.fleet import assert_same_tables, pages, tables
from tests.support import SHARED, needs_shared, query

STEPS = (
    "ALTER TABLE runs ADD COLUMN host TEXT; UPDATE runs SET host = 'earlier'",
    "CREATE TABLE later AS SELECT DISTINCT host FROM runs",
)


def everything(folder):
    return {
        path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock"
    }


def refuse_replacing(monkeypatch, name, times):
    """As Windows does while another program has the file open."""
    real, refusals = Path.replace, iter(range(times))

    def replace(draft, path):
        if path.name == name and path.parent.name != "store" and "drafts" not in path.parts:
            for _ in refusals:
                raise PermissionError(errno.EACCES, "Access is denied")
        return real(draft, path)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(files, "RETRY_PAUSES_S", (0, 0, 0))


@needs_shared
def test_the_promised_tables_and_columns_are_there(first_night):
    columns = "SELECT table_name, column_name, data_type FROM duckdb_columns() WHERE NOT internal"
    additions, db = (SHARED / "results.sql").read_text(), duckdb.connect()
    for table in set(re.findall(r"ALTER TABLE (\w+)", additions)):
        db.execute(f"CREATE TABLE {table} (station TEXT)")
    promised = db.execute(additions).execute(columns).fetchall()
    assert set(promised) <= set(query(first_night, columns).rows())


def test_rows_are_staged_in_the_tables_and_types_that_the_database_has():
    with connect(None) as db:
        create_schema(db)
        names = db.sql("SELECT table_name FROM duckdb_tables() WHERE schema_name = 'main'").fetchall()
        stored = {name: pl.DataFrame(db.table(name)).schema for (name,) in names}
    assert {name: frame.schema for name, frame in Staging({}).tables().items()} == stored


def test_an_older_format_is_migrated_in_order_and_keeps_its_history(fleet, first_night, monkeypatch):
    monkeypatch.setattr(migrations, "STEPS", migrations.STEPS + STEPS)
    before = everything(fleet)
    with reading(OutputFolder(fleet)) as results:
        assert results.table("later").item() == "earlier"
    assert everything(fleet) == before
    assert run_workspace(fleet, workers=1).analysed == {"north", "south"}
    older = migrations.current_version() - 2
    assert query(fleet, "FROM schema_version").item() == older + 2
    assert query(fleet, "FROM later").item() == "earlier"
    assert query(fleet, "FROM verification_history").equals(query(first_night, "FROM verification_history"))
    assert_same_tables(tables(fleet, f"store/results.format-{older}.duckdb"), tables(first_night))


def test_a_migration_that_fails_changes_nothing(fleet, first_night, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(duckdb.CatalogException):
        patch.setattr(migrations, "STEPS", migrations.STEPS + STEPS[:1] + ("DROP TABLE no_such_table",))
        run_workspace(fleet)
    assert run_workspace(fleet).analysed == set()
    assert "host" not in query(fleet, "FROM runs").columns


@pytest.mark.parametrize("file", ["results.duckdb", "store/results.duckdb"])
def test_a_newer_format_is_refused_and_left_alone(grown, file):
    with duckdb.connect(grown / file) as db:
        db.execute("UPDATE schema_version SET version = 99")
    before = everything(grown)
    with pytest.raises(WorkspaceError, match=r"format 99.*Upgrade"):
        run_workspace(grown)
    assert everything(grown) == before


@pytest.mark.parametrize("file", ["results.duckdb", "store/results.duckdb"])
def test_either_copy_mends_the_other(grown, second_night, file):
    (grown / file).write_bytes(b"damaged")
    run_workspace(grown, workers=1)
    assert_same_tables(tables(grown), second_night)


def test_a_foreign_database_of_the_same_name_is_not_overwritten(fleet, tmp_path):
    with duckdb.connect(tmp_path / "results.duckdb") as db:
        db.execute("CREATE TABLE mine AS SELECT 7")
    with pytest.raises(WorkspaceError, match="move it away"):
        run_workspace(fleet, tmp_path)
    assert query(tmp_path, "FROM mine").item() == 7


def test_the_log_of_a_tool_that_wrote_to_the_old_file_is_not_applied_to_the_new(grown, second_night):
    with duckdb.connect(grown / "results.duckdb") as db:
        db.execute("PRAGMA disable_checkpoint_on_shutdown; DELETE FROM daily")
    assert (grown / "results.duckdb.wal").exists()
    run_workspace(grown, workers=1)
    assert_same_tables(tables(grown), second_night)


def test_a_replace_that_is_refused_for_a_moment_is_retried(grown, second_night, monkeypatch):
    refuse_replacing(monkeypatch, "results.duckdb", times=3)
    assert run_workspace(grown, workers=1).warnings == ()
    assert_same_tables(tables(grown), second_night)


def test_results_that_cannot_be_replaced_are_kept_beside_and_published_next_time(
    grown, first_night, second_night, monkeypatch
):
    with monkeypatch.context() as patch:
        refuse_replacing(patch, "results.duckdb", times=99)
        summary = run_workspace(grown, workers=1)
    assert summary.exit_status == 0
    assert "results.new.duckdb" in summary.warnings[0]
    assert_same_tables(tables(grown), tables(first_night))
    assert_same_tables(tables(grown, "results.new.duckdb"), second_night)
    assert pages(grown) != pages(first_night)

    assert run_workspace(grown).analysed == set()
    assert_same_tables(tables(grown), second_night)
    assert not (grown / "results.new.duckdb").exists()


def test_a_page_that_cannot_be_replaced_is_published_next_time(grown, monkeypatch):
    before = pages(grown)["reports/stations/south.html"]
    with monkeypatch.context() as patch:
        refuse_replacing(patch, "south.html", times=99)
        assert "south.html" in run_workspace(grown, workers=1).warnings[0]
    run_workspace(grown, workers=1)
    assert pages(grown)["reports/stations/south.html"] != before


def test_reports_may_lie_on_another_disk(grown, monkeypatch):
    real = Path.replace

    def replace(draft, path):
        if "drafts" in draft.parts and "drafts" not in path.parts and "reports" in path.parts:
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        return real(draft, path)

    shutil.rmtree(grown / "reports")
    monkeypatch.setattr(Path, "replace", replace)
    run_workspace(grown, workers=1)
    assert len(pages(grown)) == 3


def test_a_drive_study_replaces_its_own_rows_and_outlives_nightly_runs(grown):
    for pump, number in (("P1", 1), ("P2", 2), ("P1", 3)):
        output = StageOutput({"drive_notes": [{"message": say("It is {n}.", n=number)}]})
        store_drive_study(open_workspace(grown), None, "south", pump, output, lambda *_: None)
    run_workspace(grown, workers=1)
    assert query(grown, "SELECT pump, message FROM drive_notes").rows() == [
        ("P2", "It is 2."),
        ("P1", "It is 3."),
    ]
    with reading(OutputFolder(grown)) as results:
        assert {text for text in results.phrases("south") if len(text) == 8} == {"It is 2.", "It is 3."}
