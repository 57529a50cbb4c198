from fractions import Fraction

import numpy as np
import pytest
import statsmodels.api as sm

from microcarlo.estimators import IdentificationError
from microcarlo.estimators.core.data.frame import Frame
from microcarlo.estimators.core.data.transforms import absorb, first_differences, forward_deviations
from microcarlo.estimators.core.fitting.least_squares import independent, ols, two_stage
from microcarlo.estimators.core.inference.regression import Inference
from microcarlo.estimators.core.numerics.groups import Groups


def exact_inverse(matrix):
    size = len(matrix)
    rows = np.hstack([matrix, np.eye(size, dtype=int).astype(object)])
    for j in range(size):
        rows[j] = rows[j] / Fraction(rows[j, j])
        for other in set(range(size)) - {j}:
            rows[other] = rows[other] - rows[other, j] * rows[j]
    return rows[:, size:]


@pytest.mark.parametrize(("years", "degree", "rtol"), [(3, 2, 1e-6), (10, 2, 1e-7), (20, 3, 1e-5)])
def test_powers_of_a_year_keep_their_digits_against_exact_arithmetic(years, degree, rtol):
    rng = np.random.default_rng(1)
    x = np.vander(2000 + np.arange(60) % years, degree + 1, increasing=True)
    y = rng.integers(0, 100, 60)
    exact = x.astype(object)
    bread = exact_inverse(exact.T @ exact)
    params = bread @ (exact.T @ y.astype(object))
    scores = exact * (y - exact @ params)[:, None]
    white = bread @ scores.T @ scores @ bread

    fit = ols(y.astype(float), x.astype(float), "abcd")
    np.testing.assert_allclose(fit.params, params.astype(float), rtol)
    np.testing.assert_allclose(fit.bread, bread.astype(float), rtol)
    np.testing.assert_allclose(
        Inference("robust", False).covariance(fit), white.astype(float), rtol
    )


def test_longley_agrees_with_the_certified_values_of_nist():
    data = sm.datasets.longley.load()
    fit = ols(data.endog.to_numpy(), sm.add_constant(data.exog).to_numpy(), "abcdefg")
    errors = np.sqrt(Inference().covariance(fit).diagonal())
    np.testing.assert_allclose(fit.params[:2], [-3482258.63459582, 15.0618722713733], 1e-9)
    np.testing.assert_allclose(errors[:2], [890420.383607373, 84.9149257747669], 1e-9)


def test_a_small_difference_of_large_columns_is_collinear():
    rng = np.random.default_rng(1)
    start, length = 1e9 + rng.integers(0, 10**8, 500), rng.integers(1, 9, 500)
    x = np.column_stack([np.ones(500), start, start + length, length, rng.normal(size=500)])
    assert independent(x) == [0, 1, 2, 4]
    with pytest.raises(IdentificationError, match=r"'length' is collinear .*'start' and 'end'"):
        ols(rng.normal(size=500), x, ["one", "start", "end", "length", "other"])


def test_independent_keeps_the_earliest_columns_even_with_few_rows():
    x = np.array([[0, 1, 2, 0, 1, 5], [0, 1, 2, 1, 2, 7]], dtype=float)
    assert independent(x) == [1, 3]


def test_an_instrument_that_is_orthogonal_to_its_regressor_is_refused():
    one, x, z = np.ones(8), np.tile([1.0, -1], 4), np.repeat([1.0, -1], 4)
    with pytest.raises(IdentificationError, match="do not identify 'x'"):
        two_stage(np.arange(8.0), np.c_[one, x], np.c_[one, z], ["one", "x"], ["one", "z"])


@pytest.mark.parametrize("pattern", ["balanced", "random", "two parts", "chain", "repeated"])
def test_absorbing_equals_regressing_on_dummies(pattern):
    rng = np.random.default_rng(1)
    i, t = np.divmod(np.arange(40 * 42), 42)
    rows = {
        "balanced": t >= 0,
        "random": rng.random(len(i)) < 0.1,
        "two parts": (i < 15) == (t < 4),
        "chain": (t >= i) & (t <= i + 2),
        "repeated": rng.integers(0, len(i), len(i)),  # as many rows as cells, but not one in each
    }[pattern]
    first, second = Groups.of(i[rows]), Groups.of(t[rows])
    values = rng.normal(size=(len(first.codes), 2)) * [1, 1e8]
    dummies = np.hstack([np.eye(groups.count)[groups.codes] for groups in (first, second)])
    left = values - dummies @ np.linalg.lstsq(dummies, values)[0]

    absorbed = absorb(values, first, second)
    assert absorbed.rank == np.linalg.matrix_rank(dummies)
    np.testing.assert_allclose(absorbed.values / [1, 1e8], left / [1, 1e8], atol=1e-11)
    fitted = dummies @ np.vstack(absorbed.effects)
    np.testing.assert_allclose((fitted + left) / [1, 1e8], values / [1, 1e8], atol=1e-11)


def test_differences_stop_at_gaps_and_forward_deviations_do_not():
    panel = Frame({"id": [1, 1, 1, 2, 3, 3], "t": [1, 2, 4, 5, 1, 2]}, "id", "t").panel
    values = np.array([1.0, 4, 10, 7, 2, 3])
    rows, changes = first_differences(panel, values)
    assert (rows.tolist(), changes.tolist()) == ([1, 5], [3, 1])
    rows, deviations = forward_deviations(panel, values)
    assert rows.tolist() == [0, 1, 4]
    np.testing.assert_allclose(deviations, np.sqrt([2 / 3, 1 / 2, 1 / 2]) * [1 - 7, 4 - 10, 2 - 3])
