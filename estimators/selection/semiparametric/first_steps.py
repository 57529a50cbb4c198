"""The censored regression of one period, whose residual is the control function."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ...censored.equation import Equation
from ...censored.limits import Limits
from ...censored.semiparametric.lad import lad_step
from ...censored.semiparametric.trimmed import trimmed_estimate, trimmed_step
from ...core.data.formula import Matrix
from ...core.data.mundlak import held
from ...core.errors import DataError
from ...core.fitting.basis import Basis
from ...core.inference.two_step import Step
from ...core.types import Floats, Ints
from ..probit.two_step import first_step


def _tobit_step(x: Floats, y: Floats, names: Sequence[str]) -> tuple[Floats, Step]:
    basis = Basis(tuple(names), x, x)  # the caller has seen to that
    tobit = Equation.in_basis(basis, y, Limits().sides(y), "the selection variable").maximise()
    step = Step.of_maximum(np.arange(len(y)), tobit)
    return tobit.params[:-1], Step(step.rows, step.scores, step.bread[:-1])


METHODS: dict[str, Callable[[Floats, Floats, Sequence[str]], tuple[Floats, Step]]] = {
    "trimmed": trimmed_step,
    "clad": lad_step,
    "tobit": _tobit_step,
}


@dataclass(frozen=True, eq=False)
class FirstStep:
    """A fit to the `rows` of the sample that lie in one period, which `where` names.

    `z` holds the columns of a basis, to which `params` belong.
    """

    method: str
    where: str
    rows: Ints
    z: Matrix
    s: Floats
    params: Floats
    step: Step

    @classmethod
    def of(cls, method: str, where: str, rows: Ints, z: Matrix, s: Floats) -> "FirstStep":
        with first_step(where):
            if (count := np.count_nonzero(s)) <= len(z.names):
                raise DataError(f"Too few selected rows: {count} for {len(z.names)} regressors.")
            z = held(np.asfortranarray(Basis.of(z.values, z.names).columns), z.names)
            params, step = METHODS[method](z.values, s, z.names)
        return cls(method, where, rows, z, s, params, step)

    def refit(self, counts: Floats) -> Floats:
        """The coefficients when each row is taken so many times."""
        if self.method == "trimmed":
            return trimmed_estimate(self.z.values, self.s, self.params, counts)
        rows = np.arange(len(counts)).repeat(counts.astype(int))
        return METHODS[self.method](self.z.values[rows], self.s[rows], self.z.names)[0]
