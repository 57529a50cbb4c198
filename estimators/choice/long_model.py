"""The settings and the result that models of choices in long format share."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import permutations
from typing import Any, ClassVar

import numpy as np

from ..core.data.frame import Remarks
from ..core.data.sample import Sample
from ..core.errors import SpecificationError
from ..core.estimator import Estimator
from ..core.fitting.likelihood import Maximum
from ..core.results.covariates import Covariates
from ..core.results.result import Result
from ..core.types import Data, Floats
from .categories import Label
from .choice_sets import ChoiceSets, read_choices
from .predictions import EachOffer, Probabilities


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChoiceResult(Result):
    """A result that can predict shares, and where demand goes when an alternative is withdrawn."""

    sets: ChoiceSets
    probabilities: Probabilities

    def shares(self, *without: Label) -> Result:
        """Each alternative's average probability, once those in `without` are withdrawn.

        The errors come from the delta method, and treat the regressors as fixed.
        """
        kept = ~self.sets.among("without", without)
        if not kept.any():
            raise SpecificationError("At least one alternative must remain.")
        sets = self.sets.take(kept)
        offered = np.unique(sets.alternative)
        result = self.transform(
            lambda params: self._demand(sets, params)[offered] / sets.choosers.count,
            [sets.labels[j] for j in offered],
        )
        return replace(result, nobs=sets.choosers.count, notes=("Predicted shares.",))

    def diversion(self) -> Result:
        """As `i:j`, the share of i's choosers who would take j if i were withdrawn."""
        sets = self.sets
        fewer = [sets.take(sets.alternative != i) for i in range(len(sets.labels))]

        def ratios(params: Floats) -> Floats:
            before = self._demand(sets, params)
            gains = np.array([self._demand(rest, params) for rest in fewer]) - before
            return np.asarray((gains / before[:, None])[~np.eye(len(before), dtype=bool)])

        names = [f"{i}:{j}" for i, j in permutations(sets.labels, 2)]
        return replace(self.transform(ratios, names), notes=("Diversion ratios.",))

    def _demand(self, sets: ChoiceSets, params: Floats) -> Floats:
        probabilities = self.probabilities(sets, params)
        return np.bincount(sets.alternative, probabilities, len(sets.labels)).astype(float)


@dataclass(frozen=True)
class LongModel(Estimator):
    """Chooser i takes the alternative j with the largest x_ij'b + z_i'c_j + error (Sun, 5.13).

    The data have a row for each chooser (`entity`) and `alternative` on offer, and the outcome is
    1 in the row chosen. The formula lists x, and `by_alternative` lists z. The intercept stands
    for a constant for each alternative; `y ~ 0 + x` has none. The `base` alternative, by default
    the first in sorted order, has c = 0. `nobs` counts choosers.
    """

    _: KW_ONLY
    alternative: str | None = None
    by_alternative: str | Sequence[str] = ()
    base: Label | None = None

    requires: ClassVar[tuple[str, ...]] = ("entity", "alternative")

    def _read(self, data: Data) -> tuple[Sample, ChoiceSets, tuple[str, ...]]:
        assert self.alternative is not None
        return read_choices(
            self._frame(data),
            self.formula,
            self.alternative,
            self.by_alternative,
            self.base,
            self.cluster_column,
        )

    def _check(self) -> None:
        if self.time is not None:
            raise SpecificationError(
                "time= does not apply: entity= must name one choice. For repeated choices, give "
                "each its own identifier and cluster by the person."
            )

    def _choice_result(
        self,
        sample: Sample,
        sets: ChoiceSets,
        maximum: Maximum,
        probabilities: Probabilities,
        **details: Any,
    ) -> ChoiceResult:
        null = -float(np.log(sets.choosers.sizes).sum())  # all alternatives equally likely
        if any(name.startswith(f"{label}:") for name in maximum.names for label in sets.labels):
            sample.frame.remarks["outcome"] = Remarks(
                (), {str(self.alternative): sets.labels[sets.base]}
            )
        alternative = str(self.alternative)
        covariates = Covariates.of(sample, sample["specific"], columns=[alternative])
        result = self._likelihood_result(
            sample,
            maximum,
            sample.entity_clusters,
            bases=[sets.basis],
            nobs=sets.choosers.count,
            stats={"null_loglik": null, "pseudo_r_squared": 1 - maximum.loglik / null},
            predictor=EachOffer(covariates, probabilities, alternative, sets.labels, sets.base),
            **details,
        )
        return ChoiceResult.extending(result, sets=sets, probabilities=probabilities)
