"""Reference cases of truncation, censoring and selection."""

import re

from microcarlo.estimators import (
    Heckman,
    HeckmanML,
    RandomEffectsTobit,
    Tobit,
    TruncatedRegression,
)


def _censored_term(name):
    lagged = re.fullmatch(r"L(\d+)\.(.+)", name)
    return f"lag({lagged[2]}, {lagged[1]})" if lagged else f"`{name}`"


def _censored_formula(spec):
    terms = ["1" if spec.get("constant", True) else "0", *map(_censored_term, spec["regressors"])]
    return f"`{spec['outcome']}` ~ {' + '.join(terms)}"


def _censored_names(spec, ours="", theirs=""):
    names = {_censored_term(name).strip("`"): name for name in spec["regressors"]}
    return {ours + a: theirs + b for a, b in (names | {"Intercept": "const"}).items()}


def _censored_record(estimator, spec, frame, names, **settings):
    settings |= {key: spec[key] for key in ("entity", "time", "cluster", "cov") if key in spec}
    fit = estimator(_censored_formula(spec), small_sample=False, **settings).fit(frame)
    record = {
        "params": fit.params.rename(names).to_dict(),
        "std_errors": fit.std_errors.rename(names).to_dict(),
        "loglik": fit.stats.get("loglik"),
        "nobs": fit.nobs,
    }
    if spec.get("ame"):
        effects = fit.marginal_effects(discrete=False)
        record["ame"] = effects.params.rename(names).to_dict()
        record["ame_std_errors"] = effects.std_errors.rename(names).to_dict()
    return record


def _censored_limited(estimator):
    def fit(spec, frame):
        limits = {"lower": spec.get("lower"), "upper": spec.get("upper")}
        return _censored_record(estimator, spec, frame, _censored_names(spec), **limits)

    return fit


def _censored_selection(estimator):
    def fit(spec, frame):
        names = _censored_names(spec, theirs="outcome:")
        names |= _censored_names(spec["selection"], "selection:", "selection:")
        selection = _censored_formula(spec["selection"])
        return _censored_record(estimator, spec, frame, names, selection=selection)

    return fit


ADAPTERS = {
    "truncated": _censored_limited(TruncatedRegression),
    "tobit": _censored_limited(Tobit),
    "re_tobit": _censored_limited(RandomEffectsTobit),
    "heckman_2step": _censored_selection(Heckman),
    "heckman_ml": _censored_selection(HeckmanML),
}
