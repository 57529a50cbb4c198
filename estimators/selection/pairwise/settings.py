"""The settings of a pairwise estimator, and the outcome and instruments that they describe."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar

import numpy as np

from ...core.data.formula import INTERCEPT, Matrix, parse_formula, parse_terms
from ...core.data.sample import Sample
from ...core.errors import DataError, SpecificationError, check_choice
from ...core.estimator import Estimator
from ...core.fitting.gmm import STEPS
from ...core.instruments import require_excluded, term_columns
from ...core.numerics.crossed import require_one_way
from ...core.numerics.kernels import check_bandwidth
from .outcome import LINKS, Form, Outcome, Part
from .problem import RATES


@dataclass(frozen=True)
class PairwiseSettings(Estimator):
    """See `PairwiseGMM`."""

    _: KW_ONLY
    selection: str
    mu: Form | None = None
    phi: Form | None = None
    phi_terms: str | Sequence[str] = ()
    mu_start: Mapping[str, float] | None = None
    phi_start: Mapping[str, float] | None = None
    instruments: str | Sequence[str] = ()
    endogenous: str | Sequence[str] = ()
    steps: int | str = 2
    bandwidth: float | str = 1.0
    kernel_order: int = 4
    first_stage: str = ""
    first_bandwidth: float | None = None
    literal: bool = False

    first_stages: ClassVar[tuple[str, ...]]

    def _check(self) -> None:
        require_one_way(self.cluster)
        parse_formula(self.selection)
        for terms in (self.phi_terms, self.instruments, self.endogenous):
            parse_terms(terms or ())
        check_choice("first_stage", self.first_stage, self.first_stages)
        check_choice("steps", self.steps, STEPS)
        check_choice("kernel_order", self.kernel_order, tuple(RATES))
        check_bandwidth(self.bandwidth, ("auto", "naive"))
        check_bandwidth(self.first_bandwidth, (None,))
        if not callable(self.mu) and self.mu is not None:
            check_choice("mu", self.mu, tuple(LINKS))
        if not callable(self.phi) and self.phi is not None:
            check_choice("phi", self.phi, tuple(name for name in LINKS if name != "linear"))
        if self.phi_terms and (self.mu is None or self.phi is None):
            raise SpecificationError(
                "phi_terms= needs both mu= and phi=. With one part, its terms are the formula's."
            )
        for part, form, start in (
            ("mu", self._mu, self.mu_start),
            ("phi", self.phi, self.phi_start),
        ):
            if start is not None and (form is None or not isinstance(start, Mapping) or not start):
                raise SpecificationError(
                    f"{part}_start= needs {part}=, and must map names to starting values."
                )

    @property
    def _mu(self) -> Form | None:
        return "linear" if self.mu is None and self.phi is None else self.mu

    @property
    def _single_index(self) -> bool:
        """Whether the mean is linear or exponential, so that it can mimic the selection term."""
        return (self._mu, self.phi) in (("linear", None), (None, "exponential"))

    @property
    def _extra_terms(self) -> dict[str, str | Sequence[str]]:
        return {"phi": self.phi_terms, "instruments": self.instruments}

    def _outcome(self, sample: Sample) -> Outcome:
        y, terms = sample.y, sample.regressors
        if not np.ptp(y):
            raise DataError(f"'{sample.outcome}' is {y[0]:g} in every selected row.")
        mu, phi = Part.constant(0, len(y)), Part.constant(1, len(y))
        if self._mu is not None:
            # An intercept that only shifts u is differenced away, as is one that only scales it.
            shifts = self._mu == "linear" and self.phi is None
            own, guide = (terms.without_intercept(), None) if shifts else (terms, y)
            mu = Part.of(self._mu, own, guide, self.mu_start)
        if self.phi is None:
            return Outcome(y, mu, phi, np.zeros(0))
        if self.phi_terms:
            own = sample["phi"]
            values = np.column_stack([np.ones(len(y)), own.values])
            terms = replace(own, values=values, names=(INTERCEPT, *own.names))
        centre = None
        if self.phi == "exponential":
            terms = terms.without_intercept()
            if not self.literal:
                # Otherwise a positive regressor lets every moment vanish as its slope grows.
                centre = terms.values.mean(axis=0)
                terms = replace(terms, values=terms.values - centre)
        phi = Part.of(self.phi, terms, y, self.phi_start)
        return Outcome(y, mu, phi, np.zeros(len(phi.names)) if centre is None else centre)

    def _regressors(self, sample: Sample) -> Matrix:
        return _joined(sample.regressors.without_intercept(), sample["phi"])

    def _instruments(self, sample: Sample, regressors: Matrix) -> Matrix:
        """The exogenous regressors of both parts, and then the excluded instruments."""
        require_excluded(sample["instruments"].names, regressors.names)
        if not self.endogenous:
            return _joined(regressors, sample["instruments"])
        exogenous = np.ones(len(regressors.names), dtype=bool)
        exogenous[list(term_columns(self.endogenous, regressors.names, "endogenous"))] = False
        names = tuple(name for name, kept in zip(regressors.names, exogenous, strict=True) if kept)
        own = replace(regressors, values=regressors.values[:, exogenous], names=names)
        return _joined(own, sample["instruments"])


def _joined(first: Matrix, second: Matrix) -> Matrix:
    new = [j for j, name in enumerate(second.names) if name not in first.names]
    if not new:
        return first
    names = (*first.names, *(second.names[j] for j in new))
    return replace(first, values=np.hstack([first.values, second.values[:, new]]), names=names)
