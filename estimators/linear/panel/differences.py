"""Least squares on first differences and on forward orthogonal deviations."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from ...core.data.transforms import first_differences, forward_deviations
from ...core.errors import DataError
from ...core.estimator import named
from ...core.fitting.least_squares import beside, norms
from ...core.inference.regression import UNORDERED
from ...core.results.predictions.absorbed import FixedEffects
from ...core.results.result import Result
from ...core.types import Data
from ..regression import Regression
from .within import transformed_ols


@dataclass(frozen=True)
class FirstDifference(Regression):
    """y_it = x_it'beta + u_i + e_it, estimated on changes from one period to the next (Sun, 2.68).

    x is strictly exogenous. Classical errors assume that e is a random walk. No difference is
    taken across a gap, and `nobs` counts differences. Differencing removes the intercept;
    `trend=True` gives the differenced equation one, as the parameter `trend`.

    >>> data = {"id": [1, 1, 2, 2], "t": [1, 2, 1, 2], "x": [0, 1, 0, 2], "y": [5, 8, 1, 7]}
    >>> print(f"{FirstDifference('y ~ x', entity='id', time='t').fit(data).params['x']:.2f}")
    3.00
    """

    _: KW_ONLY
    trend: bool = False

    requires = ("entity", "time")

    @property
    def _absorbed(self) -> tuple[str, ...]:
        return (str(self.entity),)

    @named
    def fit(self, data: Data) -> Result:
        sample = self._sample(data, intercept=False)
        values, names = beside(sample.x, sample.y), sample.names
        if self.trend:
            values, names = (
                beside(sample.panel.period.astype(np.float64), values),
                ("trend", *names),
            )
        rows, changes = first_differences(sample.panel, values)
        if not len(rows):
            raise DataError(
                f"No '{self.entity}' has complete rows in two consecutive periods of '{self.time}'."
            )
        removed = f"the effects of '{self.entity}'"
        fit = transformed_ols(sample, changes, norms(values), removed, names)
        trend = names[0] if self.trend else None
        predictor = FixedEffects.absorbing(sample, self._absorbed, trend=trend)
        inference = self._inference(sample, rows)
        return self._regression_result(sample, names, fit, inference, predictor=predictor)


@dataclass(frozen=True)
class OrthogonalDeviations(Regression):
    """The same model, on each row's deviation from the mean of the later ones (Sun, section 2.4).

    The transformed errors are white noise if e is. The estimates and classical errors equal the
    within estimator's, and `nobs` is smaller by one for each entity.

    >>> data = {"id": [1, 1, 1], "t": [1, 2, 3], "x": [0, 1, 2], "y": [1, 4, 5]}
    >>> print(f"{OrthogonalDeviations('y ~ x', entity='id', time='t').fit(data).params['x']:.2f}")
    2.00
    """

    requires = ("entity", "time")
    # A deviation mixes periods, so sums by period are not a weakly dependent series.
    covariances = UNORDERED

    @property
    def _absorbed(self) -> tuple[str, ...]:
        return (str(self.entity),)

    @named
    def fit(self, data: Data) -> Result:
        sample = self._sample(data, intercept=False)
        _ = sample.panel.period, sample.entity_clusters  # refuse unordered time, split entities
        values = beside(sample.x, sample.y)
        rows, deviations = forward_deviations(sample.panel, values)
        if not len(rows):
            raise DataError(f"No '{self.entity}' has two complete rows.")
        fit = transformed_ols(sample, deviations, norms(values), f"the effects of '{self.entity}'")
        inference, notes = self._inference(sample, rows), self._doubts_of_white(sample)
        predictor = FixedEffects.absorbing(sample, self._absorbed)
        return self._regression_result(
            sample, sample.names, fit, inference, notes=notes, predictor=predictor
        )
