"""Rows at one point, which a leave-one-out sum must leave out together.

A row's copy predicts it perfectly, so cross-validation that keeps the copy shrinks the bandwidth
to nothing. Copies come from a bootstrap, and from columns that take few values.
"""

import numpy as np

from ..types import Floats
from .groups import Groups

_SAME = 1e-9  # standard deviations: products of matrices round equal rows differently


def ties(points: Floats) -> Groups | None:
    """Group the rows that coincide, or None if none do. The columns are of about unit spread."""
    order = (points @ np.sqrt(np.arange(np.pi, np.pi + points.shape[1] - 0.5))).argsort()
    steps = np.abs(np.diff(points[order], axis=0)).max(axis=1) > _SAME
    if steps.all():
        return None
    codes = np.zeros(len(points), dtype=np.intp)
    codes[order[1:]] = steps.cumsum()
    return Groups(codes, np.arange(np.count_nonzero(steps) + 1))
