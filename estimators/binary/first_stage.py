"""The linear first stage of a control function, and the settings that describe it."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np

from ..core.algebra import cholesky, require_full_rank
from ..core.errors import IdentificationError, SpecificationError, quoted, suggestion
from ..core.estimator import Estimator
from ..core.formula import INTERCEPT, parse_formula, parse_terms
from ..core.sample import Sample
from ..core.types import Data, Floats


@dataclass(frozen=True, eq=False)
class FirstStage:
    """Least squares of the endogenous regressors `w` on `z`, the exogenous ones and instruments."""

    endogenous: tuple[str, ...]
    w: Floats
    z: Floats
    terms: tuple[str, ...]
    excluded: int
    bread: Floats
    coefficients: Floats  # a row for each endogenous regressor
    residuals: Floats

    @classmethod
    def of(cls, sample: Sample, endogenous: Sequence[str]) -> "FirstStage":
        require_full_rank(sample.x, sample.names)
        for name in endogenous:
            if (
                name not in sample.names
                or len(np.unique(sample.x[:, sample.names.index(name)])) < 3
            ):
                raise IdentificationError(
                    f"'{name}' is discrete, and a control function needs a continuous regressor. "
                    "If it and the outcome are both 0 or 1, use BivariateProbit."
                )
        w = sample.x[:, [sample.names.index(name) for name in endogenous]]
        own = [j for j, name in enumerate(sample.names) if not _involves(name, endogenous)]
        instruments = sample["instruments"]
        if len(instruments.names) < len(endogenous):
            raise SpecificationError(
                f"Give at least as many instruments as endogenous regressors ({len(endogenous)})."
            )
        z = np.column_stack([sample.x[:, own], instruments.values])
        terms = (*(sample.names[j] for j in own), *instruments.names)
        bread = require_full_rank(z, terms, "instruments")
        coefficients = w.T @ z @ bread
        residuals = w - z @ coefficients.T
        both = np.column_stack([z, w])
        if cholesky(both.T @ both) is None:
            raise IdentificationError(f"The first stage fits {quoted(endogenous)} exactly.")
        count = len(instruments.names)
        return cls(tuple(endogenous), w, z, terms, count, bread, coefficients, residuals)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"first_stage({w}):{term}" for w in self.endogenous for term in self.terms)

    @property
    def control_names(self) -> tuple[str, ...]:
        return tuple(f"residual({name})" for name in self.endogenous)

    @property
    def stats(self) -> dict[str, float]:
        """The classical F statistic of the excluded instruments in each equation."""
        slopes = self.coefficients[:, -self.excluded :]
        block = self.bread[-self.excluded :, -self.excluded :]
        explained = (slopes * np.linalg.solve(block, slopes.T).T).sum(axis=1) / self.excluded
        noise = (self.residuals**2).sum(axis=0) / (len(self.z) - len(self.terms))
        names = (f"first_stage_f({name})" for name in self.endogenous)
        return dict(zip(names, (explained / noise).tolist(), strict=True))


@dataclass(frozen=True)
class Instrumented(Estimator):
    """`endogenous` names terms of the formula, and `instruments` the excluded instruments.

    Other terms that hold an endogenous one, such as its square, stay out of the first stage.
    """

    _: KW_ONLY
    endogenous: str | Sequence[str] = ()
    instruments: str | Sequence[str] = ()

    def _check(self) -> None:
        super()._check()
        terms = parse_formula(self.formula).regressors.names
        instruments = _names(self.instruments)
        if not self._endogenous or not instruments:
            raise SpecificationError("The settings endogenous= and instruments= are required.")
        for name in self._endogenous:
            if name not in terms:
                raise SpecificationError(
                    f"The endogenous '{name}' is not in the formula. {suggestion(name, terms)}"
                )
        if included := [name for name in instruments if name in terms]:
            raise SpecificationError(
                f"{quoted(included)} is in the formula. List only the excluded instruments."
            )

    @property
    def _endogenous(self) -> tuple[str, ...]:
        return _names(self.endogenous)

    def _first_stage(self, data: Data) -> tuple[Sample, FirstStage]:
        sample = self._sample(data, extra={"instruments": self.instruments})
        sample.require_binary()
        return sample, FirstStage.of(sample, self._endogenous)


def _names(terms: str | Sequence[str]) -> tuple[str, ...]:
    return tuple(name for name in parse_terms(terms).names if name != INTERCEPT)


def _involves(column: str, endogenous: Sequence[str]) -> bool:
    """Whether a column is built from an endogenous term. Its lag is another variable."""
    present = re.sub(r"\blag\([^()]*\)", "", column)
    return column in endogenous or any(
        re.search(rf"(?<![\w.]){re.escape(name)}(?![\w(.])", present) for name in endogenous
    )
