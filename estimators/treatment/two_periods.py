"""Difference in differences whose trends are parallel only given the covariates."""

from dataclasses import dataclass

import numpy as np

from ..core.errors import DataError, IdentificationError
from ..core.estimator import named
from ..core.results.result import Result
from ..core.types import Data
from .adjusted import Adjusted, doubts
from .histories import Histories


@dataclass(frozen=True)
class AdjustedDifferenceInDifferences(Adjusted):
    """The effect on the treated, `att`, in a panel of two periods (Sant'Anna and Zhao 2020).

    Without treatment, entities with the same covariates in the first period would have changed
    alike. An entity is treated if `treatment` is 1 in the second period, so it may mark the group
    in both. `method="ipw_unnormalised"` is Abadie's (2005); see `Adjusted` for the others.

    >>> from microcarlo.dgp import StaticPanel
    >>> data = StaticPanel(n=20_000, t=2, beta=0, policy=2).draw(np.random.default_rng(1))
    >>> did = AdjustedDifferenceInDifferences("y ~ x", treatment="d", entity="id", time="t")
    >>> print(f"{did.fit(data).params['att']:.1f}")
    2.0
    """

    requires = ("treatment", "entity", "time")

    @named
    def fit(self, data: Data) -> Result:
        sample = self._read(data)
        histories = Histories.of(sample)
        if (periods := len(histories.rows)) != 2:
            raise DataError(
                f"It compares two periods, but '{self.time}' has {periods} in the rows used. "
                "For more, use StaggeredDifferenceInDifferences."
            )
        both = histories.seen(0, 1)
        before, treated = histories.spread(self._treated(sample))[:, both]
        if before.any() and (before != treated).any():
            raise DataError(
                f"'{self.treatment}' must be 0 in the first period, or else never change. Leave "
                "out the entities that were treated from the start."
            )
        if treated.all() or not treated.any():
            raise IdentificationError(
                f"It needs treated and untreated values of '{self.entity}' with both periods."
            )
        found = self._effect(sample, histories.rows[0, both], histories.change(0, 1, both), treated)
        clusters, count = histories.clusters(both), len(treated)
        return self._result(
            sample,
            ["att"],
            np.array([found.value]),
            nobs=2 * count,
            dropped=sample.dropped + sample.nobs - 2 * count,
            stats={"entities": count, "treated": np.count_nonzero(treated)},
            notes=doubts({"treated": treated, "untreated": ~treated}, clusters, found.heaviest),
            **self._errors(found.influence[:, None], clusters),
        )
