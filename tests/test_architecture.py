"""The layout of the project, and the built-in catalogue. pyproject.toml has the import rules."""

import importlib
import inspect
import tomllib
from pathlib import Path

import pytest

from microcarlo import dgp, estimators
from microcarlo.experiments.study import catalogue
from microcarlo.experiments.study.files import group_option
from microcarlo.experiments.study.objects import instantiate

ROOT = Path(__file__).parents[1]
PARTS = ("dgp", "estimators", "experiments")


def test_a_test_file_is_named_after_its_module_or_its_folder():
    for path in (path for part in PARTS for path in (ROOT / "tests" / part).rglob("test_*.py")):
        folder, name = ROOT / path.parent.relative_to(ROOT / "tests"), path.stem[5:]
        assert folder.is_dir(), path
        assert folder.name == name or (folder / f"{name}.py").is_file(), path


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    files = [path for part in (*PARTS, "conf") for path in (ROOT / part).rglob("*.py")]
    found = {".".join(("microcarlo", *path.relative_to(ROOT).parent.parts)) for path in files}
    assert set(listed) == {"microcarlo", *found}


@pytest.mark.parametrize("part", PARTS)
def test_public_names_exist_and_are_documented(part):
    module = importlib.import_module(f"microcarlo.{part}")
    assert len(set(module.__all__)) == len(module.__all__)
    assert all(inspect.getdoc(getattr(module, name)) for name in module.__all__)


@pytest.mark.parametrize(
    ("group", "module", "method"), [("dgp", dgp, "draw"), ("estimator", estimators, "fit")]
)
def test_every_design_and_estimator_has_a_name_that_works(group, module, method):
    named = {
        type(instantiate(group_option(group, n, ROOT / "tests"), group))
        for n in catalogue.entries(group)
    }
    public = {getattr(module, name) for name in module.__all__} - {dgp.Equations}
    assert named == {cls for cls in public if hasattr(cls, method)}


@pytest.mark.parametrize("group", catalogue.KINDS)
def test_every_entry_opens_with_its_description(group):
    for path in catalogue.entries(group).values():
        assert path.read_text().startswith("# "), path
