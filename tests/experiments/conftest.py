from typing import NamedTuple

import pytest
from support.plugins import PLUGIN, STUDY

from microcarlo.experiments.cli import main
from microcarlo.experiments.study.load import prepare_file
from microcarlo.experiments.study.overrides import parse_overrides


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
def built(folder):
    """For each scenario of a study's text, its design and then its estimators."""

    def build(study, *words, files=None):
        for name, text in {"study.yaml": study, **(files or {})}.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        build.prepared = prepare_file(folder / "study.yaml", parse_overrides(words))
        fits = build.prepared.work.fits
        scenarios = [
            [fits[k] for k in s.fits.values()] for s in build.prepared.plan.studies[0].scenarios
        ]
        return [(some[0].design, *(fit.estimator for fit in some)) for some in scenarios]

    return build


@pytest.fixture
def refused(cli):
    """The message of a user's mistake, which is short and has exit status 2."""

    def run(*words):
        outcome = cli(*words, status=2)
        assert len(outcome.err.splitlines()) <= 3
        assert "Traceback" not in outcome.err
        return outcome.err

    return run
