"""A regression's result, with p-values and intervals from the wild bootstrap."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..errors import DataError, SpecificationError
from ..inference.inversion import Ranking
from ..inference.restrictions import linear_restrictions
from ..inference.wild import Weights, resampler
from ..numerics.hypothesis import HypothesisTest
from ..types import Floats
from .result import Result
from .withheld import NO_ERROR


class WildDraws(NamedTuple):
    """Each draw's estimate under a null, and its t statistic for that null."""

    estimates: Floats
    statistics: Floats


class WildTests:
    """The tests of every value of one parameter, or of one linear combination."""

    def __init__(self, result: Result, row: Floats, weights: Weights, equal_tailed: bool) -> None:
        assert result.regression is not None
        assert result.covariance is not None
        fit, inference = result.regression
        self.estimate = float(row @ result.values)
        self.error = float(np.sqrt(abs(row @ result.covariance @ row)))
        self._draws = resampler(fit, inference, weights, row @ fit.root)
        self._ranking = Ranking(equal_tailed, weights.seed is None)

    def draws(self, null: float) -> WildDraws:
        moves, errors = self._draws(self.estimate - null)
        return WildDraws(null + moves, moves / self.error / np.maximum(errors, 1e-100))

    def test(self, null: float, draws: WildDraws | None = None) -> HypothesisTest:
        t = (self.estimate - null) / self.error
        pvalue = self._ranking.pvalue(t, (draws or self.draws(null)).statistics)
        return HypothesisTest(t, None, pvalue, "wild t")

    def interval(self, level: float) -> tuple[float, float]:
        least, most = self._ranking.accepted(
            lambda t: self.draws(self.estimate - t * self.error).statistics, level
        )
        return self.estimate - most * self.error, self.estimate - least * self.error


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WildResult(Result):
    """The estimator's estimates and errors, with the wild bootstrap's p-values and intervals.

    `replicates` holds the draws under each value in the setting `nulls`.
    """

    weights: Weights
    equal_tailed: bool
    inverted: bool
    replicates: Mapping[str, WildDraws]

    def test(self, restriction: str) -> HypothesisTest:
        """The wild bootstrap test of one linear restriction, such as "x = 1" or "x1 = x2"."""
        matrix, target = linear_restrictions([restriction], self.names)
        if len(matrix) > 1:
            raise SpecificationError("The wild bootstrap tests one restriction at a time.")
        if np.isnan(self.transform(lambda values: matrix @ values, ["it"]).errors[0]):
            raise DataError(f"Cannot test '{restriction}'. {NO_ERROR}")
        return WildTests(self, matrix[0], self.weights, self.equal_tailed).test(float(target[0]))

    def intervals(self, level: float = 0.95) -> Mapping[str, tuple[float, float, float | None]]:
        if self.inverted and level not in self._intervals:
            rows = zip(self.names, np.eye(len(self.names)), self.errors, strict=True)
            tests = {
                name: WildTests(self, row, self.weights, self.equal_tailed)
                for name, row, error in rows
                if error > 0
            }
            self._intervals[level] = {
                name: (*one.interval(level), one.test(0).pvalue) for name, one in tests.items()
            }
        return dict(self._intervals.get(level, {}))

    @cached_property
    def _intervals(self) -> dict[float, dict[str, tuple[float, float, float]]]:
        return {}
