"""Terms that need formulaic to evaluate them: categories, splines and other transforms."""

import builtins
import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np

from ..errors import DataError, EstimationError, SpecificationError
from ..types import Ints
from .frame import Frame, missing


def materialise(
    spec: Any,
    frame: Frame,
    drop: set[int],
    rows: Ints | None = None,
    *,
    terms: Sequence[str],
    variables: Sequence[str],
    functions: Callable[[Frame], dict[str, Any]],
) -> Any:
    """The model matrix without the rows in `drop`, to which rows with missing values are added.

    A declared category gets a column only if it occurs in `rows`.
    """
    import pandas as pd

    table = pd.DataFrame(index=range(frame.size))
    for name in variables:
        if name not in frame and (name in _transforms() or hasattr(builtins, name)):
            continue
        table[name] = column = frame[name]
        if (levels := frame.categories(name)) is not None:
            used = set(column if rows is None else column[rows])
            kept = [level for level in levels if level in used]
            table[name] = pd.Categorical(table[name].where(table[name].isin(kept)), kept)
        elif column.dtype.kind in "OU":
            _refuse_numbers_as_text(frame, name, terms)
            table[name] = table[name].astype(object)
    try:
        with np.errstate(all="ignore"):
            return spec.get_model_matrix(table, context=functions(frame), drop_rows=drop)
    except Exception as error:
        if isinstance(error.__cause__, EstimationError):
            raise error.__cause__ from None
        raise SpecificationError(f"Cannot evaluate '{' + '.join(terms)}': {error}") from error


@cache
def _transforms() -> frozenset[str]:
    from formulaic.transforms import TRANSFORMS

    return frozenset(TRANSFORMS)


def _refuse_numbers_as_text(frame: Frame, name: str, terms: Sequence[str]) -> None:
    """One stray "n/a" makes a column text, and would silently turn it into hundreds of dummies."""
    import pandas as pd

    if any(re.search(rf"\bC\(`?{re.escape(name)}\b", term) for term in terms):
        return
    seen = pd.Series(frame[name][~missing(frame[name])], dtype=object)
    numeric = pd.to_numeric(seen, errors="coerce").notna()
    if numeric.mean() > 0.5:
        example = seen[~numeric].iloc[0] if not numeric.all() else seen.iloc[0]
        raise DataError(
            f"Column '{name}' looks numeric but holds text, such as '{example}'. Convert it to "
            f"numbers, or write C({name}) to use it as categories."
        )
