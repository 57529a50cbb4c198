"""The two models, as the weight 1 / f turns one period of each into a linear regression."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...core.errors import IdentificationError
from ...core.types import Bools, Floats


class Model(Protocol):
    """One period. `counts` says how often each row was drawn."""

    @property
    def needed(self) -> Bools:
        """The rows whose weight is used."""

    def linear(self, weights: Floats, counts: Floats) -> Floats:
        """The regression's outcome, followed by its regressors, as rows."""

    def pulls(
        self, z: Floats, residuals: Floats, weights: Floats, counts: Floats
    ) -> tuple[Floats | float, Floats]:
        """For the moments `z @ residuals`: each row's influence on them through the means that
        `linear` takes, and their derivative in its log weight."""


@dataclass(frozen=True, eq=False)
class Choice:
    """Theorem 1: once weighted, `surprise` = y - 1[v > centre] has the mean of the index."""

    surprise: Floats
    x: Floats

    @property
    def needed(self) -> Bools:
        return np.asarray(self.surprise != 0)

    def linear(self, weights: Floats, counts: Floats) -> Floats:
        return np.vstack([self.surprise * weights, self.x])

    def pulls(
        self, z: Floats, residuals: Floats, weights: Floats, counts: Floats
    ) -> tuple[float, Floats]:
        return 0.0, z * (self.surprise * weights)


@dataclass(frozen=True, eq=False)
class Selected:
    """Theorem 2: weighted, the selected rows stand for all. `values` is the outcome over x.

    The weights are scaled to a mean of one and the variables are taken about their weighted
    means. That removes period effects and lets the threshold differ by period. Without it, adding
    a constant to the outcome or a regressor would change the estimates.
    """

    needed: Bools
    values: Floats

    def linear(self, weights: Floats, counts: Floats) -> Floats:
        scaled = self._scaled(weights, counts)
        means = self.values @ (scaled * counts) / counts.sum()
        return np.asarray((self.values - means[:, None]) * scaled)

    def pulls(
        self, z: Floats, residuals: Floats, weights: Floats, counts: Floats
    ) -> tuple[Floats, Floats]:
        scaled, shares = self._scaled(weights, counts), counts / counts.sum()
        z_mean, moments = (z @ (scaled * shares))[:, None], (z @ (residuals * shares))[:, None]
        through_means = -z_mean * residuals - moments * scaled
        return through_means + moments, through_means + z * residuals

    def _scaled(self, weights: Floats, counts: Floats) -> Floats:
        weights = weights * self.needed
        if not (total := counts @ weights) > 0:
            raise IdentificationError("In one period no selected row is left with any weight.")
        return np.asarray(weights * (counts.sum() / total))
