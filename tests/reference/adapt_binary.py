"""Reference cases of binary choice."""

from microcarlo.estimators import (
    ConditionalLogit,
    GroupedLogit,
    GroupedProbit,
    Logit,
    Probit,
    RandomEffectsProbit,
    RiversVuong,
)

_BINARY_NAMES = {"Intercept": "const", "sigma": "sigma_u"}


def _binary_formula(spec):
    terms = ["1" if spec.get("constant", True) else "0", *map(_binary_term, spec["regressors"])]
    return f"`{spec['outcome']}` ~ {' + '.join(terms)}"


def _binary_term(name):
    order, _, column = name.partition(".")
    lagged = column and order[0] == "L" and order[1:].isdigit()
    return f"lag({column}, {order[1:]})" if lagged else f"`{name}`"


def _binary_named(series, spec):
    names = _BINARY_NAMES | {_binary_term(name).strip("`"): name for name in spec["regressors"]}
    return {names.get(name, name): value for name, value in series.items()}


def _binary_settings(spec, cov="hessian"):
    settings = {key: spec[key] for key in ("entity", "time", "cluster") if key in spec}
    return settings | {"cov": spec.get("cov", cov), "small_sample": False}


def _binary_record(fit, spec):
    record = {
        "params": _binary_named(fit.params, spec),
        "std_errors": _binary_named(fit.std_errors, spec),
        "loglik": fit.stats["loglik"],
        "nobs": fit.nobs,
    }
    if spec.get("ame"):
        effects = fit.marginal_effects(discrete=False)
        record["ame"] = _binary_named(effects.params, spec)
        record["ame_std_errors"] = _binary_named(effects.std_errors, spec)
    return record


def _binary_fit(model):
    def fit(spec, frame):
        estimator = model(_binary_formula(spec), **_binary_settings(spec))
        return _binary_record(estimator.fit(frame), spec)

    return fit


def _binary_grouped(spec, frame):
    model = {"probit": GroupedProbit, "logit": GroupedLogit}[spec["link"]]
    settings = _binary_settings(spec, cov="information")
    estimator = model(_binary_formula(spec), trials=spec["trials"], **settings)
    return _binary_record(estimator.fit(frame), spec)


def _binary_rivers_vuong(spec, frame):
    fit = RiversVuong(
        _binary_formula(spec),
        endogenous=[_binary_term(name) for name in spec["endogenous"]],
        instruments=[_binary_term(name) for name in spec["instruments"]],
        rescale=False,
    ).fit(frame)
    record = _binary_record(fit, spec)
    record["params"]["resid"] = record["params"].pop(f"residual({spec['endogenous'][0]})")
    return record | {"tests": {"exogeneity_z": fit.tests["exogeneity"].statistic}}


ADAPTERS = {
    "probit": _binary_fit(Probit),
    "logit": _binary_fit(Logit),
    "re_probit": _binary_fit(RandomEffectsProbit),
    "fe_logit": _binary_fit(ConditionalLogit),
    "binomial": _binary_grouped,
    "rivers_vuong": _binary_rivers_vuong,
}
