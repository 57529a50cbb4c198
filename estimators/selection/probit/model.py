"""The settings that the panel selection estimators share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from ...core.data.formula import parse_formula, parse_terms
from ...core.data.mundlak import EFFECTS, check_effects
from ...core.errors import SpecificationError
from ...core.estimator import Estimator
from ...core.types import Data
from .system import System, read_system


@dataclass(frozen=True, kw_only=True)
class SelectionModel(Estimator):
    """`selection` is a second formula, `s ~ z`. The outcome is used where s is positive.

    With `entity`, both equations gain terms for the unobserved effect (equation 4): the
    entity's means for `effects="mundlak"`, its every period for "chamberlain", or None. They
    are those of all regressors of both equations, or of the terms in `correlated`, over selected
    and unselected rows alike. Errors are then clustered by entity unless `cov` says otherwise.
    `period_dummies=True` gives each period its own intercepts.
    """

    selection: str | None = None
    effects: str | None = "mundlak"
    correlated: Sequence[str] | None = None
    period_dummies: bool = False

    requires: ClassVar[tuple[str, ...]] = ("selection",)

    def _check(self) -> None:
        check_effects(self.effects)
        if self.selection is not None:
            parse_formula(self.selection)
        if self.correlated is not None:
            if self.entity is None or self.effects not in EFFECTS or not self.correlated:
                raise SpecificationError(
                    "correlated= lists the terms that get entity terms, so it needs at least one, "
                    "with entity= and effects='mundlak' or 'chamberlain'."
                )
            parse_terms(self.correlated)
        if (self.period_dummies or self.effects == "chamberlain") and not (
            self.entity and self.time
        ):
            raise SpecificationError(
                "period_dummies=True and effects='chamberlain' need entity= and time=."
            )

    @property
    def cov_kind(self) -> str:
        # Part of the unobserved effect stays in the errors, so they are serially correlated.
        return "cluster" if self.cov is None and self.entity is not None else super().cov_kind

    def _system(
        self,
        data: Data,
        extra: Mapping[str, Sequence[str]] | None = None,
        *,
        always_observed: bool = False,
    ) -> System:
        return read_system(
            self._frame(data),
            self.formula,
            self.selection,
            effects=self.effects or "none",
            correlated=self.correlated,
            period_dummies=self.period_dummies,
            cluster=self.cluster or self.cluster_column,
            extra=extra or {},
            always_observed=always_observed,
        )

    def _details(self, system: System) -> dict[str, Any]:
        """Fields of the result."""
        return {"outcome": system.observed.outcome, "stats": system.stats, "notes": system.notes}
