"""What to expect of an outcome that is seen only where a normal index is positive."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from ..core.data.sample import Sample
from ..core.errors import check_choice
from ..core.numerics import normal
from ..core.results.covariates import Covariates
from ..core.results.predictions.index import LINEAR, SingleIndex, placed
from ..core.results.predictions.places import Places
from ..core.results.predictions.predictor import Estimates, Prediction, refuse_effect
from ..core.types import Floats


@dataclass(eq=False)
class Selected(SingleIndex):
    """The "mean" x'beta is that of everyone, and the "conditional_mean" that of those selected.

    "probability" is that of being selected. The second design is the selection equation's, and
    `rule` is its outcome.
    """

    rule: str = ""

    @classmethod
    def among(cls, selected: Sample, everyone: Sample) -> Self:
        covariates = Covariates.of(selected, everyone.regressors)
        return cls(covariates, selected.names, None, LINEAR, None, everyone.outcome)

    def prediction(
        self, fit: Estimates, places: Places, of: str | None, effect: Floats | None
    ) -> Prediction:
        check_choice("of", of or "mean", ("mean", "conditional_mean", "probability", "index"))
        if of not in ("conditional_mean", "probability"):
            return super().prediction(fit, places, of, effect)
        refuse_effect(effect)
        names = [f"selection:{name}" for name in self.covariates.designs[1].names]
        z = placed(places.x(1), names, fit.names)
        x = z if of == "probability" else placed(places.x(), self.names, fit.names)

        def function(params: Floats) -> Floats:
            own = dict(zip(fit.names, params, strict=True))
            spread = own.get("selection:sigma", 1.0)
            index = z @ params / spread
            if of == "probability":
                return np.asarray(special.ndtr(index))
            mills = np.exp(normal.log_pdf(index) - special.log_ndtr(index))
            return np.asarray(x @ params + self._covariance(own, spread) * mills)

        return Prediction(function)

    def _covariance(self, own: dict[str, float], spread: float) -> float:
        """That of u and the standardised selection error, from however the fit reports it."""
        added = own.keys() - set(self.names)
        if "lambda" in added:
            return own["lambda"]
        if "rho" in added:
            return own["rho"] * own["sigma"]
        return own[f"residual({self.rule})"] * spread
