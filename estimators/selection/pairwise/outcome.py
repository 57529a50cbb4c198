"""The outcome's mean, mu(x; alpha) + phi(x; beta) u, and the residual that recovers u."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import special
from scipy.linalg import lapack

from ...core.data.formula import INTERCEPT, Matrix
from ...core.errors import SpecificationError, suggestion
from ...core.fitting.basis import Basis
from ...core.numerics.normal import pdf
from ...core.numerics.spread import column_means
from ...core.types import Floats

Form: TypeAlias = str | Callable[[Floats, Floats], Floats]

# Functions of an index, each with its derivative.
LINKS: dict[str, Callable[[Floats], tuple[Floats, Floats]]] = {
    "linear": lambda index: (index, np.ones_like(index)),
    "exponential": lambda index: (value := np.exp(index), value),
    "logistic": lambda index: (value := special.expit(index), value * special.expit(-index)),
    "probit": lambda index: (special.ndtr(index), pdf(index)),
}


@dataclass(frozen=True, eq=False)
class Part:
    """mu or phi. `at(params)` gives its value in each row, and its derivatives.

    The parameters are those of the columns of `basis`, where there is one. A `link` is a
    function of the index `columns @ params`.
    """

    names: tuple[str, ...]
    start: Floats
    at: Callable[[Floats], tuple[Floats, Floats]]
    basis: Basis | None = None
    link: str | None = None
    columns: Floats | None = None
    fixed: bool = False

    @classmethod
    def constant(cls, value: float, rows: int) -> "Part":
        found = np.full(rows, value), np.zeros((rows, 0))
        return cls((), np.zeros(0), lambda _: found, fixed=True)

    @classmethod
    def of(
        cls, form: Form, terms: Matrix, y: Floats | None, start: Mapping[str, float] | None
    ) -> "Part":
        """Starting values are guessed from `y`. Moments that are linear need none."""
        if not isinstance(form, str):
            x = terms.without_intercept()
            start = dict.fromkeys(x.names, 0.0) if start is None else start
            values = np.array(list(start.values()), dtype=float)
            return cls(tuple(start), values, _differenced(form, x.values))
        values = np.zeros(len(terms.names)) if y is None else _guess(form, terms, y)
        for name, value in (start or {}).items():
            if name not in terms.names:
                raise SpecificationError(
                    f"A starting value is given for '{name}'. {suggestion(name, terms.names)}"
                )
            values[terms.names.index(name)] = value
        centre = 0.0 if INTERCEPT in terms.names else column_means(terms.values)
        basis = Basis.of(terms.values - centre, terms.names)
        link, columns = LINKS[form], basis.of_rows(terms.values)

        def at(params: Floats) -> tuple[Floats, Floats]:
            value, slope = link(columns @ params)
            return value, columns * slope[:, None]

        return cls(terms.names, basis.coordinates(values), at, basis, form, columns)


@dataclass(frozen=True, eq=False)
class Outcome:
    """The selected outcomes and their mean. An exponential phi is taken relative to `centre`."""

    y: Floats
    mu: Part
    phi: Part
    centre: Floats

    @cached_property
    def single(self) -> tuple[str, Floats] | None:
        """For a mean that is only linear or only exponential, that word and a row for each term."""
        for link, part, other in (
            ("linear", self.mu, self.phi),
            ("exponential", self.phi, self.mu),
        ):
            if part.link == link and part.columns is not None and other.fixed:
                return link, np.ascontiguousarray(part.columns.T)
        return None

    def least(self, loadings: Floats, start: Floats, root: Floats) -> Floats | None:
        """The least squares of `root @ loadings.T @ tau`, if there is a quick way to it."""
        if self.single is None:
            return None
        link, columns = self.single
        weighted = root @ loadings.T
        if link == "linear":
            _, found, failed = lapack.dgels(
                weighted @ columns.T, weighted @ self.residual(start)[0]
            )
            params = start + found[: len(start)]
            return None if failed or not np.isfinite(params).all() else params
        from .exponential_search import gauss_newton

        params = start.copy()
        return params if gauss_newton(weighted * self.y, columns, params) else None

    @cached_property
    def names(self) -> tuple[str, ...]:
        prefix = "phi:" if self.mu.names else ""
        return (*self.mu.names, *(prefix + name for name in self.phi.names))

    @property
    def bases(self) -> list[Basis]:
        parts = ((self.mu.basis, ""), (self.phi.basis, "phi:" if self.mu.names else ""))
        return [basis.prefixed(prefix) for basis, prefix in parts if basis is not None]

    @property
    def start(self) -> Floats:
        return np.concatenate([self.mu.start, self.phi.start])

    def residual(self, params: Floats) -> tuple[Floats, Floats]:
        """tau = (y - mu) / phi, and its derivatives."""
        if self.single is not None:
            link, columns = self.single
            if link == "linear":
                return self.y - params @ columns, -columns.T
            tau = self.y / np.exp(params @ columns)
            return tau, (columns * -tau).T
        split = len(self.mu.names)
        phi, phi_slopes = self.phi.at(params[split:])
        if not split:
            tau = self.y / phi
            return tau, phi_slopes * (-tau / phi)[:, None]
        mu, mu_slopes = self.mu.at(params[:split])
        tau = (self.y - mu) / phi
        return tau, np.hstack([mu_slopes, phi_slopes * tau[:, None]]) / -phi[:, None]

    def errors(self, params: Floats) -> Floats:
        """tau on the model's own scale, with the centring undone."""
        if not self.centre.any():
            return self.residual(params)[0]
        with np.errstate(all="ignore"):
            own, basis = params[len(self.mu.names) :], self.phi.basis
            scale = np.exp(-self.centre @ (own if basis is None else basis.coefficients(own)))
            return np.asarray(self.residual(params)[0] * scale)


def _guess(form: str, terms: Matrix, y: Floats) -> Floats:
    """Least squares for a line; for a curve, a short way in its direction.

    Zero would not do: a flat curve differences away, and its intercept with it.
    """
    x = terms.without_intercept().values
    centre = column_means(x)
    spread = np.sqrt(column_means((x - centre) ** 2))
    spread[spread == 0] = 1
    slopes = np.linalg.lstsq((x - centre) / spread, y - y.mean())[0] / spread
    level = float(y.mean())
    if form != "linear":
        size = y.std() or 1.0
        slopes *= 0.5 / size
        level = np.log(size) if form == "exponential" else 0.0
    return np.append(level - centre @ slopes, slopes) if INTERCEPT in terms.names else slopes


def _differenced(
    function: Callable[[Floats, Floats], Floats], x: Floats
) -> Callable[[Floats], tuple[Floats, Floats]]:
    """A user's function with central differences, in steps sized by their effect on it."""

    def value(params: Floats) -> Floats:
        values = np.asarray(function(x, params), dtype=float)
        if values.shape != (len(x),):
            raise SpecificationError(
                f"mu and phi must return one value a row, shape {(len(x),)}, not {values.shape}."
            )
        return values

    def slope(params: Floats, axis: Floats, size: float) -> Floats:
        step, found = 1e-5 * (abs(params @ axis) or 1.0), np.full(len(x), np.nan)
        for _ in range(6):
            change = value(params + step * axis) - value(params - step * axis)
            share = np.abs(change).max() / size
            if not np.isfinite(share):
                step *= 1e-3
                continue
            found = change / (2 * step)
            if 1e-6 < share < 1e-3:
                break
            step *= np.clip(3e-5 / share, 1e-4, 1e4) if share else 1e4
        return found

    def at(params: Floats) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            values = value(params)
            size = float(np.abs(values).max()) or 1.0
            return values, np.column_stack([slope(params, e, size) for e in np.eye(len(params))])

    return at
