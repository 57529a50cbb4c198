"""The random functions. Each takes a generator and a count, and then what the user writes."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from .layout import Units
from .terms import Rows


def normal(rng: Generator, size: int, /, mean: Any = 0, sd: Any = 1) -> Any:
    return _moved(rng.standard_normal(size), mean, sd)


def uniform(rng: Generator, size: int, /, low: Any = 0, high: Any = 1) -> Any:
    return _moved(rng.random(size), low, high - low)


def _moved(standard: Any, location: Any, scale: Any) -> Any:
    """NumPy's draws that take a location and a scale spend longer on checking them."""
    if type(scale) is np.ndarray or scale != 1:
        standard *= scale
    if type(location) is np.ndarray or location != 0:
        standard += location
    return standard


def bernoulli(rng: Generator, size: int, /, p: Any) -> Any:
    return (rng.random(size) < p).astype(np.int64)


def binomial(rng: Generator, size: int, /, n: Any, p: Any) -> Any:
    return rng.binomial(np.asarray(n).astype(np.int64), p, size)


def poisson(rng: Generator, size: int, /, mean: Any) -> Any:
    return rng.poisson(mean, size)


def t(rng: Generator, size: int, /, df: Any) -> Any:
    return rng.standard_t(np.minimum(df, 1e300), size)  # NumPy's is nan where df is infinite


def chisquare(rng: Generator, size: int, /, df: Any) -> Any:
    return rng.chisquare(df, size)


def exponential(rng: Generator, size: int, /, mean: Any = 1) -> Any:
    return rng.exponential(mean, size)


def logistic(rng: Generator, size: int, /, mean: Any = 0, scale: Any = 1) -> Any:
    return rng.logistic(mean, scale, size)


def gumbel(rng: Generator, size: int, /, location: Any = 0, scale: Any = 1) -> Any:
    return rng.gumbel(location, scale, size)


def lognormal(rng: Generator, size: int, /, mean: Any = 0, sd: Any = 1) -> Any:
    return np.exp(normal(rng, size, mean, sd))


def gamma(rng: Generator, size: int, /, shape: Any, scale: Any = 1) -> Any:
    return rng.gamma(shape, scale, size)


def beta(rng: Generator, size: int, /, a: Any, b: Any) -> Any:
    return rng.beta(a, b, size)


def choice(rng: Generator, size: int, /, values: Any, p: Any = None) -> Any:
    count = values.shape[-1]
    if p is None:
        picked = rng.integers(count, size=size)
    elif p.shape[-1] != count:
        raise ValueError(f"choice has {count} values and {p.shape[-1]} probabilities")
    else:
        picked = _interval(p, rng.random(size))
    return values[picked] if values.ndim == 1 else values[np.arange(size), picked]


def multinormal(rng: Generator, size: int, /, root: Any, mean: Any, sd: Any) -> Any:
    """`root` comes from `square_root`. The first variable's draws do not depend on the others."""
    draws = rng.standard_normal((root.shape[-1], size))
    mixed = root.dot(draws).T if root.ndim == 2 else np.einsum("nij,jn->ni", root, draws)
    return mixed if mean is None else mean + sd * mixed


def square_root(covariance: Any) -> Any:
    if not np.allclose(covariance, np.swapaxes(covariance, -1, -2)):
        raise ValueError("the matrix of multinormal must be symmetric, with no missing values")
    try:
        return np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:  # it may be singular, as with a correlation of one
        values, vectors = np.linalg.eigh(covariance)
    if (values[..., 0] < -1e-10 * values[..., -1]).any():
        raise ValueError(
            "no variables have these correlations: the matrix is not positive semidefinite"
        )
    roots = np.sqrt(np.where(values > 1e-13 * values[..., -1:], values, 0))
    return (vectors * roots[..., None, :]) @ np.swapaxes(vectors, -1, -2)


def assign(rows: Rows, share: Any, arms: bool) -> Any:
    """Units stand in random order, evenly spaced from a random start, and are cut at the shares."""
    units, rng = rows.by, rows.rng
    size = rows.size if units is None else len(units.rows)
    pick = slice(None) if units is None else units.rows
    strata: list[Any] = [] if rows.within is None else [rows.within.codes[pick]]
    if type(share) is np.ndarray and share.ndim > arms:  # units with the same share are a stratum
        share = share if units is None else units.one_each(share, arms)
        strata += list(share.T) if arms else [share]
    if rows.burning is not None:  # the share is exact among those that are kept
        kept = ~rows.burning
        strata += [kept if units is None else np.bincount(units.codes, kept) > 0]
    if strata:
        codes = Units.of(strata, size).codes
        counts, order = np.bincount(codes), rng.permutation(size)
        order = order[np.argsort(codes[order], kind="stable")]
        rank = np.empty(size)
        rank[order] = np.arange(size) - (np.cumsum(counts) - counts).repeat(counts)
        place = (rank + rng.random(len(counts))[codes]) / counts[codes]
        given = _interval(share, place) if arms else place < share
    elif arms:
        given = _interval(share, (rng.permutation(size) + rng.random()) / size)
    else:
        given = some(rng, size, share)
    given = given.astype(np.int64, copy=False)
    return given if units is None else given.take(units.codes)


def some(rng: Generator, size: int, /, share: float) -> Any:
    """`assign` with one share, and no strata."""
    given = np.zeros(size, np.int64)
    given[: math.ceil(share * size - rng.random())] = 1
    rng.shuffle(given)
    return given


def _interval(shares: Any, place: Any) -> Any:
    return (place[:, None] >= np.cumsum(shares, axis=-1)[..., :-1]).sum(axis=1)


def by_unit(draw: Callable[..., Any], depths: list[int]) -> Callable[..., Any]:
    """A draw as a function of `Rows`: one value for each row, or for each unit."""

    def drawn(rows: Rows, *arguments: Any) -> Any:
        if (units := rows.by) is None:
            return draw(rows.rng, rows.size, *arguments)
        for argument in arguments:
            if type(argument) is np.ndarray:
                arguments = tuple(map(units.one_each, arguments, depths))
                break
        return draw(rows.rng, len(units.rows), *arguments).take(units.codes, 0)

    return drawn


def checker(function: str, name: str, listed: bool) -> Callable[[Any], Any] | None:
    """What refuses an impossible argument, in words that name it."""
    if name in ("p", "share"):
        low, high, wanted = 0.0, 1.0, "lie between 0 and 1"
    elif name in ("df", "a", "b"):
        low, high, wanted = 5e-324, np.inf, "be positive"
    elif name in ("sd", "scale", "shape", "n") or function in ("poisson", "exponential"):
        low, high, wanted = 0.0, np.inf, "be zero or more"
    else:
        return None

    def check(value: Any) -> Any:
        array = np.asarray(value)
        if not (array.min() >= low and (high == np.inf or array.max() <= high)):
            bad = array[~((array >= low) & (array <= high))].flat[0]
            raise ValueError(f"in {function}(), {name} must {wanted}, not {bad:g}")
        if name == "n" and (array % 1).any():
            raise ValueError(f"in {function}(), n must be a whole number")
        if listed and np.abs(array.sum(axis=-1) - 1).max() > 1e-6:
            raise ValueError(f"in {function}(), {name} must add up to 1")
        return value

    return check


DRAWS: dict[str, Callable[..., Any]] = {
    draw.__name__: draw
    for draw in (
        *(normal, uniform, bernoulli, binomial, poisson, t, chisquare, exponential),
        *(logistic, gumbel, lognormal, gamma, beta, choice),
    )
}
