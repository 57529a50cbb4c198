"""The settings that the panel GMM estimators share."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import ClassVar

from ..core.errors import SpecificationError, check_choice
from ..core.estimator import Estimator
from .plan import Plan, limited
from .roles import Lags, Listed, Roles, is_whole, read_lags, require_known
from .terms import read_terms


@dataclass(frozen=True)
class GMMSettings(Estimator):
    """`ArellanoBond` describes each setting."""

    _: KW_ONLY
    steps: int = 2
    transform: str = "differences"
    effects: str = "entity"
    predetermined: Listed = ()
    endogenous: Listed = ()
    exogenous: Listed = ()
    uncorrelated: Listed = ()
    instruments: Listed = ()
    max_lag: int | None = None
    collapse: bool = False
    gmm: Mapping[str, Lags] | None = field(default=None, hash=False)
    iv: Listed | None = None
    stacked: bool = False
    weight: str = "full"
    ar_orders: tuple[int, ...] = (1, 2)
    suspect: Listed = ()
    restrictions: Listed = ()

    requires = ("entity", "time")
    covariances = ("cluster", "classical")
    stationary: ClassVar[bool] = False

    def _check(self) -> None:
        check_choice("steps", self.steps, (1, 2))
        check_choice("transform", self.transform, ("differences", "orthogonal"))
        check_choice("weight", self.weight, ("full", "block", "identity"))
        check_choice("effects", self.effects, ("entity", "twoway"))
        for name in ("collapse", "stacked"):
            check_choice(name, getattr(self, name), (True, False))
        if self.max_lag is not None and not is_whole(self.max_lag):
            raise SpecificationError(f"max_lag must be a whole number, not {self.max_lag!r}.")
        orders = self.ar_orders
        if not isinstance(orders, tuple) or not all(is_whole(k) and k > 0 for k in orders):
            raise SpecificationError(f"ar_orders must be a list such as [1, 2], not {orders!r}.")
        if self.gmm is not None:
            object.__setattr__(self, "gmm", read_lags(self.gmm))
            for name in ("predetermined", "endogenous", "exogenous", "max_lag"):
                if getattr(self, name) not in ((), None):
                    raise SpecificationError(f"gmm= sets every range of lags, so drop {name}=.")
        if self.iv is not None and self.instruments:
            raise SpecificationError("iv= lists every IV-style instrument, so drop instruments=.")
        plan = self._plan
        for name in ("uncorrelated", "suspect"):
            for term in read_terms(getattr(self, name)):
                require_known(name, term, [*plan.lags, *plan.iv_groups])

    @cached_property
    def _plan(self) -> Plan:
        roles = Roles.of(
            self.formula,
            self.gmm,
            predetermined=self.predetermined,
            endogenous=self.endogenous,
            exogenous=self.exogenous,
        )
        return Plan(
            limited(roles.lags, self.max_lag),
            roles.own_instruments(self.instruments) if self.iv is None else read_terms(self.iv),
            self._uncorrelated(roles),
            self.stationary,
            self.collapse,
            self.stacked,
        )

    def _uncorrelated(self, roles: Roles) -> frozenset[str]:
        return frozenset(term.variable for term in read_terms(self.uncorrelated))
