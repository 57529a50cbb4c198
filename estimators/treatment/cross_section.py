"""Average treatment effects where selection is on the covariates."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from ..core.errors import IdentificationError, check_choice
from ..core.estimator import named
from ..core.results.result import Result
from ..core.types import Data
from .adjusted import Adjusted, doubts


@dataclass(frozen=True)
class TreatmentEffect(Adjusted):
    """The average effect of a treatment that is as good as random, given the covariates.

    `estimand` is "ate", the effect on everyone, or "att", that on the treated, and names the
    parameter. Every value of the covariates must leave a chance of each arm. The errors allow for
    the first steps and for the sampling of the covariates. See `Adjusted` for `method`.

    >>> rng = np.random.default_rng(1)
    >>> x, u, e = rng.normal(size=(3, 20_000))
    >>> data = {"x": x, "d": x / 2 + u > 0, "y": 2 * (x / 2 + u > 0) + x + e}
    >>> print(f"{TreatmentEffect('y ~ x', treatment='d').fit(data).params['ate']:.1f}")
    2.0
    """

    _: KW_ONLY
    estimand: str = "ate"

    requires = ("treatment",)

    def _check(self) -> None:
        super()._check()
        check_choice("estimand", self.estimand, ("ate", "att"))

    @property
    def cov_kind(self) -> str:
        return "cluster" if self.cov is None and self.entity is not None else super().cov_kind

    @named
    def fit(self, data: Data) -> Result:
        sample = self._read(data)
        treated = self._treated(sample)
        if treated.all() or not treated.any():
            raise IdentificationError(f"'{self.treatment}' is {treated[0]:d} in every row.")
        found = self._effect(sample, slice(None), sample.y, treated, self.estimand == "att")
        arms = {"treated": treated, "untreated": ~treated}
        return self._result(
            sample,
            [self.estimand],
            np.array([found.value]),
            stats={"treated": np.count_nonzero(treated)},
            notes=doubts(arms, sample.clusters, found.heaviest),
            **self._errors(found.influence[:, None], sample.clusters),
        )
