"""An outcome equation and a selection equation, lined up on the same rows."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...core.data.formula import INTERCEPT, Matrix, parse_formula
from ...core.data.frame import Frame, missing
from ...core.data.mundlak import entity_terms, held, independent_columns, joined
from ...core.data.sample import Sample, select
from ...core.errors import DataError, IdentificationError, SpecificationError, quoted
from ...core.fitting.basis import Basis
from ...core.types import Bools, Ints

_BLANK = "_no_outcome"


@dataclass(frozen=True, eq=False)
class System:
    """The usable rows, selected or not.

    `sample` is the selection equation's, `population` holds the outcome's regressors wherever
    they are known, and `observed` is the outcome's own sample. `x` and `z` have a row for each
    row of `sample`, and end in any period dummies and entity terms. `x` is 0 where not known.
    """

    sample: Sample
    population: Sample
    observed: Sample
    x: Matrix
    z: Matrix
    correlated: Matrix
    entity_names: tuple[str, ...]
    notes: tuple[str, ...]

    @cached_property
    def selected(self) -> Ints:
        """The positions in `sample` of the rows whose outcome is used."""
        return self.sample.rows.searchsorted(self.observed.rows)

    @cached_property
    def known(self) -> Ints:
        """The positions in `sample` of the rows of `population`."""
        return self.sample.rows.searchsorted(self.population.rows)

    @cached_property
    def x_basis(self) -> Basis:
        """The outcome's regressors in the selected rows."""
        return Basis.of(self.x.values.T.take(self.selected, axis=1).T, self.x.names)

    @cached_property
    def z_basis(self) -> Basis:
        return Basis.of(self.z.values, self.z.names)

    @property
    def bases(self) -> tuple[Basis, Basis]:
        """For restating the estimates of both equations."""
        return self.x_basis, self.z_basis.prefixed("selection:")

    @property
    def selection_names(self) -> tuple[str, ...]:
        return tuple(f"selection:{name}" for name in self.z.names)

    @property
    def stats(self) -> dict[str, float]:
        counts: dict[str, float] = {"selected": self.observed.nobs}
        if self.sample.frame.is_panel:
            counts["entities"] = self.sample.panel.entities.count
        return counts

    def require_censored(self) -> None:
        """Refuse a selection variable that is not zero or a positive amount."""
        s, name = self.sample.y, self.sample.outcome
        if s.min() < 0:
            raise DataError(
                f"'{name}' must be zero or positive, but it takes the value {s.min():g}."
            )
        if not np.ptp(s[self.selected]):
            raise DataError(
                f"'{name}' is {s.max():g} in every selected row, but this method needs an amount, "
                "such as hours worked. For an indicator, use SelectionProbit."
            )


def read_system(
    frame: Frame,
    formula: str,
    selection: str | None,
    *,
    effects: str,
    correlated: Sequence[str] | None,
    period_dummies: bool,
    cluster: str | None,
    extra: Mapping[str, Sequence[str]],
    always_observed: bool,
) -> System:
    """A row needs the selection equation's variables and, if selected, the outcome's too."""
    frame = frame.with_columns({_BLANK: np.zeros(frame.size)})
    regressors = f"{_BLANK} ~{formula.split('~', 1)[1]}"
    extra = {**extra, **({"correlated": correlated} if correlated else {})}
    sample = select(frame, selection or regressors, extra=extra, cluster=cluster)
    usable = _mask(frame, sample.rows)
    wanted = usable
    if selection is not None and not always_observed:
        wanted = _mask(frame, sample.rows[sample.y > 0])
        if not wanted.any():
            raise IdentificationError(f"No row is selected: '{sample.outcome}' is never positive.")
    # The outcome is not read elsewhere, where it may hold any code for "not asked".
    observed = select(frame, formula, cluster=cluster, where=wanted)
    observed.require_binary()
    dropped = sample.dropped + observed.dropped
    if selection is not None and observed.dropped:
        usable = usable & ~wanted | _mask(frame, observed.rows)
        sample = select(frame, selection, extra=extra, cluster=cluster, where=usable)
    sample = replace(sample, dropped=dropped)
    population = select(frame, regressors, where=None if usable.all() else usable)

    notes: tuple[str, ...] = ()
    x = population.regressors
    candidates = [sample.regressors, x]
    if population.nobs < sample.nobs:
        values = np.zeros((sample.nobs, len(x.names)), order="F")
        values[sample.rows.searchsorted(population.rows)] = x.values
        x, candidates = held(values, x.names), candidates[:1]
        notes += (
            f"The outcome's regressors are missing in {sample.nobs - population.nobs} unselected "
            "rows. Partial effects average over the other rows, and only the selection "
            "equation's regressors have entity terms.",
        )
    dummies = [_period_dummies(sample)] if period_dummies else []
    x, z = joined(x, *dummies), joined(sample.regressors, *dummies)
    chosen = held(np.empty((sample.nobs, 0)), ())
    names: tuple[str, ...] = ()
    if frame.is_panel and effects != "none":
        outcomes = [parse_formula(text) for text in (formula, selection) if text]
        endogenous = {name for one in outcomes for _, name in one.outcome.variables}
        chosen = (
            sample["correlated"]
            if correlated
            else _exogenous(
                [*candidates, *dummies], frame, endogenous & _variables(formula, selection)
            )
        )
        for_x, said = entity_terms(chosen, sample.panel, effects, x.values)
        for_z, also = entity_terms(chosen, sample.panel, effects, z.values)
        x, z, names = joined(x, for_x), joined(z, for_z), for_x.names
        notes = tuple(dict.fromkeys([*notes, *said, *also]))
    if len(set(x.names)) < len(x.names):
        twice = quoted({name for name in x.names if x.names.count(name) > 1})
        raise SpecificationError(f"{twice} would enter twice. Leave it out of the formula.")
    return System(sample, population, observed, x, z, chosen, names, notes)


def by_period(
    sample: Sample, z: Matrix, pooled: bool = False
) -> Iterator[tuple[str, Ints, Matrix]]:
    """Words that name each period, its rows, and an intercept with the columns that it can use."""
    if pooled or not sample.frame.is_panel or sample.panel.time is None:
        yield "", np.arange(sample.nobs), z
        return
    periods = sample.panel.periods
    for code, label in enumerate(periods.labels):
        rows = np.flatnonzero(periods.codes == code)
        values = z.values.T.take(rows, axis=1).T
        own = held(values, z.names, independent_columns(values))
        intercept = held(np.ones((len(rows), 1)), [INTERCEPT])
        yield f" where '{sample.panel.time}' is {label}", rows, joined(intercept, own)


def _mask(frame: Frame, rows: Ints) -> Bools:
    mask = np.zeros(frame.size, dtype=bool)
    mask[rows] = True
    return mask


def _variables(*formulas: str | None) -> set[str]:
    return {name for text in formulas if text for name in parse_formula(text).regressors.variables}


def _period_dummies(sample: Sample) -> Matrix:
    periods = sample.panel.periods
    values = (np.arange(1, periods.count)[:, None] == periods.codes).astype(float).T
    return held(values, [f"{sample.panel.time}[{label}]" for label in periods.labels[1:]])


def _exogenous(matrices: Sequence[Matrix], frame: Frame, endogenous: set[str]) -> Matrix:
    """Each column once, without those made from an outcome, such as a treatment."""
    every = joined(*matrices)
    kept = np.array([every.names.index(name) == j for j, name in enumerate(every.names)], bool)
    for name in endogenous:
        column, present = frame[name], ~missing(frame[name])
        for value in (column[present].min(), column[present].max()):
            moved = frame.with_columns({name: np.where(present, value, column)})
            kept &= (every.at(moved) == every.values).all(axis=0)
    return held(every.values, every.names, kept)
