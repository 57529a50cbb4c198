"""The differenced equations, and their solution by two- and three-stage least squares."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core.errors import IdentificationError, quoted
from ...core.fitting.gmm import bread
from ...core.numerics.algebra import cholesky, inverse
from ...core.types import Floats
from .layout import Layout
from .models import Model


@dataclass(frozen=True, eq=False)
class System:
    """Step 4's regressions, for given weights and a count of each entity.

    Each equation has its own intercept, the change in the period effect, which is removed by
    centring the instruments.
    """

    layout: Layout
    models: Sequence[Model]
    weights: Sequence[Floats]
    counts: Floats
    names: Sequence[str]

    @cached_property
    def levels(self) -> Floats:
        """The linear outcome and regressors, by period, variable and entity."""
        levels = np.zeros((len(self.models), 1 + len(self.names), self.layout.entities))
        parts = zip(levels, self.layout.periods, self.models, self.weights, strict=True)
        for level, period, model, weights in parts:
            whole = len(period.entities) == self.layout.entities
            present = slice(None) if whole else period.entities
            level[:, present] = model.linear(weights, self.counts[present])
        return levels

    @cached_property
    def sizes(self) -> Floats:
        sizes = self.layout.paired @ self.counts
        if not sizes.all():
            raise IdentificationError("No entity is left in one pair of periods.")
        return sizes

    @cached_property
    def changes(self) -> Floats:
        """Their centred changes, by equation, variable and entity."""
        now = np.array([equation.now for equation in self.layout.equations])
        paired = self.layout.paired[:, None, :]
        changes = (self.levels[now] - self.levels[now - 1]) * paired
        return np.asarray(
            changes - (changes @ self.counts / self.sizes[:, None])[..., None] * paired
        )

    @cached_property
    def z(self) -> Floats:
        z, equation = self.layout.z, self.layout.equation_of
        means = z @ self.counts / self.sizes[equation]
        return np.asarray(z - means[:, None] * self.layout.paired[equation])

    @cached_property
    def cross(self) -> Floats:
        """Z'[y, X], with a row for each instrument of each equation."""
        pairs = zip(self.layout.equations, self.changes * self.counts, strict=True)
        return np.vstack([self.z[equation.block] @ change.T for equation, change in pairs])

    def residuals(self, beta: Floats) -> Floats:
        """A row for each equation."""
        return np.asarray(np.append(1, -beta) @ self.changes)

    def solve(self, method: str) -> tuple[Floats, Floats]:
        """The estimate, and the matrix that turns Z'y into it."""
        gram = (self.z * self.counts) @ self.z.T
        equation = self.layout.equation_of
        if method == "2sls":
            # Step 5. Weighting by size leaves the plain average in a balanced panel.
            shares = self.sizes / self.sizes.sum()
            parts = [
                share * self._response(one.block, gram[one.block, one.block], one.now)
                for one, share in zip(self.layout.equations, shares, strict=True)
            ]
            response = np.hstack(parts)
        else:
            response = self._response(slice(None), gram * (equation == equation[:, None]))
            if len(self.sizes) > 1:
                errors = self.residuals(response @ self.cross[:, 0]) / np.sqrt(self.sizes)[:, None]
                covariance = (errors * self.counts) @ errors.T
                response = self._response(slice(None), gram * covariance[equation][:, equation])
        return response @ self.cross[:, 0], response

    def first_stage_f(self, method: str, exogenous: int) -> float:
        """Cragg and Donald's statistic for weak instruments; for "2sls", the weakest period's."""
        explained, total, counts = [], [], []
        for equation, change, size in zip(
            self.layout.equations, self.changes[:, 1:], self.sizes, strict=True
        ):
            cross = self.cross[equation.block, 1:]  # the instruments have unit variance
            explained.append(cross.T @ cross / size)
            total.append(change @ change.T)
            counts.append(np.array([size - len(cross) - 1, max(len(cross) - exogenous, 1)]))
        if method == "2sls":
            return min(map(self._cragg_donald, explained, total, counts))
        return self._cragg_donald(*(np.sum(part, axis=0) for part in (explained, total, counts)))

    def _cragg_donald(self, explained: Floats, total: Floats, df: Floats) -> float:
        root = np.linalg.cholesky(inverse(total, self.names))
        least = float(np.linalg.eigvalsh(root.T @ explained @ root)[0])
        return float(least / (1 - least) * df[0] / df[1]) if least < 1 - 1e-9 else np.inf

    def _response(self, block: slice, gram: Floats, period: int | None = None) -> Floats:
        slopes = self.cross[block, 1:]
        if len(slopes) >= len(self.names):
            weight = inverse(gram, [f"instrument {i + 1}" for i in range(len(gram))], "instruments")
            if cholesky(slopes.T @ weight @ slopes) is not None:
                return -bread(slopes, weight, self.names)
        problem = f"Too few instruments vary independently to determine {quoted(self.names)}"
        if period is None:
            raise IdentificationError(f"{problem}. Add instruments or drop regressors.")
        raise IdentificationError(
            f"{problem} in period {self.layout.periods[period].label}. Add instruments, or pool "
            "the periods with method='3sls'."
        )
