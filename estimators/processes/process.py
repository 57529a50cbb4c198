"""What a fit says of how its outcome came about."""

from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from ..core.numerics.groups import Groups
from ..core.types import Floats


@dataclass(frozen=True, eq=False)
class Fit:
    """The rows that a fit used. `ways` are the groupings whose rows may depend on each other."""

    x: Floats
    names: tuple[str, ...]
    shown: list[str]  # the names that are of interest
    index: Floats
    y: Floats
    ways: dict[str, Groups]


@dataclass(eq=False)
class Noise:
    """How an outcome is drawn around `_index`, in the language of a design's equations.

    `columns` have a value for each row of the fit, and the rows of the first and the second way
    are grouped by `_cluster` and `_cluster2`. `unknown` has the parameters whose errors the fit
    leaves no trace of.
    """

    outcome: str
    assumptions: list[str]
    equations: dict[str, str] = field(default_factory=dict)
    settings: dict[str, float] = field(default_factory=dict)
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)


UNITS = ("_cluster", "_cluster2")
INDEPENDENT = "Rows are independent. If they come in groups, say so with cluster=."


def rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def pair_sum(way: Groups, values: Floats) -> float:
    """The sum of products over ordered pairs of different rows in one group."""
    totals = way.sum(values)
    return float(totals @ totals - values @ values)
