"""Heckman's random-effects maximum likelihood for the dynamic panel probit model."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...core.data.formula import INTERCEPT
from ...core.estimator import named
from ...core.fitting.basis import Basis
from ...core.fitting.least_squares import beside
from ...core.fitting.likelihood import Likelihood, Point
from ...core.fitting.random_effects import maximise_with_effect, random_effects_point
from ...core.fitting.separation import diagnosing, refuse_separation
from ...core.numerics.groups import Groups
from ...core.numerics.normal import probit_density
from ...core.results.result import Result
from ...core.types import Data, Floats, Ints
from ..panel.random_effects import OVER_EFFECTS
from .histories import LONGEST_CODED, Histories, HistoryModel, refuse_plateau


@dataclass(frozen=True)
class HeckmanDynamicProbit(HistoryModel):
    """y_t = 1[tau + gamma y_(t-1) + x_t'beta + e_t > 0], with tau ~ N(0, sigma^2).

    Heckman's (1980) estimator as Gao, Bergsma and Yao use it: the process starts in each
    entity's first period, which has the same equation without the lag (their equation 2). The
    errors are independent standard normals, and tau is independent of x. An intercept is the
    mean of the effects; the paper has none, which is `y ~ 0 + lag(y)`.

    >>> from microcarlo.dgp import DynamicProbitPanel
    >>> data = DynamicProbitPanel(n=50_000, effects="N(0,4)").draw(np.random.default_rng(1))
    >>> fit = HeckmanDynamicProbit("y ~ 0 + lag(y)", entity="id", time="t").fit(data)
    >>> print(f"{fit.params['sigma']:.1f}")
    2.0
    """

    @named
    def fit(self, data: Data) -> Result:
        histories = self._histories(data, intercept=True)
        sample = histories.sample
        x, names = sample.x, sample.names
        if histories.lag_name is not None:
            histories.require_switchers()
            at = int(INTERCEPT in names)
            x = beside(x[:, :at], histories.lagged, x[:, at:])
            names = (*names[:at], histories.lag_name, *names[at:])
        basis = Basis.of(x, names)
        x = basis.columns

        # With gamma = beta = 0, two periods differ with probability arccos(rho) / pi.
        changes = np.count_nonzero(histories.changes) / np.count_nonzero(histories.position)
        rho = np.cos(np.pi * min(max(changes, 0.002), 0.4))
        start = np.append(np.zeros(len(names)), np.sqrt(rho / (1 - rho)))

        rows, units, repeats = _distinct(histories)
        counts = np.bincount(repeats).astype(float)
        likelihood = self._likelihood(sample.y[rows], x[rows], units, counts)
        with diagnosing(partial(refuse_separation, basis.given, sample.y, names, sample.outcome)):
            maximum = maximise_with_effect(likelihood, start, (*names, "sigma"))
            # Effects flatten the likelihood by about 1 + sigma^2, and it is level at sigma = 0.
            variance = maximum.params[-1] ** 2
            products = np.zeros(maximum.hessian.shape)
            products[:-1, :-1], products[-1, -1] = x.T @ x, min(variance, 1)
            refuse_plateau(-maximum.hessian * (1 + variance), products, maximum.names)
        scores = (maximum.scores / counts[:, None]).take(repeats, axis=0)
        stats = {"entities": sample.panel.entities.count}
        return self._likelihood_result(
            sample,
            replace(maximum, scores=scores),
            sample.entity_clusters,
            bases=[basis],
            stats=stats,
            notes=histories.notes,
            predictor=histories.predictor(OVER_EFFECTS),
        )

    def _likelihood(self, y: Floats, x: Floats, units: Groups, counts: Floats) -> Likelihood:
        """Each unit's score is that of all the `counts` of entities that it stands for."""
        from .effect_sums import probit_effect_point

        rows = np.ascontiguousarray(x), 2 * y - 1, np.append(0, units.sizes.cumsum()), counts

        def likelihood(params: Floats) -> Point:
            point = Point(*probit_effect_point(*rows, params))
            if math.isnan(point.loglik):  # this says why
                return random_effects_point(probit_density(y), x, params, units, sampling=counts)
            return point

        return likelihood


def _distinct(histories: Histories) -> tuple[Ints, Groups, Ints]:
    """The rows and units that need an integral, and the unit that stands for each entity.

    Without covariates that is one entity for each pattern of outcomes.
    """
    sample = histories.sample
    entities = sample.panel.entities
    if set(sample.names) - {INTERCEPT} or entities.sizes.max() > LONGEST_CODED:
        return np.arange(sample.nobs), entities, np.arange(entities.count)
    patterns = histories.patterns()
    short = patterns.max() < 4096  # then counting is faster than sorting
    distinct = np.bincount(patterns).nonzero()[0] if short else np.unique(patterns)
    repeats, chosen = distinct.searchsorted(patterns), np.empty(len(distinct), dtype=int)
    chosen[repeats] = np.arange(len(patterns))  # any entity will do
    rows = np.concatenate([sample.panel.starts[i] + np.arange(entities.sizes[i]) for i in chosen])
    return rows, Groups.of(np.arange(len(chosen)).repeat(entities.sizes[chosen])), repeats
