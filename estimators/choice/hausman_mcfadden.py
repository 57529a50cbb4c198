"""Tests of the independence of irrelevant alternatives, by leaving some alternatives out.

If the logit is right, it also describes the choice among the alternatives that are kept, by the
people who took one of them. `hausman_mcfadden` contrasts the two estimates, as other programs do
(Hausman and McFadden 1984). Its variance is a difference that need not be positive definite.
`iia` asks instead whether the smaller model's score is zero at the full estimates. The two agree
in large samples, but this one's variance cannot be negative.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import linalg

from ..core.errors import DataError, EstimationError, IdentificationError
from ..core.fitting.likelihood import Maximum
from ..core.inference.covariance import meat
from ..core.numerics.algebra import cholesky, inverse, solve
from ..core.numerics.groups import Groups
from ..core.numerics.hypothesis import HypothesisTest
from ..core.results.findings import Finding, findings
from ..core.types import Bools, Floats
from .categories import Label, listed
from .choice_sets import ChoiceSets
from .logit_likelihood import logit_likelihood, logit_maximum, logit_probabilities

_ROUNDING = 1e-9  # a smaller share of a variance is taken for zero


def iia_tests(
    sets: ChoiceSets, full: Maximum, omitted: Label | Sequence[Label], clusters: Groups | None
) -> dict[str, Any]:
    """The `tests` and `absent_tests` of a result."""
    if not listed(omitted):
        return {}
    kept = ~sets.among("iia", omitted)
    if len(np.unique(sets.alternative[kept])) < 2:
        raise DataError("iia= names the alternatives to leave out, and two or more must remain.")
    forms: dict[str, Callable[[Subset, Groups | None], HypothesisTest]] = {
        "hausman_mcfadden": Subset.contrast,
        "iia": Subset.score,
    }
    found: dict[str, Finding] = {}
    for name, form in forms.items():
        try:
            found[name] = form(Subset.of(sets, full, kept), clusters)
        except EstimationError as error:
            found[name] = str(error)
    return findings(found)


@dataclass(frozen=True, eq=False)
class Subset:
    """The kept rows, with the parameters that they identify, which are `mapping @ full.params`.

    `everyone` has all choosers' rows, and `fitted` their probabilities in the full model.
    `stayers` has only the choosers, marked in `stays`, who took a kept alternative.
    """

    full: Maximum
    mapping: Floats
    everyone: ChoiceSets
    fitted: Floats
    stayers: ChoiceSets
    stays: Bools

    @classmethod
    def of(cls, sets: ChoiceSets, full: Maximum, kept: Bools) -> "Subset":
        stays = kept[sets.chosen]
        rows = kept & stays[sets.choosers.codes]
        gram = sets.gaps[rows].T @ sets.gaps[rows]
        columns: list[int] = []
        for j in range(len(gram)):
            if cholesky(gram[np.ix_([*columns, j], [*columns, j])], 1e-10) is not None:
                columns.append(j)
        if not columns:
            raise IdentificationError("The alternatives that are kept identify no parameter.")
        names = tuple(sets.names[j] for j in columns)
        mapping = inverse(gram[np.ix_(columns, columns)], names) @ gram[columns]
        fitted = logit_probabilities(sets, full.params)[kept]
        fewer = replace(sets, x=sets.x[:, columns], names=names)
        return cls(full, mapping, fewer.take(kept), fitted, fewer.take(rows), stays)

    @property
    def params(self) -> Floats:
        return self.mapping @ self.full.params

    @property
    def bread(self) -> Floats:
        return self.mapping @ inverse(-self.full.hessian, self.full.names, "parameters")

    def contrast(self, clusters: Groups | None) -> HypothesisTest:
        if clusters is not None:
            raise EstimationError("It needs independent choosers. See the test iia.")
        small = logit_maximum(self.stayers, "the choice among the rest", self.params)
        basis = self.stayers.basis
        gap = basis.coefficients(small.params) - self.params
        cov = inverse(-small.hessian, small.names, "parameters")
        cov = basis.coefficients(basis.coefficients(cov).T)
        excess = cov - self.bread @ self.mapping.T
        weighted = solve(excess, gap)
        if weighted is None or solve(excess - _ROUNDING * cov, gap) is None:
            raise EstimationError(
                "The difference of the two covariances is not positive definite. See the test iia."
            )
        return HypothesisTest.chi2(float(gap @ weighted), len(gap))

    def score(self, clusters: Groups | None) -> HypothesisTest:
        point = logit_likelihood(self.stayers)(self.params)
        assert point.hessian is not None
        people = self.everyone.choosers
        within = logit_probabilities(self.everyone, self.params)
        x = self.everyone.x - people.expand(people.sum(self.everyone.x * within[:, None]))
        expected = (x.T * self.fitted) @ x
        variance: Floats = expected - expected @ self.bread @ self.mapping.T @ expected

        # Only the directions in which the two estimates can differ count as degrees of freedom.
        scale = np.outer(*[expected.diagonal() ** -0.5] * 2)
        shares, directions = linalg.eigh(variance * scale, expected * scale)
        directions = directions[:, shares > _ROUNDING] * expected.diagonal()[:, None] ** -0.5
        if not (df := directions.shape[1]):
            raise IdentificationError("The model is saturated, so the two estimates are the same.")
        if clusters is not None:
            if clusters.count <= df:
                raise DataError(f"It needs more clusters than its {df} degrees of freedom.")
            influence = self.full.scores @ self.bread.T @ point.hessian
            influence[self.stays] += point.scores
            variance = meat(influence, clusters)
        score = point.scores.sum(axis=0) @ directions
        weighted = solve(directions.T @ variance @ directions, score)
        if weighted is None:
            raise IdentificationError("The variance of the score is singular.")
        return HypothesisTest.chi2(float(score @ weighted), df)
