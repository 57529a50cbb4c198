"""Separation is named whenever it is there, and never otherwise."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from microcarlo.dgp import BinaryChoice
from microcarlo.estimators import IdentificationError, Logit, Probit


@pytest.fixture(scope="module")
def data():
    return pd.DataFrame(BinaryChoice(n=200).draw(np.random.default_rng(3)))


@pytest.mark.parametrize("unit", [1, 1e6, 1e-6])
@pytest.mark.parametrize("method", ["newton", "bhhh", "scoring"])
def test_complete_separation_names_its_variables(data, method, unit):
    estimator = Probit("y ~ x + z + w", method=method)
    data = data.assign(w=np.arange(200) % 7)
    with pytest.raises(
        IdentificationError, match=r"^Probit: 'x' predicts 'y' perfectly \(complete"
    ):
        estimator.fit(data.assign(y=data.x > 0.3, x=data.x * unit))
    with pytest.raises(IdentificationError, match="'x' and 'z' together predict 'y'"):
        estimator.fit(data.assign(y=data.x > data.z, x=data.x * unit))


@pytest.mark.parametrize("model", [Probit, Logit])
def test_quasi_complete_separation_gives_the_rows(data, model):
    kids = np.zeros(200)
    kids[np.flatnonzero(data.y == 0)[:12]] = 4
    message = "quasi-complete separation: all 12 rows with kids > 3 have y = 0"
    with pytest.raises(IdentificationError, match=message):
        model("y ~ x + kids").fit(data.assign(kids=np.maximum(kids, 3)))


def overlap(x, y):
    """By Stiemke's lemma, a maximum exists if positive weights make the signed rows sum to zero."""
    signed = x.T * (2 * y - 1)
    return linprog(
        np.zeros(len(y)), A_eq=signed, b_eq=np.zeros(len(signed)), bounds=(1, None)
    ).success


@pytest.mark.parametrize("model", [Probit, Logit])
def test_small_samples_fail_exactly_when_no_maximum_exists(model):
    rng, seen = np.random.default_rng(0), set()
    for _ in range(40):
        x = np.column_stack([np.ones(25), rng.normal(size=25), np.arange(25) < 5])
        y = (x @ [0, 2, 1] + rng.normal(size=25) > 0).astype(float)
        columns = {"y": y, "x": x[:, 1], "d": x[:, 2]}
        seen.add(exists := overlap(x, y))
        if exists:
            assert model("y ~ x + d").fit(columns).errors.max() < 1e4
        else:
            with pytest.raises(IdentificationError, match="separation"):
                model("y ~ x + d").fit(columns)
    assert seen == {True, False}
