import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats
from support.textbook import close

from microcarlo.dgp import GroupedBinaryChoice
from microcarlo.estimators import (
    DataError,
    GroupedLogit,
    GroupedProbit,
    IdentificationError,
    Logit,
    MinimumChiSquare,
    Probit,
)


def draw(design):
    return pd.DataFrame(design.draw(np.random.default_rng(4)))


class TestGrouped:
    @pytest.mark.parametrize(("grouped", "plain"), [(GroupedProbit, Probit), (GroupedLogit, Logit)])
    def test_counts_give_what_one_row_a_trial_gives(self, grouped, plain):
        groups = draw(GroupedBinaryChoice(trials=12)).assign(trials=12 + np.arange(20))
        rows = groups.loc[groups.index.repeat(groups.trials)]
        rows = rows.assign(y=(rows.groupby(level=0).cumcount() < rows.y).astype(int))
        fit, expanded = grouped("y ~ x", trials="trials").fit(groups), plain("y ~ x").fit(rows)
        close([fit.values, fit.errors], [expanded.values, expanded.errors])
        for at in ("average", "mean"):
            close(fit.marginal_effects(at=at).tidy(), expanded.marginal_effects(at=at).tidy(), 1e-5)

    def test_pearsons_statistic(self):
        groups = draw(GroupedBinaryChoice())
        counts = np.column_stack([groups.y, groups.trials - groups.y])
        theirs = sm.GLM(counts, sm.add_constant(groups.x), sm.families.Binomial()).fit()
        test = GroupedLogit("y ~ x", trials="trials").fit(groups).tests["goodness_of_fit"]
        close([test.statistic, test.df], [theirs.pearson_chi2, theirs.df_resid])

    @pytest.mark.parametrize(("link", "law"), [("logit", stats.logistic), ("probit", stats.norm)])
    def test_minimum_chi_square_is_weighted_least_squares(self, link, law):
        groups = draw(GroupedBinaryChoice())
        groups.loc[0, "y"] = 0
        p = (groups.y / 100).replace(0, 0.5 / 101)
        weights = 100 * law.pdf(law.ppf(p)) ** 2 / (p * (1 - p))
        theirs = sm.WLS(law.ppf(p), sm.add_constant(groups.x), weights).fit()
        fit = MinimumChiSquare("y ~ x", trials="trials", link=link).fit(groups)
        close([fit.values, fit.errors], [theirs.params, theirs.bse / np.sqrt(theirs.scale)])
        close(fit.tests["goodness_of_fit"].statistic, theirs.ssr)
        assert fit.notes[0].startswith("1 of 20 groups")

    @pytest.mark.parametrize(
        ("changes", "message"),
        [
            ({"y": 0.25}, "must count successes"),
            ({"y": 101}, "101 out of 100"),
            ({"trials": 0}, "'trials' must be a whole number"),
            ({"y": 100}, "Every trial of 'y' is a success"),
            ({"y": [0] * 9 + [40] + [100] * 10}, "'x' predicts 'y' perfectly .quasi-complete"),
        ],
    )
    def test_unusable_counts_are_named(self, changes, message):
        groups = draw(GroupedBinaryChoice()).assign(**changes)
        with pytest.raises((DataError, IdentificationError), match=message):
            GroupedProbit("y ~ x", trials="trials").fit(groups)
