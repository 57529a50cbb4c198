"""`fit_many(draws)`: a study's draws fitted together, with no result object for each.

It returns a `Brief` for each draw, or None where the draw or the settings are at all unusual. The
caller then uses `fit`, so failures and warnings have one source. A brief agrees with `fit` to
rounding. Neither it nor a None depends on the other draws in the list.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import repeat
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from .data.formula import parse_formula, parse_terms
from .data.sample import Sample
from .data.stacks import Stack, Stacker
from .estimator import Estimator
from .types import Floats

P = TypeVar("P")

# A result's `as_dict()`, the p-values of its tests, and its `bases`.
Brief: TypeAlias = tuple[
    dict[str, tuple[float, float, float | None]], dict[str, float], Mapping[str, str]
]


class Fits(NamedTuple):
    """Estimates and variances as (draw, parameter). A NaN anywhere leaves that draw to `fit`."""

    params: Floats
    variances: Floats
    df: float | None = None
    pvalues: Mapping[str, Floats] = {}


def fit_stacks(
    estimator: Estimator,
    draws: Sequence[Any],
    read: Callable[[Any], tuple[Sample, P] | None],
    solve: Callable[[Stack[P]], Fits],
    *,
    shape: Callable[[P], Hashable] = lambda _: None,
    instruments: str | Sequence[str] | None = None,
    most_work: float = np.inf,
) -> list[Brief | None]:
    """Read the draws into stacks, as `Stacker` describes, and `solve` each stack."""
    index = dict.fromkeys(filter(None, (estimator.entity, estimator.time, estimator.cluster)))
    excluded = None if instruments is None else parse_terms(instruments)
    formula = parse_formula(estimator.formula)
    briefs: list[Brief | None] = [None] * len(draws)
    for stack in Stacker(formula, tuple(index), read, shape, excluded, most_work).stacks(draws):
        with np.errstate(all="ignore"):
            params, variances, df, pvalues = solve(stack)
            errors = np.sqrt(variances)
        tests = np.array(list(pvalues.values())).reshape(-1, len(params)).T
        sound = np.isfinite(np.hstack([params, errors, tests])).all(axis=1)
        sample, dfs = stack.sample, repeat(df)
        names, bases = sample.names, sample.remarks(sample.outcome).bases
        rows = stack.places, sound.tolist(), params.tolist(), errors.tolist(), tests.tolist()
        # Any keyword, even strict=False, doubles the cost of a short zip.
        for place, usual, values, own, found in zip(*rows, strict=True):
            if usual:
                estimates = dict(zip(names, zip(values, own, dfs)))  # noqa: B905
                briefs[place] = estimates, dict(zip(pvalues, found)) if found else {}, bases  # noqa: B905
    return briefs
