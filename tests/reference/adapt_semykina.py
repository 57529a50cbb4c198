"""The bivariate probit and the probit with sample selection."""

from microcarlo.estimators import BivariateProbit, SelectionProbit


def _semykina_formula(equation):
    constant = "1" if equation.get("constant", True) else "0"
    terms = [constant, *(f"`{name}`" for name in equation["regressors"])]
    return f"`{equation['outcome']}` ~ {' + '.join(terms)}"


def _semykina_fit(kind, equations, prefixes, frame):
    outcome, selection = map(_semykina_formula, equations)
    fit = kind(outcome, selection=selection).fit(frame)

    def rename(name):
        term = name.removeprefix("selection:")
        prefixed = f"{prefixes[term != name]}:{'const' if term == 'Intercept' else term}"
        return name if name == "rho" else prefixed

    return {
        "params": fit.params.rename(rename).to_dict(),
        "std_errors": fit.std_errors.rename(rename).to_dict(),
        "loglik": fit.stats["loglik"],
        "nobs": fit.nobs,
    }


def _semykina_bivariate(spec, frame):
    prefixes = [equation["outcome"] for equation in spec["equations"]]
    return _semykina_fit(BivariateProbit, spec["equations"], prefixes, frame)


def _semykina_selection(spec, frame):
    equations = [spec, spec["selection"]]
    return _semykina_fit(SelectionProbit, equations, ["outcome", "selection"], frame)


ADAPTERS = {"bivariate_probit": _semykina_bivariate, "probit_selection": _semykina_selection}
