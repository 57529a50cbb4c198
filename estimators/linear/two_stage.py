"""Two-stage least squares, with its tests of relevance, overidentification and endogeneity."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache

from ..core.errors import EstimationError, SpecificationError, quoted, warn
from ..core.estimator import named
from ..core.formula import parse_formula
from ..core.hypothesis import HypothesisTest
from ..core.least_squares import Inference, beside, independent, norms, ols, two_stage
from ..core.result import Result
from ..core.sample import Sample
from ..core.types import Data, Floats
from .findings import Findings
from .regression import Regression, fit_statistics, term_columns


@dataclass(frozen=True)
class TwoStageLeastSquares(Regression):
    """y = x'beta + u, where the `endogenous` regressors are correlated with u.

    The other regressors and the excluded `instruments` are uncorrelated with u (Wooldridge 2010,
    chapter 5). The tests use the fit's covariance: `first_stage` (one for each endogenous
    regressor, as `first_stage:name` if there are several), `wu_hausman` (the first-stage
    residuals added to the equation), and `sargan` or, unless the errors are classical, `hansen`.

    >>> import numpy as np
    >>> from microcarlo.dgp import StaticPanel
    >>> data = StaticPanel(n=20_000, endogeneity=0.5, strength=1).draw(np.random.default_rng(1))
    >>> iv = TwoStageLeastSquares("y ~ x", endogenous=["x"], instruments=["z1", "z2"])
    >>> print(f"{iv.fit(data).params['x']:.1f}")
    1.0
    """

    _: KW_ONLY
    endogenous: Sequence[str] = ()
    instruments: Sequence[str] = ()
    weights: str | None = None

    def _check(self) -> None:
        super()._check()
        if not self.endogenous:
            raise SpecificationError("Name the regressors to instrument, as endogenous=['x'].")

    @named
    def fit(self, data: Data) -> Result:
        sample, scale = self._weighted_sample(data, self.weights, excluded=self.instruments)
        names, excluded = sample.names, sample["excluded"]
        endogenous = list(term_columns(self.endogenous, names, "endogenous"))
        exogenous = [j for j in range(len(names)) if j not in endogenous]
        _check_instruments(sample, endogenous)
        for doubt in unlisted_terms(self.formula, names, tuple(endogenous)):
            warn(f"{type(self).__name__}: {doubt}")

        y, x, z = sample.y, sample.x, beside(sample.x[:, exogenous], excluded.values)
        if scale is not None:
            y, x, z = y * scale, x * scale[:, None], z * scale[:, None]
        fit = two_stage(y, x, z, names, [*(names[j] for j in exogenous), *excluded.names])
        if self.entity is not None:
            warn_of_many_instruments(self, sample, z.shape[1])

        inference, found = self._inference(sample), Findings()
        controls = x[:, endogenous] - fit.design[:, endogenous]
        relevant = fit.instruments[:, len(exogenous) :]
        for j, control in zip(endogenous, controls.T, strict=True):
            test = inference.test(fit.first[len(exogenous) :, j], relevant, control, z.shape[1])
            found.add("first_stage" if len(endogenous) == 1 else f"first_stage:{names[j]}", test)
        found.add_overidentification(fit, inference)
        found.add("wu_hausman", _wu_hausman(y, x, controls, norms(x)[endogenous], inference))
        stats = fit_statistics(fit, y, names, scale)
        return self._regression_result(sample, names, fit, inference, stats=stats, **vars(found))


def warn_of_many_instruments(estimator: Regression, sample: Sample, count: int) -> None:
    if count > (entities := sample.panel.entities.count):
        warn(
            f"{type(estimator).__name__}: {count} instruments for {entities} values of "
            f"'{estimator.entity}'. The estimate is drawn towards least squares, and the test "
            "of overidentification is unreliable."
        )


@lru_cache(maxsize=256)
def unlisted_terms(formula: str, names: tuple[str, ...], listed: tuple[int, ...]) -> list[str]:
    """Warnings of terms, such as a square, that are built on an endogenous column."""
    terms = parse_formula(formula).regressors
    suspects = {names[j] for j in listed}
    doubts = []
    for name, factors in zip(terms.names, terms.products, strict=True):
        current = [factor for factor in factors if not re.search(r"\b(lag|lead)\(", factor.text)]
        read = {column for factor in current for _, column in factor.variables} & suspects
        if read and not set(term_columns((name,), names, "formula")) <= set(listed):
            doubts.append(
                f"'{name}' is treated as exogenous, though it is built on {quoted(sorted(read))}. "
                "Add it to endogenous= unless that is meant."
            )
    return doubts


def _check_instruments(sample: Sample, endogenous: Sequence[int]) -> None:
    excluded = sample["excluded"].names
    if both := [name for name in excluded if name in (*sample.names, sample.outcome)]:
        raise SpecificationError(
            f"{quoted(both)} is in both the formula and instruments=. List only the excluded "
            "instruments; exogenous regressors instrument themselves."
        )
    if len(excluded) < len(endogenous):
        raise SpecificationError(
            f"Too few instruments: {quoted(sample.names[j] for j in endogenous)} "
            f"need{'s' * (len(endogenous) == 1)} {len(endogenous)}, but instruments= gives "
            f"{quoted(excluded) or 'none'}."
        )


def _wu_hausman(
    y: Floats, x: Floats, controls: Floats, lengths: Floats, inference: Inference
) -> HypothesisTest | None:
    # Residuals repeat each other where an identity links regressors: experience = age - schooling.
    kept = independent(controls, lengths)
    augmented = beside(x, controls[:, kept])
    try:
        fit = ols(y, augmented, [""] * augmented.shape[1])
    except EstimationError:
        return None
    return inference.test_last(fit, len(kept)) if kept else None
