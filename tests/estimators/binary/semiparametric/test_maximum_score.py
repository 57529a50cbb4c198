import itertools

import numpy as np
import pandas as pd
import pytest
from support.conformance import Case, Conformance, over

from microcarlo.dgp import BinaryChoice
from microcarlo.estimators import (
    Bootstrap,
    DataError,
    EstimationWarning,
    IdentificationError,
    KleinSpady,
    MaximumScore,
    SpecificationError,
)

DESIGN = BinaryChoice(n=200, intercept=0.3, gamma=-0.7, errors="skewed")


def draw(design=DESIGN, seed=0):
    return pd.DataFrame(design.draw(np.random.default_rng(seed)))


@over(
    [
        Case(MaximumScore("y ~ x + z"), DESIGN, "z"),
    ]
)
class TestConformance(Conformance):
    pass


def best_score(x, y):
    """Try every corner where k - 1 rows have an index of zero, counting those rows as correct."""
    signed, k = x * (2 * y - 1)[:, None], x.shape[1]
    corners = np.linalg.svd(signed[list(itertools.combinations(range(len(x)), k - 1))])[2][:, -1]
    return (signed @ np.vstack([corners, -corners]).T > -1e-10).sum(axis=0).max()


@pytest.mark.parametrize(("k", "n"), [(1, 300), (2, 70), (3, 35)])
@pytest.mark.parametrize("seed", range(4))
def test_maximum_score_finds_the_best_of_all_corners(k, n, seed):
    rng = np.random.default_rng(seed)
    x = np.c_[np.ones(n), rng.normal(size=(n, k))]
    y = (0.3 - 1.5 * x[:, 1] + x[:, 2:].sum(axis=1) / 2 + 2 * rng.normal(size=n) > 0).astype(float)
    data = {f"x{j}": x[:, j] for j in range(1, k + 1)}
    fit = MaximumScore(f"y ~ {' + '.join(data)}").fit(data | {"y": y})
    correct = ((x @ np.insert(fit.values, 1, fit.stats["sign"]) > 0) == y).sum()
    assert correct == best_score(x, y) == round(n * fit.stats["correct"])
    assert fit.stats["exact"]


def test_maximum_score_with_tied_rows_beats_a_fine_grid():
    data = draw().assign(x=lambda d: (4 * d.x).round(), z=lambda d: (d.z > 0).astype(float))
    fit = MaximumScore("y ~ x + z").fit(data)
    grid = np.arange(-12, 12, 0.25) + 0.1
    index = data.x.to_numpy() + grid[:, None, None] + grid[:, None] * data.z.to_numpy()
    assert fit.stats["correct"] == ((index > 0) == data.y.to_numpy()).mean(axis=2).max()
    assert fit.stats["exact"]


def test_maximum_score_reports_no_standard_errors():
    fit = MaximumScore("y ~ x + z").fit(draw())
    assert fit.covariance is None
    assert "std. error" not in repr(fit)
    with pytest.raises(SpecificationError, match="Unknown cov"):
        MaximumScore("y ~ x", cov="robust")
    with pytest.raises(SpecificationError, match="bootstrap fails"):
        Bootstrap(MaximumScore("y ~ x"))


def test_an_unproved_maximum_is_flagged():
    with pytest.warns(EstimationWarning, match="ran out of effort"):
        assert not MaximumScore("y ~ x + z", effort=1e-4).fit(draw()).stats["exact"]


def test_a_best_score_that_needs_no_regressor_is_named():
    data = {"x": np.arange(11.0), "y": np.array([1, 1, 1, 1, 0, 1, 0, 1, 1, 1, 1])}
    with pytest.raises(IdentificationError, match="no bound on 'Intercept'"):
        MaximumScore("y ~ x").fit(data)


@pytest.mark.parametrize("estimator", [MaximumScore, KleinSpady])
@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda d: d.assign(y=d.x > d.z), IdentificationError, "separation"),
        (lambda d: d.assign(z=d.y * (d.index < 40)), IdentificationError, "'z'.*quasi-complete"),
        (lambda d: d.assign(z=2 * d.x + 1), IdentificationError, "'z' is collinear with"),
        (lambda d: d.assign(z=0.1), IdentificationError, "'z' is collinear with 'Intercept'"),
        (lambda d: d.assign(y=1), IdentificationError, "is 1 in every row"),
        (lambda d: d.assign(y=d.y + 1), DataError, "must be 0 or 1"),
    ],
)
def test_faults_are_named(estimator, change, error, message):
    with pytest.raises(error, match=message):
        estimator("y ~ x + z").fit(change(draw()))
