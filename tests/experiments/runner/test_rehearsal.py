"""Compiling ahead for the studies to come."""

import psutil
import pytest

from microcarlo.estimators import Probit
from microcarlo.experiments.runner.rehearsal import fit_once, rehearsing, to_rehearse

STUDY = """
dgp:
  n: 200
  rows: n
  equations: {x: normal(), y: x + normal() > 0}
  truth: {x: 1}
estimators:
  probit: {_target_: probit, formula: y ~ x}
  own: {_target_: mine.median}
sweep: {dgp.n: [200, 400]}
"""


@pytest.fixture
def study(built):
    def prepare(*words):
        built(STUDY, *words)
        return built.prepared

    return prepare


def test_a_later_study_has_each_built_in_estimator_fitted_once(study):
    (fit,) = to_rehearse([study("jobs=2"), study("jobs=2"), study("jobs=2")])
    assert isinstance(fit.estimator, Probit)
    assert 0.05 < fit_once(fit)["x"] < 0.25


@pytest.mark.parametrize("words", [["jobs=1"], ["jobs=2", "timeout=9"], ["jobs=2", "backend=dask"]])
def test_nothing_is_done_for_the_first_study_or_where_no_core_would_wait(study, words):
    assert not to_rehearse([study("jobs=2"), study(*words)])


def test_the_process_ends_with_the_studies(study):
    def children():
        return {one for one in psutil.Process().children() if "tracker" not in str(one.cmdline())}

    before = children()
    with rehearsing([study("jobs=2"), study("jobs=2")]):
        (started,) = children() - before
    assert not started.is_running()
