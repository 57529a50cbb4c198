"""Fit a model, and say how to draw its outcome again and which covariances apply."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..binary.probit import BinaryModel
from ..censored.tobit import Tobit
from ..core.data.formula import INTERCEPT, one_term, parse_terms
from ..core.data.frame import Frame
from ..core.errors import SpecificationError, quoted
from ..core.estimator import Estimator
from ..core.inference.regression import CLUSTERED, SERIAL
from ..core.numerics.crossed import columns_of
from ..core.numerics.groups import Groups
from ..core.numerics.links import LOGIT
from ..core.results.covariates import Covariates
from ..core.results.predictions.places import Places
from ..core.results.result import Result
from ..core.types import Data, Floats, Ints
from ..counts.poisson import Poisson
from ..linear.ols import OLS
from ..linear.panel.within import Within
from .counts import overdispersed
from .latent import binary, censored
from .linear import wild
from .process import UNITS, Fit, Noise

_MOST_DUMMIES = 8  # a factor with more is taken for a set of fixed effects


@dataclass(frozen=True, eq=False)
class Process:
    """`_index` is `_rest` plus each of the `terms` times its estimate in the `result`.

    `terms` and `columns` have a value for each row of the data, and `_used` says which rows count.
    `covariances` has the settings that choose each one, and `own` is the estimator's.
    """

    result: Result
    terms: dict[str, Floats]
    columns: dict[str, NDArray[Any]]
    noise: Noise
    covariances: dict[str, dict[str, Any]]
    own: str


def fitted_process(estimator: Any, data: Data) -> Process:
    if not isinstance(estimator, OLS | Within | BinaryModel | Poisson | Tobit):
        raise SpecificationError(
            "Outcomes can be simulated from ols, within, probit, logit, poisson and tobit, and "
            "from their pooled forms. For another estimator, write a design with 'data'."
        )
    if getattr(estimator, "weight_type", None) == "frequency":
        raise SpecificationError(
            "Each row gets one simulated outcome. Write the rows out in place of frequency weights."
        )
    result = estimator.fit(data)
    assert result.predictor is not None
    covariates, frame = result.predictor.covariates, Frame(data)
    _require_fixed_regressors(covariates)
    linear = isinstance(estimator, OLS | Within)
    index = result.fitted(None if linear else "index")
    rows = np.flatnonzero(~np.isnan(index))
    places = Places.of(covariates, None, outcome=True)
    x, y = (places.laid_out(part)[rows] for part in (places.x(), places.outcome().numbers()))
    names = tuple(covariates.designs[0].names)
    ways = _ways(estimator, frame, rows, linear=linear)
    fit = Fit(x, names, _of_interest(names), index[rows], y, ways)
    noise = _noise(estimator, fit, result, frame, rows)

    def everywhere(values: NDArray[Any]) -> NDArray[Any]:
        full = np.zeros(frame.size, values.dtype)
        full[rows] = values
        return full

    terms = {name: x[:, names.index(name)] for name in fit.shown}
    rest = fit.index - sum(result.values[result.position(name)] * terms[name] for name in terms)
    columns = {"_used": np.ones(len(rows), int), "_rest": rest, **noise.columns}
    columns |= {unit: way.codes for unit, way in zip(UNITS, fit.ways.values(), strict=False)}
    return Process(
        result,
        {name: everywhere(values) for name, values in terms.items()},
        {name: everywhere(values) for name, values in columns.items()},
        noise,
        _covariances(estimator, linear=linear),
        estimator.cov_kind,
    )


def _noise(estimator: Any, fit: Fit, result: Result, frame: Frame, rows: Ints) -> Noise:
    if isinstance(estimator, BinaryModel):
        return binary(fit, logit=estimator.link is LOGIT)
    if isinstance(estimator, Tobit):
        limits = estimator.limits
        return censored(fit, result.values[result.position("sigma")], limits.lower, limits.upper)
    if isinstance(estimator, Poisson):
        return overdispersed(fit)
    weights = None
    if estimator.weights is not None:
        term = parse_terms(one_term(estimator.weights, "weights", frame)).products[0][0]
        weights = term.evaluate(frame)[rows]
    absorbed = [effects.column for effects in getattr(result, "absorbed", ())]
    return wild(fit, [frame.groups(column, rows) for column in absorbed], weights)


def _require_fixed_regressors(covariates: Covariates) -> None:
    """A regressor may share a variable with the outcome, as in log(y / pop) ~ log(pop)."""
    own = {name for _, name in covariates.outcome.variables}
    terms = covariates.designs[0].terms
    for text, factor in terms.factors.items():
        shifted = factor.code is not None and not set(factor.code.inputs) <= set(terms.variables)
        if (shifted or len(own) == 1) and own <= {name for _, name in factor.variables}:
            raise SpecificationError(
                f"The regressors are held fixed, and {quoted([text])} would change with the "
                "outcome. For a dynamic model, write a design with 'data' and lag()."
            )


def _of_interest(names: tuple[str, ...]) -> list[str]:
    """All but large sets of dummies, and the intercept that is their base."""
    factors = {name: "".join(part.partition("[")[0] for part in name.split("]")) for name in names}
    counts = Counter(factors.values())
    few = [name for name in names if counts[factors[name]] <= _MOST_DUMMIES]
    return [name for name in few if name != INTERCEPT or len(few) == len(names)] or list(names)


def _is_serial(estimator: Estimator) -> bool:
    """Whether dependence runs along time, and no grouping of the rows holds all of it."""
    if estimator.entity is not None or estimator.cluster is not None:
        return estimator.cov_kind == "driscoll_kraay"
    return estimator.time is not None or estimator.cov_kind in SERIAL


def _ways(estimator: Estimator, frame: Frame, rows: Ints, *, linear: bool) -> dict[str, Groups]:
    if linear and _is_serial(estimator):
        order = np.arange(len(rows))
        if estimator.time is not None:
            order = frame.groups(estimator.time, rows).codes
        length = math.ceil(math.sqrt(order.max() + 1))
        return {f"block of {length} periods": Groups.of(order // length)}
    columns = columns_of(estimator.cluster or estimator.entity)
    ways = {f"'{column}'": frame.groups(column, rows) for column in columns}
    return dict(sorted(ways.items(), key=lambda way: -way[1].count))


def _covariances(estimator: Estimator, *, linear: bool) -> dict[str, dict[str, Any]]:
    columns = columns_of(estimator.cluster or estimator.entity)
    kinds = ["classical", "robust", "hc2", "hc3"] if linear else ["hessian", "opg", "robust"]
    kinds += [*CLUSTERED[: 3 if linear and len(columns) == 1 else len(columns[:1])]]
    kinds += ["newey_west"] * (linear and _is_serial(estimator))
    found: dict[str, dict[str, Any]] = {}
    for kind in dict.fromkeys([*kinds, estimator.cov_kind]):
        clusters = list(columns) if len(columns) > 1 else next(iter(columns), None)
        found[kind] = {"cov": kind, "cluster": clusters if kind in CLUSTERED else None}
        if kind not in SERIAL:
            found[kind]["max_lag"] = None
    for position, column in enumerate(columns if len(columns) > 1 else (), 1):
        found[f"cluster_{column if column.isidentifier() else position}"] = {
            "cov": "cluster",
            "cluster": column,
        }
    return found
