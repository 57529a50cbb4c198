"""The estimation sample: a formula's outcome and regressors, on the rows that have them all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import DataError, IdentificationError, quoted
from ..numerics.copies import Copies
from ..numerics.crossed import columns_of
from ..numerics.groups import Groups, require_two_clusters
from ..types import Bools, Floats, Ints
from .coding import code
from .columns import all_finite
from .expressions.compiler import Scope
from .expressions.values import Values
from .formula import Formula, Matrix, parse_formula, parse_terms
from .frame import Frame, Remarks, missing
from .panel import Panel
from .redundancy import Sweep, require_distinct, without_redundant_dummies
from .terms import Evaluated
from .transforms import absorb

INSTRUMENTS = "instruments"  # the extra terms that are coded with the regressors in view


@dataclass(frozen=True, eq=False)
class Sample:
    """Complete rows of a frame. `sample["z"]` is the matrix of the extra terms given as `z`.

    A likelihood's `weights` have a mean of one. Where they are frequencies, `copies` has those.
    """

    frame: Frame
    formula: Formula
    y: Floats
    regressors: Matrix
    extra: Mapping[str, Matrix]
    kept: Ints | None
    dropped: int
    cluster: str | None
    levels: tuple[Any, ...]
    weights: Floats | None = None
    copies: Copies | None = None

    def __getitem__(self, key: str) -> Matrix:
        return self.extra[key]

    @property
    def x(self) -> Floats:
        return self.regressors.values

    @property
    def names(self) -> tuple[str, ...]:
        return self.regressors.names

    @property
    def outcome(self) -> str:
        return self.formula.outcome.text

    @property
    def nobs(self) -> int:
        return len(self.y)

    @property
    def rows(self) -> Ints:
        """Positions in the frame, by which two samples of one frame are lined up."""
        return np.arange(self.nobs) if self.kept is None else self.kept

    @cached_property
    def panel(self) -> Panel:
        return self.frame.panel if self.kept is None else self.frame.panel.take(self.kept)

    @cached_property
    def clusters(self) -> Groups | None:
        if self.cluster is None:
            return None
        by_entity = self.frame.is_panel and self.cluster == self.frame.panel.entity
        clusters = self.panel.entities if by_entity else self.frame.groups(self.cluster, self.kept)
        require_two_clusters(clusters.count, self.cluster)
        return clusters

    @property
    def units(self) -> Groups | None:
        """What was sampled independently, unless that is the rows."""
        return self.clusters or self.copies

    @property
    def frequencies(self) -> Floats | None:
        """The weights at the scale of the log-likelihood that is reported."""
        return self.weights if self.copies is None else self.copies.counts

    def count(self, rows: Ints) -> int:
        """How many observations these rows of the sample stand for."""
        return len(rows) if self.copies is None else round(self.copies.counts[rows].sum())

    @cached_property
    def entity_clusters(self) -> Groups | None:
        """Each entity's cluster, for methods whose independent unit is the entity."""
        if self.clusters is None:
            return None
        first = self.clusters.take(self.panel.starts)
        codes = self.clusters.codes
        if (codes != codes[self.panel.starts][self.panel.entities.codes]).any():
            raise DataError(
                f"'{self.cluster}' changes within '{self.panel.entity}'. "
                "Each entity must lie in one cluster."
            )
        return first

    def remarks(self, outcome: str) -> Remarks:
        """Those on all that was read from the frame, for a result that has this outcome."""
        notes: dict[str, str] = {}
        bases: dict[str, str] = {}
        parts = [
            (part.outcome.text if isinstance(part, Formula) else outcome, remarks)
            for part, remarks in self.frame.remarks.items()
        ]
        for equation, remarks in sorted(parts, key=lambda part: part[0] != outcome):
            for note in remarks.notes:
                where = "" if equation == outcome else f"In the equation for '{equation}': "
                notes.setdefault(note, where + note)
            for factor, base in remarks.bases.items():
                bases[factor if bases.get(factor, base) == base else f"{equation}:{factor}"] = base
        return Remarks(tuple(notes.values()), bases)

    def without_dummies_lost_in(self, sweep: Sweep) -> "Sample":
        """The sample less the dummies that are redundant once its columns are so transformed."""
        x, notes = without_redundant_dummies(self.regressors, sweep)
        if not notes:
            return self
        self.frame.remarks["transformed"] = Remarks(notes)
        return replace(self, regressors=x)

    def require_binary(self) -> None:
        """Refuse an outcome that is not 0 or 1, or that never varies."""
        ones = np.count_nonzero(self.y == 1)
        if ones != np.count_nonzero(self.y):
            wrong = self.y[(self.y != 0) & (self.y != 1)][0]
            raise DataError(f"'{self.outcome}' must be 0 or 1, but it takes the value {wrong:g}.")
        if not 0 < ones < self.nobs:
            raise IdentificationError(f"'{self.outcome}' is {self.y[0]:g} in every row.")


def select(
    frame: Frame,
    formula: str,
    *,
    extra: Mapping[str, str | Sequence[str]] | None = None,
    columns: Sequence[str] = (),
    cluster: str | None = None,
    where: Bools | None = None,
    intercept: bool = True,
    categorical: bool = False,
    absorbed: Sequence[str] = (),
) -> Sample:
    """Evaluate a formula, and drop and count the rows in which anything it needs is missing.

    `extra` holds further lists of terms (instruments, weights), which get no intercept.
    `columns` must be present too, in any type. Rows outside `where` are left out uncounted.
    `intercept=False` removes the intercept but codes categories as if it were there.
    With `categorical`, the outcome is a code into `levels`. Redundant dummies are left out, and
    so are those that the estimator absorbs, if it sweeps out the groups of the `absorbed` columns.
    """
    parsed = parse_formula(formula)
    outcome = parsed.outcome.single(Scope(frame, {})) if categorical else None
    if outcome is not None and parsed.outcome.code and not outcome.is_categorical:
        outcome = Values(outcome.numbers(), outcome.name)  # a comparison's categories are 0 and 1
    y = parsed.outcome.evaluate(frame) if outcome is None else outcome.filled()
    regressors = parsed.regressors.evaluate(frame)
    others = {key: parse_terms(terms).evaluate(frame) for key, terms in (extra or {}).items()}

    needed = [frame[name] for name in (*columns, *columns_of(cluster))]
    finite = y.dtype.kind == "f" and all_finite(y)
    gaps = [
        missing(one) for one in (needed if finite else (y, *needed)) if one.dtype.kind not in "iu"
    ]
    gaps += [part.absent for part in (regressors, *others.values()) if part.absent is not None]
    absent = np.logical_or.reduce(gaps) if gaps else np.zeros(frame.size, dtype=bool)
    dropped = np.count_nonzero(absent if where is None else absent & where) if gaps else 0
    kept = None
    if dropped or where is not None:
        kept = (~absent if where is None else ~absent & where).nonzero()[0]
        if not len(kept):
            raise DataError(_nothing_left(frame, parsed))
        y = y[kept]

    levels: tuple[Any, ...] = ()
    if outcome is not None:
        y, levels = _coded(outcome if kept is None else outcome.take(kept))
    if not finite:
        _require_finite(y[:, None], [parsed.outcome.text])
    x = regressors.matrix(kept)
    if not regressors.finite:
        _require_finite(x.values, x.names)
    assert x.design is not None
    layout, matrices = x.design.layout, {}
    for key, part in others.items():
        matrix = part.matrix(kept, layout.spanned) if key == INSTRUMENTS else part.matrix(kept)
        matrices[key] = matrix = matrix.without_intercept()
        if not part.finite:
            _require_finite(matrix.values, matrix.names)
        if part.others and key != INSTRUMENTS and matrix.design is not None:
            frame.remarks[key] = Remarks((), matrix.design.layout.bases)
    if regressors.others or frame.declared or parsed.notes:
        x = _reviewed(parsed, regressors, x, sweeping(frame, kept, absorbed))
    dropped += frame.size_given - frame.size
    x = x if intercept else x.without_intercept()
    return Sample(frame, parsed, y, x, matrices, kept, int(dropped), cluster, levels)


def sweeping(frame: Frame, rows: Ints | None, columns: Sequence[str]) -> Sweep | None:
    """What takes the effects of these columns' groups out of a matrix."""
    if not columns:
        return None
    return lambda x: absorb(x, *(frame.groups(name, rows) for name in columns)).values


def _reviewed(formula: Formula, regressors: Evaluated, x: Matrix, sweep: Sweep | None) -> Matrix:
    """Regressors that are not all plain doubles, less what is redundant, with remarks on them."""
    assert x.design is not None
    frame, design = regressors.frame, x.design
    notes = formula.notes
    if design.levels:
        x, left_out = without_redundant_dummies(x, sweep)
        notes += left_out
    for text, values in regressors.others.items():
        if len(design.levels.get(text, "..")) == 1:
            notes += (f"'{text}' has one level in the rows used, so it has no contrast.",)
        elif text not in design.levels and (kind := values.kind) in "mM":
            notes += (f"'{text}' is counted in days{' since 1970' * (kind == 'M')}.",)
    if frame.declared:
        require_distinct(x, frame, sweep)
    frame.remarks[formula] = Remarks(notes, design.layout.bases)
    return x


def _coded(outcome: Values) -> tuple[Floats, tuple[Any, ...]]:
    """Declared categories all count, so that an empty one is noticed."""
    listed = outcome.coding.levels if outcome.coding is not None else None
    coded = code(outcome.name, outcome, listed or outcome.levels)
    return coded.codes.astype(float), tuple(coded.levels)


def _require_finite(values: Floats, names: Sequence[str]) -> None:
    if not all_finite(values):
        counts = (~np.isfinite(values)).sum(axis=0)
        worst = int(counts.argmax())
        raise DataError(f"'{names[worst]}' is infinite in {counts[worst]} rows. Mend or drop them.")


def _nothing_left(frame: Frame, formula: Formula) -> str:
    names = [*(name for _, name in formula.outcome.variables), *formula.regressors.variables]
    empty = [name for name in names if name in frame and missing(frame[name]).all()]
    cause = f": {quoted(empty)} is missing in every row" if empty else ""
    return f"No row has a value for every term{cause}."
