"""The selection equation: fitting it, and checking that it can identify the outcome's."""

import numpy as np
from scipy import special
from scipy.linalg import lapack

from ...binary.panel.conditional_logit import conditional_likelihood
from ...binary.panel.switchers import Switchers
from ...binary.semiparametric.rank_correlation import MaximumRankCorrelation
from ...binary.semiparametric.smoothed_score import PanelSmoothedMaximumScore, first_rows
from ...core.data.formula import INTERCEPT
from ...core.data.sample import Sample
from ...core.errors import DataError, IdentificationError, quoted, warn
from ...core.fitting.basis import WELL_SPREAD, Basis
from ...core.fitting.binary_likelihood import binary_fit
from ...core.fitting.least_squares import norms
from ...core.fitting.likelihood import Maximum
from ...core.inference.two_step import Step
from ...core.numerics.algebra import cholesky, solve
from ...core.numerics.spread import column_means
from ...core.single_index import Index
from ...core.types import Floats, Ints

TITLES = {
    "smoothed_rank_correlation": "MaximumRankCorrelation",
    "rank_correlation": "MaximumRankCorrelation",
    "probit": "Probit",
    "smoothed_score": "PanelSmoothedMaximumScore",
    "conditional_logit": "ConditionalLogit",
}


def fit_index(kind: str, formula: str, sample: Sample, bandwidth: float | None) -> Index:
    """Fit one of the first stages in `TITLES`."""
    if kind == "probit":
        maximum, basis, *_ = binary_fit(sample.x, sample.y, sample.names, sample.outcome)
        return _of_likelihood(sample, sample.rows, maximum, basis)
    if kind == "conditional_logit":
        switchers = Switchers.of(sample)
        basis = switchers.basis
        likelihood = conditional_likelihood(basis.columns, switchers.y, switchers.entities)
        maximum = switchers.maximise(likelihood, "newton")
        return _of_likelihood(sample, first_rows(switchers), maximum, basis)
    if len(sample.names) == 1:  # the regressor is the index, and its sign does not matter
        return Index(sample, np.ones(1), sample.rows, np.zeros((sample.nobs, 1)), anchor=0)
    if kind == "smoothed_score":
        width = bandwidth or PanelSmoothedMaximumScore.bandwidth
        score = PanelSmoothedMaximumScore(formula, entity=sample.panel.entity, bandwidth=width)
        return score.index(sample)
    width = bandwidth or MaximumRankCorrelation.bandwidth
    smoothed = kind == "smoothed_rank_correlation"
    return MaximumRankCorrelation(formula, smoothed=smoothed, bandwidth=width).index(sample)


def _of_likelihood(sample: Sample, rows: Ints, maximum: Maximum, basis: Basis) -> Index:
    influence = basis.coefficients(Step.of_maximum(rows, maximum).influence.T).T
    return Index(sample, basis.coefficients(maximum.params), rows, influence)


def require_selection(sample: Sample, *, naive: bool) -> None:
    """Refuse an indicator that is not 0 or 1, or that leaves nothing to correct for."""
    if (sample.y == 1).all():
        if naive:
            return
        lost = f" ({sample.dropped} rows lack a selection variable)" if sample.dropped else ""
        raise DataError(
            f"There is no selection: '{sample.outcome}' is 1 in every row{lost}. The data must "
            "include the rows that were not selected. If there are none, use bandwidth='naive'."
        )
    if not sample.y.any():
        raise DataError(f"No row is selected: '{sample.outcome}' is 0 in every row.")
    sample.require_binary()


def excluded_terms(z: Floats, x: Floats, names: tuple[str, ...]) -> list[int]:
    """The columns of selection's `z` that the outcome's `x` does not span, both differenced."""
    x = x / np.fmax(norms(x), 1e-300)
    if (found := cholesky(x.T @ x, WELL_SPREAD)) is not None:  # the usual case, and the faster
        rest = z - x @ lapack.dpotrs(found[0], x.T @ z)[0]
    else:
        rest = z - x @ np.linalg.lstsq(x, z)[0]
    own = norms(rest) > 1e-6 * norms(z)
    return [j for j, name in enumerate(names) if own[j] and name != INTERCEPT]


def no_exclusion(sample: Sample, *, fatal: bool) -> None:
    """Say that every selection variable is in the outcome too."""
    message = (
        f"No variable is excluded from the outcome: it holds all that '{sample.outcome}' depends "
        f"on ({quoted(sample.formula.regressors.variables)})"
    )
    advice = "Add a variable to selection= that does not affect the outcome."
    if fatal:
        raise IdentificationError(f"{message}, so the model is not identified. {advice}")
    warn(f"{message}, so the estimate rests on functional form alone. {advice}")


def warn_if_weak(index: Index, excluded: list[int], influence: Floats) -> None:
    """Test that the excluded terms have no part in the index, and warn unless that is rejected."""
    if len(excluded) == len(index.coefficients) - (INTERCEPT in index.sample.names):
        return
    coefficients = index.coefficients
    if index.anchor is not None:
        # Against an index of fixed variance, since the anchor may itself be excluded.
        z = index.sample.x - column_means(index.sample.x)
        p = z @ coefficients
        influence = influence - np.outer(influence @ (p @ z) / (p @ p), coefficients)
    errors = influence[:, excluded]
    scale = np.fmax(norms(errors), 1e-300)
    ratios = coefficients[excluded] / scale
    correlation = errors.T @ errors / scale / scale[:, None]
    if (solved := solve(correlation, ratios)) is None:
        solved = np.linalg.pinv(correlation) @ ratios
    statistic = ratios @ solved
    if special.chdtrc(len(excluded), statistic) > 0.05:
        names = quoted(index.sample.names[j] for j in excluded)
        warn(
            f"What is excluded from the outcome ({names}) has no significant effect on "
            f"'{index.sample.outcome}' at the 5% level, so the model is barely identified."
        )
