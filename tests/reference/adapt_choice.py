"""Multinomial choice, ordered choice and counts."""

from microcarlo.estimators import (
    McFaddenLogit,
    MultinomialLogit,
    NestedLogit,
    OrderedLogit,
    OrderedProbit,
    Poisson,
)


def _choice_formula(spec, constant):
    terms = ["1" if constant else "0", *(f"`{name}`" for name in spec["regressors"])]
    return f"`{spec['outcome']}` ~ {' + '.join(terms)}"


def _choice_fit(estimator, spec, frame, **settings):
    if spec.get("cluster"):
        settings["cluster"] = spec["cluster"]
    elif spec.get("cov"):
        settings["cov"] = spec["cov"]
    formula = _choice_formula(spec, spec.get("constant", False))
    fit = estimator(formula, small_sample="cluster" in settings, **settings).fit(frame)
    names = {name: _choice_name(name) for name in fit.names}
    return {
        "params": fit.params.rename(names).to_dict(),
        "std_errors": fit.std_errors.rename(names).to_dict(),
        "loglik": fit.stats["loglik"],
        "nobs": fit.nobs,
    }


def _choice_name(name):
    equation, colon, term = name.rpartition(":")
    if term == "lambda" and equation:
        return f"lambda_{equation}"
    return f"{equation}{colon}const" if term == "Intercept" else name


def ordered(spec, frame):
    estimator = {"probit": OrderedProbit, "logit": OrderedLogit}[spec["link"]]
    return _choice_fit(estimator, spec, frame)


def multinomial_logit(spec, frame):
    return _choice_fit(MultinomialLogit, spec, frame, base=spec.get("base"))


def conditional_logit(spec, frame):
    index = {"entity": spec["chooser"], "alternative": spec["alternative"]}
    return _choice_fit(McFaddenLogit, spec, frame, **index)


def nested_logit(spec, frame):
    index = {"entity": spec["chooser"], "alternative": spec["alternative"]}
    nests = {"nests": spec["nests"], "common_lambda": spec["common_lambda"]}
    return _choice_fit(NestedLogit, spec, frame, **index, **nests)


def poisson(spec, frame):
    return _choice_fit(Poisson, spec, frame)


ADAPTERS = {
    "ordered": ordered,
    "multinomial_logit": multinomial_logit,
    "conditional_logit": conditional_logit,
    "nested_logit": nested_logit,
    "poisson": poisson,
}
