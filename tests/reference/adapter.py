"""Translate a neutral model specification into a call of microcarlo's public API.

This file loads on its own. It builds formulas, picks options and renames results, and computes
nothing.
"""

import re
from functools import partial

import microcarlo.estimators as ours

COVARIANCES = {
    "hc0": {"cov": "robust", "small_sample": False},
    "hc1": {"cov": "robust"},
    "cluster_stata": {"cov": "cluster"},
    **{
        kind: {"cov": kind, "small_sample": False}
        for kind in ("robust", "cluster", "driscoll_kraay")
    },
}


def fit(spec, frame):
    """Fit `spec`, and return the numbers under the names that the reference cases use."""
    for column, value in spec.get("subset", {}).items():
        frame = frame[frame[column] == value]
    return ADAPTERS[spec["estimator"]](spec, frame)


def term(name):
    if lagged := re.fullmatch(r"L(\d+)\.(.+)", name):
        return f"lag({term(lagged[2])}, {lagged[1]})"
    return name if name.isidentifier() else f"`{name}`"


def terms(names):
    return [term(name) for name in names]


def formula(spec):
    constant = "1" if spec.get("constant", True) else "0"
    return f"{term(spec['outcome'])} ~ {' + '.join([constant, *terms(spec['regressors'])])}"


def estimate(estimator, spec, frame, text=None, **more):
    settings = {key: spec[key] for key in ("entity", "time", "cluster", "weights") if spec.get(key)}
    if cov := spec.get("cov", "cluster" if "cluster" in settings else None):
        settings |= COVARIANCES.get(cov, {"cov": cov})
    if "maxlag" in spec:
        settings["max_lag"] = spec["maxlag"]
    return estimator(text or formula(spec), **settings | more).fit(frame)


def neutral(name):
    name = re.sub(r"lag\((.+), (\d+)\)", r"L\2.\1", name.removeprefix("difference:"))
    name = re.sub(r"^C\((.+)\)\[T\.(.+)\]$", r"\1_\2", name)
    name = re.sub(r"^(.+):lambda$", r"lambda_\1", name)
    return re.sub(r"(^|:)Intercept$", r"\1const", name)


def record(result, spec, rename=None, tests=None):
    """`rename` is a mapping or a function, applied to the neutral names."""

    def named(series):
        return series.rename(neutral).rename(rename or {}).to_dict()

    statistics = {name: test.statistic for name, test in result.tests.items()}
    statistics |= {f"{name}_df": test.df for name, test in result.tests.items()}
    numbers = {
        "params": named(result.params),
        "std_errors": named(result.std_errors),
        "loglik": result.stats.get("loglik"),
        "nobs": result.nobs,
        "tests": statistics | (tests or {}),
    }
    if spec.get("ame"):
        effects = result.marginal_effects(discrete=False)
        numbers |= {"ame": named(effects.params), "ame_std_errors": named(effects.std_errors)}
    return numbers


def plain(estimator, spec, frame, rename=None, **keys):
    """`keys` maps the estimator's settings to the specification's."""
    settings = {setting: spec[key] for setting, key in keys.items() if key in spec}
    return record(estimate(estimator, spec, frame, **settings), spec, rename)


def by_link(probit, logit, spec, frame, **keys):
    return plain({"probit": probit, "logit": logit}[spec["link"]], spec, frame, **keys)


def instrumented(estimator, spec, frame, **more):
    lists = {key: terms(spec[key]) for key in ("endogenous", "instruments")}
    return estimate(estimator, spec, frame, **lists, **more)


def two_stage(spec, frame):
    result, tests = instrumented(ours.TwoStageLeastSquares, spec, frame), {}
    for name, test in result.tests.items():
        kind, colon, regressor = name.partition(":")
        tests.setdefault(f"{kind}_f", test.statistic)
        tests.setdefault(f"{kind}_f{colon}{regressor}", test.statistic)
    return record(result, spec, tests=tests)


def first_difference(spec, frame):
    text = formula(spec | {"constant": True})
    result = estimate(ours.FirstDifference, spec, frame, text, trend=spec["constant"])
    return record(result, spec, {"trend": "const"} if spec["constant"] else None)


def hausman(spec, frame):
    run = partial(estimate, ours.Hausman, spec | {"constant": True}, frame)
    forms = {"hausman_aux": {"method": "regression"}, "hausman_aux_cluster": COVARIANCES["cluster"]}
    tests = {name: run(**form).tests["hausman"].statistic for name, form in forms.items()}
    return record(run(), spec, tests=tests)


def hausman_taylor(spec, frame):
    settings = {"method": spec["method"], "endogenous": terms(spec["x2"] + spec["z2"])}
    return record(estimate(ours.HausmanTaylor, spec, frame, **settings), spec)


def sur(spec, frame):
    return record(estimate(ours.SUR, spec, frame, [*map(formula, spec["equations"])]), spec)


def dynamic(estimator, spec, frame, *, levels, **settings):
    constant, rename = spec.get("constant", False), {}
    regressors = list(spec["regressors"])
    if constant and not levels and not spec.get("time_dummies"):
        regressors.append(spec["time"])  # a constant in differences is a trend in levels
        rename[spec["time"]] = "const"
        settings.get("iv", []).append(spec["time"])
    text = formula(spec | {"regressors": regressors, "constant": constant or not levels})
    settings |= {key: spec[key] for key in ("entity", "time")}
    effects = "twoway" if spec.get("time_dummies") else "entity"
    return record(estimator(text, effects=effects, **settings).fit(frame), spec, rename)


def anderson_hsiao(spec, frame):
    covariance = COVARIANCES.get(spec["cov"], {"cov": spec["cov"]})
    return dynamic(
        ours.AndersonHsiao, spec, frame, levels=False, instrument=spec["instrument"], **covariance
    )


def dynamic_gmm(spec, frame):
    system, iv = spec["system"], terms(spec.get("iv_instruments", []))
    return dynamic(
        ours.SystemGMM if system else ours.ArellanoBond,
        spec,
        frame,
        levels=system,
        steps=spec["steps"],
        collapse=spec.get("collapse", False),
        gmm=spec["gmm_instruments"],
        iv=iv,
        # gretl puts an IV-style instrument in both kinds of equation, in one column.
        uncorrelated=iv if system else [],
        stacked=system,
        weight=spec.get("h", "full"),
        small_sample=False,
    )


def binomial(spec, frame):
    models = ours.GroupedProbit, ours.GroupedLogit
    return by_link(*models, {"cov": "information"} | spec, frame, trials="trials")


def rivers_vuong(spec, frame):
    result = instrumented(ours.RiversVuong, spec | {"cov": None}, frame, rescale=False)
    tests = {"exogeneity_z": result.tests["exogeneity"].statistic}
    return record(result, spec, {f"residual({spec['endogenous'][0]})": "resid"}, tests)


def long_choice(estimator, spec, frame, **keys):
    spec = {"constant": False} | spec
    return plain(estimator, spec, frame, entity="chooser", alternative="alternative", **keys)


def limited(estimator, spec, frame):
    return plain(estimator, {"lower": None} | spec, frame, lower="lower", upper="upper")


def two_equations(estimator, spec, frame):
    equations = spec.get("equations") or [spec, spec["selection"]]
    first, second = [one["outcome"] for one in spec.get("equations", [])] or [
        "outcome",
        "selection",
    ]
    result = estimate(
        estimator, spec, frame, formula(equations[0]), selection=formula(equations[1])
    )

    def rename(name):
        if name in ("rho", "sigma", "lambda"):
            return name
        return f"{second}:{name[10:]}" if name.startswith("selection:") else f"{first}:{name}"

    return record(result, spec, rename)


ADAPTERS = {
    "ols": partial(plain, ours.OLS),
    "2sls": two_stage,
    "within": partial(plain, ours.Within, effects="effects"),
    "between": partial(plain, ours.Between),
    "first_difference": first_difference,
    "random_effects": partial(plain, ours.RandomEffects),
    "random_effects_ml": partial(plain, ours.RandomEffectsML),
    "general_fgls": partial(plain, ours.GeneralFGLS),
    "hausman": hausman,
    "hausman_taylor": hausman_taylor,
    "sur": sur,
    "anderson_hsiao": anderson_hsiao,
    "dynamic_gmm": dynamic_gmm,
    "probit": partial(plain, ours.Probit),
    "logit": partial(plain, ours.Logit),
    "binomial": binomial,
    "re_probit": partial(plain, ours.RandomEffectsProbit),
    "fe_logit": partial(plain, ours.ConditionalLogit),
    "rivers_vuong": rivers_vuong,
    "ordered": partial(by_link, ours.OrderedProbit, ours.OrderedLogit),
    "multinomial_logit": partial(plain, ours.MultinomialLogit, base="base"),
    "conditional_logit": partial(long_choice, ours.McFaddenLogit),
    "nested_logit": partial(
        long_choice, ours.NestedLogit, nests="nests", common_lambda="common_lambda"
    ),
    "poisson": partial(plain, ours.Poisson),
    "truncated": partial(limited, ours.TruncatedRegression),
    "tobit": partial(limited, ours.Tobit),
    "re_tobit": partial(limited, ours.RandomEffectsTobit),
    "heckman_2step": partial(two_equations, ours.Heckman),
    "heckman_ml": partial(two_equations, ours.HeckmanML),
    "bivariate_probit": partial(two_equations, ours.BivariateProbit),
    "probit_selection": partial(two_equations, ours.SelectionProbit),
}
