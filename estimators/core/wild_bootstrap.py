"""The wild bootstrap, for any estimator that ends in a regression."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.random import Generator

from .errors import SpecificationError, check_choice
from .estimator import Estimator, named
from .fitting.least_squares import TwoStage
from .inference.bootstrap import check_draws, generator
from .inference.regression import CLUSTERED, POWERS, WHITE
from .inference.wild import WEIGHTS, Weights
from .numerics.crossed import require_one_way
from .results.result import Result
from .results.wild import WildResult, WildTests
from .results.withheld import NO_ERROR
from .types import Data


@dataclass(frozen=True)
class WildBootstrap:
    """A regression's t tests against draws that keep the regressors and impose the null.

    Each cluster's residuals are multiplied by one random weight (Cameron, Gelbach and Miller
    2008), or each row's if the estimator's errors are White's. `weights` is "rademacher" or, for
    fewer than about ten clusters, "webb". If there are no more than `draws` combinations, each is
    used once, unless `enumerate=False`. With instruments it follows Davidson and MacKinnon (2010).

    Every parameter gets the p-value for zero, and the interval of values that are not rejected.
    `nulls={"x": 1}` adds the test `wild:x`, and `interval=False` computes those tests alone.
    `pvalue` is "symmetric" or "equal_tailed". `seed` is used where `fit` is given no `rng`.

    >>> from microcarlo.dgp import StaticPanel
    >>> from microcarlo.estimators import OLS
    >>> data = StaticPanel(n=8, t=20).draw(np.random.default_rng(1))
    >>> fit = WildBootstrap(OLS("y ~ x", cluster="id"), nulls={"x": 1}).fit(data)
    >>> print(fit.stats["draws"], fit.tests["wild:x"].pvalue > 0.05)
    256 True
    """

    estimator: Any
    _: KW_ONLY
    draws: int = 999
    weights: str = "rademacher"
    cluster: str | None = None
    nulls: Mapping[str, float] = field(default_factory=dict, hash=False)
    pvalue: str = "symmetric"
    interval: bool = True
    enumerate: bool = True
    seed: int = 0

    @named
    def __post_init__(self) -> None:
        check_draws(self.draws)
        check_choice("weights", self.weights, tuple(WEIGHTS))
        check_choice("pvalue", self.pvalue, ("symmetric", "equal_tailed"))
        if not isinstance(self.nulls, Mapping) or not all(
            isinstance(value, Real) and math.isfinite(value) for value in self.nulls.values()
        ):
            raise SpecificationError(f"nulls= must be like {{'x': 1}}, not {self.nulls!r}.")
        if not self.interval and not self.nulls:
            raise SpecificationError("With interval=False, give the values to test as nulls=.")
        object.__setattr__(self, "nulls", dict(self.nulls))
        object.__setattr__(self, "estimator", self._with_robust_errors(self.estimator))

    @property
    def entity(self) -> str | None:
        return getattr(self.estimator, "entity", None)

    @property
    def time(self) -> str | None:
        return getattr(self.estimator, "time", None)

    @named
    def fit(self, data: Data, rng: Generator | None = None) -> WildResult:
        result: Result = self.estimator.fit(data)
        assert result.regression is not None
        fit, inference = result.regression
        if isinstance(fit, TwoStage) and inference.kind in POWERS:
            raise SpecificationError(
                f"With instruments it takes cov='cluster' or 'robust', not '{inference.kind}'."
            )
        units = result.nobs if inference.groups is None else inference.groups.count
        weights, equal_tailed = self._weights(units, rng), self.pvalue == "equal_tailed"

        tests, absent, replicates = dict(result.tests), dict(result.absent_tests), {}
        for name, value in self.nulls.items():
            row = np.arange(len(result.names)) == result.position(name)
            if np.isnan(result.errors[row]).any():
                absent[f"wild:{name}"] = NO_ERROR
                continue
            family = WildTests(result, row.astype(float), weights, equal_tailed)
            replicates[name] = family.draws(value)
            tests[f"wild:{name}"] = family.test(value, replicates[name])
        own: dict[str, Any] = {entry.name: getattr(result, entry.name) for entry in fields(Result)}
        own |= {"tests": tests, "absent_tests": absent}
        own |= {"stats": {**result.stats, "draws": weights.draws}}
        own |= {"notes": (*result.notes, *self._notes(weights))}
        return WildResult(
            **own,
            weights=weights,
            equal_tailed=equal_tailed,
            inverted=self.interval,
            replicates=replicates,
        )

    def _with_robust_errors(self, estimator: object) -> Estimator:
        """Left to its default, the estimator is clustered by entity, or given White's errors."""
        if not isinstance(estimator, Estimator) or "cr2" not in estimator.covariances:
            given = type(estimator).__name__ if isinstance(estimator, Estimator) else estimator
            raise SpecificationError(
                f"Give a linear regression, such as OLS('y ~ x') or Within(...), not {given!r}. "
                "Bootstrap takes any estimator."
            )
        if self.cluster is not None:
            if estimator.cluster not in (None, self.cluster):
                raise SpecificationError("Its cluster= differs from the estimator's. Give one.")
            estimator = replace(estimator, cluster=self.cluster)
        if estimator.cov is None and estimator.cov_kind not in CLUSTERED:
            estimator = replace(estimator, cov="cluster" if estimator.entity else "robust")
        if estimator.cov_kind not in (*WHITE, *CLUSTERED):
            raise SpecificationError(
                f"It needs White's or clustered errors, not cov='{estimator.cov_kind}'."
            )
        require_one_way(estimator.cluster)
        return estimator

    def _weights(self, units: int, rng: Generator | None) -> Weights:
        points = WEIGHTS[self.weights]
        if self.enumerate and units < 64 and len(points) ** units <= self.draws:
            return Weights(points, units, len(points) ** units, None)
        return Weights(points, units, self.draws, int(generator(rng, self.seed).integers(2**63)))

    def _notes(self, weights: Weights) -> list[str]:
        what = "P-values and intervals" if self.interval else "Only the tests named wild:"
        count = f"{'all ' * (weights.seed is None)}{weights.draws}"
        notes = [
            f"{what} are the wild bootstrap's, by {self.estimator.cluster_column or 'row'}, with "
            f"the null imposed ({count} draws, {self.weights.title()} weights)."
        ]
        if self.weights == "rademacher" and weights.units < 10:
            notes += [
                f"{weights.units} signs have {2**weights.units} combinations, which allow no "
                f"p-value much below {2 / 2**weights.units:.3g}. weights='webb' has more."
            ]
        return notes
