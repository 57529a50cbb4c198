import numpy as np
import pytest

from microcarlo.dgp import StaticPanel
from microcarlo.estimators import OLS, Hausman, Pretest, RandomEffects, Within

LONG, SHORT = OLS("y ~ x + z"), OLS("y ~ x")


def test_the_level_decides_on_either_side_of_the_pvalue():
    x, z, e = np.random.default_rng(1).normal(size=(3, 50))
    data = {"x": x, "z": z, "y": x + 0.1 * z + e}
    pvalue = LONG.fit(data).pvalues["z"]
    for factor, chosen in ((1.01, LONG), (0.99, SHORT)):
        fit = Pretest(LONG, SHORT, test="z", alpha=factor * pvalue).fit(data)
        assert fit.as_dict() == chosen.fit(data).as_dict()
        assert fit.tests["pretest"].pvalue == pytest.approx(pvalue)
    with pytest.raises(ValueError, match=r"no 'w' to test.*'z'"):
        Pretest(LONG, SHORT, test="w").fit(data)


def test_a_third_estimator_may_hold_the_test():
    within, random, hausman = (e("y ~ x", entity="id") for e in (Within, RandomEffects, Hausman))
    data = StaticPanel(correlation=0.8).draw(np.random.default_rng(1))
    fit = Pretest(within, random, test="hausman", by=hausman).fit(data)
    assert fit.as_dict() == within.fit(data).as_dict()
