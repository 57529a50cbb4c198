"""Choices in long format: a row for each chooser and each alternative on offer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..core.data.formula import INTERCEPT
from ..core.data.frame import Frame
from ..core.data.sample import Sample, select
from ..core.errors import DataError, IdentificationError, quoted
from ..core.fitting.basis import Basis
from ..core.fitting.least_squares import norms
from ..core.numerics.groups import Groups
from ..core.types import Bools, Floats, Ints
from .categories import Label, listed, position


@dataclass(frozen=True, eq=False)
class ChoiceSets:
    """Utilities `x @ params`, in rows ordered by chooser. `alternative` is a code into `labels`."""

    x: Floats
    names: tuple[str, ...]
    chosen: Bools
    choosers: Groups
    alternative: Ints
    labels: tuple[str, ...]
    base: int

    @cached_property
    def gaps(self) -> Floats:
        """Each row's regressors less those of the alternative that was chosen."""
        return self.x - self.choosers.expand(self.x[self.chosen])

    @cached_property
    def basis(self) -> Basis:
        """That of the rivals' gaps, which is all that a choice depends on."""
        rivals = ~self.chosen
        return Basis.of(self.gaps[rivals], self.names, lengths=norms(self.x[rivals]))

    @cached_property
    def in_basis(self) -> "ChoiceSets":
        """The same choices with the columns of `basis`, on which every search works."""
        return self if self.basis.change is None else replace(self, x=self.basis.of_rows(self.x))

    def take(self, rows: Ints | Bools) -> "ChoiceSets":
        """These rows, which must keep the choosers in order."""
        return replace(
            self,
            x=self.x[rows],
            chosen=self.chosen[rows],
            choosers=self.choosers.take(rows),
            alternative=self.alternative[rows],
        )

    def among(self, setting: str, alternatives: Label | Sequence[Label]) -> Bools:
        """Which rows belong to the alternatives that a setting names."""
        codes = [position(setting, name, self.labels) for name in listed(alternatives)]
        return np.isin(self.alternative, codes)


def softmax(utility: Floats, groups: Groups) -> tuple[Floats, Floats]:
    """Each row's share of exp(utility) in its group, and the log of each group's total."""
    assert groups.starts is not None
    top = np.maximum.reduceat(utility, groups.starts)
    weights = np.exp(utility - top[groups.codes])
    totals = groups.sum(weights)
    return weights / totals[groups.codes], top + np.log(totals)


def by_alternative(
    z: Floats, names: Sequence[str], alternative: Ints, labels: Sequence[str], base: int
) -> tuple[Floats, tuple[str, ...]]:
    """Give each column of z a coefficient for each alternative but the base (Sun, remark 40)."""
    others = [j for j in range(len(labels)) if j != base] if names else []
    columns = (alternative[:, None] == others)[:, :, None] * z[:, None, :]
    return columns.reshape(len(z), -1), tuple(f"{labels[j]}:{n}" for j in others for n in names)


def read_choices(
    frame: Frame,
    formula: str,
    alternative: str,
    specific: str | Sequence[str],
    base: Label | None,
    cluster: str | None,
) -> tuple[Sample, ChoiceSets, tuple[str, ...]]:
    """The sample, its choice sets, and notes on the choosers that were left out."""
    sample, notes = _whole_choosers(frame, formula, alternative, specific, cluster)
    sample.require_binary()
    groups = frame.groups(alternative, sample.kept)
    codes, levels = groups.codes, groups.labels.tolist()
    if (declared := frame.categories(alternative)) is not None:
        ordered = [level for level in declared if level in levels]
        codes, levels = np.array([ordered.index(level) for level in levels])[codes], ordered
    labels, chosen = tuple(listed(levels)), sample.y == 1
    _check_sets(sample, codes, labels)

    attributes = sample.regressors.without_intercept()
    z, z_names = sample["specific"].values, sample["specific"].names
    if INTERCEPT in sample.names:
        z, z_names = np.c_[np.ones(len(z)), z], (INTERCEPT, *z_names)
        if not (counts := np.bincount(codes[chosen], minlength=len(labels))).all():
            raise IdentificationError(
                f"'{alternative}' has an empty category: nobody chose "
                f"{quoted(np.array(labels)[counts == 0])}, so no constant fits it. Drop its rows."
            )
    first = 0 if base is None else position("base", base, labels)
    z, z_names = by_alternative(z, z_names, codes, labels, first)
    x, names = np.c_[attributes.values, z], (*attributes.names, *z_names)
    sets = ChoiceSets(x, names, chosen, sample.panel.entities, codes, labels, first)

    for name, gaps in zip(attributes.names, sets.gaps.T, strict=False):
        if not gaps.any():
            raise IdentificationError(
                f"'{name}' is the same for all of a chooser's alternatives, so it cancels. To give "
                "it a coefficient for each alternative, move it to by_alternative=."
            )
    _ = sets.basis  # names collinear regressors
    return sample, sets, notes


def _whole_choosers(
    frame: Frame, formula: str, alternative: str, specific: str | Sequence[str], cluster: str | None
) -> tuple[Sample, tuple[str, ...]]:
    """Drop a chooser with any incomplete row: to drop the row alone would change the choice."""

    def rows(where: Bools | None) -> Sample:
        extra = {"specific": specific}
        return select(
            frame, formula, extra=extra, columns=[alternative], cluster=cluster, where=where
        )

    sample, choosers = rows(None), frame.panel.entities
    whole = np.bincount(choosers.codes[sample.rows], minlength=choosers.count) == choosers.sizes
    captive = whole & (choosers.sizes == 1)
    if (usable := whole & ~captive).all():
        return sample, ()
    if not usable.any():
        raise DataError(
            f"No value of '{frame.panel.entity}' has two or more rows, all complete. The data need "
            "a row for each chooser and alternative."
        )
    reasons = {"a missing value in some row": ~whole, "only one alternative": captive}
    notes = [
        f"{n} choosers with {why} were left out."
        for why, who in reasons.items()
        if (n := who.sum())
    ]
    dropped = frame.size_given - int(choosers.sizes[whole].sum())
    return replace(rows(usable[choosers.codes]), dropped=dropped), tuple(notes)


def _check_sets(sample: Sample, codes: Ints, labels: Sequence[str]) -> None:
    choosers, entity = sample.panel.entities, sample.panel.entity
    offers = np.sort(choosers.codes * len(labels) + codes)
    if len(twice := offers[1:][offers[1:] == offers[:-1]]):
        who, what = divmod(int(twice[0]), len(labels))
        raise DataError(
            f"'{entity}' = {choosers.labels[who]} has more than one row for '{labels[what]}'. "
            "entity= must name one choice; for repeated choices, cluster by the person."
        )
    picks = choosers.sum(sample.y)
    if len(wrong := (picks != 1).nonzero()[0]):
        raise DataError(
            f"'{sample.outcome}' must be 1 in exactly one row of each chooser, but '{entity}' = "
            f"{choosers.labels[wrong[0]]} has {picks[wrong[0]]:g} ({len(wrong)} such choosers)."
        )
