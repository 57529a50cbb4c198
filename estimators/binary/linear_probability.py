"""The linear probability model."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from ..core.errors import SpecificationError
from ..core.estimator import Estimator, named
from ..core.fitting.least_squares import ols
from ..core.inference.regression import CLUSTERED, WHITE, Inference
from ..core.results.effects import EffectsResult
from ..core.results.predictions.index import SingleIndex
from ..core.results.regression import reported
from ..core.types import Data
from .probit import shares_correct


@dataclass(frozen=True)
class LinearProbability(Estimator):
    """P(y = 1 | x) = x'b, by least squares (Sun, section 4.1).

    The errors' variance is p (1 - p), so standard errors are robust by default. `weighted=True`
    refits with weights 1 / (p (1 - p)) from the first fit, whose p is held within `clip` of 0 and
    1. If the probability is not linear, the weights change what is estimated. The statistic
    `outside` is the share of fitted probabilities below 0 or above 1.

    >>> from microcarlo.dgp import BinaryChoice
    >>> data = BinaryChoice(n=50_000).draw(np.random.default_rng(1))
    >>> print(f"{LinearProbability('y ~ x').fit(data).params['x']:.2f}")
    0.28
    """

    _: KW_ONLY
    weighted: bool = False
    clip: float = 0.01

    covariances = (*WHITE, "classical", *CLUSTERED)

    def _check(self) -> None:
        if not isinstance(self.clip, float) or not 0 < self.clip < 0.5:
            raise SpecificationError(f"clip must lie between 0 and 0.5, not {self.clip!r}.")

    @named
    def fit(self, data: Data) -> EffectsResult:
        sample = self._sample(data)
        sample.require_binary()
        x, y = sample.x, sample.y
        fit = ols(y, x, sample.names)
        notes = []
        if self.weighted:
            first = x @ fit.params
            p = first.clip(self.clip, 1 - self.clip)
            if clipped := np.count_nonzero(p != first):
                notes.append(
                    f"For the weights, {clipped} fitted probabilities were moved into "
                    f"[{self.clip:g}, {1 - self.clip:g}]."
                )
            spread = np.sqrt(p * (1 - p))
            fit = ols(y / spread, x / spread[:, None], sample.names)

        fitted = x @ fit.params
        likely = fitted > 0.5
        stats = {
            "r_squared": 1 - float(np.mean((y - fitted) ** 2) / y.var()),
            "outside": float(np.mean(np.abs(fitted - 0.5) > 0.5 + 1e-10)),
            **shares_correct(len(y), int(y.sum()), int(likely.sum()), int(y @ likely)),
        }
        inference = Inference(self.cov_kind, self.small_sample, sample.clusters)
        details = reported(inference, fit, sample.names, sample.cluster, notes=tuple(notes))
        result = self._result(sample, sample.names, fit.params, stats=stats, **details)
        predictor = SingleIndex.of(sample, {"probability": None})
        return EffectsResult.predicting(result, predictor, np.dot)
