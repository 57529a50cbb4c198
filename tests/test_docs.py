"""The manual's examples run, its links lead somewhere, and its table is complete."""

import json
import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest
import yaml

from microcarlo import estimators
from microcarlo.experiments.analysis.measures import MEASURES
from microcarlo.experiments.cli import main
from microcarlo.experiments.study import catalogue
from microcarlo.experiments.study.settings import KNOWN, check_study

ROOT = Path(__file__).parents[1]
PAGES = sorted(
    [ROOT / "README.md", *(ROOT / "docs").rglob("*.md"), *ROOT.glob("results/*/README.md")]
)
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
pytestmark = pytest.mark.filterwarnings("ignore::microcarlo.experiments.StudyWarning")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@every_page
def test_examples_run_and_links_resolve(page):
    scope = {"__name__": __name__}
    for language, code in blocks(page):
        if language == "python":
            exec(code, scope)
        elif language == "yaml" and "defaults" not in code and "studies" not in code:
            study = yaml.safe_load(code)
            assert check_study("", {"dgp": "x", "estimators": {}} | study)
            if page.name == "tutorial.md":
                Path("trial.yaml").write_text(code)
        elif language == "sh" and page.name == "tutorial.md":
            for _, *words in map(shlex.split, code.splitlines()):
                quick = ["figures=false"] * (words[0] in ("run", "power", "reproduce"))
                assert main([*words, *quick]) == 0
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / (target or page.name)
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_tables_list_every_estimator_and_measure():
    table = (ROOT / "docs/estimators.md").read_text()
    classes = [name for name in estimators.__all__ if hasattr(getattr(estimators, name), "fit")]
    assert [n for n in (*classes, *catalogue.entries("estimator")) if f"`{n}`" not in table] == []
    measures = (ROOT / "docs/measures.md").read_text()
    assert [name for name in MEASURES if f"`{name}`" not in measures] == []


def test_the_page_of_settings_is_current(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "docs/site")
    made = runpy.run_path(str(ROOT / "docs/site/reference.py"))
    assert made["SETTINGS"].read_text(encoding="utf-8") == made["study_settings"]()
    assert [key for key in KNOWN if f"| `{key}` |" not in made["study_settings"]()] == []


def test_the_script_compares_a_new_estimator(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["", "10"])
    runpy.run_path(str(ROOT / "examples/new_estimator.py"), run_name="__main__")
    assert re.search(r"log_odds.* of 15 cells match", capsys.readouterr().out, re.DOTALL)


def test_the_illustration_fills_five_columns(capsys):
    table = runpy.run_path(str(ROOT / "examples/semykina_wooldridge_table2.py"))["table"]
    assert table.notna().any().tolist() == [True] * 5
    assert "not the paper's data" in capsys.readouterr().out


def test_the_notebook_shows_what_it_claims():
    scope = {}
    for cell in json.loads((ROOT / "examples/class.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"]), scope)
    usual, clustered = scope["run"].summary().query("measure == 'coverage'").value[-2:]
    assert usual < 0.8 < 0.9 < clustered
    assert "<table>" in scope["run"]._repr_html_()
