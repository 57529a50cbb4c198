"""Importing the same files afresh stands in for a new process."""

import importlib
import os
import re
import sys
from pathlib import Path

import filelock
import numba
import numpy as np
import pytest
from numba.core import event

import microcarlo.estimators
from microcarlo.estimators.core.numerics import compiling

HEAD = "from microcarlo.estimators.core.numerics.compiling import compiled\n"
FILES = {
    "k_constants": "SHIFT = 1.0\nUNUSED = 1\n",
    "k_inner": HEAD + "from k_constants import SHIFT\n@compiled\ndef f(x):\n    return x + SHIFT\n",
    "k_outer": HEAD + "import k_inner\n@compiled\ndef g(x):\n    return 2 * k_inner.f(x)\n",
}


class Project:
    def __init__(self, folder):
        self.folder = folder
        for name, text in FILES.items():
            (folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        path = self.folder / f"{name}.py"
        path.write_text(path.read_text().replace(old, new))

    def imported(self):
        importlib.invalidate_caches()
        kernel = importlib.import_module("k_outer").g
        for name in FILES:
            del sys.modules[name]
        return kernel

    def run(self, x=1.0):
        """The result, and how many functions had to be compiled for it."""
        kernel = self.imported()
        with event.install_recorder("numba:compile") as recorder:
            result = kernel(x)
        for name in FILES:
            sys.modules.pop(name, None)
        return result, len(recorder.buffer) // 2

    def cached(self, pattern="*"):
        return sorted((self.folder / "__pycache__").glob(pattern))


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    return Project(tmp_path)


def test_only_what_a_kernel_is_built_from_compiles_it_again(project):
    assert project.run() == (4, 2)
    files = len(project.cached())
    project.edit("k_constants", "UNUSED = 1", "UNUSED = 2")
    assert project.run() == (4, 0)
    project.edit("k_constants", "SHIFT = 1.0", "SHIFT = 2.0")
    assert project.run() == (6, 2)
    project.edit("k_inner", "x + SHIFT", "x - SHIFT")
    assert project.run() == (-2, 2)
    project.edit("k_outer", "2 *", "3 *")
    assert project.run() == (-3, 2)
    assert len(project.cached()) == files


def test_an_edit_after_importing_does_not_file_old_code_as_new(project):
    old = project.imported()
    project.edit("k_outer", "2 *", "3 *")
    assert old(1.0) == 4
    assert project.run()[0] == 6


def test_an_upgrade_compiles_again(project, monkeypatch):
    project.run()
    monkeypatch.setattr(np, "__version__", np.__version__ + ".post1")
    assert project.run() == (4, 2)


def test_signatures_share_no_file_that_workers_could_swap(project):
    assert (project.run(1.0), project.run(1j)) == ((4, 2), (2 + 2j, 2))
    assert len(project.cached("k_outer*.nbi")) == 2
    assert (project.run(1.0), project.run(1j)) == ((4, 0), (2 + 2j, 0))


@pytest.mark.parametrize(
    ("files", "damage"),
    [
        ("*.nbi", lambda held: b""),
        ("*.nbc", lambda held: held[:100]),
        ("*.nbc", lambda held: held[:300] + bytes(900) + held[1200:]),
    ],
    ids=["empty index", "cut short", "zeros in the code"],
)
def test_a_damaged_cache_is_made_again(project, files, damage):
    project.run()
    for path in project.cached(files):
        path.write_bytes(damage(path.read_bytes()))
    assert [project.run(), project.run()] == [(4, 2), (4, 0)]


def test_a_full_disk_costs_one_compilation(project, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "replace", full)
    assert project.run() == (4, 2)
    assert not project.cached("*.nbc")


def test_no_folder_for_a_cache(project, monkeypatch):
    blocked = project.folder / "__pycache__"
    blocked.touch()
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(variable, str(blocked))
    assert project.run() == (4, 2)


def test_a_mistake_in_a_kernel_is_still_raised(project):
    with pytest.raises(numba.TypingError):
        project.run("text")


def test_no_kernel_goes_round_the_decorator():
    source = Path(microcarlo.estimators.__file__).parent
    direct = re.compile(r"^\s*(import|from) numba\b", re.MULTILINE)
    users = [path.name for path in source.rglob("*.py") if direct.search(path.read_text("utf-8"))]
    assert users == ["compiling.py"]


def test_a_kernel_is_compiled_by_the_first_that_needs_it(project, monkeypatch):
    acquire, others = filelock.FileLock.acquire, [project.imported()]

    def after_another(lock, *arguments, **named):
        if others:
            others.pop()(1.0)
        return acquire(lock, *arguments, **named)

    monkeypatch.setattr(filelock.FileLock, "acquire", after_another)
    kernel = project.imported()
    assert kernel(1.0) == 4
    for name in FILES:
        sys.modules.pop(name, None)
    assert not others
    assert [len(copy.stats.cache_hits) for copy in kernel.copies.values()] == [1]


def test_a_lock_that_is_never_released_costs_only_time(project, monkeypatch):
    project.run()
    (checksum,) = project.cached("*.sum")
    checksum.unlink()
    monkeypatch.setattr(compiling, "PATIENCE", 0.1)
    with filelock.FileLock(checksum.with_suffix(".lock")):
        assert [project.run(), project.run()] == [(4, 2), (4, 0)]


def test_only_a_compilation_is_logged(project, caplog):
    with caplog.at_level("INFO", "microcarlo.compiling"):
        project.run()
        project.run()
    assert [record.compiling for record in caplog.records] == [True, False]
