"""Ordered probit and ordered logit."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, NamedTuple

import numpy as np
from scipy import special

from ..core.data.formula import INTERCEPT
from ..core.data.sample import Sample
from ..core.errors import DataError, warn
from ..core.estimator import named
from ..core.fitting.basis import Basis
from ..core.fitting.least_squares import beside
from ..core.fitting.likelihood import Likelihood, Point, total
from ..core.numerics import normal
from ..core.results.effects import Covariates, EffectsResult
from ..core.types import Data, Floats, Ints
from ..core.weighted import Weighted, counted
from .categories import Categories, Label, check_categories
from .predictions import EachCategory
from .search import maximise_unless_separated

_FAR = 1e100  # stands for an infinite threshold, and can still be squared


class Latent(NamedTuple):
    """A symmetric distribution of the error. `slope` is the derivative of `log_pdf`."""

    cdf: Callable[[Floats], Floats]
    log_cdf: Callable[[Floats], Floats]
    log_pdf: Callable[[Floats], Floats]
    slope: Callable[[Floats], Floats]
    quantile: Callable[[Floats], Floats]

    def probabilities(self, x: Floats, params: Floats) -> Floats:
        slopes, cuts = np.split(params, [x.shape[1]])
        below = self.cdf(cuts - (x @ slopes)[:, None])
        return np.diff(below, prepend=0.0, append=1.0)


def _logistic_log_pdf(z: Floats) -> Floats:
    return np.asarray(2 * special.log_expit(np.abs(z)) - np.abs(z))


def _logistic_slope(z: Floats) -> Floats:
    return -np.tanh(z / 2)


NORMAL = Latent(special.ndtr, special.log_ndtr, normal.log_pdf, np.negative, special.ndtri)
LOGISTIC = Latent(
    special.expit, special.log_expit, _logistic_log_pdf, _logistic_slope, special.logit
)


@dataclass(frozen=True)
class OrderedModel(Weighted):
    """y is in category j if cut_j < x'b + e <= cut_(j+1). The cuts take the intercept's place.

    Numbers are ordered by size, and an ordered pandas categorical as it declares. `categories`
    lists the values from lowest to highest; text needs it, and with it an empty category is an
    error, so that `cut2` means the same in every sample.
    """

    _: KW_ONLY
    categories: Sequence[Label] | None = None

    latent: ClassVar[Latent]

    def _check(self) -> None:
        super()._check()
        check_categories(self.categories)

    @named
    def fit(self, data: Data) -> EffectsResult:
        sample = self._sample(data, intercept=False, categorical=True)
        outcome = Categories.of(sample, self.categories)
        if self.categories is None:
            _check_order(sample)
        cuts = len(outcome.labels) - 1
        slopes = Basis.of(beside(np.ones(sample.nobs), sample.x), (INTERCEPT, *sample.names))
        upper, lower = bounds(slopes.columns[:, 1:], outcome.codes)
        basis = _with_cuts(slopes, outcome.codes, _contrasts(upper, lower, outcome.codes))
        maximum = maximise_unless_separated(
            ordered_likelihood(upper, lower, outcome.codes, self.latent, sample.weights),
            _start(slopes, outcome, self.latent),
            sample.outcome,
            basis,
            certain=float(self.latent.quantile(np.array(1 - 1e-8))),
            constants=cuts,
        )
        maximum = counted(maximum, sample)
        stats = outcome.goodness_of_fit(maximum.loglik, sample)
        return EffectsResult.predicting(
            self._likelihood_result(sample, maximum, sample.units, bases=[basis], stats=stats),
            EachCategory(Covariates.of(sample), self.latent.probabilities, outcome.labels),
            self.latent.probabilities,
            outcomes=outcome.labels,
        )


@dataclass(frozen=True)
class OrderedProbit(OrderedModel):
    """An ordered response with a standard normal error, independent of x (Sun, equation 5.45).

    See `OrderedModel` for the settings. `result.marginal_effects()` gives the effects on the
    probability of each category.

    >>> from microcarlo.dgp import OrderedChoice
    >>> fit = OrderedProbit("y ~ x").fit(OrderedChoice(n=50_000).draw(np.random.default_rng(1)))
    >>> fit.params.round(1).to_dict()
    {'x': 1.0, 'cut1': -0.5, 'cut2': 1.0}
    """

    latent = NORMAL


@dataclass(frozen=True)
class OrderedLogit(OrderedModel):
    """An ordered response with a logistic error, independent of x (Sun, section 5.5).

    See `OrderedModel` for the settings.

    >>> from microcarlo.dgp import OrderedChoice
    >>> data = OrderedChoice(n=50_000, errors="logistic").draw(np.random.default_rng(1))
    >>> OrderedLogit("y ~ x").fit(data).params.round(1).to_dict()
    {'x': 1.0, 'cut1': -0.5, 'cut2': 1.0}
    """

    latent = LOGISTIC


def bounds(x: Floats, codes: Ints) -> tuple[Floats, Floats]:
    """The error's upper and lower limits as `params @ matrix`, where the limits are finite."""
    cuts = np.arange(codes.max())[:, None]
    return np.vstack([-x.T, cuts == codes]), np.vstack([-x.T, cuts == codes - 1])


def _contrasts(upper: Floats, lower: Floats, codes: Ints) -> Floats:
    """A row for each finite limit, with which the likelihood rises."""
    return np.hstack([upper.compress(codes < codes.max(), 1), -lower.compress(codes > 0, 1)]).T


def _with_cuts(slopes: Basis, codes: Ints, contrasts: Floats) -> Basis:
    """The basis of the slopes and the cuts. What `slopes` adds to a constant, each cut loses."""
    k, cuts = len(slopes.names) - 1, int(codes.max())
    names = (*slopes.names[1:], *(f"cut{j + 1}" for j in range(cuts)))
    if slopes.change is None:
        return Basis(names, contrasts, contrasts)
    change = np.eye(k + cuts)
    change[:k, :k], change[k:, :k] = slopes.change[1:, 1:], -slopes.change[0, 1:]
    return Basis(names, _contrasts(*bounds(slopes.given[:, 1:], codes), codes), contrasts, change)


def ordered_likelihood(
    upper: Floats, lower: Floats, codes: Ints, latent: Latent, weights: Floats | None = None
) -> Likelihood:
    """log(F(high) - F(low)) for each row. It is concave, and NaN if the cuts are out of order."""
    ceiling, floor = _FAR * (codes == codes.max()), -_FAR * (codes == 0)

    def likelihood(params: Floats) -> Point:
        high, low = params @ upper + ceiling, params @ lower + floor
        # By symmetry the interval can be moved to the left tail, where no digits cancel.
        near, far = np.minimum(high, -low), np.minimum(low, -high)
        if near.min() > -25:  # the usual case, and the faster
            log_p = np.log(latent.cdf(near) - latent.cdf(far))
        else:
            log_p = latent.log_cdf(near)
            log_p += np.log(-np.expm1(latent.log_cdf(far) - log_p))
        rise, fall = (np.exp(latent.log_pdf(limit) - log_p) for limit in (high, low))
        scores = own = upper * rise - lower * fall
        if weights is not None:
            scores, rise, fall = own * weights, rise * weights, fall * weights
        hessian = (upper * (rise * latent.slope(high))) @ upper.T
        hessian -= (lower * (fall * latent.slope(low))) @ lower.T + scores @ own.T
        return Point(total(log_p, weights), scores.T, hessian)

    return likelihood


def _start(slopes: Basis, outcome: Categories, latent: Latent) -> Floats:
    """Least squares, rescaled so as to be consistent for a probit with normal regressors."""
    x, y = slopes.columns.T, outcome.codes.astype(float)
    y -= y.mean()
    fit = slopes.least_squares(y)
    shares = outcome.counts.cumsum()[:-1] / len(y)
    explained = fit @ (x @ y) / len(y) / normal.pdf(special.ndtri(shares)).sum() ** 2
    cuts = latent.quantile(shares)
    fit /= np.exp(latent.log_pdf(cuts)).sum()
    return np.asarray(np.append(fit[1:], cuts - fit[0]) / np.sqrt(max(1 - explained, 0.2)))


def _check_order(sample: Sample) -> None:
    """Text sorts as "high", "low", "medium", which would give a wrong fit that looks right."""
    name, levels = sample.outcome, sample.levels
    if sample.formula.outcome.is_ordered(sample.frame):
        return
    if not all(isinstance(level, int | float) for level in levels) or sorted(levels) != [*levels]:
        raise DataError(
            f"The categories of '{name}' have no known order. List them from lowest to highest "
            "in categories=."
        )
    steps = np.diff(np.array(levels, dtype=float))
    if steps.min() == 1 and steps.max() > 1:
        after = levels[int(np.argmax(steps > 1))]
        warn(
            f"'{name}' may have an empty category: no row is {after + 1:g}. The cuts lie between "
            "the values that occur. List those in categories= if this is as intended."
        )
