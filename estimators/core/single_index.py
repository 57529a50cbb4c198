"""A fitted binary-choice index with its influence function, and the estimators that give one."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np

from .data.formula import INTERCEPT
from .data.frame import Frame
from .data.sample import Sample
from .errors import IdentificationError, SpecificationError, check_choice, warn
from .estimator import Estimator, named
from .inference.two_step import Step
from .numerics.kernels import check_bandwidth
from .results.predictions.index import NormalisedIndex
from .results.result import Result
from .types import Data, Floats, Ints


@dataclass(frozen=True, eq=False)
class Index:
    """Coefficients for the columns of `sample.x`, and each unit's part in their error.

    `rows` holds each unit's position in the frame; an entity stands at its first row. Where
    the scale is not identified, the coefficient at `anchor` is fixed at 1 or -1.
    """

    sample: Sample
    coefficients: Floats
    rows: Ints
    influence: Floats
    anchor: int | None = None
    width: float | None = None

    @classmethod
    def normalised(
        cls, sample: Sample, coefficients: Floats, rows: Ints, influence: Floats, width: float
    ) -> "Index":
        anchor = int(sample.names[0] == INTERCEPT)
        size = coefficients[anchor]
        influence = influence - np.outer(influence[:, anchor], coefficients / size)
        return cls(sample, coefficients / abs(size), rows, influence / abs(size), anchor, width)

    def result(self, estimator: str, *, small_sample: bool) -> "IndexResult":
        sample = self.sample
        free = [j for j in range(len(sample.names)) if j != self.anchor]
        influence = self.influence[:, free]
        cov = Step(self.rows, influence, np.eye(len(free))).cov(
            sample.frame, sample.cluster, small_sample=small_sample
        )
        predictor = None
        stats, (notes, bases) = {}, sample.remarks(sample.outcome)
        if self.anchor is not None and self.width is not None:
            sign = float(self.coefficients[self.anchor])
            stats = {"sign": sign, "width": self.width}
            predictor = NormalisedIndex.of(sample, None, anchor=self.anchor, sign=sign)
            notes += (f"The coefficient of '{sample.names[self.anchor]}' is fixed at {sign:g}.",)
        return IndexResult(
            estimator,
            tuple(sample.names[j] for j in free),
            self.coefficients[free],
            cov,
            nobs=sample.nobs,
            outcome=sample.outcome,
            dropped=sample.dropped,
            cov_type="robust" if sample.cluster is None else f"clustered by {sample.cluster}",
            stats=stats,
            notes=notes,
            bases=bases,
            predictor=predictor,
            influence=influence,
            rows=self.rows if sample.frame.order is None else sample.frame.order[self.rows],
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class IndexResult(Result):
    """`influence` sums to the estimate's error, with a row for each observation or entity.

    `rows` gives the position of each in the data; an entity stands at its first row.
    """

    influence: Floats
    rows: Ints


@dataclass(frozen=True)
class IndexEstimator(Estimator):
    """A binary-choice estimator that fixes the first regressor's coefficient at 1 or -1.

    `bandwidth` multiplies the usual width of its kernel, whose order is `kernel_order`.
    """

    _: KW_ONLY
    bandwidth: float = 1.0
    kernel_order: int = 2

    covariances: ClassVar[tuple[str, ...]] = ("robust", "cluster")
    has_intercept: ClassVar[bool] = False

    def _check(self) -> None:
        check_bandwidth(self.bandwidth)
        check_choice("kernel_order", self.kernel_order, (2, 4))

    @named
    def fit(self, data: "Data | Frame") -> IndexResult:
        sample = self._sample(data, intercept=self.has_intercept)
        return self.index(sample).result(type(self).__name__, small_sample=self.small_sample)

    def index(self, sample: Sample) -> Index:
        """The fitted index, for a second step to build on."""
        if len(sample.names) < 2:
            raise SpecificationError(
                f"'{self.formula}' leaves nothing to estimate: the first regressor's coefficient "
                "is fixed at 1 or -1. Add a regressor."
            )
        sample.require_binary()
        index = self._index(sample)
        if all(len(np.unique(column)) < 10 for column in sample.x.T):
            warn(
                f"Every regressor of '{sample.outcome}' takes fewer than 10 values. The index is "
                "identified only if one of them is continuous."
            )
        return index

    def _index(self, sample: Sample) -> Index:
        raise NotImplementedError


def perfect_prediction(sample: Sample) -> IdentificationError:
    return IdentificationError(
        f"The regressors predict '{sample.outcome}' perfectly (separation), so a whole range of "
        "coefficients fits equally well. Drop the regressor that gives it away, or use more data."
    )
