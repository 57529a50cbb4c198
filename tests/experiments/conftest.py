from typing import NamedTuple

import pytest
from support.plugins import PLUGIN, STUDY

from microcarlo.experiments.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An otherwise empty working folder with study.yaml and mine.py."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "study.yaml").write_text(STUDY)
    return tmp_path


@pytest.fixture
def cli(folder, capsys):
    def run(*words, status=0):
        outcome = Outcome(main([str(word) for word in words]), *capsys.readouterr())
        assert outcome.status == status, outcome.err
        return outcome

    return run


@pytest.fixture
def refused(cli):
    """The message of a user's mistake, which is short and has exit status 2."""

    def run(*words):
        outcome = cli(*words, status=2)
        assert len(outcome.err.splitlines()) <= 3
        assert "Traceback" not in outcome.err
        return outcome.err

    return run
