"""Against R's did 2.5.1: m <- att_gt("y", "year", "id", "first", data = d, bstrap = FALSE, ...)."""

import numpy as np
import pandas as pd
import pytest
from support.adopters import Adopters, adopters
from support.conformance import Case, Conformance, over

from microcarlo.estimators import (
    AdjustedDifferenceInDifferences,
    DataError,
    IdentificationError,
    StaggeredDifferenceInDifferences,
)

DATA, PANEL = adopters(), {"entity": "id", "time": "year"}


def model(formula="y ~ x + w", **settings):
    timing = {} if "cohort" in settings else {"treatment": "d"}
    return StaggeredDifferenceInDifferences(formula, **PANEL, **timing, **settings)


@over([Case(model(), Adopters(), rescales=False)])  # a covariate has no coefficient to show
class TestConformance(Conformance):
    pass


# The options of att_gt; aggte(m, "simple") and then "dynamic", their errors, and m$W.
REFERENCE = {
    "xformla = ~ x + w": (
        model(cohort="first"),
        [1.88204119, -0.111719176, -0.470752397, 0.0413363084, 1.2282234, 2.29013568, 2.80680824],
        [0.253097975, 0.314449754, 0.194884527, 0.158154278, 0.15610306, 0.281046971, 0.611793425],
        9.51303157,
    ),
    "none": (
        model("y ~ 1"),
        [2.38021731, 0.0666466696, -0.436652896, 0.172769932, 1.39272592, 2.79563522, 4.13218001],
        [0.159438897, 0.300782586, 0.197304858, 0.133837139, 0.139775991, 0.195953084, 0.269167042],
        7.81168165,
    ),
    "xformla = ~ x + w, notyettreated, ipw, universal": (
        model(controls="not_yet", method="ipw", base="universal"),
        [1.76997348, 0.262858011, 0.313368646, -0.124920539, 1.10938557, 2.11267296, 2.82739575],
        [0.232410765, 0.306214083, 0.18907337, 0.15686014, 0.164278855, 0.235515303, 0.67022722],
        11.2864374,
    ),
    "xformla = ~ x + w, notyettreated, reg, first > 0": (
        model(controls="not_yet", method="regression"),
        [1.69066288, -0.575884534, 0.368196735, 1.27367931, 2.42783025],
        [0.219326078, 0.285355244, 0.219336454, 0.207584915, 0.330899427],
        4.56023811,
    ),
}


@pytest.mark.parametrize("options", REFERENCE)
def test_against_did(options):
    estimator, values, errors, wald = REFERENCE[options]
    fit = estimator.fit(DATA[DATA["first"] > 0] if options.endswith("> 0") else DATA)
    assert fit.values == pytest.approx(values, rel=1e-6)
    assert fit.errors == pytest.approx(errors, rel=1e-6)
    assert fit.tests["parallel_trends"].statistic == pytest.approx(wald, rel=1e-6)


def test_other_means_against_did():
    """aggte(m, "group"), aggte(m, "calendar"), and a cell of m."""
    fit = model().fit(DATA)
    cohorts, times = fit.effects("cohort"), fit.effects("time")
    assert cohorts.names == ("cohort[2003]", "cohort[2004]", "cohort[2005]")
    assert cohorts.values == pytest.approx([2.14490815, 1.84643653, 0.903478152])
    assert cohorts.errors == pytest.approx([0.379201521, 0.227163508, 0.289545797])
    assert times.values == pytest.approx([1.1471272, 2.12038868, 2.00657157])
    assert times.errors == pytest.approx([0.277925392, 0.280886557, 0.330340969])
    assert fit.effects().as_dict()["2003:2004"][:2] == pytest.approx((2.48078901, 0.399976341))


def test_the_band_lies_between_one_interval_and_bonferronis():
    table = model().fit(DATA).event_study()
    assert list(table.index) == [-3, -2, -1, 0, 1, 2]
    assert ((table.band_upper - table.estimate) / table.std_error).between(2.4, 2.638).all()


def test_a_cell_of_a_panel_with_gaps_compares_the_entities_seen_in_both_periods():
    data = DATA.sample(frac=0.85, random_state=0)
    cells = model().fit(data).effects()
    pair = data.query("year in (2003, 2005) and first in (0, 2004)")
    pair = pair[(pair["first"] == 0) | pair.id.isin(data.id[data.year == 2004])]
    # An entity that leaves before its start is never treated in the rows used.
    gone = data.groupby("id").filter(lambda one: one["first"].max() > one.year.max())
    pair = pd.concat([pair, gone.query("year in (2003, 2005) and first != 2004")])
    two = AdjustedDifferenceInDifferences("y ~ x + w", treatment="d", **PANEL)
    assert cells.as_dict()["2004:2005"] == pytest.approx(two.fit(pair).as_dict()["att"])


def test_cohorts_as_dates_or_with_other_marks_for_never():
    def dates(years):
        return pd.to_datetime(years.astype(str), format="%Y", errors="coerce")

    expected = model().fit(DATA).values
    for data in (
        DATA.assign(first=DATA["first"].replace(0, np.nan)),
        DATA.assign(first=DATA["first"].replace(0, np.inf)),
        DATA.assign(first=DATA["first"].replace(0, 9999)),
        DATA.assign(first=dates(DATA["first"]), year=dates(DATA.year)),
    ):
        assert model(cohort="first").fit(data).values == pytest.approx(expected)


def test_those_treated_from_the_start_are_left_out_with_a_note():
    fit = model().fit(DATA.assign(d=DATA.d | (DATA.id < 7)))
    assert fit.values == pytest.approx(model().fit(DATA[DATA.id >= 7]).values)
    assert "7 values of 'id' are in no comparison" in fit.notes[-1]


@pytest.mark.parametrize(
    ("estimator", "data", "error", "message"),
    [
        (model(), DATA.assign(d=DATA.d * (DATA.year < 2005)), DataError, "Treatment must last"),
        (model(), DATA[DATA["first"] > 0], IdentificationError, "controls='not_yet'"),
        (model(), DATA.assign(d=0), IdentificationError, "No cohort"),
        (model(), DATA.assign(x=DATA["first"]), IdentificationError, "cohort of 2003 .* overlap"),
        (model(cohort="first"), DATA.eval("year = year - 2001"), DataError, "could mean never"),
        (model(cohort="d"), DATA, DataError, "changes within"),
    ],
)
def test_unsuitable_data_are_refused(estimator, data, error, message):
    with pytest.raises(error, match=message):
        estimator.fit(data)
