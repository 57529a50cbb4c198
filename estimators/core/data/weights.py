"""Reading the weights of a sample."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..errors import DataError, SpecificationError
from ..types import Bools, Floats
from .formula import parse_terms
from .frame import Frame
from .sample import Sample


def read_weighted(
    read: Callable[..., Sample],
    frame: Frame,
    weights: str,
    *,
    columns: Sequence[str] = (),
    where: Bools | None = None,
    **options: Any,
) -> tuple[Sample, Floats]:
    """The sample that `read` selects, less the rows of weight zero, and its weights."""
    if weights in frame:
        values = frame.numbers(weights)
    elif len(products := parse_terms(f"0 + {weights}").products) == len(products[0]) == 1:
        values = products[0][0].evaluate(frame)
    else:
        raise SpecificationError("weights= must be a column, or one term such as 'I(1 / v)'.")
    if (values == 0).all():
        raise DataError(f"The weight '{weights}' is zero in every row.")
    wanted = values != 0 if where is None else where & (values != 0)
    frame = frame.with_columns({weights: values})
    sample = read(frame, columns=[*columns, weights], where=wanted, **options)
    values = values[sample.rows]
    if (wrong := (values < 0) | np.isinf(values)).any():
        raise DataError(f"The weight '{weights}' is negative or infinite in {wrong.sum()} rows.")
    return sample, values


def entity_weights(sample: Sample) -> Floats | None:
    """One weight for each entity, for a likelihood that takes an entity's rows together."""
    if (weights := sample.weights) is None:
        return None
    panel = sample.panel
    first = weights[panel.starts]
    if (differs := ~np.isclose(weights, panel.entities.expand(first), rtol=1e-9, atol=0)).any():
        label = panel.entities.labels[panel.entities.codes[differs.argmax()]]
        raise DataError(
            f"The weight changes within '{panel.entity}' = {label}. This likelihood takes an "
            "entity's rows together, so they must have one weight."
        )
    return first
