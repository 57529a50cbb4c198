"""The setting `effects=`: entity terms that let an effect be correlated with the regressors."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np

from .data.formula import Matrix
from .data.lagged_outcome import (
    after_a_gap,
    first_lag,
    gap_notes,
    initial_values,
    require_first_lag,
    without,
)
from .data.mundlak import EFFECTS, check_effects, entity_terms, held, joined
from .data.sample import Sample
from .estimator import Estimator
from .results.findings import Finding, all_zero
from .results.result import Result
from .types import Data


@dataclass(frozen=True)
class WithEntityTerms(Estimator):
    """`effects="mundlak"` adds each entity's means, and `"chamberlain"` its whole history.

    None or "none" adds neither. The test `correlated_effects` is that the terms are zero.
    """

    _: KW_ONLY
    effects: str | None = None

    requires: ClassVar[tuple[str, ...]] = ("entity",)

    def _check(self) -> None:
        super()._check()
        check_effects(self.effects)

    def _terms(self, data: Data) -> tuple[Sample, Matrix, tuple[str, ...]]:
        """The sample, the columns that stand for each entity's effect, and notes on them."""
        sample = self._sample(data)
        return sample, *self._entity_terms(sample.regressors, sample)

    def _entity_terms(self, exogenous: Matrix, sample: Sample) -> tuple[Matrix, tuple[str, ...]]:
        if self.effects not in EFFECTS or not exogenous.names:
            return held(sample.x[:, :0], ()), ()
        return entity_terms(exogenous, sample.panel, self.effects)


@dataclass(frozen=True)
class WithInitialValue(WithEntityTerms):
    """Wooldridge's (2005) terms for a formula with `lag(y)`: `initial(y)` and those of `effects`.

    An entity's rows after its first gap are left out, since the gap hides part of its history.
    """

    _: KW_ONLY
    effects: str | None = "mundlak"

    requires = ("entity", "time")

    def _check(self) -> None:
        super()._check()
        require_first_lag(self.formula)

    def _terms(self, data: Data) -> tuple[Sample, Matrix, tuple[str, ...]]:
        whole = self._sample(data)
        late = after_a_gap(whole)
        sample, notes = without(whole, late, self._sample), gap_notes(late)

        free = np.array([not first_lag(self.formula).search(name) for name in sample.names])
        terms, left_out = self._entity_terms(held(sample.x, sample.names, free), sample)
        first = initial_values(sample)
        if np.ptp(first):
            initial = sample.panel.entities.expand(first)[:, None]
            terms = joined(held(initial, [_initial_name(sample)]), terms)
        else:
            notes += (f"'{sample.outcome}' starts at {first[0]:g} for everyone: no initial term.",)
        return sample, terms, notes + left_out


def correlated_effects(
    result: Result, terms: Matrix, sample: Sample, *, signed: bool = False
) -> dict[str, Finding]:
    """The test that the entity terms, other than the initial value, are zero, if there are any."""
    at = [result.position(name) for name in terms.names if name != _initial_name(sample)]
    if not at or result.covariance is None:
        return {}
    values, cov = result.values[at], result.covariance[np.ix_(at, at)]
    return {"correlated_effects": all_zero(values, cov, sample.clusters, signed=signed)}


def _initial_name(sample: Sample) -> str:
    return f"initial({sample.outcome})"
