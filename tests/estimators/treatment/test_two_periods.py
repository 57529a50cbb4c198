import numpy as np
import pytest
from support.adopters import adopters
from support.conformance import Case, Conformance, over

from microcarlo.dgp import StaticPanel
from microcarlo.estimators import (
    AdjustedDifferenceInDifferences,
    DataError,
    IdentificationError,
    TreatmentEffect,
)

DATA = adopters().query("year in (2002, 2005)")
# DRDID 1.3.0: drdid_panel, drdid_imp_panel, reg_did_panel, std_ipw_did_panel and ipw_did_panel,
# each of (y in 2005, y in 2002, d in 2005, cbind(1, x, w) in 2002). Its ATT and se.
DRDID = {
    "doubly_robust": (2.18355449, 0.326067716),
    "improved": (2.0366058, 0.279048313),
    "regression": (2.43747505, 0.286545604),
    "ipw": (2.22943949, 0.335872376),
    "ipw_unnormalised": (2.26093013, 0.3319976),
}


def model(formula="y ~ x + w", time="year", **settings):
    settings = {"treatment": "d", "entity": "id", "time": time, **settings}
    return AdjustedDifferenceInDifferences(formula, **settings)


@over([Case(model("y ~ x", "t"), StaticPanel(n=100, t=2, policy=1), rescales=False)])  # a nuisance
class TestConformance(Conformance):
    pass


@pytest.mark.parametrize("method", DRDID)
def test_against_drdid(method):
    for data in (DATA, DATA.assign(x=1e6 * (DATA.x + 2000), d=DATA["first"] > 0)):
        found = model(method=method).fit(data).as_dict()["att"]
        assert found[:2] == pytest.approx(DRDID[method], rel=1e-6)


def test_it_is_the_effect_on_changes_of_the_entities_seen_twice():
    data = DATA.drop(DATA.index[[0, 5, 8]])
    fit = model(cluster="state").fit(data)
    first, last = (data[data.year == year].set_index("id") for year in (2002, 2005))
    changes = first.assign(y=last.y - first.y, d=last.d).dropna()
    same = TreatmentEffect("y ~ x + w", treatment="d", estimand="att", cluster="state").fit(changes)
    assert fit.as_dict()["att"] == pytest.approx(same.as_dict()["att"])
    assert (fit.nobs, fit.dropped, fit.df) == (474, 3, 19)


@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        (adopters(), DataError, "compares two periods"),
        (adopters().query("year in (2003, 2005)"), DataError, "treated from the start"),
        (DATA.assign(d=0), IdentificationError, "treated and untreated"),
        (DATA.assign(d=np.where(DATA.d, "drug", "placebo")), DataError, "must be 0 or 1"),
    ],
)
def test_unsuitable_data_are_refused(data, error, message):
    with pytest.raises(error, match=message):
        model().fit(data)
