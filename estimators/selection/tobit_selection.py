"""Selection by a censored amount, such as hours worked: the type III Tobit model."""

from dataclasses import dataclass, replace

import numpy as np

from ..censored.equation import Equation
from ..censored.limits import Limits
from ..censored.pair import Pair
from ..core.data.sample import Sample
from ..core.errors import DataError, IdentificationError
from ..core.estimator import named
from ..core.inference.two_step import Step
from ..core.results.findings import correlation_test, findings
from ..core.results.result import Result
from ..core.types import Data
from .controls import Control, Controlled
from .samples import SelectionModel


@dataclass(frozen=True)
class CensoredSelection(SelectionModel):
    """A selection model whose second formula is a Tobit, censored at zero."""

    def _check_selection(self, everyone: Sample) -> None:
        amount, name = everyone.y, everyone.outcome
        if (least := amount.min()) < 0:
            raise DataError(f"'{name}' must be zero or positive, but it takes the value {least:g}.")
        if least == amount.max():
            raise IdentificationError(f"'{name}' is {least:g} in every row.")
        if ((amount == 0) | (amount == amount.max())).all():
            raise DataError(f"'{name}' is only ever 0 or {amount.max():g}. For that, use Heckman.")


@dataclass(frozen=True)
class TobitSelection(CensoredSelection):
    """y = x'beta + u, seen only where h = max(0, z'delta + v) is positive (Sun, equation 7.23).

    v is normal, E(u | v) is linear, and both are independent of z. A Tobit of h gives the
    residual, which joins the regressors in the selected rows. No exclusion restriction is needed.
    The errors allow for the Tobit. The test `selection` is that `residual(h)` has no effect.

    >>> from microcarlo.dgp import SampleSelection
    >>> data = SampleSelection(n=50_000, exclusion=0).draw(np.random.default_rng(1))
    >>> fit = TobitSelection("y ~ x", selection="h ~ x").fit(data)
    >>> print(f"{fit.params['x']:.1f} {fit.params['residual(h)']:.1f}")
    1.0 0.5
    """

    covariances = ("robust", "cluster")

    @named
    def fit(self, data: Data) -> Result:
        samples = self._samples(data)
        everyone, selected = samples.everyone, samples.selected
        amount = _amount(everyone)
        tobit, z = amount.maximise(), amount.basis.columns[samples.places]
        residual = Control(
            f"residual({everyone.outcome})",
            everyone.y[samples.places] - z @ tobit.params[:-1],
            np.column_stack([-z, np.zeros(len(z))]),
            Step.of_maximum(everyone.rows, tobit),
            tuple(f"selection:{name}" for name in tobit.names),
            tobit.params,
            amount.basis.prefixed("selection:"),
        )
        second = Controlled.of(selected.y, selected.x, selected.names, selected.rows, [residual])
        details = samples.details() | findings({"selection": second.test(self, everyone)})
        cov = second.cov(self, everyone)
        return self._result(
            everyone, second.names, second.values, cov, bases=second.bases, **details
        )


@dataclass(frozen=True)
class TobitSelectionML(CensoredSelection):
    """The model of `TobitSelection`, with (u, v) jointly normal (Sun, section 7.2).

    `sigma` is the standard deviation of u and `rho` its correlation with v. The test `selection`
    is that `rho` is zero.

    >>> from microcarlo.dgp import SampleSelection
    >>> data = SampleSelection(n=50_000).draw(np.random.default_rng(1))
    >>> fit = TobitSelectionML("y ~ x", selection="h ~ x + z").fit(data)
    >>> fit.params.round(1)[["x", "rho", "selection:z"]].tolist()
    [1.0, 0.5, 1.0]
    """

    @named
    def fit(self, data: Data) -> Result:
        samples = self._samples(data)
        everyone, selected = samples.everyone, samples.selected
        outcome = Equation.of(selected.x, selected.y, None, selected.names, selected.outcome)
        amount = _amount(everyone)
        maximum, report = Pair(outcome, amount, samples.places).maximise("selection")
        bases = [outcome.basis, amount.basis.prefixed("selection:")]
        result = self._likelihood_result(
            everyone, maximum, everyone.clusters, report=report, bases=bases, **samples.details()
        )
        return replace(result, tests={"selection": correlation_test(result)})


def _amount(sample: Sample) -> Equation:
    return Equation.of(sample.x, sample.y, Limits().sides(sample.y), sample.names, sample.outcome)
