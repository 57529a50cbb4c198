"""What the estimators of an average effect share: the treatment, the covariates and the errors."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from ..core.data.sample import Sample
from ..core.data.terms import Matrix
from ..core.errors import DataError, SpecificationError, check_choice, quoted
from ..core.estimator import Estimator
from ..core.inference.covariance import spread
from ..core.numerics.crossed import clustered_by
from ..core.numerics.groups import Groups, require_two_clusters
from ..core.types import Bools, Data, Floats, Ints
from .adjustment import METHODS, Covariates, Effect, effect

_LABEL = re.compile(r"\[T\.(?!(True|1|1\.0)\]$).*\]$")
_FEW = 5  # an arm with fewer members has a variance that is little more than a guess


@dataclass(frozen=True)
class Adjusted(Estimator):
    """An estimator that compares the treated with the untreated, given the formula's covariates.

    `treatment` is a column or term of 0s and 1s. `method` is "regression" (a linear model of the
    outcome in each arm), "ipw" (weights from a logit of the treatment, scaled to sum to one),
    "ipw_unnormalised", "doubly_robust" (both models, of which one must be right) or "improved"
    (doubly robust, with weights that balance the covariates exactly). `propensity` gives the
    logit other terms than the formula's.
    """

    _: KW_ONLY
    treatment: str | None = None
    method: str = "doubly_robust"
    propensity: str | Sequence[str] | None = None

    covariances: ClassVar[tuple[str, ...]] = ("robust", "cluster")

    def _check(self) -> None:
        check_choice("method", self.method, METHODS)
        if self.propensity is not None and self.method in ("regression", "improved"):
            raise SpecificationError(
                f"method='{self.method}' uses the formula's covariates alone, not propensity=."
            )

    def _read(self, data: Data, columns: Sequence[str] = ()) -> Sample:
        extra = {"treatment": self.treatment, "propensity": self.propensity}
        given = {key: terms for key, terms in extra.items() if terms is not None}
        return self._sample(data, extra=given, columns=columns, intercept=False)

    def _treated(self, sample: Sample) -> Bools:
        values, names = sample["treatment"].values, sample["treatment"].names
        # Of two labels, such as "drug" and "placebo", the alphabet must not choose the treated.
        if len(names) != 1 or _LABEL.search(names[0]) or ((values != 0) & (values != 1)).any():
            raise DataError(
                f"The treatment '{self.treatment}' must be 0 or 1. For labels, give a comparison "
                "such as I(arm == 'drug')."
            )
        return np.asarray(values[:, 0] == 1)

    def _effect(
        self, sample: Sample, rows: Ints | slice, y: Floats, treated: Bools, on_treated: bool = True
    ) -> Effect:
        """The effect on y, with the covariates of these rows of the sample."""
        x = z = _covariates(sample.regressors, sample, rows)
        if self.propensity is not None:
            z = _covariates(sample["propensity"], sample, rows)
        return effect(y, treated, x, z, self.method, on_treated=on_treated)

    def _errors(self, influence: Floats, clusters: Groups | None) -> dict[str, Any]:
        """The covariance, and the fields of `Result` that describe it."""
        if clusters is None:
            return {"covariance": spread(influence), "cov_type": "robust"}
        require_two_clusters(clusters.count, self.cluster_column)
        return {
            "covariance": spread(influence, clusters, small_sample=self.small_sample),
            "cov_type": clustered_by(self.cluster_column, clusters),
            "df": clusters.count - 1 if self.small_sample else None,
        }


def doubts(arms: dict[str, Bools], clusters: Groups | None, heaviest: float) -> tuple[str, ...]:
    """Notes on arms that have few independent members, and on a weight that dominates."""
    counts = {
        name: np.count_nonzero(arm) if clusters is None else clusters.take(arm).count
        for name, arm in arms.items()
    }
    notes = []
    if few := [name for name, count in counts.items() if count < _FEW]:
        unit = "members" if clusters is None else "clusters"
        notes += [f"Fewer than {_FEW} {unit} are {quoted(few)}, so errors can be far too small."]
    if heaviest > max(0.1, 5 / min(np.count_nonzero(arm) for arm in arms.values())):
        notes += [f"Overlap is poor: one member has {heaviest:.0%} of its arm's weight."]
    return tuple(notes)


def _covariates(terms: Matrix, sample: Sample, rows: Ints | slice) -> Covariates:
    """The treatment may stand in the formula, as it would in a regression. It is no covariate."""
    own = sample["treatment"].names if "treatment" in sample.extra else ()
    if any(name in own for name in terms.names):
        terms = terms.only([j for j, name in enumerate(terms.names) if name not in own])
    return Covariates.of(terms.values[rows], terms.names)
