"""Equations 11 and 14: the moments of the coefficients and of a parametric density, together.

The parameters are beta, then each period's gamma and log sigma. The paper prints one moment for
gamma, the mean of the residual; there is one for each variable in the regression of v.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...core.errors import IdentificationError
from ...core.fitting.gmm import Moments, solve_gmm
from ...core.numerics.groups import Groups
from ...core.numerics.hypothesis import HypothesisTest
from ...core.types import Floats
from .density import NEGLIGIBLE, Shape, Weights
from .system import System


@dataclass(frozen=True, eq=False)
class Joint:
    """`first` holds the least-squares densities. The rows that they trimmed stay trimmed."""

    system: System
    shape: Shape
    first: Sequence[Weights]
    clusters: Groups | None
    _last: dict[bytes, tuple[Floats, Floats]] = field(default_factory=dict)

    def start(self, beta: Floats) -> Floats:
        return np.concatenate([beta, *(np.append(w.gamma, np.log(w.sigma)) for w in self.first)])

    def influence(self, beta: Floats, response: Floats) -> Floats:
        """Each cluster's share of the error of a least-squares estimate, density included."""
        scores, slopes = self.evaluate(self.start(beta))
        k, m = len(beta), response.shape[1]
        through_density = slopes[:m, k:] @ np.linalg.inv(slopes[m:, k:])
        return self._by_cluster(response @ (scores[:m] - through_density @ scores[m:]))

    def gmm(self, beta: Floats) -> tuple[Floats, Floats, HypothesisTest | None]:
        """Efficient GMM from a consistent start: the estimate, its influence, and Hansen's J."""
        start, k = self.start(beta), len(beta)
        size = len(self.system.z) + len(start) - k
        moments = Moments(
            self._total,
            lambda params: self._by_cluster(self.evaluate(params)[0]),
            [*self.system.names, *(f"density {i + 1}" for i in range(len(start) - k))],
            [f"moment {i + 1}" for i in range(size)],
        )
        try:
            weight = moments.best_weight(start)
        except IdentificationError:
            raise IdentificationError(
                f"The {size} joint moments are collinear, as they are with fewer clusters than "
                "that, or a special regressor that is constant over time. Use method='3sls'."
            ) from None
        solution = solve_gmm(moments, start, weight, steps=1)
        total, surplus = self._total(solution.params)[0], size - len(start)
        j = HypothesisTest.chi2(float(total @ weight @ total), surplus) if surplus else None
        return solution.params[:k], solution.influence[:, :k], j

    def evaluate(self, params: Floats) -> tuple[Floats, Floats]:
        """Each entity's term in each moment, and the Jacobian of their sums."""
        if (key := params.tobytes()) not in self._last:
            self._last.clear()
            self._last[key] = self._evaluate(params)
        return self._last[key]

    def _evaluate(self, params: Floats) -> tuple[Floats, Floats]:
        layout, counts = self.system.layout, self.system.counts
        k, m = len(self.system.names), len(layout.z)
        scores = np.zeros((m + len(params) - k, layout.entities))
        slopes = np.zeros((len(scores), len(params)))

        weights, log_slopes = [], []
        for period, first, own in zip(layout.periods, self.first, self._blocks, strict=True):
            given, drawn, sigma = period.given, counts[period.entities], np.exp(params[own][-1])
            eta = (period.v - params[own][:-1] @ given) / sigma
            f, score = self.shape.pdf(eta), self.shape.score(eta)
            kept = first.kept & (f > NEGLIGIBLE)
            weights.append(np.divide(sigma, f, out=np.zeros(len(f)), where=kept))
            log_slopes.append(np.vstack([given * (score / sigma), 1 + score * eta]) * drawn)
            rows = slice(own.start - k + m, own.stop - k + m)
            scores[rows, period.entities] = np.vstack([given * eta, eta**2 - 1])
            bends = np.vstack([given, 2 * eta]) * drawn
            slopes[rows, own] = -bends @ np.vstack([given / sigma, eta]).T

        system = replace(self.system, weights=weights)
        scores[:m] = system.z * system.residuals(params[:k])[layout.equation_of]
        slopes[:m, :k] = -system.cross[:, 1:]
        levels = np.append(1, -params[:k]) @ system.levels
        for equation in layout.equations:
            for side, sign in ((equation.now, 1), (equation.now - 1, -1)):
                present = layout.periods[side].entities
                z = sign * system.z[equation.block, present]
                through_means, by_weight = system.models[side].pulls(
                    z, levels[side, present], weights[side], counts[present]
                )
                scores[equation.block, present] += through_means
                slopes[equation.block, self._blocks[side]] = by_weight @ log_slopes[side].T
        return scores, slopes

    @cached_property
    def _blocks(self) -> list[slice]:
        """Where each period's density stands among the parameters."""
        edges = np.cumsum([len(self.system.names), *(len(w.gamma) + 1 for w in self.first)])
        return list(map(slice, edges[:-1], edges[1:]))

    def _total(self, params: Floats) -> tuple[Floats, Floats]:
        scores, slopes = self.evaluate(params)
        return scores @ self.system.counts, slopes

    def _by_cluster(self, scores: Floats) -> Floats:
        """Rows whose cross-product is the variance, in which a unit drawn twice counts twice."""
        scaled = (scores * np.sqrt(self.system.counts)).T
        return scaled if self.clusters is None else self.clusters.sum(scaled)
