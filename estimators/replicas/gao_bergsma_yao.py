"""Heckman's estimator with the integral cut short, which gives the paper's Table 4."""

from dataclasses import dataclass

import numpy as np

from ..binary.dynamic.heckman import HeckmanDynamicProbit
from ..core.fitting.likelihood import Likelihood, Point
from ..core.numerics.groups import Groups
from ..core.numerics.normal import pdf, probit_density
from ..core.types import Floats


@dataclass(frozen=True, kw_only=True)
class TruncatedHeckman(HeckmanDynamicProbit):
    """The effect is integrated over [-limit, limit] only, and its density is not renormalised.

    The probabilities then sum to less than one, the more so the larger sigma is, which holds
    sigma down and biases gamma. This is inferred from the printed table.
    """

    limit: float

    def _likelihood(self, y: Floats, x: Floats, units: Groups, counts: Floats) -> Likelihood:
        density = probit_density(y)
        # Simpson's rule, in steps of a quarter or less: the integrand does not vanish at the ends.
        grid, step = np.linspace(-1, 1, 8 * int(self.limit) + 9, retstep=True)
        rule = np.where(np.arange(len(grid)) % 2, 4.0, 2.0) * step / 3
        rule[[0, -1]] /= 2

        def likelihood(params: Floats) -> Point:
            sigma = params[-1]
            # A fixed grid would take a density narrower than its step for a spike of great mass.
            reach = min(self.limit, 9 * abs(sigma))
            effect = reach * grid
            log_density, slope, curvature = density((x @ params[:-1])[:, None] + effect)
            terms = np.exp(units.sum(log_density)) * rule * pdf(effect / sigma) * reach / abs(sigma)
            probability = terms.sum(axis=1)
            posterior = terms / probability[:, None]
            # Louis's identity, as in `random_effects_point`, but here sigma is in the density.
            given = np.empty((len(params), *terms.shape))
            given[:-1] = [units.sum(slope * column[:, None]) for column in x.T]
            given[-1] = effect**2 / sigma**3 - 1 / sigma
            scores = np.einsum("kiq,iq->ik", given, posterior)
            weights = posterior * counts[:, None]
            spread = ((given - scores.T[:, :, None]) * np.sqrt(weights)).reshape(len(params), -1)
            hessian = spread @ spread.T
            hessian[:-1, :-1] += (x.T * (curvature * weights[units.codes]).sum(axis=1)) @ x
            hessian[-1, -1] += weights.sum(axis=0) @ (1 / sigma**2 - 3 * effect**2 / sigma**4)
            return Point(float(counts @ np.log(probability)), scores * counts[:, None], hessian)

        return likelihood
