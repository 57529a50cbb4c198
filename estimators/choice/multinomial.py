"""The multinomial logit."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial

import numpy as np
from scipy import special

from ..core.data.frame import Remarks
from ..core.errors import SpecificationError
from ..core.estimator import named
from ..core.fitting.basis import Basis
from ..core.fitting.likelihood import Likelihood, Point, maximise, total
from ..core.fitting.separation import diagnosing
from ..core.numerics.groups import Groups
from ..core.results.effects import Covariates, EffectsResult
from ..core.types import Data, Floats, Ints
from ..core.weighted import Weighted, counted
from .categories import Categories, Label, check_categories, position
from .choice_sets import ChoiceSets, by_alternative
from .hausman_mcfadden import iia_tests
from .logit_likelihood import logit_maximum
from .predictions import EachCategory


@dataclass(frozen=True)
class MultinomialLogit(Weighted):
    """P(y = j | x) is proportional to exp(x'b_j), with b = 0 for `base` (Sun, equation 5.22).

    The data have a row for each chooser, and parameters are called `category:term`. The base is
    by default the first category: in `categories` if that lists them, and otherwise in sorted
    order. `iia=["bus"]` tests the independence of irrelevant alternatives by leaving those out
    (Hausman and McFadden 1984). `result.marginal_effects()` gives the effects on each probability.

    >>> from microcarlo.dgp import MultinomialChoice
    >>> data = MultinomialChoice(n=50_000).draw(np.random.default_rng(1))
    >>> MultinomialLogit("y ~ x").fit(data).params[["1:x", "2:x"]].round(1).tolist()
    [0.5, -0.5]
    """

    _: KW_ONLY
    base: Label | None = None
    categories: Sequence[Label] | None = None
    iia: Label | Sequence[Label] = ()

    def _check(self) -> None:
        super()._check()
        check_categories(self.categories)
        if self.iia != () and self.weights is not None:
            raise SpecificationError("The test that iia= asks for is not computed with weights.")

    @named
    def fit(self, data: Data) -> EffectsResult:
        sample = self._sample(data, categorical=True)
        outcome = Categories.of(sample, self.categories)
        base = 0 if self.base is None else position("base", self.base, outcome.labels)
        basis = Basis.of(sample.x, sample.names)

        others = [name for j, name in enumerate(outcome.labels) if j != base]
        names = [f"{category}:{term}" for category in others for term in sample.names]

        # The same model as choice sets takes far more memory, so those are built only at need.
        def as_sets(x: Floats) -> ChoiceSets:
            return _as_choice_sets(x, sample.names, outcome, base)

        def refuse() -> None:
            logit_maximum(as_sets(sample.x), sample.outcome)

        likelihood = multinomial_likelihood(basis.columns, outcome.codes, base, sample.weights)
        with diagnosing(refuse):
            maximum = counted(maximise(likelihood, np.zeros(len(names)), names), sample)
        if _probabilities(base, basis.columns, maximum.params).min() < 1e-8:
            refuse()

        sample.frame.remarks["outcome"] = Remarks((), {sample.outcome: outcome.labels[base]})
        tests = {}
        if self.iia != ():
            tests = iia_tests(as_sets(basis.columns), maximum, self.iia, sample.clusters)
        result = self._likelihood_result(
            sample,
            maximum,
            sample.units,
            bases=[basis.prefixed(f"{category}:") for category in others],
            stats=outcome.goodness_of_fit(maximum.loglik, sample),
            notes=(f"The base category is {outcome.labels[base]}.",),
            **tests,
        )
        response = partial(_probabilities, base)
        predictor = EachCategory(Covariates.of(sample), response, outcome.labels)
        return EffectsResult.predicting(result, predictor, response, outcomes=outcome.labels)


def multinomial_likelihood(
    x: Floats, codes: Ints, base: int, weights: Floats | None = None
) -> Likelihood:
    """The parameters run through the terms of each category but the base in turn."""
    columns, k = np.ascontiguousarray(x.T), x.shape[1]
    others = np.delete(np.arange(codes.max() + 1), base)
    chosen = others[:, None] == codes
    scaled, counts = (columns, chosen) if weights is None else (columns * weights, chosen * weights)

    def likelihood(params: Floats) -> Point:
        utility = params.reshape(-1, k) @ columns
        top = np.maximum(utility.max(axis=0), 0)
        odds = np.exp(utility - top)
        whole = odds.sum(axis=0) + np.exp(-top)
        shares = odds / whole
        scores = ((chosen - shares)[:, None] * scaled).reshape(len(params), -1)
        weighted = (shares[:, None] * scaled).reshape(len(params), -1)
        plain = weighted if weights is None else weighted / weights
        hessian = weighted @ plain.T
        for at in range(0, len(params), k):
            hessian[at : at + k, at : at + k] -= weighted[at : at + k] @ x
        return Point(
            np.vdot(utility, counts) - total(top + np.log(whole), weights), scores.T, hessian
        )

    return likelihood


def _probabilities(base: int, x: Floats, params: Floats) -> Floats:
    slopes = np.insert(params.reshape(-1, x.shape[1]), base, 0.0, axis=0)
    return np.asarray(special.softmax(slopes @ x.T, axis=0).T)


def _as_choice_sets(z: Floats, terms: Sequence[str], outcome: Categories, base: int) -> ChoiceSets:
    who, offer = np.divmod(np.arange(len(z) * len(outcome.labels)), len(outcome.labels))
    x, names = by_alternative(z[who], terms, offer, outcome.labels, base)
    chosen = outcome.codes[who] == offer
    return ChoiceSets(x, names, chosen, Groups.of(who), offer, outcome.labels, base)
