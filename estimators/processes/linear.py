"""Errors of a linear model: its own residuals, times a weight for each cluster.

This keeps every product of two residuals in a cluster, and so any dependence there and each row's
variance. Residuals are first enlarged by (I - H)^(-1/2), as for CR2 errors, since a fit follows
its own errors. The weights are Webb's (2023) six, of which few clusters give many combinations.
"""

from contextlib import suppress

import numpy as np
from scipy import linalg

from ..core.data.transforms import absorb
from ..core.errors import DataError
from ..core.inference.absorbed import Dummies
from ..core.inference.leverage import adjust_residuals
from ..core.numerics.groups import Groups
from ..core.types import Floats
from .process import INDEPENDENT, UNITS, Fit, Noise, pair_sum

_WEIGHT = "choice([-1, 1]{by}) * sqrt(choice([0.5, 1, 1.5]{by}))"
_UNSEEN = 0.1  # the share of an estimate's variance that may lie where residuals are zero


def wild(fit: Fit, absorbed: list[Groups], weights: Floats | None) -> Noise:
    ways = list(fit.ways.items())
    units = ways[0][1] if ways else Groups.of(np.arange(len(fit.y)))
    residuals, unknown, unseen = _enlarged(fit, units, absorbed, weights)
    noise = Noise("_index + _weight * _residual", [], unknown=unknown)
    noise.equations["_weight"] = _WEIGHT.format(by=f", by={UNITS[0]}" * bool(ways))
    noise.assumptions.append(
        "Each error is the row's own residual, corrected for leverage, times a random weight with "
        "mean 0 and variance 1, so each row keeps its variance."
    )
    noise.assumptions.append(
        f"The rows of each {ways[0][0]} share a weight, which keeps their dependence. "
        f"Those {units.count} groups are independent."
        if ways
        else INDEPENDENT
    )
    if len(ways) > 1:
        name, second = ways[1]
        noise.columns["_shared"] = shared = second.expand(second.weighted_mean(residuals, weights))
        noise.equations["_weight2"] = _WEIGHT.format(by=f", by={UNITS[1]}")
        noise.outcome += " + _weight2 * _shared"
        residuals = residuals - shared
        noise.assumptions[-1] = noise.assumptions[-1].removesuffix(".") + (
            f", but for the mean residual of each {name}, which gets a weight of its own. Any "
            f"other dependence within a {name} is lost."
        )
    noise.columns["_residual"] = residuals
    for number, column in enumerate(unseen.T, 1):
        noise.columns[f"_unseen{number}"] = column
        noise.outcome += f" + normal(by=[]) * _unseen{number}"
    noise.assumptions.append(
        "The residuals stand in for the errors, so the result is rough where a few rows or groups "
        "decide an estimate."
    )
    return noise


def _enlarged(
    fit: Fit, units: Groups, absorbed: list[Groups], weights: Floats | None
) -> tuple[Floats, list[str], Floats]:
    """The residuals corrected for leverage, and the parameters that rest on one unit.

    Residuals are zero along the directions that one unit decides. The last part has a column for
    each that matters, as long as an error there would be were all units alike.
    """
    scale = np.ones(len(fit.y)) if weights is None else np.sqrt(weights)
    x = absorb(fit.x, *absorbed, weights=weights).values if absorbed else fit.x
    basis, triangle = np.linalg.qr(x * scale[:, None])
    if absorbed:
        with suppress(DataError):  # effects too many to write out each have little leverage
            basis = np.hstack([basis, Dummies(tuple(absorbed), 0, scale).across(units)])
    raw = (fit.y - fit.index) * scale
    residuals, lone = adjust_residuals(basis, raw, units)
    # Row j holds the coordinates of the weights that estimate j gives to the errors.
    coordinates = np.linalg.inv(triangle)[[fit.names.index(name) for name in fit.shown]]
    coordinates /= np.linalg.norm(coordinates, axis=1)[:, None]
    parts = coordinates @ lone[:, : len(triangle)].T
    rests = (parts**2).sum(axis=1) > _UNSEEN
    if not rests.any():
        return residuals / scale, [], np.empty((len(raw), 0))

    directions = basis @ lone.T @ linalg.orth(parts[rests].T)
    variance = float(raw @ raw) / max(len(raw) - len(triangle) - sum(g.count for g in absorbed), 1)
    pairs = pair_sum(units, np.ones(len(raw)))
    shared = min(max(pair_sum(units, residuals), 0) / max(pairs, 1), variance)
    totals = units.sum(directions)
    values, vectors = np.linalg.eigh(totals.T @ totals)
    lengths = np.sqrt(variance - shared + shared * values.clip(0))
    unknown = [name for name, one in zip(fit.shown, rests, strict=True) if one]
    return residuals / scale, unknown, directions @ vectors * lengths / scale[:, None]
