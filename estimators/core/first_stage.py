"""The linear first stage of a control function, and the settings that describe it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .data.formula import INTERCEPT, parse_formula, parse_terms
from .data.sample import Sample
from .errors import IdentificationError, SpecificationError, quoted
from .fitting.basis import Basis
from .instruments import Instrumented, require_enough, require_excluded, term_columns, uncrossed
from .numerics.algebra import cholesky, require_full_rank
from .types import Data, Floats


@dataclass(frozen=True, eq=False)
class FirstStage:
    """Least squares of the endogenous regressors `w` on `z`, the exogenous ones and instruments."""

    endogenous: tuple[str, ...]
    w: Floats
    basis: Basis
    excluded: int
    bread: Floats
    coefficients: Floats  # a row for each endogenous regressor
    residuals: Floats

    @classmethod
    def of(cls, sample: Sample, endogenous: Sequence[str]) -> "FirstStage":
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
        require_enough(instruments.names, endogenous)
        z = np.column_stack([sample.x[:, own], instruments.values])
        terms = (*(sample.names[j] for j in own), *instruments.names)
        basis = Basis.of(z, terms, "instruments")
        z = basis.columns
        bread = require_full_rank(z, terms, "instruments")
        coefficients = w.T @ z @ bread
        residuals = w - z @ coefficients.T
        both = np.column_stack([z, w])
        if cholesky(both.T @ both) is None:
            raise IdentificationError(f"The first stage fits {quoted(endogenous)} exactly.")
        count = len(instruments.names)
        return cls(tuple(endogenous), w, basis, count, bread, coefficients, residuals)

    @property
    def z(self) -> Floats:
        """The columns that `coefficients` and `bread` belong to."""
        return self.basis.columns

    @property
    def terms(self) -> tuple[str, ...]:
        return self.basis.names

    @property
    def bases(self) -> list[Basis]:
        """For restating the parameters in `names`."""
        return [self.basis.prefixed(f"first_stage({w}):") for w in self.endogenous]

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
class ControlFunction(Instrumented):
    """Other terms that hold an endogenous one, such as its square, stay out of the first stage."""

    def _check(self) -> None:
        super()._check()
        instruments = _names(self.instruments)
        if not self._endogenous or not instruments:
            raise SpecificationError("The settings endogenous= and instruments= are required.")
        require_excluded(uncrossed(self.instruments), parse_formula(self.formula).regressors.names)

    @property
    def _endogenous(self) -> tuple[str, ...]:
        """As the formula spells them, in the order listed."""
        terms, listed = parse_formula(self.formula).regressors.names, _names(self.endogenous)
        return tuple(
            terms[j] for name in listed for j in term_columns((name,), terms, "endogenous")
        )

    def _exogenous_columns(self, names: tuple[str, ...]) -> list[int]:
        endogenous = self._endogenous
        return [j for j, name in enumerate(names) if not _involves(name, endogenous)]

    def _first_stage(self, data: Data, *, binary: bool = False) -> tuple[Sample, Basis, FirstStage]:
        """The sample, the basis of its regressors, and the first stage."""
        sample = self._sample(data, extra={"instruments": self.instruments})
        if binary:
            sample.require_binary()
        return sample, Basis.of(sample.x, sample.names), FirstStage.of(sample, self._endogenous)


def _names(terms: str | Sequence[str]) -> tuple[str, ...]:
    return tuple(name for name in parse_terms(terms).names if name != INTERCEPT)


def _involves(column: str, endogenous: Sequence[str]) -> bool:
    """Whether a column is built from an endogenous term. Its lag is another variable."""
    present = re.sub(r"\blag\([^()]*\)", "", column)
    return column in endogenous or any(
        re.search(rf"(?<![\w.]){re.escape(name)}(?![\w(.])", present) for name in endogenous
    )
