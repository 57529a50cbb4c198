"""Probit and logit in the compiled search, for the samples where nothing goes wrong."""

import math
from typing import Any

import numpy as np

from ..numerics.compiling import compiled
from ..numerics.link_rows import logit_rows, probit_rows
from ..types import Floats
from .newton import climb, covariance, derivative_sums, index_scores


@compiled
def climb_binary(columns: Floats, y: Floats, normal: bool) -> tuple[Floats, ...]:
    """`climb`'s history, the scores, the Hessian H, each row's own probability and -H^-1."""
    k, n = columns.shape
    own, slope, curvature = np.empty(n), np.empty(n), np.empty(n)
    lines, hessian = climb(_evaluate, (y, normal, own, slope, curvature), columns, np.zeros(k), 14)
    return lines, index_scores(columns, slope), hessian, own, covariance(hessian)


@compiled
def _evaluate(
    state: Any, columns: Floats, index: Floats, params: Floats, gradient: Floats, hessian: Floats
) -> float:
    y, normal, own, slope, curvature = state
    if not params.any():  # the start, where every row is alike
        mills, loglik = math.sqrt(2 / math.pi) if normal else 0.5, len(y) * math.log(0.5)
        for i in range(len(y)):
            own[i], slope[i], curvature[i] = 0.5, (2 * y[i] - 1) * mills, -mills * mills
    elif normal:
        loglik = probit_rows(index, y, own, slope, curvature)
    else:
        loglik = logit_rows(index, y, own, slope, curvature)
    derivative_sums(columns, slope, curvature, gradient, hessian)
    return loglik
