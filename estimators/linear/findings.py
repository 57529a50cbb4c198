"""Specification tests, gathered for a result."""

from dataclasses import dataclass, field

import numpy as np

from ..core.hypothesis import HypothesisTest
from ..core.least_squares import Inference, TwoStage

_SINGULAR = "Its covariance is singular: there are too few clusters or rows, or the fit is exact."


@dataclass
class Findings:
    """Tests, and the reason for each one that the sample does not allow."""

    tests: dict[str, HypothesisTest] = field(default_factory=dict)
    absent_tests: dict[str, str] = field(default_factory=dict)

    def add(self, name: str, test: HypothesisTest | None, reason: str = _SINGULAR) -> None:
        if test is None:
            self.absent_tests[name] = reason
        else:
            self.tests[name] = test

    def add_overidentification(self, fit: TwoStage, inference: Inference) -> None:
        """Sargan's n R-squared or, with any other covariance, Hansen's two-step J."""
        name = "sargan" if inference.kind == "classical" else "hansen"
        m, k = fit.first.shape
        if m == k:
            return self.add(name, None, "The model is exactly identified.")
        moments = fit.residuals @ fit.instruments
        if name == "sargan":
            statistic = len(fit.residuals) * float(moments @ moments) / fit.ssr if fit.ssr else None
            return self.add(
                name, None if statistic is None else HypothesisTest.chi2(statistic, m - k)
            )
        # J is the score statistic in the directions that the estimate does not set to zero.
        spare = np.linalg.qr(fit.first @ fit.root, mode="complete")[0][:, k:]
        plain = Inference(inference.kind, False, inference.groups, inference.max_lag)
        return self.add(
            name, plain.test(moments @ spare, fit.instruments @ spare, fit.residuals, k)
        )
