"""Systems of regression equations: least squares, and seemingly unrelated regressions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import ClassVar

import numpy as np

from ..core.data.formula import Factor
from ..core.data.sample import Sample, select
from ..core.errors import DataError, IdentificationError, SpecificationError, check_choice
from ..core.estimator import Estimator, named
from ..core.fitting.least_squares import NEGLIGIBLE, beside, norms, ols
from ..core.inference.covariance import meat, sandwich, without_rounding
from ..core.inference.regression import WHITE, Inference
from ..core.numerics.algebra import inverse
from ..core.numerics.hypothesis import HypothesisTest
from ..core.results.covariates import Covariates
from ..core.results.predictions.index import placed
from ..core.results.predictions.places import Places
from ..core.results.predictions.predictor import Estimates, Prediction, Predictor, refuse_effect
from ..core.results.result import Result
from ..core.types import Data, Floats


@dataclass(frozen=True)
class SystemOLS(Estimator):
    """y_g = x_g'beta_g + u_g for each equation g, by least squares (Wooldridge 2010, 7.3).

    The formula is "y1 ~ x1; y2 ~ x2", or a list. Parameters are `y1:x1` and so on, and their
    covariance spans the equations, so `wald` can compare them. Only rows that are complete in
    every equation are used. `independence` is Breusch and Pagan's (1980) test that the errors of
    different equations are uncorrelated.

    >>> from microcarlo.dgp import RegressionSystem
    >>> data = RegressionSystem().draw(np.random.default_rng(1))
    >>> SystemOLS("y1 ~ x1; y2 ~ x2").fit(data).names
    ('y1:Intercept', 'y1:x1', 'y2:Intercept', 'y2:x2')
    """

    formula: str | Sequence[str]  # type: ignore[assignment]

    covariances: ClassVar[tuple[str, ...]] = ("classical", *WHITE, "cluster", "cr3")

    @named
    def __post_init__(self) -> None:
        given = self.formula
        listed = isinstance(given, Sequence) and not isinstance(given, str)
        equations = (
            list(given) if listed else [part for part in str(given).split(";") if part.strip()]
        )
        if len(equations) < 2:
            raise SpecificationError("Give at least two equations, as 'y1 ~ x1; y2 ~ x2'.")
        for equation in equations:  # the usual checks take one formula at a time
            object.__setattr__(self, "formula", equation)
            super().__post_init__()
        object.__setattr__(self, "formula", tuple(equation.strip() for equation in equations))

    @named
    def fit(self, data: Data) -> Result:
        samples, dropped = self._samples(data)
        labels = [[f"{sample.outcome}:{name}" for name in sample.names] for sample in samples]
        fits = [ols(s.y, s.x, names) for s, names in zip(samples, labels, strict=True)]
        names = [name for equation in labels for name in equation]
        n, sizes = samples[0].nobs, np.array([len(equation) for equation in labels])
        owner = np.arange(len(fits)).repeat(sizes)
        blocks = np.ix_(owner, owner)
        residuals = beside(*(fit.residuals for fit in fits))
        for sample, left in zip(samples, norms(residuals), strict=True):
            if left <= NEGLIGIBLE * np.linalg.norm(sample.y):
                raise IdentificationError(
                    f"'{sample.outcome}' is fitted exactly. Drop its equation."
                )
        sigma = residuals.T @ residuals / n
        weight = self._weight(sigma, [sample.outcome for sample in samples])

        # Each equation's orthonormal basis stands in for its regressors, whatever their scale.
        basis, root = beside(*(fit.basis for fit in fits)), np.zeros((len(names), len(names)))
        for equation, fit in enumerate(fits):
            root[np.ix_(owner == equation, owner == equation)] = fit.root
        products = basis.T @ basis
        bread = inverse(weight[blocks] * products, names)
        step = bread @ (basis * (residuals @ weight)[:, owner]).sum(axis=0)
        spread: Floats
        if self.cov_kind == "classical":
            spread = bread @ ((weight @ sigma @ weight)[blocks] * products) @ bread
        elif self.cov_kind in ("robust", "cluster"):
            residuals = residuals - (basis * step) @ np.eye(len(fits))[owner]
            scores = basis * (residuals @ weight)[:, owner]
            spread = sandwich(bread, scores, samples[0].clusters, small_sample=self.small_sample)
        else:  # corrections for leverage, which is each equation's own
            inference = Inference(self.cov_kind, self.small_sample, samples[0].clusters)
            spread = meat(beside(*map(inference.scores, fits)), samples[0].clusters)
        widening = self._widening(n, sizes[owner])
        spread = root @ (spread * widening * widening[:, None]) @ root.T
        if samples[0].clusters is not None:
            spread = without_rounding(spread, beside(*(fit.influence for fit in fits)))
        return self._result(
            samples[0],
            names,
            np.concatenate([fit.params for fit in fits]) + root @ step,
            spread,
            outcome=", ".join(sample.outcome for sample in samples),
            dropped=dropped,
            predictor=Equations.of(samples),
            tests={"independence": _independence(sigma, n)},
        )

    def _weight(self, sigma: Floats, outcomes: Sequence[str]) -> Floats:
        return np.eye(len(sigma))

    def _widening(self, n: int, k: Floats) -> Floats:
        """Factors on the standard errors that make them those of each equation's own regression."""
        if self.cov_kind not in ("classical", "robust", "cluster"):
            return np.ones(len(k))
        rows = n if self.cov_kind == "classical" else n - 1
        return np.sqrt(rows / (n - k)) if self.small_sample else np.ones(len(k))

    def _samples(self, data: Data) -> tuple[list[Sample], int]:
        frame, cluster = self._frame(data), self.cluster_column
        samples = [select(frame, formula, cluster=cluster) for formula in self.formula]
        outcomes = [sample.outcome for sample in samples]
        if twice := [name for name in outcomes if outcomes.count(name) > 1]:
            raise SpecificationError(f"'{twice[0]}' is the outcome of two equations.")
        if any(sample.kept is not None for sample in samples):
            complete = np.zeros(frame.size, dtype=bool)
            complete[reduce(np.intersect1d, (sample.rows for sample in samples))] = True
            if not complete.any():
                raise DataError("No row is complete in every equation.")
            samples = [select(frame, f, cluster=cluster, where=complete) for f in self.formula]
        return samples, frame.size_given - samples[0].nobs


@dataclass(frozen=True)
class SUR(SystemOLS):
    """Zellner's (1962) seemingly unrelated regressions: one GLS step from `SystemOLS`.

    Every equation's regressors must be uncorrelated with every equation's error. The errors'
    covariance is the mean product of the least-squares residuals, as in Stata's sureg.

    >>> from microcarlo.dgp import RegressionSystem
    >>> data = RegressionSystem(n=5000, rho=0.8).draw(np.random.default_rng(1))
    >>> fits = [method("y1 ~ x1; y2 ~ x2").fit(data) for method in (SUR, SystemOLS)]
    >>> print(f"{fits[0].std_errors['y1:x1'] / fits[1].std_errors['y1:x1']:.1f}")
    0.6
    """

    covariances = ("classical", "robust", "cluster")

    def _weight(self, sigma: Floats, outcomes: Sequence[str]) -> Floats:
        return inverse(sigma, outcomes, "equations (by their residuals)")

    def _widening(self, n: int, k: Floats) -> Floats:
        return np.ones(len(k))


@dataclass(eq=False)
class Equations(Predictor):
    """A column of predictions for each equation."""

    outcomes: tuple[Factor, ...]

    @classmethod
    def of(cls, samples: Sequence[Sample]) -> "Equations":
        outcomes = tuple(sample.formula.outcome for sample in samples)
        columns = [name for outcome in outcomes for _, name in outcome.variables]
        others = (sample.regressors for sample in samples[1:])
        return cls(Covariates.of(samples[0], *others, columns=columns), outcomes)

    def prediction(
        self, fit: Estimates, places: Places, of: str | None, effect: Floats | None
    ) -> Prediction:
        refuse_effect(effect)
        check_choice("of", of or "mean", ("mean", "index"))
        labels, parts = [outcome.text for outcome in self.outcomes], []
        for j, (label, design) in enumerate(zip(labels, self.covariates.designs, strict=True)):
            parts.append(placed(places.x(j), [f"{label}:{n}" for n in design.names], fit.names))
        return Prediction(lambda params: beside(*(x @ params for x in parts)), outcomes=labels)

    def observed(self, places: Places) -> Floats:
        return beside(*(places.outcome(factor).numbers() for factor in self.outcomes))


def _independence(sigma: Floats, n: int) -> HypothesisTest:
    first, second = np.triu_indices(len(sigma), 1)
    variances = sigma.diagonal()
    squares = sigma[first, second] ** 2 / (variances[first] * variances[second])
    return HypothesisTest.chi2(n * squares.sum(), len(first))
