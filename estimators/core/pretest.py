"""A model that a test chooses."""

import inspect
from dataclasses import KW_ONLY, dataclass, replace
from numbers import Real
from typing import Any

from numpy.random import Generator

from .errors import EstimationError, SpecificationError, quoted
from .estimator import named
from .numerics.hypothesis import HypothesisTest
from .results.result import Result
from .types import Data


@dataclass(frozen=True)
class Pretest:
    """`general` if a test rejects at the level `alpha`, and otherwise `restricted`.

    `test` names a test of `general`'s result, or a coefficient of it, which gets the t test of
    zero. With `by`, it is looked for in that estimator's result instead. The chosen model is
    reported as if no choice had been made, as is common practice. Its errors are then not valid
    (Leeb and Pötscher 2005): this class is for measuring the harm.

    >>> from microcarlo.estimators import OLS
    >>> data = {"y": [1, 3, 4, 8, 9], "x": [0, 1, 2, 3, 4], "z": [1, 0, 1, 1, 0]}
    >>> Pretest(OLS("y ~ x + z"), OLS("y ~ x"), test="z").fit(data).names
    ('Intercept', 'x')
    """

    general: Any
    restricted: Any
    _: KW_ONLY
    test: str
    by: Any = None
    alpha: float = 0.05

    @named
    def __post_init__(self) -> None:
        for one in (self.general, self.restricted, *filter(None, [self.by])):
            if not callable(getattr(one, "fit", None)):
                raise SpecificationError(f"Give estimators, such as OLS('y ~ x'), not {one!r}.")
        if not isinstance(self.alpha, Real) or not 0 < float(self.alpha) < 1:
            raise SpecificationError(f"alpha must lie between 0 and 1, not {self.alpha!r}.")

    @property
    def entity(self) -> str | None:
        """This and `cluster_column` tell a bootstrap what to draw."""
        return getattr(self.general, "entity", None)

    @property
    def cluster_column(self) -> str | None:
        return getattr(self.general, "cluster_column", None)

    @named
    def fit(self, data: Data, rng: Generator | None = None) -> Result:
        tested = _fit(self.by or self.general, data, rng)
        test = self._test(tested)
        if test.pvalue >= self.alpha:
            chosen, word = _fit(self.restricted, data, rng), "restricted"
        else:
            chosen, word = _fit(self.general, data, rng) if self.by else tested, "general"
        note = (
            f"The test of '{self.test}' chose the {word} model. The standard errors ignore "
            "that choice."
        )
        return replace(chosen, tests={"pretest": test}, notes=(*chosen.notes, note))

    def _test(self, result: Result) -> HypothesisTest:
        if self.test in result.tests:
            return result.tests[self.test]
        if self.test in result.absent_tests:
            raise EstimationError(f"There is no '{self.test}': {result.absent_tests[self.test]}")
        if self.test not in result.names or result.covariance is None:
            known = [*result.tests, *(() if result.covariance is None else result.names)]
            raise SpecificationError(f"There is no '{self.test}' to test, only {quoted(known)}.")
        value, se, df = result.as_dict()[self.test]
        return HypothesisTest.t(value / se, df)


def _fit(estimator: Any, data: Data, rng: Generator | None) -> Result:
    random = rng is not None and "rng" in inspect.signature(estimator.fit).parameters
    result: Result = estimator.fit(data, rng=rng) if random else estimator.fit(data)
    return result
