"""Poisson regression, ordered probit and multinomial logit against statsmodels."""

from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
from statsmodels.miscmodels.ordinal_model import OrderedModel
from timing import Ratio, race

from microcarlo.estimators import MultinomialLogit, OrderedProbit, Poisson

ROWS, NAMES = 1500, ["x1", "x2", "x3", "x4", "x5"]


def measure() -> list[Ratio]:
    """Both sides are given arrays, and then both a DataFrame and a formula."""
    rng = np.random.default_rng(1)
    x = rng.standard_normal((len(NAMES), ROWS))
    index = np.linspace(-0.4, 0.4, len(NAMES)) @ x
    counts = rng.poisson(np.exp(0.5 + index))
    grades = np.searchsorted([-1, 0, 1], index + rng.standard_normal(ROWS))
    formula, with_constant = f"y ~ {' + '.join(NAMES)}", sm.add_constant(x.T)

    ratios = []
    for model, rival, y, matrix, method in (
        (Poisson, sm.Poisson, counts, with_constant, "newton"),
        (OrderedProbit, OrderedModel, grades, x.T, "bfgs"),
        (MultinomialLogit, sm.MNLogit, grades, with_constant, "newton"),
    ):
        columns = {"y": y, **dict(zip(NAMES, x, strict=True))}
        frame = pd.DataFrame(columns)
        for form, data, build in (
            ("arrays", columns, partial(rival, y, matrix)),
            ("DataFrame and formula", frame, partial(rival.from_formula, formula, frame)),
        ):
            estimator = model(formula)
            loglik = build().fit(method=method, disp=0).llf
            np.testing.assert_allclose(estimator.fit(data).stats["loglik"], loglik, rtol=1e-6)
            ours, theirs = partial(_ours, estimator, data), partial(_theirs, build, method)
            ratios.append(race(f"{model.__name__}, {form}", ours, statsmodels=theirs))
    return ratios


def _ours(estimator, data):
    return estimator.fit(data).errors


def _theirs(build, method):
    return build().fit(method=method, disp=0).bse


if __name__ == "__main__":
    print(*measure(), sep="\n")
