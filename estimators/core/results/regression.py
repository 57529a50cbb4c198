"""What a result says about a regression's errors."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..data.sample import Sample
from ..errors import quoted
from ..fitting.least_squares import LeastSquares, independent, triangle
from ..inference.leverage import adjust_clusters, resting_on
from ..inference.regression import CLUSTERED, Inference, Solved
from ..numerics.algebra import cholesky
from ..numerics.crossed import Crossed, clustered_by
from ..types import Floats


def reported(
    inference: Inference,
    fit: LeastSquares,
    names: Sequence[str],
    cluster: str | None,
    **details: Any,
) -> dict[str, Any]:
    """The covariance and the fields of `Result` that describe it, added to `details`."""
    (n, k), groups = fit.design.shape, inference.groups
    covariance, freedom, lone = inference.errors(fit)
    usual = {"covariance": covariance, "nobs": n, "df": inference.df(n, k)}
    usual["regression"] = Solved(fit, inference)
    if groups is not None:
        lags = f"{inference.max_lag} lags"
        if inference.kind in CLUSTERED:
            usual["cov_type"] = clustered_by(cluster, groups, inference.kind)
        elif inference.kind == "newey_west":
            usual["cov_type"] = f"Newey-West ({lags})"
        else:
            usual["cov_type"] = f"Driscoll-Kraay ({groups.count} periods, {lags})"
    if freedom is not None:  # CR2 has degrees of freedom even where other errors use the normal
        details |= {"freedom": freedom, "df": usual["df"]}
    if lone is not None and (lone := lone & (covariance.diagonal() > 0)).any():
        note = _too_small(np.array(names)[lone], "row" if groups is None else "cluster")
        details["notes"] = (*details.get("notes", ()), note)
    return usual | details


def lone_clusters(
    sample: Sample, names: Sequence[str], covariance: Floats | None
) -> tuple[str, ...]:
    """The same note for any model of an index, where a regressor varies in one cluster alone."""
    clusters = sample.clusters
    if covariance is None or clusters is None or isinstance(clusters, Crossed):
        return ()
    # Such a direction has no score in any cluster, so it leaves the covariance singular.
    free = covariance.diagonal() > 0  # a coefficient that the model fixes does so too
    if not free.any() or cholesky(covariance[free][:, free], 1e-9) is not None:
        return ()
    if not (kept := independent(sample.x)):
        return ()
    x = sample.x[:, kept]
    root = np.linalg.inv(triangle(x))
    lone = resting_on(adjust_clusters(x @ root, clusters, 0).lone, root)
    shown = {name for name, own in zip(names, free, strict=True) if own}
    found = [sample.names[j] for j in np.array(kept)[lone] if sample.names[j] in shown]
    return (_too_small(found, "cluster"),) if found else ()


def _too_small(names: Iterable[str], unit: str) -> str:
    return (
        f"The standard error of {quoted(names)} is too small: the estimate needs one {unit}, and "
        f"the residuals cannot show how far that {unit} is out."
    )
