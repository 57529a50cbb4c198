"""Tests for selection in an unbalanced panel, by the last or the next selection indicator."""

from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from ...core.data.mundlak import held, joined
from ...core.errors import IdentificationError, check_choice, warn
from ...core.estimator import named
from ...core.inference.regression import CLUSTERED
from ...core.numerics.hypothesis import HypothesisTest
from ...core.results.result import Result
from ...core.types import Data
from ...linear.panel.within import sweep
from ...linear.regression import Regression
from .waves import continued, waves

_FEW = 10


@dataclass(frozen=True)
class SelectionIndicatorTest(Regression):
    """The within regression, with whether the entity is seen in the wave before or after.

    Nijman and Verbeek's (1992) test (Sun, sections 7.3.2 and 7.3.3). If the errors are unrelated
    to selection in every period, the indicator has no effect: the test `selection`. An entity is
    seen when it has a complete row. `indicator="lead"` loses the last wave, and `"lag"`, which
    needs entities that enter or return, the first. The coefficients correct for nothing.

    >>> from microcarlo.dgp import AttritionPanel
    >>> data = AttritionPanel(n=5000, t=6, rho=0.9).draw(np.random.default_rng(1))
    >>> fit = SelectionIndicatorTest("y ~ x", entity="id", time="t").fit(data)
    >>> fit.names
    ('x', 'lead(selected)')
    """

    _: KW_ONLY
    indicator: str = "lead"

    covariances = (*CLUSTERED, "classical")
    requires = ("entity", "time")

    def _check(self) -> None:
        super()._check()
        check_choice("indicator", self.indicator, ("lead", "lag"))

    @property
    def _absorbed(self) -> tuple[str, ...]:
        return (str(self.entity),)

    @named
    def fit(self, data: Data) -> Result:
        seen = self._sample(data, intercept=False)
        wave = waves(seen.panel)
        indicator, known = continued(seen.panel, wave), wave < wave.max()
        if self.indicator == "lag":
            indicator, known = np.roll(indicator, 1), wave > 0
        name = f"{self.indicator}(selected)"
        values = indicator[known].astype(float)
        share = seen.panel.entities.take(known).mean(values) if known.any() else values
        if not (changers := np.count_nonzero((share > 0) & (share < 1))):
            change = "leave" if self.indicator == "lead" else "enter or return"
            raise IdentificationError(
                f"'{name}' never changes within an entity. The test needs three waves or more, "
                f"and entities that {change} and are seen at least twice."
            )
        if changers < _FEW and self.cov_kind == "cluster":
            warn(
                f"{type(self).__name__}: '{name}' changes for only {changers} of the entities, so "
                "the clustered test rejects too often."
            )

        # Selecting again codes period dummies for the waves that remain.
        wanted = np.ones(seen.frame.size, dtype=bool)
        wanted[seen.rows[~known]] = False
        sample = self._sample(seen.frame, intercept=False, where=wanted)
        column = held(values[:, None], [name])
        sample = replace(sample, regressors=joined(sample.regressors, column))
        entities = sample.panel.entities
        swept = sweep(sample, {sample.panel.entity: entities})
        inference = self._inference(sample, dummies=swept.dummies)
        stats = {"entities": entities.count}
        result = self._regression_result(sample, sample.names, swept.fit, inference, stats=stats)
        test = HypothesisTest.t(result.values[-1] / result.errors[-1], result.as_dict()[name][2])
        return replace(result, tests={"selection": test})
