"""The other estimators that a rival offers, each on a draw of its own design.

Both sides start from a DataFrame. Each rival returns the slope of x and its standard error, and the
slope must agree with ours.
"""

import warnings
from functools import partial

import linearmodels
import numpy as np
import pandas as pd
import pyfixest
import statsmodels.api as sm
from in_r import HAS_R, in_r
from statsmodels.discrete.conditional_models import ConditionalLogit
from statsmodels.miscmodels.ordinal_model import OrderedModel
from timing import Ratio, seconds

from microcarlo import dgp
from microcarlo import estimators as ours

PANEL = {"entity": "id", "time": "t"}
INDEX = 'data, index = c("id", "t")'
STATIC = dgp.StaticPanel(n=500, t=3, gamma=1)
BINARY = dgp.BinaryPanel(n=500, t=3)


def _r(library, call, name="x", table="coef(summary(fit))"):
    return {f"R {library}": (library, f'fit <- {call}; {table}["{name}", 1:2]')}


def _statsmodels(fit):
    def rival(data):
        result = fit(data, np.column_stack([data.x, np.ones(len(data))]))
        return np.asarray(result.params)[0], np.asarray(result.bse)[0]

    return {"statsmodels": rival}


def _linearmodels(model, constant=True, **options):
    def rival(data):
        panel = data.set_index(["id", "t"]).assign(one=1.0)
        result = model(panel.y, panel[["x", "one"][: 1 + constant]], **options).fit()
        return result.params["x"], result.std_errors["x"]

    return {"linearmodels": rival}


def _pyfixest(fit, formula, **options):
    def rival(data):
        result = fit(formula, data, vcov="iid", **options)
        return result.coef()["x"], result.se()["x"]

    return {"pyfixest": rival}


def _sur(data):
    data = data.assign(one=1.0)
    equations = {f"y{j}": (data[f"y{j}"], data[[f"x{j}", "one"]]) for j in (1, 2)}
    result = linearmodels.SUR(equations).fit(cov_type="unadjusted")
    return result.params.iloc[0], result.std_errors.iloc[0]


def _grouped(data, x):
    counts = np.column_stack([data.y, data.trials - data.y])
    return sm.GLM(counts, x, sm.families.Binomial()).fit()


CASES = [
    (ours.OLS("y ~ x"), STATIC, _statsmodels(lambda d, x: sm.OLS(d.y.values, x).fit())),
    (ours.SUR("y1 ~ x1; y2 ~ x2"), dgp.RegressionSystem(equations=2), {"linearmodels": _sur}),
    (
        ours.Within("y ~ x", effects="twoway", **PANEL),
        STATIC,
        _linearmodels(linearmodels.PanelOLS, False, entity_effects=True, time_effects=True)
        | _pyfixest(pyfixest.feols, "y ~ x | id + t"),
    ),
    (ours.Between("y ~ x", **PANEL), STATIC, _linearmodels(linearmodels.BetweenOLS)),
    (
        ours.FirstDifference("y ~ x", **PANEL),
        STATIC,
        _linearmodels(linearmodels.FirstDifferenceOLS, False),
    ),
    (
        ours.RandomEffectsML("y ~ x", **PANEL),
        STATIC,
        _statsmodels(lambda d, x: sm.MixedLM(d.y.values, x, d.id.values).fit(reml=False))
        | _r("lme4", "lmer(y ~ x + (1 | id), data, REML = FALSE)"),
    ),
    (
        ours.GeneralFGLS("y ~ x", **PANEL),
        STATIC,
        _r("plm", f'pggls(y ~ x, {INDEX}, model = "pooling")', table="summary(fit)$CoefTable"),
    ),
    (
        ours.HausmanTaylor("y ~ x + w + f + s", endogenous=["x", "s"], **PANEL),
        STATIC,
        _r(
            "plm",
            f"plm(y ~ x + w + f + s | w + f | x, {INDEX}, model = 'random', "
            "random.method = 'ht', inst.method = 'baltagi')",
        ),
    ),
    (
        ours.SystemGMM("y ~ 0 + lag(y)", **PANEL),
        dgp.DynamicPanel(n=100, t=6),
        _r(
            "plm",
            f"pgmm(y ~ lag(y, 1) | lag(y, 2:99), {INDEX}, effect = 'individual', "
            "model = 'twosteps', transformation = 'ld')",
            "lag(y, 1)",
            "cbind(coef(fit), sqrt(diag(vcovHC(fit))))",
        ),
    ),
    (
        ours.GroupedLogit("y ~ x", trials="trials"),
        dgp.GroupedBinaryChoice(),
        _statsmodels(_grouped),
    ),
    (
        ours.FixedEffectsLogit("y ~ x", entity="id"),
        BINARY,
        _pyfixest(pyfixest.feglm, "y ~ x | id", family="logit"),
    ),
    (
        ours.ConditionalLogit("y ~ x", entity="id"),
        BINARY,
        _statsmodels(lambda d, x: ConditionalLogit(d.y, x[:, :1], groups=d.id).fit(disp=0))
        | _r("survival", "clogit(y ~ x + strata(id), data)"),
    ),
    (
        ours.RandomEffectsProbit("y ~ x", entity="id"),
        BINARY,
        _r("lme4", 'glmer(y ~ x + (1 | id), data, binomial("probit"), nAGQ = 15)'),
    ),
    (
        ours.McFaddenLogit("y ~ 0 + x", entity="id", alternative="mode"),
        dgp.TravelChoice(),
        _r("survival", "clogit(y ~ x + strata(id), data)"),
    ),
    (
        ours.OrderedLogit("y ~ x"),
        dgp.OrderedChoice(),
        _statsmodels(
            lambda d, x: OrderedModel(d.y, x[:, :1], distr="logit").fit(method="bfgs", disp=0)
        )
        | _r("MASS", "polr(factor(y) ~ x, data, Hess = TRUE)"),
    ),
]


def measure() -> list[Ratio]:
    ratios = []
    for estimator, design, rivals in CASES:
        data = pd.DataFrame(design.draw(np.random.default_rng(1)))
        calls = {name: partial(rival, data) for name, rival in rivals.items() if callable(rival)}
        with warnings.catch_warnings(action="ignore"):
            slopes = {name: call()[0] for name, call in calls.items()}
            times = seconds({"microcarlo": partial(estimator.fit, data)} | calls, rounds=7)
        for name in rivals.keys() - calls.keys() if HAS_R else ():
            times[name], (slopes[name], _) = in_r(*rivals[name], data)
        params = estimator.fit(data).params
        slope = next(value for name, value in params.items() if "Intercept" not in name)
        two_way = ", two-way" * (getattr(estimator, "effects", None) == "twoway")
        task = f"{type(estimator).__name__}{two_way}, {len(data):,} rows"
        np.testing.assert_allclose(list(slopes.values()), slope, rtol=1e-3, err_msg=task)
        if slopes:
            fastest = min(slopes, key=times.__getitem__)
            ratios.append(Ratio(task, times["microcarlo"], fastest, times[fastest]))
    return ratios


if __name__ == "__main__":
    print(*measure(), sep="\n")
