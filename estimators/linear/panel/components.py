"""A panel's variation within and between entities, and the variances of its error components."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.data.sample import Sample
from ...core.errors import DataError, IdentificationError
from ...core.fitting.least_squares import NEGLIGIBLE, beside, independent, norms, ols, triangle
from ...core.numerics.groups import Groups
from ...core.types import Floats

AT_ZERO = "The variance of the effects is estimated at zero, so they get no weight."


@dataclass(frozen=True)
class Variances:
    """Of the effect u_i and of the error e_it."""

    effect: float
    error: float

    @property
    def stats(self) -> dict[str, float]:
        share = self.effect / (self.effect + self.error)
        return {
            "sigma_u": self.effect**0.5,
            "sigma_e": self.error**0.5,
            "intraclass_correlation": share,
        }

    @property
    def notes(self) -> tuple[str, ...]:
        return () if self.effect else (AT_ZERO,)


class Components:
    """The regressors, with the outcome as a last column, as entity means and deviations."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.entities: Groups = sample.panel.entities
        values = beside(sample.x, sample.y)
        self.lengths = norms(values)
        self.means = self.entities.mean(values)
        self.deviations = values - self.entities.expand(self.means)

    @cached_property
    def within_factor(self) -> Floats:
        return triangle(self.deviations)

    @cached_property
    def varying(self) -> list[int]:
        """The regressors that are not constant within entities, nor collinear there."""
        return independent(self.within_factor[:, :-1], self.lengths[:-1])

    @property
    def changes(self) -> list[int]:
        """The regressors that are not constant within entities."""
        moved = norms(self.within_factor) > NEGLIGIBLE * self.lengths
        return list(moved[:-1].nonzero()[0].tolist())

    def within_ssr(self) -> float:
        """The within regression's sum of squared residuals, which must not be zero."""
        sample, count = self.sample, self.entities.count
        if sample.nobs <= count + len(self.varying):
            raise DataError(
                f"Too few observations: {sample.nobs} for {count} values of "
                f"'{sample.panel.entity}' and {len(self.varying)} regressors that change."
            )
        left = abs(triangle(self.within_factor[:, [*self.varying, -1]])[-1, -1])
        if left <= NEGLIGIBLE * self.lengths[-1]:
            raise IdentificationError(
                f"'{sample.outcome}' has no unexplained variation within '{sample.panel.entity}'."
            )
        return float(left**2)

    def swamy_arora(self) -> Variances:
        """Swamy and Arora's (1972) variances, in Baltagi and Chang's (1994) unbalanced form."""
        sample, sizes, count = self.sample, self.entities.sizes, self.entities.count
        error = self.within_ssr() / (sample.nobs - count - len(self.varying))
        means = (self.means.T * np.sqrt(sizes)).T
        kept = independent(means[:, :-1], self.lengths[:-1])
        if count <= len(kept):
            raise DataError(
                f"Too few entities: {count} values of '{sample.panel.entity}' for a regression "
                f"of their means on {len(sample.names)} regressors."
            )
        ssr, trace = float(means[:, -1] @ means[:, -1]), 0.0
        if kept:
            names = [sample.names[j] for j in kept]
            between = ols(means[:, -1], means[:, kept], names)
            ssr, trace = between.ssr, float((sizes @ between.basis**2).sum())
        effect = (ssr - (count - len(kept)) * error) / (sample.nobs - trace)
        return Variances(max(effect, 0.0), error)

    def retained(self, variances: Variances) -> Floats:
        """One less theta (Sun, 2.40): the share of each entity's mean that GLS leaves in."""
        return np.asarray((1 + variances.effect / variances.error * self.entities.sizes) ** -0.5)

    def quasi_demeaned(self, variances: Variances) -> Floats:
        return self.deviations + self.entities.expand((self.means.T * self.retained(variances)).T)
