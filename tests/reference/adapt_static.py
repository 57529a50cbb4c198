"""Reference cases for linear regressions and static panels."""

import microcarlo.estimators as estimators

_STATIC_COVARIANCES = {
    "classical": {},
    "hc0": {"cov": "robust", "small_sample": False},
    "hc1": {"cov": "robust"},
    "cluster": {"cov": "cluster", "small_sample": False},
    "cluster_stata": {"cov": "cluster"},
    "driscoll_kraay": {"cov": "driscoll_kraay", "small_sample": False},
}


def _static_term(name):
    if name[0] == "L" and name.partition(".")[0][1:].isdigit() and "." in name:
        lag, _, column = name.partition(".")
        return f"lag({_static_term(column)}, {lag[1:]})"
    return name if name.isidentifier() else f"`{name}`"


def _static_terms(names):
    return [_static_term(name) for name in names]


def _static_formula(spec, constant=None):
    constant = spec.get("constant", True) if constant is None else constant
    terms = ["1" if constant else "0", *_static_terms(spec["regressors"])]
    return f"{_static_term(spec['outcome'])} ~ {' + '.join(terms)}"


def _static_fit(estimator, spec, frame, formula=None, **more):
    for column, value in spec.get("subset", {}).items():
        frame = frame[frame[column] == value]
    settings = {key: spec[key] for key in ("entity", "time", "cluster", "weights") if key in spec}
    settings |= _STATIC_COVARIANCES[spec.get("cov", "classical")]
    if "maxlag" in spec:
        settings["max_lag"] = spec["maxlag"]
    return estimator(formula or _static_formula(spec), **settings | more).fit(frame)


def _static_numbers(fit, spec, **renamed):
    renamed |= {"Intercept": "const"}
    renamed |= {_static_term(name): name for name in spec.get("regressors", ())}
    return {
        "params": fit.params.rename(renamed).to_dict(),
        "std_errors": fit.std_errors.rename(renamed).to_dict(),
        "nobs": fit.nobs,
        "loglik": fit.stats.get("loglik"),
    }


def _static_plain(name):
    def adapt(spec, frame):
        return _static_numbers(_static_fit(getattr(estimators, name), spec, frame), spec)

    return adapt


def _static_within(spec, frame):
    fit = _static_fit(estimators.Within, spec, frame, effects=spec.get("effects", "entity"))
    return _static_numbers(fit, spec)


def _static_two_stage(spec, frame):
    lists = {key: _static_terms(spec[key]) for key in ("endogenous", "instruments")}
    fit = _static_fit(estimators.TwoStageLeastSquares, spec, frame, **lists)
    tests = {}
    for name, test in fit.tests.items():
        kind, _, regressor = name.partition(":")
        if kind in ("sargan", "hansen"):
            tests |= {kind: test.statistic, f"{kind}_df": test.df}
        else:
            tests.setdefault(f"{kind}_f", test.statistic)
            tests |= {f"{kind}_f:{regressor}": test.statistic} if regressor else {}
    return _static_numbers(fit, spec) | {"tests": tests}


def _static_first_difference(spec, frame):
    formula = _static_formula(spec, constant=True)
    fit = _static_fit(estimators.FirstDifference, spec, frame, formula, trend=spec["constant"])
    return _static_numbers(fit, spec, trend="const")


def _static_hausman(spec, frame):
    def run(**settings):
        formula = _static_formula(spec, constant=True)
        return _static_fit(estimators.Hausman, spec, frame, formula, **settings)

    fit = run()
    tests = {
        "hausman": fit.tests["hausman"].statistic,
        "hausman_df": fit.tests["hausman"].df,
        "hausman_aux": run(method="regression").tests["hausman"].statistic,
        "hausman_aux_cluster": run(cov="cluster", small_sample=False).tests["hausman"].statistic,
    }
    renamed = {f"difference:{_static_term(name)}": name for name in spec["regressors"]}
    return _static_numbers(fit, spec, **renamed) | {"tests": tests}


def _static_hausman_taylor(spec, frame):
    settings = {"method": spec["method"], "endogenous": _static_terms(spec["x2"] + spec["z2"])}
    return _static_numbers(_static_fit(estimators.HausmanTaylor, spec, frame, **settings), spec)


def _static_sur(spec, frame):
    equations = spec["equations"]
    fit = _static_fit(estimators.SUR, spec, frame, [_static_formula(one) for one in equations])
    renamed = {f"{one['outcome']}:Intercept": f"{one['outcome']}:const" for one in equations}
    return _static_numbers(fit, spec, **renamed)


ADAPTERS = {
    "ols": _static_plain("OLS"),
    "2sls": _static_two_stage,
    "within": _static_within,
    "between": _static_plain("Between"),
    "first_difference": _static_first_difference,
    "random_effects": _static_plain("RandomEffects"),
    "random_effects_ml": _static_plain("RandomEffectsML"),
    "general_fgls": _static_plain("GeneralFGLS"),
    "hausman": _static_hausman,
    "hausman_taylor": _static_hausman_taylor,
    "sur": _static_sur,
}
