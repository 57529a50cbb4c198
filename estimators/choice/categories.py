"""The categories of a discrete outcome: their names, their order, and which is the base."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.data.sample import Sample
from ..core.errors import DataError, IdentificationError, SpecificationError, quoted, suggestion
from ..core.types import Ints

Label = str | float
_MOST = 100


def label(value: Any) -> str:
    """A category's name. 2 and 2.0 are the same, since one missing value makes a column float."""
    whole = isinstance(value, float | np.floating) and float(value).is_integer()
    return str(int(value) if whole else value)


def listed(values: Label | Sequence[Label]) -> list[str]:
    """The names in a setting that takes one category or several."""
    if isinstance(values, Iterable) and not isinstance(values, str):
        return [label(value) for value in values]
    return [label(values)]


def position(setting: str, value: Label, labels: Sequence[str]) -> int:
    """Where the category that a setting names stands among those of the data."""
    if label(value) not in labels:
        hint = suggestion(value, labels)
        raise DataError(f"{setting}= names '{label(value)}', which is not in the data. {hint}")
    return labels.index(label(value))


def check_categories(categories: Sequence[Label] | None) -> None:
    """Refuse a `categories` setting that repeats a value or has fewer than two."""
    if categories is not None and not 2 <= len(set(listed(categories))) == len(listed(categories)):
        raise SpecificationError(
            f"categories= must list two or more different values, not {categories!r}."
        )


@dataclass(frozen=True, eq=False)
class Categories:
    """Each row's category as a code into `labels`. No category is empty."""

    codes: Ints
    labels: tuple[str, ...]
    counts: Ints

    @classmethod
    def of(cls, sample: Sample, expected: Sequence[Label] | None) -> "Categories":
        """Read a sample selected with `categorical=True`, in the order of `expected` if given."""
        outcome, codes = sample.outcome, sample.y.astype(int)
        if expected is None and len(sample.levels) > min(_MOST, max(10, sample.nobs // 2)):
            raise DataError(
                f"'{outcome}' takes {len(sample.levels)} values in {sample.nobs} rows, so it does "
                "not look like categories. Group it, or list its values in categories=."
            )
        seen = labels = listed(sample.levels)
        if expected is not None:
            labels = listed(expected)
            codes = np.array([labels.index(s) if s in labels else -1 for s in seen])[codes]
            if codes.min() < 0:
                stray = seen[int(sample.y[codes.argmin()])]
                raise DataError(
                    f"'{outcome}' takes the value '{stray}', which is not in categories=."
                )
        counts = np.bincount(codes, minlength=len(labels))
        if counts.max() == len(codes):
            raise IdentificationError(f"'{outcome}' is {labels[codes[0]]} in every row.")
        if not counts.all():
            raise IdentificationError(
                f"'{outcome}' has an empty category: no row is "
                f"{quoted(np.array(labels)[counts == 0])}. Remove it from the categories."
            )
        return cls(codes, tuple(labels), counts)

    def goodness_of_fit(self, loglik: float, sample: Sample) -> dict[str, float]:
        """McFadden's measure, against the model that gives every row the sample's shares."""
        counts = np.bincount(self.codes, sample.frequencies)
        null = float(counts @ np.log(counts / counts.sum()))
        return {"null_loglik": null, "pseudo_r_squared": 1 - loglik / null}
