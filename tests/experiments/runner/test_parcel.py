"""Workers run the code that the parent has, in whatever style it is written."""

import importlib
import os
import shutil
import sqlite3
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support.plugins import Normal, numbers, simulate

from microcarlo.experiments import StudyError, StudyWarning

ZOO = Path(__file__).parents[2] / "support" / "zoo.py"


@pytest.fixture
def modules(tmp_path, monkeypatch):
    """Write a module in a new working folder, and import it or reload it."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    names = set()

    def write(name, source, load=True):
        names.add(name)
        (tmp_path / f"{name}.py").write_text(source)
        importlib.invalidate_caches()
        if load and name in sys.modules:
            return importlib.reload(sys.modules[name])
        return importlib.import_module(name) if load else None

    with np.errstate():
        yield write
    for name in names:
        sys.modules.pop(name, None)


@pytest.mark.filterwarnings("error::microcarlo.experiments.StudyWarning")
def test_every_style_in_a_module_gives_the_same_on_dask(modules):
    modules("zoo_helper", "FACTOR = 2", load=False)
    zoo = modules("zoo", ZOO.read_text())
    Path("zoo.py").write_text("raise SystemExit('the file has changed since it was imported')")
    zoo.check([{"backend": "dask", "jobs": 1}])


def test_every_style_in_a_script_without_a_main_test_gives_the_same_on_two_workers(tmp_path):
    shutil.copy(ZOO, tmp_path)
    (tmp_path / "zoo_helper.py").write_text("FACTOR = 2")
    words = [sys.executable, "zoo.py", "as a script"]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.stdout == "the same\n", done.stderr
    assert "StudyWarning" not in done.stderr


@pytest.mark.parametrize("how", [{"jobs": 2}, {"timeout": 60}])
def test_a_worker_follows_edits_reloads_folders_and_variables(modules, how, monkeypatch):
    source = """
import functools, os, pathlib

@functools.cache
def weight():
    import inner
    return inner.WEIGHT + {}

def fit(data):
    return {{"mu": weight() + float(os.environ["WEIGHT"]) + float(pathlib.Path("w").read_text())}}
"""
    for step in (1, 2):
        Path(str(step)).mkdir()
        monkeypatch.chdir(str(step))
        Path("w").write_text(str(1000 * step))
        monkeypatch.setenv("WEIGHT", str(100 * step))
        modules("inner", f"WEIGHT = {10 * step}")
        fit = modules("outer", source.format(step)).fit
        modules("inner", "WEIGHT = -1", load=False)  # saved, and not reloaded
        assert set(numbers(simulate(Normal(), [fit], reps=120, **how))) == {1111 * step}


def test_what_a_module_does_on_import_is_done_in_workers(modules):
    source = """
import colorsys
colorsys.patched = lambda: 7.0

def fit(data):
    return {"mu": colorsys.patched()}
"""
    assert set(numbers(simulate(Normal(), [modules("patch", source).fit], jobs=2))) == {7}


def test_a_module_that_cannot_be_copied_is_imported_unless_its_file_has_changed(modules):
    source = """
import sqlite3
BASE = sqlite3.connect(":memory:")

def fit(data):
    return {"mu": BASE.execute("select 3").fetchone()[0]}
"""
    fit = modules("base", source).fit
    assert set(numbers(simulate(Normal(), [fit], jobs=2))) == {3}
    modules("base", source.replace("select 3", "select 4"), load=False)
    with pytest.raises(StudyError, match="its files differ from what was imported"):
        simulate(Normal(), [fit], jobs=2)


def test_what_cannot_be_sent_runs_here_or_is_refused():
    base = sqlite3.connect(":memory:")

    def fit(data):
        return {"mu": base.execute("select ?", [os.getpid()]).fetchone()[0]}

    with pytest.warns(StudyWarning, match="no fit can be stopped at the time limit"):
        assert set(numbers(simulate(Normal(), [fit], timeout=5))) == {os.getpid()}
    with pytest.raises(StudyError, match=r"cannot be sent to workers.*Connection.*jobs=1"):
        simulate(Normal(), [fit], jobs=2)
