"""A panel as the method sees it: a cross-section for each period, an equation for each change.

Matrices here have a row for each variable and a column for each entity.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...core.data.sample import Sample
from ...core.errors import DataError, IdentificationError
from ...core.fitting.linear_gmm import inverse_root
from ...core.numerics.algebra import inverse
from ...core.types import Bools, Floats, Ints
from .roles import Roles

FEWEST = 30  # entities in a pair of periods; a density cannot be learnt from a handful


@dataclass(frozen=True, eq=False)
class Period:
    """One cross-section. `rows` are in the sample, and `entities` are their entities' codes.

    `given` is a constant and an orthogonal basis of all that the density of v is conditional on.
    `own` holds those variables that are dated in this period.
    """

    label: Any
    rows: Ints
    entities: Ints
    v: Floats
    given: Floats
    own: Floats

    @cached_property
    def values(self) -> tuple[Floats, Ints]:
        """The distinct values of v, and how often each occurs."""
        return np.unique(self.v, return_counts=True)

    @cached_property
    def grid(self) -> float:
        """The step to which v is rounded, or zero if ties are too few to tell."""
        distinct = self.values[0]
        return float(np.median(np.diff(distinct))) if 2 * len(distinct) <= len(self.v) else 0.0


@dataclass(frozen=True, eq=False)
class Equation:
    """The change from period `now - 1` to `now`. `block` is its rows of the instruments."""

    now: int
    paired: Floats
    block: slice


@dataclass(frozen=True, eq=False)
class Layout:
    """`z` stacks the equations' instruments, with zeros for entities that are not in the pair."""

    periods: tuple[Period, ...]
    equations: tuple[Equation, ...]
    z: Floats
    notes: tuple[str, ...]

    @property
    def entities(self) -> int:
        return int(self.z.shape[1])

    @cached_property
    def paired(self) -> Floats:
        return np.array([equation.paired for equation in self.equations])

    @cached_property
    def equation_of(self) -> Ints:
        """The equation to which each instrument belongs."""
        sizes = [equation.block.stop - equation.block.start for equation in self.equations]
        return np.arange(len(sizes)).repeat(sizes)


def lay_out(
    sample: Sample,
    v: Floats,
    roles: Roles,
    instruments: Callable[[Any, Ints, Ints], Floats],
    conditioning: Floats,
) -> Layout:
    """Split the sample by period.

    `instruments(label, now, before)` gives the listed instruments of an equation, from its rows
    in the two periods. `conditioning` has a column for each row, and NaN throughout a period in
    which a variable is not used.
    """
    panel, x = sample.panel, sample.x.T
    when, who, previous = panel.period, panel.entities.codes, panel.lag_rows()
    pairs = np.bincount(when[previous >= 0], minlength=1)
    ends: list[int] = (pairs >= FEWEST).nonzero()[0].tolist()
    if not ends:
        raise DataError(
            f"Too few observations: the method needs {FEWEST} entities with complete rows in two "
            f"consecutive periods, and there are at most {pairs.max()}."
        )
    assert panel.time_labels is not None
    dates = sorted({*ends, *(end - 1 for end in ends)})
    blocks: dict[int, Floats] = {}
    equations, changes, start = [], [], 0
    for end in ends:
        now = ((when == end) & (previous >= 0)).nonzero()[0]
        before = previous[now]
        earlier = x[:, before]
        change = _centred(x[:, now] - earlier, np.abs(earlier).max(axis=1))
        listed = instruments(panel.time_labels[now[0]], now, before)
        z = basis(np.vstack([change[roles.exogenous], earlier[roles.predetermined], listed]))
        blocks[end] = np.zeros((len(z), panel.entities.count))
        blocks[end][:, who[now]] = z
        paired = np.bincount(who[now], minlength=panel.entities.count).astype(float)
        equations.append(Equation(dates.index(end), paired, slice(start, start := start + len(z))))
        changes.append(change)
    _require_changes(np.hstack(changes), sample.names, ~roles.special)

    periods = []
    for date in dates:
        rows = (when == date).nonzero()[0]
        own = np.vstack([x[:, rows][~roles.special], available(conditioning[:, rows])])
        used = [blocks[end][:, who[rows]] for end in (date, date + 1) if end in blocks]
        given = np.vstack([np.ones(len(rows)), basis(np.vstack([own, *used]))])
        label = panel.time_labels[rows[0]]
        if len(rows) < 2 * len(given):
            raise DataError(
                f"Too few observations: {len(rows)} in period {label}, for a density that is "
                f"conditional on {len(given) - 1} variables."
            )
        periods.append(Period(label, rows, who[rows], v[rows], given, own))
    thin = np.count_nonzero((pairs > 0) & (pairs < FEWEST))
    notes = (f"{thin} pairs of periods with fewer than {FEWEST} entities were left out.",)
    z = np.vstack(list(blocks.values()))
    return Layout(tuple(periods), tuple(equations), z, notes if thin else ())


def available(values: Floats) -> Floats:
    """The variables that have values here. Each is missing for all of a period or for none."""
    return values[~np.isnan(values[:, 0])]


def basis(values: Floats) -> Floats:
    """Uncorrelated variables of mean 0 and variance 1 that span these, without the repeats."""
    centred = _centred(values, np.abs(values).max(axis=1))
    centred = centred[centred.any(axis=1)]
    return inverse_root(centred @ centred.T / values.shape[1]) @ centred


def _centred(values: Floats, size: Floats) -> Floats:
    """Deviations from the mean, and exact zeros where they are only the rounding of `size`."""
    centred: Floats = values - values.mean(axis=1, keepdims=True)
    centred[np.abs(centred).max(axis=1) <= 1e-12 * size] = 0
    return centred


def _require_changes(changes: Floats, names: Sequence[str], checked: Bools) -> None:
    names, changes = np.array(names)[checked].tolist(), changes[checked]
    for name, change in zip(names, changes, strict=True):
        if not change.any():
            raise IdentificationError(
                f"'{name}' is absorbed by the entity and period effects: it changes by the same "
                "amount for every entity, or not at all. Drop it."
            )
    if names:
        inverse(changes @ changes.T, names, "regressors, which enter as changes")
