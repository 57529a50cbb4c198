import numpy as np
import pandas as pd
import pytest

from microcarlo.dgp import Counts, MultinomialChoice, OrderedChoice, TravelChoice


def draw(design):
    data = pd.DataFrame(design.draw(np.random.default_rng(0)))
    return data.assign(town=data.index // 5, w=np.cos(data.index))


def test_counts_have_the_stated_variance():
    y = draw(Counts(n=100_000, intercept=np.log(3), beta=0, overdispersion=0.5)).y
    assert (y.mean(), y.var()) == pytest.approx((3, 3 + 0.5 * 9), rel=0.03)


@pytest.mark.parametrize(
    ("design", "setting"),
    [
        (OrderedChoice, {"cuts": [1, 0]}),
        (OrderedChoice, {"cuts": 1}),
        (MultinomialChoice, {"slopes": []}),
        (TravelChoice, {"correlation": 1.5}),
        (Counts, {"overdispersion": -1}),
    ],
)
def test_designs_refuse_wrong_settings(design, setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        design(**setting)
