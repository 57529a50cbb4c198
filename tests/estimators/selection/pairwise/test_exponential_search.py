"""The quick searches for a linear or an exponential mean, against the general one."""

from dataclasses import replace

import numpy as np
import pytest

from microcarlo.dgp import MultiplicativeSelection
from microcarlo.estimators import ConvergenceError, PairwiseGMM
from microcarlo.estimators.core.fitting.gmm import solve_gmm
from microcarlo.estimators.selection.pairwise.exponential_search import gauss_newton


@pytest.mark.filterwarnings("ignore::microcarlo.estimators.EstimationWarning")
@pytest.mark.parametrize("formula", ["y ~ x", "y ~ x + w"])
@pytest.mark.parametrize("literal", [False, True])
@pytest.mark.parametrize(("outcome", "phi"), [("linear", None), ("poisson", "exponential")])
def test_a_shortcut_ends_where_the_general_search_does(outcome, phi, literal, formula):
    rng, taken = np.random.default_rng(0), 0
    model = PairwiseGMM(
        formula,
        selection="s ~ x + a",
        phi=phi,
        instruments="I(x**2) + a",
        first_stage="probit",
        literal=literal,
    )
    for _ in range(10):
        data = MultiplicativeSelection(n=150, outcome=outcome).draw(rng)
        problem, _ = model.prepare(data | {"w": rng.normal(size=150)})
        moments, weight = problem.at(1.5)[1], problem.first_weight
        start = problem.outcome.start + rng.normal(size=len(moments.names))
        if moments.shortcut(start, np.linalg.cholesky(weight).T) is None:
            continue
        try:
            slow = solve_gmm(replace(moments, shortcut=None), start, weight)
        except ConvergenceError:
            with pytest.raises(ConvergenceError):
                solve_gmm(moments, start, weight)
            continue
        quick, taken = solve_gmm(moments, start, weight), taken + 1
        errors = np.sqrt(slow.cov.diagonal())
        np.testing.assert_allclose(quick.params / errors, slow.params / errors, atol=1e-5, rtol=0)
        np.testing.assert_allclose(quick.cov, slow.cov, rtol=1e-4)
    assert taken >= 5


def test_the_compiled_search_gives_up_where_there_is_no_regular_minimum():
    x, ones = np.array([[1.0, 2.0, 3.0]]), np.ones((1, 3))
    assert not gauss_newton(ones, x, np.zeros(1))  # the moment only tends to zero
    assert not gauss_newton(ones, x, np.full(1, -1e3))  # it overflows
    assert not gauss_newton(np.eye(3) - 0.2, np.vstack([x, 2 * x]), np.zeros(2))
