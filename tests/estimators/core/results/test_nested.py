import pytest
from support.firms import firms

from microcarlo.estimators import Poisson, Probit, SpecificationError, likelihood_ratio_test

DATA = firms()
ONES = DATA.index[DATA.high == 1]


@pytest.mark.parametrize("model", [Probit, Poisson])
@pytest.mark.parametrize("smaller", ["z1", "x + z1"])
def test_equally_many_but_different_rows_are_refused(model, smaller):
    data = DATA.assign(w=DATA.w.mask(DATA.index == ONES[0]), z1=DATA.z1.mask(DATA.index == ONES[1]))
    with pytest.raises(SpecificationError, match="must share their rows"):
        likelihood_ratio_test(
            model("high ~ x + w + z2").fit(data), model(f"high ~ {smaller}").fit(data)
        )


def test_different_subsets_of_the_data_are_refused():
    one, other = (DATA.drop(row) for row in ONES[:2])
    with pytest.raises(SpecificationError, match="values of 'x' differ"):
        likelihood_ratio_test(Probit("high ~ x + w").fit(one), Probit("high ~ x").fit(other))


def test_the_same_rows_in_any_order_or_frame_are_accepted():
    data = DATA.assign(w=DATA.w.mask(DATA.index < 9))
    larger = Probit("high ~ x + w").fit(data)
    complete = data.dropna()
    same = [complete, complete.iloc[::-1], data.assign(x=data.x.mask(data.w.isna())).iloc[::-1]]
    tests = [likelihood_ratio_test(larger, Probit("high ~ x").fit(rows)) for rows in same]
    assert [test.statistic for test in tests] == pytest.approx([tests[0].statistic] * 3)
