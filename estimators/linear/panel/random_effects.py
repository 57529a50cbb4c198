"""Random effects by feasible GLS, and Mundlak's regression."""

from dataclasses import dataclass

from ...core.data.mundlak import with_entity_terms
from ...core.data.sample import Sample
from ...core.estimator import named
from ...core.fitting.least_squares import LeastSquares, ols
from ...core.inference.regression import UNORDERED, Inference
from ...core.results.findings import Finding, findings
from ...core.results.predictions.index import SingleIndex
from ...core.results.result import Result
from ...core.types import Data
from ..regression import Regression
from .components import Components, Variances

NO_MEANS = "No regressor varies both within and between entities."


@dataclass(frozen=True)
class RandomEffects(Regression):
    """y_it = x_it'beta + u_i + e_it, with u_i and e_it uncorrelated with every x_is (Sun, 2.39).

    Least squares on quasi-demeaned data, with Swamy and Arora's variances, which are in `stats`.
    Classical errors assume that u and e are homoskedastic, and e serially uncorrelated.

    >>> import numpy as np
    >>> from microcarlo.dgp import StaticPanel
    >>> data = StaticPanel(n=20_000, sigma_u=2).draw(np.random.default_rng(1))
    >>> fit = RandomEffects("y ~ x", entity="id", time="t").fit(data)
    >>> print(f"{fit.params['x']:.1f} {fit.stats['sigma_u']:.1f}")
    1.0 2.0
    """

    requires = ("entity",)
    # Not Driscoll-Kraay: the effects make sums by period dependent at every lag.
    covariances = UNORDERED

    @named
    def fit(self, data: Data) -> Result:
        sample = self._sample(data)
        fit, variances = random_effects(Components(sample))
        return self._report(sample, fit, variances, self._inference(sample), {})

    def _report(
        self,
        sample: Sample,
        fit: LeastSquares,
        variances: Variances,
        inference: Inference,
        found: dict[str, Finding],
        notes: tuple[str, ...] = (),
    ) -> Result:
        stats = {"entities": sample.panel.entities.count, **variances.stats}
        notes += variances.notes + self._doubts_of_white(sample)
        return self._regression_result(
            sample,
            sample.names,
            fit,
            inference,
            df=None,
            stats=stats,
            notes=notes,
            predictor=SingleIndex.of(sample),
            **findings(found),
        )


@dataclass(frozen=True)
class Mundlak(RandomEffects):
    """Random effects with each regressor's entity mean added, as `mean(x)` (Sun, 2.177).

    The effects may be correlated with x, whose coefficients equal the within estimator's. The
    test `correlated_effects` is Wald's that the means have zero coefficients.

    >>> import numpy as np
    >>> from microcarlo.dgp import StaticPanel
    >>> data = StaticPanel(n=5000, correlation=0.8).draw(np.random.default_rng(1))
    >>> fit = Mundlak("y ~ x", entity="id", time="t").fit(data)
    >>> print(f"{fit.params['x']:.1f} {fit.params['mean(x)']:.1f}")
    1.0 0.6
    """

    @named
    def fit(self, data: Data) -> Result:
        plain = self._sample(data)
        sample, notes = with_entity_terms(plain)
        fit, variances = random_effects(Components(sample))
        inference = self._inference(sample)
        test: Finding
        if added := len(sample.names) - len(plain.names):
            test = inference.test_last(fit, added, f=False)
        else:
            test = NO_MEANS
        return self._report(sample, fit, variances, inference, {"correlated_effects": test}, notes)


def random_effects(parts: Components) -> tuple[LeastSquares, Variances]:
    variances = parts.swamy_arora()
    values = parts.quasi_demeaned(variances)
    return ols(values[:, -1], values[:, :-1], parts.sample.names), variances
