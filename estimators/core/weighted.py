"""The settings `weights=` and `weight_type=` of a likelihood."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

from .data.frame import Frame
from .data.sample import Sample
from .data.weights import read_weighted
from .errors import DataError, SpecificationError, check_choice
from .estimator import Estimator
from .fitting.likelihood import Maximum
from .numerics.copies import Copies
from .results.result import Result
from .types import Floats


@dataclass(frozen=True)
class Weighted(Estimator):
    """`weights` names a column, or a term such as "I(1 / p)", that multiplies each log-likelihood.

    With `weight_type="sampling"` it is inversely proportional to the chance of being sampled, as
    Stata's pweight. Its scale does not matter, and errors are robust or clustered (Wooldridge
    1999). With "frequency" it counts identical rows, as Stata's fweight, and the fit is that of
    the rows written out. Partial effects are averaged with the weights.
    """

    _: KW_ONLY
    weights: str | None = None
    weight_type: str = "sampling"

    def _check(self) -> None:
        super()._check()
        check_choice("weight_type", self.weight_type, ("sampling", "frequency"))
        if self.weights is None:
            return
        if not isinstance(self.weights, str):
            raise SpecificationError("weights= must be the name of a column, not its values.")
        if self._sampled and self.cov_kind not in ("robust", "cluster"):
            raise SpecificationError(
                f"cov='{self.cov_kind}' is not valid with sampling weights. Use 'robust' or "
                "cluster=. If the weights count identical rows, set weight_type='frequency'."
            )
        if not self._sampled and "entity" in self.requires:
            raise SpecificationError(
                "A panel has one row for each entity and period, so it takes only sampling weights."
            )

    @property
    def _sampled(self) -> bool:
        return self.weights is not None and self.weight_type == "sampling"

    @property
    def cov_kind(self) -> str:
        kind = super().cov_kind
        return "robust" if self._sampled and self.cov is None and kind != "cluster" else kind

    @property
    def bootstrap_fails(self) -> str | None:
        if self.weights is None or self._sampled or self.cluster_column is not None:
            return None
        return (
            "A draw would take all the copies of a row together, and overstate the errors. Write "
            "the rows out in place of frequency weights, or give the estimator cluster=."
        )

    def _select(self, frame: Frame, formula: str, **options: Any) -> Sample:
        """Its weights have a mean of one, so that a search does not feel their scale."""
        if self.weights is None:
            return super()._select(frame, formula, **options)
        read = super()._select
        sample, values = read_weighted(read, frame, self.weights, formula=formula, **options)
        if not self._sampled and (broken := values % 1 != 0).any():
            raise DataError(
                f"The frequency weight '{self.weights}' must be a whole number, but it takes the "
                f"value {values[broken][0]:g}. For survey weights, set weight_type='sampling'."
            )
        copies = None if self._sampled else Copies.counted(values)
        return replace(sample, weights=values / values.mean(), copies=copies)

    def _result(
        self,
        sample: Sample,
        names: Sequence[str],
        values: Floats,
        covariance: Floats | None,
        **details: Any,
    ) -> Result:
        if self.weights is not None:
            kind = f"Sampling weights '{self.weights}', scaled to a mean of one."
            if sample.copies is not None:
                kind = f"Frequency weights '{self.weights}', on {sample.nobs} rows."
                details["nobs"] = sample.copies.count
            details["notes"] = (kind, *details.get("notes", ()))
        return super()._result(sample, names, values, covariance, **details)


def counted(maximum: Maximum, sample: Sample) -> Maximum:
    """A maximum under the sample's weights, at the scale of its frequencies if it has any."""
    if sample.copies is None:
        return maximum
    scale = sample.copies.count / sample.nobs
    return replace(
        maximum,
        loglik=scale * maximum.loglik,
        scores=scale * maximum.scores,
        hessian=scale * maximum.hessian,
        history=tuple(step._replace(loglik=scale * step.loglik) for step in maximum.history),
    )
