"""A lesson that spells out a design class as equations takes its settings, and draws as it does."""

import dataclasses

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from microcarlo import dgp
from microcarlo.experiments.study import catalogue
from microcarlo.experiments.study.files import read_study

SHARED = {"n": 20_000, "intercept": 0.3, "beta": -0.4}
SELECTION = {"sigma": 2, "threshold": 0.4, "exclusion": 0.5, "heteroskedasticity": 0.3}


@pytest.mark.parametrize(
    ("lesson", "kind", "changes"),
    [
        ("overdispersion", dgp.Counts, {"overdispersion": 0.7}),
        ("incidental_parameters", dgp.BinaryPanel, {"t": 2, "sigma": 2, "errors": "skewed"}),
        ("endogenous_regressor", dgp.EndogenousBinaryChoice, {"leak": 0.5, "errors": "uniform"}),
        ("exclusion_restriction", dgp.SampleSelection, {"errors": "skewed"}),
        ("exclusion_restriction", dgp.SampleSelection, SELECTION | {"endogeneity": 0.6}),
    ],
)
def test_equations_agree_with_the_class(lesson, kind, changes):
    written = dgp.Equations(**read_study(catalogue.find(lesson, "study"))["dgp"] | SHARED | changes)
    assert set(written.used_settings) == {field.name for field in dataclasses.fields(kind)}
    built_in = kind(**{name: getattr(written, name) for name in written.used_settings})
    assert written.truth.items() <= built_in.truth.items()
    ours, theirs = (pd.DataFrame(one.draw(np.random.default_rng(1))) for one in (written, built_in))
    for name in set(theirs) - {"id", "t"}:
        for other in (name, "y"):
            one, two = ((data[name] + data[other]).dropna() for data in (ours, theirs))
            assert stats.ks_2samp(one, two, method="asymp").pvalue > 1e-6, (name, other)
