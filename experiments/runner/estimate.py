"""What a plug-in returns for a parameter that has its own interval or p-value."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    """An estimate's `value`, with whatever else the estimator knows of it.

    Coverage, width and size use `lower` and `upper`. They may be infinite, as one that is left out
    is, and an empty set runs from inf to -inf. Power uses `pvalue`, or else the interval. Where
    these are absent, the interval comes from `se`, and from Student's t if there is a `df`.

    >>> Estimate(0.4, lower=0.1, upper=0.9).upper
    0.9
    """

    value: float
    se: float | None = None
    df: float | None = None
    lower: float | None = None
    upper: float | None = None
    pvalue: float | None = None
