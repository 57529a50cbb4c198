"""Maximum likelihood for an index model with a normal individual effect."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import IdentificationError
from ..numerics.groups import Groups
from ..numerics.quadrature import RowDensity, integrate_effect
from ..types import Floats
from .likelihood import Likelihood, Maximum, Point, maximise


def random_effects_point(
    density: RowDensity,
    x: Floats,
    params: Floats,
    units: Groups,
    *,
    sampling: Floats | None = None,
) -> Point:
    """The likelihood of the index x'beta + sigma u, at params = (beta, sigma).

    It is even in sigma, so zero is an ordinary point and needs no constraint.
    `sampling` may give each unit's weight.
    """
    integral = integrate_effect(density, x @ params[:-1], float(params[-1]), units)
    counts = np.ones(units.count) if sampling is None else sampling
    weights = integral.weights * counts[:, None]

    # Given u this is an ordinary index model, with u as the last regressor.
    given_u = np.empty((len(params), *integral.nodes.shape))
    for score, column in zip(given_u, x.T, strict=False):
        score[:] = units.sum(integral.slope * column[:, None])
    given_u[-1] = units.sum(integral.slope) * integral.nodes
    scores = np.einsum("kiq,iq->ik", given_u, integral.weights)

    # Louis's identity: the posterior mean of the Hessian plus the posterior variance of the score.
    spread = ((given_u - scores.T[:, :, None]) * np.sqrt(weights)).reshape(len(params), -1)
    hessian = spread @ spread.T
    u = integral.nodes[units.codes]
    bend = integral.curvature * weights[units.codes]
    cross = x.T @ (bend * u).sum(axis=1)
    hessian[:-1, :-1] += (x.T * bend.sum(axis=1)) @ x
    hessian[:-1, -1] += cross
    hessian[-1, :-1] += cross
    hessian[-1, -1] += (bend * u * u).sum()
    loglik = float(counts @ integral.log_value)
    if sampling is not None:
        scores *= sampling[:, None]
    return Point(loglik, scores, hessian)


def maximise_with_effect(
    likelihood: Likelihood, start: Floats, names: Sequence[str], *, method: str = "newton"
) -> Maximum:
    """Maximise a likelihood that is even in its last parameter, and report that as positive."""
    maximum = maximise(_without_leaps(likelihood, start[-1]), start, names, method=method)
    sigma = maximum.params[-1]
    if abs(sigma) < 1e-3:
        raise IdentificationError(
            f"The variance of the individual effects is estimated at zero ('{names[-1]}' = 0), "
            "where its standard error is not valid. Fit the pooled model instead."
        )
    signs = np.append(np.ones(len(names) - 1), np.sign(sigma))
    return replace(
        maximum,
        params=maximum.params * signs,
        scores=maximum.scores * signs,
        hessian=maximum.hessian * signs * signs[:, None],
    )


def _without_leaps(likelihood: Likelihood, start: float) -> Likelihood:
    """Turn back a step that more than quadruples sigma.

    Where the surface is barely concave, Newton's step can reach a sigma in the hundreds. The
    integral fails there, which would end a search that has a maximum to find.
    """
    largest = max(1.0, abs(start))

    def guarded(params: Floats) -> Point:
        nonlocal largest
        if abs(params[-1]) > 4 * largest:
            return Point(-np.inf, np.zeros((0, len(params))))
        largest = max(largest, abs(params[-1]))
        return likelihood(params)

    return guarded
