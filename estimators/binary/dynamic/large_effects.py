"""The large-effects estimator of the dynamic panel probit model."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...core.errors import DataError, SpecificationError
from ...core.estimator import named
from ...core.fitting.likelihood import Likelihood, Maximum, Point, from_history, maximise
from ...core.fitting.separation import diagnosing, on_a_plateau, refuse_separated_contrasts
from ...core.numerics.algebra import require_full_rank
from ...core.numerics.groups import require_two_clusters
from ...core.numerics.normal import log_cdf_derivatives
from ...core.results.result import Result
from ...core.types import Bools, Data, Floats, Ints
from .histories import Histories, HistoryModel, refuse_plateau

LONGEST = 10  # every pattern of a history is enumerated


@dataclass(frozen=True)
class LargeEffectsProbit(HistoryModel):
    """y_t = 1[tau + gamma y_(t-1) + x_t'beta + e_t > 0], with tau of any wide distribution.

    From Gao, Bergsma and Yao. As the spread of tau grows, its density is flat where entities
    switch, and cancels from the probability of a history given its number of ones. The errors
    are independent standard normals, and the first period has no lag (equation 2). The
    estimator is consistent only in that limit: with small effects it is biased.

    With two periods, `y ~ lag(y)` is equations 8 to 10, `y ~ x` is equation 11 and
    `y ~ lag(y) + x` is equation 13. With three to ten periods, `y ~ lag(y)` is section 4.

    >>> from microcarlo.dgp import DynamicProbitPanel
    >>> data = DynamicProbitPanel(n=50_000, gamma=0.5).draw(np.random.default_rng(1))
    >>> fit = LargeEffectsProbit("y ~ lag(y)", entity="id", time="t").fit(data)
    >>> print(f"{fit.params['lag(y)']:.1f}")
    0.5
    """

    @named
    def fit(self, data: Data) -> Result:
        histories = self._histories(data, intercept=False)
        histories.require_switchers()
        sample = histories.sample
        names = (*filter(None, [histories.lag_name]), *sample.names)
        if not names:
            raise SpecificationError(f"The formula needs lag({sample.outcome}) or a regressor.")

        # Entities that never switch say nothing in the limit (remark 1).
        entities = sample.panel.entities
        ones = entities.sum(sample.y[:, None])[:, 0]
        switchers = (ones > 0) & (ones < entities.sizes)
        two_periods = entities.sizes.max() == 2
        maximum = (_pairs if two_periods else _runs)(histories, switchers, names)

        if (clusters := sample.entity_clusters) is not None:
            clusters = clusters.take(switchers)
            among = f"the entities whose '{sample.outcome}' changes"
            require_two_clusters(clusters.count, sample.cluster, among)
        return self._likelihood_result(
            sample,
            maximum,
            clusters,
            stats={"entities": entities.count, "informative_entities": int(switchers.sum())},
            notes=histories.notes,
            predictor=histories.predictor(None),
        )


def _pairs(histories: Histories, switchers: Bools, names: tuple[str, ...]) -> Maximum:
    """Equation 13, by the compiled search or, if that gives up, the shared one."""
    from .pair_odds import climb_pairs, pairs_point

    sample, lagged = histories.sample, histories.lag_name is not None
    first = sample.panel.starts[switchers]
    left, leaving = sample.y[first], np.ones((len(names), len(first)))
    leaving[lagged:] = sample.x.T.take(first + 1, axis=1) - sample.x.T.take(first, axis=1)
    require_full_rank(leaving.T, names, "regressors, which enter as changes among switchers")

    # G falls, so the odds favour (1, 0) just where -dx'beta exceeds gamma + dx'beta.
    contrasts = leaving * (1 - 2 * left)
    contrasts[lagged:] *= 2
    lines, scores, hessian = climb_pairs(leaving, left, lagged)
    if len(lines) and not on_a_plateau(-hessian, contrasts @ contrasts.T):
        return from_history(lines, lines[:, 2:], names, scores.T, hessian)

    def likelihood(params: Floats) -> Point:
        loglik, scores, hessian = pairs_point(leaving, left, lagged, params)
        return Point(loglik, scores.T, hessian)

    return _maximum(likelihood, contrasts.T, names, sample.outcome, "switchers")


def _runs(histories: Histories, switchers: Bools, names: tuple[str, ...]) -> Maximum:
    """Section 4: a history's integral over the effect, against all with as many ones.

    The paper's K1 repeats the term of 100; it is the sum over 001, 010 and 100.
    """
    sample = histories.sample
    lengths = sample.panel.entities.sizes
    if sample.names or lengths.max() > LONGEST:
        raise DataError(
            f"Some entities have {lengths.max()} periods. The method takes two periods with "
            f"regressors, or up to {LONGEST} with lag({sample.outcome}) alone."
        )
    observed = histories.patterns()[switchers]

    def likelihood(params: Floats) -> Point:
        terms = np.zeros((3, 2 << lengths.max()))
        for length in np.unique(lengths[switchers]):
            patterns = np.arange(1, (1 << length) - 1) + (1 << length)
            terms[:, patterns] = _conditional(patterns, int(length), float(params[0]))
        loglik, score, curvature = terms[:, observed]
        return Point(float(loglik.sum()), score[:, None], np.array([[curvature.sum()]]))

    # If no switcher stays at 1, the likelihood can rise for ever as gamma falls.
    after_one = switchers[sample.panel.entities.codes] & (histories.lagged == 1)
    contrasts = (2 * sample.y[after_one] - 1)[:, None]
    return _maximum(likelihood, contrasts, names, sample.outcome, "switchers' rows after a 1")


def _maximum(
    likelihood: Likelihood, contrasts: Floats, names: tuple[str, ...], outcome: str, unit: str
) -> Maximum:
    """The maximum or, if there is none, an error that says whether `contrasts` are separated."""
    with diagnosing(partial(refuse_separated_contrasts, contrasts, names, outcome, unit)):
        maximum = maximise(likelihood, np.zeros(len(names)), names)
        refuse_plateau(-maximum.hessian, contrasts.T @ contrasts, names)
    return maximum


def _conditional(patterns: Ints, length: int, gamma: float) -> Floats:
    """Each pattern's log probability given its number of ones, and two derivatives in gamma."""
    y = (patterns[:, None] >> np.arange(length) & 1)[:, :, None]
    lagged = (patterns[:, None] << 1 >> np.arange(length) & 1)[:, :, None]
    sign = 2.0 * y - 1
    # The integrand is smooth and dies out at both ends, so the trapezoid rule is exact to rounding.
    effect = np.linspace(min(0, -gamma) - 9, max(0, -gamma) + 9, 161)
    log_cdf, mills, bend = log_cdf_derivatives(sign * (effect + gamma * lagged))
    value = np.exp(log_cdf.sum(axis=1))
    slope = (sign * lagged * mills).sum(axis=1)
    second = slope**2 + (lagged * bend).sum(axis=1)
    integrals = np.array([value, value * slope, value * second]).sum(axis=2)

    ones = y.sum(axis=(1, 2))
    totals = np.array([np.bincount(ones, row)[ones] for row in integrals])
    return _log_derivatives(integrals) - _log_derivatives(totals)


def _log_derivatives(terms: Floats) -> Floats:
    value, first, second = terms
    return np.array([np.log(value), first / value, second / value - (first / value) ** 2])
