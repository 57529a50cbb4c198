"""Powell's symmetrically trimmed least squares for a censored outcome."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...core.errors import ConvergenceError, IdentificationError
from ...core.estimator import Estimator, named
from ...core.fitting.basis import Basis
from ...core.inference.covariance import sandwich
from ...core.inference.two_step import Step
from ...core.numerics.algebra import inverse, require_full_rank
from ...core.results.result import Result
from ...core.types import Data, Floats
from ..expectations import Censored
from ..limits import Limits

_MOST_STEPS = 500


@dataclass(frozen=True, kw_only=True)
class PowellEstimator(Estimator, ABC):
    """A regression censored from below at zero, with errors robust to heteroskedasticity."""

    covariances: ClassVar[tuple[str, ...]] = ("robust", "cluster")

    @abstractmethod
    def _estimate(self, x: Floats, y: Floats, names: Sequence[str]) -> tuple[Floats, Step]:
        """The estimate and its estimating equations."""

    @named
    def fit(self, data: Data) -> Result:
        sample = self._sample(data)
        y, sides = Limits().censor(sample.y, sample.outcome)
        basis = Basis.of(sample.x, sample.names)
        beta, step = self._estimate(basis.columns, y, sample.names)
        cov = sandwich(step.bread, step.scores, sample.clusters, small_sample=self.small_sample)
        stats = {
            "censored": np.count_nonzero(sides),
            "positive_index": np.count_nonzero(basis.columns @ beta > 0),
        }
        predictor = Censored.of(sample, {"median": _median})
        return self._result(
            sample, sample.names, beta, cov, bases=[basis], stats=stats, predictor=predictor
        )


def _median(index: Floats, _: Floats) -> Floats:
    return np.maximum(index, 0.0)


@dataclass(frozen=True, kw_only=True)
class SymmetricallyTrimmedLS(PowellEstimator):
    """y = max(0, x'b + u), with u symmetric about zero given x (Powell 1986).

    Rows with x'b <= 0 are set aside, and elsewhere y is capped at 2 x'b, which restores the
    symmetry that censoring removed. The criterion is not convex: this is the local minimum that
    is reached from least squares.

    >>> from microcarlo.dgp import SelectionProbitPanel
    >>> data = SelectionProbitPanel(n=5000, xi2=0).draw(np.random.default_rng(1))
    >>> print(f"{SymmetricallyTrimmedLS('s ~ x1 + x2 + x3').fit(data).params['x3']:.1f}")
    1.2
    """

    def _estimate(self, x: Floats, y: Floats, names: Sequence[str]) -> tuple[Floats, Step]:
        return trimmed_step(x, y, names)


def trimmed_step(x: Floats, y: Floats, names: Sequence[str]) -> tuple[Floats, Step]:
    """The estimate and its estimating equations."""
    beta = trimmed_estimate(x, y, require_full_rank(x, names) @ (y @ x), np.ones(len(y)))
    index = x @ beta
    residuals = np.where(index > 0, np.minimum(y - index, index), 0)
    curvature = (index > 0) * np.where(y > 2 * index, -1.0, 1.0)
    bread = inverse((x.T * curvature) @ x, names, "regressors of the untrimmed rows")
    return beta, Step(np.arange(len(y)), x * residuals[:, None], bread)


def trimmed_estimate(x: Floats, y: Floats, start: Floats, counts: Floats) -> Floats:
    """Descend from `start`, with each row taken `counts` times."""
    from . import trimmed_search as search

    beta = start.copy()
    ended = search.descend(np.ascontiguousarray(x.T), y.copy(), counts, beta, _MOST_STEPS)
    if ended == search.SINGULAR:
        raise too_censored(x @ beta)
    if ended == search.UNSETTLED:
        raise ConvergenceError(
            f"Trimmed least squares did not converge in {_MOST_STEPS} iterations. This happens "
            f"when most rows are censored; here {np.mean(y <= 0):.0%} are."
        )
    return beta


def too_censored(index: Floats) -> IdentificationError:
    return IdentificationError(
        f"The {np.count_nonzero(index > 0)} of {len(index)} rows with a positive fitted index do "
        "not determine the coefficients. Too many rows are censored, overall or in some group."
    )
