"""Errors of probit, logit and Tobit: one normal for each row, correlated within a cluster.

Each row keeps its fitted distribution whatever the correlation is. That is chosen so that the
products of residuals within clusters have their observed sum. By Mehler's formula, the covariance
of f(z1) and g(z2) is the sum over k of rho^k f_k g_k, where f_k is the coefficient of f on the
k-th orthonormal Hermite polynomial.
"""

from collections.abc import Iterable, Iterator

import numpy as np
from scipy import optimize, special

from ..core.numerics.groups import Groups
from ..core.types import Floats
from .process import INDEPENDENT, UNITS, Fit, Noise, pair_sum, rounded

_TERMS, _MOST = 150, 0.95


def binary(fit: Fit, *, logit: bool) -> Noise:
    chance = special.expit(fit.index) if logit else special.ndtr(fit.index)
    edge = np.clip(-special.ndtri(chance), -30, 30)

    def coefficients() -> Iterator[Floats]:
        return (value / np.sqrt(k) for k, value in enumerate(_hermite(edge), 1))

    noise = _correlated(fit, [_rho(w, fit.y - chance, coefficients()) for w in fit.ways.values()])
    noise.outcome = "Phi(-_error) < expit(_index)" if logit else "_index + _error > 0"
    noise.assumptions.insert(
        0,
        f"Each outcome is 1 with its fitted probability, so the {'logit' if logit else 'probit'} "
        "model is taken to be right.",
    )
    return noise


def censored(fit: Fit, sigma: float, lower: float, upper: float) -> Noise:
    low, high = (np.clip((limit - fit.index) / sigma, -30, 30) for limit in (lower, upper))
    inside = special.ndtr(high) - special.ndtr(low)
    mean = low * special.ndtr(low) + high * special.ndtr(-high)
    mean += next(_hermite(low)) - next(_hermite(high))
    residuals = np.clip((fit.y - fit.index) / sigma, low, high) - mean

    def coefficients() -> Iterator[Floats]:
        yield inside
        for k, (first, last) in enumerate(zip(_hermite(low), _hermite(high), strict=True), 2):
            yield (first - last) / np.sqrt(k * (k - 1))

    noise = _correlated(fit, [_rho(way, residuals, coefficients()) for way in fit.ways.values()])
    noise.outcome = f"clip(_index + sigma * _error, {lower!r}, {upper!r})"
    noise.settings["sigma"] = rounded(sigma, 6)
    noise.assumptions.insert(
        0,
        "The latent errors are normal with one variance, so the Tobit model is taken to be right. "
        "If they are not, its estimates are inconsistent, which this cannot show.",
    )
    return noise


def _hermite(z: Floats) -> Iterator[Floats]:
    """The normal density times each orthonormal Hermite polynomial."""
    last, value = np.zeros(len(z)), np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
    for k in range(_TERMS):
        yield value
        last, value = value, (z * value - np.sqrt(k) * last) / np.sqrt(k + 1)


def _rho(way: Groups, residuals: Floats, coefficients: Iterable[Floats]) -> float:
    observed = pair_sum(way, residuals)
    if observed <= 0 or way.sizes.max() < 2:
        return 0.0
    gap = np.polynomial.Polynomial([-observed, *(pair_sum(way, one) for one in coefficients)])
    return _MOST if gap(_MOST) <= 0 else float(optimize.brentq(gap, 0, _MOST))


def _correlated(fit: Fit, shares: list[float]) -> Noise:
    if not shares:
        return Noise("", [INDEPENDENT], {"_error": "normal()"})
    shrink = _MOST / max(sum(shares), _MOST)
    rhos = {
        name: round(shrink * one, 3) for name, one in zip(("rho", "rho2"), shares, strict=False)
    }
    parts = [f"sqrt({name}) * normal(by={unit})" for name, unit in zip(rhos, UNITS, strict=False)]
    error = " + ".join([*parts, f"sqrt(1 - {' - '.join(rhos)}) * normal()"])
    found = " and ".join(
        f"{rho:g} within each {way}" for rho, way in zip(rhos.values(), fit.ways, strict=True)
    )
    assumption = (
        f"Latent errors have a correlation of {found}, as estimated from the residuals. "
        "It is the same for every pair of rows, and other rows are independent."
    )
    return Noise("", [assumption], {"_error": error}, rhos)
