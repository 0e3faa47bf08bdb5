"""The manual's examples run, its links lead somewhere, and it names every key and table."""

import re
import shlex
import shutil
import tomllib

import duckdb
import pytest

from pumpanalytics.workspace import Station
from pumpanalytics.workspace.settings import Settings
from tests.compatibility.interface import keys_of
from tests.support import ROOT, command

PAGES = sorted((ROOT / "docs").rglob("*.md"))


def read(page):
    return page.read_text(encoding="utf-8")


def examples(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", read(page))


def pages_with(language):
    pages = [page for page in PAGES if examples(page, language)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pytest.fixture
def beside_demo(demo, tmp_path, monkeypatch):
    shutil.copytree(demo, tmp_path / "pumpanalytics-demo")
    monkeypatch.chdir(tmp_path)


@pages_with("toml")
def test_settings_are_valid(page):
    for example in examples(page, "toml"):
        model = Settings if example.startswith("# workspace.toml") else Station
        assert model.model_validate(tomllib.loads(example)).model_fields_set


@pages_with("sql")
def test_queries_find_rows(page, demo):
    with duckdb.connect(demo / "results.duckdb", read_only=True) as db:
        for example in examples(page, "sql"):
            rows = db.sql(example).fetchall()
            assert rows or "drive_" in example, example  # a drive study is made on demand


@pages_with("python")
def test_python_runs(page, beside_demo, capsys):
    exec("\n".join(examples(page, "python")), {})
    assert capsys.readouterr().out


@pages_with("sh")
def test_commands_succeed(page, beside_demo):
    for line in "".join(examples(page, "sh")).replace("\\\n", "").splitlines():
        if words := shlex.split(line, comments=True):
            assert words[0] == "pumpanalytics", line
            done = command(*words[1:])
            assert done.returncode == 0, line + done.stdout + done.stderr


@pytest.mark.parametrize("page", [ROOT / "README.md", *PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", read(page)):
        target = page.parent / file if file else page
        assert target.exists(), file
        if heading:
            titles = re.findall(r"(?m)^#+ (.*)", read(target))
            assert heading in [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]


def test_every_key_is_described():
    quoted = re.findall(r"(?s)```.*?```|`[^`]+`", "".join(map(read, PAGES)))
    words = set(re.findall(r"\w+", " ".join(quoted)))
    assert {key.rpartition(".")[2] for key in [*keys_of(Station), *keys_of(Settings)]} - words == set()


def test_every_table_is_described(demo):
    with duckdb.connect(demo / "results.duckdb", read_only=True) as db:
        tables = {name for (name,) in db.sql("SHOW TABLES").fetchall()}
    assert tables - set(re.findall(r"`(\w+)`", read(ROOT / "docs/results.md"))) == set()
