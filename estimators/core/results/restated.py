"""Estimates that were found in a basis, as those of the columns that the user gave."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..fitting.basis import Basis
from ..inference.delta import carried
from .result import Result
from .withheld import unexplained


def restated(result: Result, bases: Sequence[Basis]) -> Result:
    """Each basis names the parameters that belong to its columns. The rest stay as they are."""
    if all(basis.change is None for basis in bases):
        return result
    change = np.eye(len(result.names))
    for basis in bases:
        if basis.change is not None:
            at = [result.position(name) for name in basis.names]
            change[np.ix_(at, at)] = basis.change
    # A search may have had only the first of the parameters, as a second step does.
    size = len(result.history[0].params) if result.history else 0
    history = tuple(s._replace(params=change[:size, :size] @ s.params) for s in result.history)
    covariance = factor = None
    if result.covariance is not None:
        covariance, factor = carried(lambda moves: change @ moves, result.covariance, result.factor)
    values = change @ result.values
    notes = unexplained(result.notes)  # other parameters may now be the ones without an error
    return replace(
        result, values=values, covariance=covariance, factor=factor, history=history, notes=notes
    )
