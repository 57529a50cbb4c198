"""The logit likelihood of choice sets, which is also where the other choice models start."""

from dataclasses import replace

import numpy as np

from ..core.fitting.likelihood import Likelihood, Maximum, Point
from ..core.types import Floats
from .choice_sets import ChoiceSets, softmax
from .search import maximise_unless_separated


def logit_probabilities(sets: ChoiceSets, params: Floats) -> Floats:
    return softmax(sets.x @ params, sets.choosers)[0]


def logit_likelihood(sets: ChoiceSets) -> Likelihood:
    """Sun's equation 5.16, with utilities measured from that of the alternative chosen."""
    gaps = sets.gaps

    def likelihood(params: Floats) -> Point:
        shares, log_totals = softmax(gaps @ params, sets.choosers)
        weighted = gaps * shares[:, None]
        means = sets.choosers.sum(weighted)
        return Point(-float(log_totals.sum()), -means, means.T @ means - weighted.T @ gaps)

    return likelihood


def logit_maximum(sets: ChoiceSets, outcome: str, start: Floats | None = None) -> Maximum:
    """The maximum in `sets.basis`."""
    start = np.zeros(len(sets.names)) if start is None else sets.basis.coordinates(start)
    contrasts = replace(sets.basis, given=-sets.basis.given, columns=-sets.basis.columns)
    return maximise_unless_separated(logit_likelihood(sets.in_basis), start, outcome, contrasts)
