"""GMM for the linear dynamic panel model: in differences, and with equations in levels."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..core.errors import DataError, SpecificationError, warn
from ..core.estimator import named
from ..core.fitting.basis import Basis
from ..core.fitting.linear_gmm import Step, one_step
from ..core.inference.restrictions import linear_restrictions
from ..core.results.findings import Finding, findings
from ..core.results.predictions.absorbed import FixedEffects
from ..core.results.result import Result
from ..core.types import Bools, Data, Floats
from . import diagnostics
from .blocks import Blocks, assemble
from .equations import Equations, count_units, require_estimable, require_variation
from .grid import Grid
from .instruments import centred
from .roles import Roles
from .settings import GMMSettings
from .terms import read_terms


@dataclass(frozen=True)
class ArellanoBond(GMMSettings):
    """y_t = gamma y_(t-1) + x_t'beta + u + e_t, with earlier levels instrumenting changes.

    Arellano and Bond (1991); Sun's equation 3.60. Entities are independent, e is serially
    uncorrelated, and nothing is assumed of u or of the first observation.

    Lags of the outcome are instrumented by its levels from t - 2 back, `endogenous` variables
    likewise, and `predetermined` ones from t - 1. Other regressors are strictly exogenous and
    instrument themselves, as do further `instruments`, unless `exogenous` asks for their levels
    in every period (equation 3.76). Variables `uncorrelated` with u bring in the equations
    in levels (3.79), where `stacked` lets a self-instrument share one column between the two
    kinds. `max_lag` and `collapse` cut the instruments down. `gmm` and `iv` list them by hand.

    `effects="twoway"` adds period dummies. `transform` is "differences" or "orthogonal", and the
    first step's `weight` is "full", "block" or "identity". Errors are clustered, with
    Windmeijer's correction after two `steps`, unless `cov="classical"`. Serial correlation is
    tested at `ar_orders`. The instruments of `suspect` variables get a difference-in-Hansen test,
    and `restrictions` such as "x = 0" the criterion-difference test (3.73).

    >>> from microcarlo.dgp import DynamicPanel
    >>> data = DynamicPanel(n=20_000, t=4, gamma=0.5).draw(np.random.default_rng(1))
    >>> fit = ArellanoBond("y ~ lag(y)", entity="id", time="t").fit(data)
    >>> print(f"{fit.params['lag(y)']:.1f}", fit.tests["hansen"].df)
    0.5 5
    """

    _difference_test: ClassVar[str] = "difference_in_hansen"

    def _check(self) -> None:
        super()._check()
        reason = self._why_not_efficient()
        if reason and self.steps == 1 and self.cov_kind == "classical":
            raise SpecificationError(f"cov='classical' needs steps=2 here. {reason}")

    @named
    def fit(self, data: Data) -> Result:
        plan = self._plan
        sample = self._sample(data, extra=plan.iv_groups, intercept=plan.has_levels)
        grid = Grid.of(sample)
        orthogonal = self.transform == "orthogonal"
        equations = Equations.of(grid, orthogonal=orthogonal, levels=plan.has_levels)
        units, clusters = count_units(grid, equations.active)

        values = grid.spread(np.column_stack([sample.y, sample.x]))
        names, dummies = sample.names, None
        if self.effects == "twoway":
            dummies, labels = equations.period_dummies()
            values, names = np.concatenate([values, dummies]), (*names, *labels)
        transformed = equations.transform(values)
        if not plan.uncorrelated:
            advice = "Drop it, or list it in uncorrelated= if it is unrelated to the effects."
            require_variation(grid, transformed, advice)
        stacked = equations.stack(values, transformed).reshape(len(values), -1)
        y, x = stacked[0], stacked[1:].T
        basis = require_estimable(x, names, equations.nobs)
        entries = plan.entries(equations, dummies)
        differences = grid.differences(values) if orthogonal else transformed
        if basis.change is not None:
            entries = centred(equations, entries, self._suspect_variables)
            differences[1:] = np.tensordot(basis.change.T, differences[1:], 1)

        z = assemble(equations, entries, self.weight, clusters)
        first = one_step(y, basis.columns, z, names)
        if not first.residuals @ first.residuals > 1e-20 * (y @ y):
            raise DataError(f"The regressors fit '{sample.outcome}' exactly.")
        second = first.reweighted()
        step = first if self.steps == 1 else second
        covariance, outcomes = self._inference(z, basis, first, second, differences, units)
        effects = str(self.entity), str(self.time)
        return self._result(
            sample,
            names,
            step.params,
            covariance,
            bases=[basis],
            nobs=equations.nobs,
            cov_type=self._cov_type(units),
            **findings(outcomes),
            stats={"entities": int(equations.active.sum()), "instruments": first.rank},
            notes=plan.notes + self._doubts(len(z.columns), first, second, units),
            predictor=FixedEffects.absorbing(sample, effects[: 1 + (dummies is not None)]),
        )

    def _inference(
        self, z: Blocks, basis: Basis, first: Step, second: Step, differences: Floats, units: int
    ) -> tuple[Floats, dict[str, Finding]]:
        variance = diagnostics.error_variance(z.equations, first, small_sample=self.small_sample)
        classical = self.cov_kind == "classical"
        if self.steps == 1:
            step, robust = first, first.sandwich()
            covariance = variance * first.bread if classical else robust
        else:
            step = second
            covariance = robust = second.bread if classical else second.windmeijer()
        outcomes = {
            f"ar{order}": diagnostics.serial_correlation(z, step, differences, robust, order)
            for order in self.ar_orders
        }
        outcomes["sargan"] = self._why_not_efficient() or diagnostics.sargan(first, variance)
        efficient = self._criterion_tests(z, basis, second)
        if first.rank >= units:
            efficient = dict.fromkeys(efficient, "It needs more clusters than instruments.")
        return covariance, outcomes | efficient

    def _criterion_tests(self, z: Blocks, basis: Basis, second: Step) -> dict[str, Finding]:
        outcomes = {"hansen": diagnostics.hansen(second)}
        if self.suspect or self._plan.in_levels:
            found = diagnostics.difference_in_hansen(second, self._suspects(z))
            outcomes[self._difference_test] = found
        if texts := self.restrictions:
            matrix, target = linear_restrictions(
                [texts] if isinstance(texts, str) else texts, second.names
            )
            found = diagnostics.criterion_difference(second, basis.of_rows(matrix), target)
            outcomes["criterion_difference"] = found
        return outcomes

    @property
    def _suspect_variables(self) -> set[str]:
        return {term.variable for term in read_terms(self.suspect)}

    def _suspects(self, z: Blocks) -> Bools:
        if variables := self._suspect_variables:
            return np.array([column.variable in variables for column in z.columns])
        return np.array([column.in_levels and column.lag is not None for column in z.columns])

    def _why_not_efficient(self) -> str | None:
        """Why the first step's weight is not the moments' precision, even under white noise."""
        if self._plan.has_levels:
            return "The first step's weight ignores the effects in the level equations."
        if self.weight == "identity" and self.transform == "differences":
            return "The first step's weight ignores the correlation of successive differences."
        return None

    def _cov_type(self, units: int) -> str:
        if self.cov_kind == "classical":
            return "classical" if self.steps == 1 else "two-step, uncorrected"
        corrected = ", with Windmeijer's correction" if self.steps == 2 else ""
        return f"clustered by {self.cluster_column} ({units} clusters){corrected}"

    def _doubts(self, count: int, first: Step, second: Step, units: int) -> tuple[str, ...]:
        if count > units and first.rank >= units:
            what = "entities" if self.cluster in (None, self.entity) else "clusters"
            message = (
                f"More instruments ({count}) than {what} ({units} in "
                f"'{self.cluster or self.entity}'), so the estimate and its errors are "
                "unreliable. Set collapse=True, or limit the lags."
            )
            warn(f"{type(self).__name__}: {message}")
            return (message,)
        if second.rank < first.rank:
            return (
                f"The second step's weight has rank {second.rank} for {first.rank} instruments, "
                "as when a period has very few entities.",
            )
        return ()


@dataclass(frozen=True)
class SystemGMM(ArellanoBond):
    """`ArellanoBond`, and also the equations in levels, instrumented by earlier changes.

    Arellano and Bover (1995) and Blundell and Bond (1998); Sun's remark 19. It assumes besides
    that changes in the outcome, and in every variable with GMM-style instruments, are
    uncorrelated with u, as they are if the process started long ago. `difference_in_hansen`
    tests that. The gain in precision is greatest when gamma is near one.

    >>> from microcarlo.dgp import DynamicPanel
    >>> data = DynamicPanel(n=20_000, t=4, gamma=0.8).draw(np.random.default_rng(1))
    >>> fit = SystemGMM("y ~ lag(y)", entity="id", time="t").fit(data)
    >>> print(f"{fit.params['lag(y)']:.1f}", fit.tests["difference_in_hansen"].df)
    0.8 3
    """

    stationary = True


@dataclass(frozen=True)
class HoltzEakin(ArellanoBond):
    """Holtz-Eakin's (1988) test that a dynamic model has no individual effects.

    Without effects, y_(t-1) is a valid instrument for the equation in levels (Sun's equation
    3.85). `tests["holtz_eakin"]` is the rise in the GMM criterion when those moments join
    `ArellanoBond`'s (3.96). The estimates use them all, so they hold only under the null.

    >>> from microcarlo.dgp import DynamicPanel
    >>> data = DynamicPanel(n=2000, t=2, sigma_u=1).draw(np.random.default_rng(1))
    >>> test = HoltzEakin("y ~ lag(y)", entity="id", time="t").fit(data).tests["holtz_eakin"]
    >>> test.df, test.pvalue < 0.01
    (2, True)
    """

    _difference_test = "holtz_eakin"

    def _check(self) -> None:
        super()._check()
        if self.suspect:
            raise SpecificationError("It tests the moments in levels, so drop suspect=.")

    def _uncorrelated(self, roles: Roles) -> frozenset[str]:
        if roles.outcome.variable not in roles.lags:
            raise SpecificationError(
                f"It needs lags of '{roles.outcome.variable}' in the formula, and in any gmm=."
            )
        return super()._uncorrelated(roles) | {roles.outcome.variable}
