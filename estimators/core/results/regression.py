"""What a result says about a regression's errors."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import quoted
from ..fitting.least_squares import LeastSquares
from ..inference.regression import CLUSTERED, Inference, Solved
from ..numerics.crossed import clustered_by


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
        unit = "row" if groups is None else "cluster"
        note = (
            f"The standard error of {quoted(np.array(names)[lone])} is too small: the estimate "
            f"needs one {unit}, and the residuals cannot show how far that {unit} is out."
        )
        details["notes"] = (*details.get("notes", ()), note)
    return usual | details
