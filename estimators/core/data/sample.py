"""The estimation sample: a formula's outcome and regressors, on the rows that have them all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import DataError, IdentificationError, SpecificationError, quoted
from ..numerics.groups import Groups, require_two_clusters
from ..types import Bools, Floats, Ints
from .formula import Formula, Matrix, parse_formula, parse_terms
from .frame import Frame, missing
from .panel import Panel


@dataclass(frozen=True, eq=False)
class Sample:
    """Complete rows of a frame. `sample["z"]` is the matrix of the extra terms given as `z`."""

    frame: Frame
    formula: Formula
    y: Floats
    regressors: Matrix
    extra: Mapping[str, Matrix]
    kept: Ints | None
    dropped: int
    cluster: str | None
    levels: tuple[Any, ...]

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

    def require_binary(self) -> None:
        """Refuse an outcome that is not 0 or 1, or that never varies."""
        ones = self.y == 1
        wrong = ~ones & (self.y != 0)
        if wrong.any():
            raise DataError(
                f"'{self.outcome}' must be 0 or 1, but it takes the value {self.y[wrong][0]:g}."
            )
        if ones.all() or not ones.any():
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
) -> Sample:
    """Evaluate a formula, and drop and count the rows in which anything it needs is missing.

    `extra` holds further lists of terms (instruments, weights), which get no intercept.
    `columns` must be present too, in any type. Rows outside `where` are left out uncounted.
    `intercept=False` removes the intercept but codes categories as if it were there.
    With `categorical`, the outcome is a code into `levels`.
    """
    parsed = parse_formula(formula)
    plain_levels = categorical and parsed.outcome.code is None
    y = frame[parsed.outcome.text] if plain_levels else _outcome(parsed, frame)
    regressors = parsed.regressors.evaluate(frame)
    others = {key: parse_terms(terms).evaluate(frame) for key, terms in (extra or {}).items()}

    needed = [frame[name] for name in (*columns, cluster) if name is not None]
    gaps = [missing(column) for column in (y, *needed) if column.dtype.kind not in "iu"]
    gaps += [part.absent for part in (regressors, *others.values()) if part.absent is not None]
    absent = np.logical_or.reduce(gaps) if gaps else np.zeros(frame.size, dtype=bool)
    dropped = np.count_nonzero(absent if where is None else absent & where)
    kept = None
    if dropped or where is not None:
        kept = (~absent if where is None else ~absent & where).nonzero()[0]
        if not len(kept):
            raise DataError(_nothing_left(frame, parsed))
        y = y[kept]

    levels: tuple[Any, ...] = ()
    if categorical:
        y, levels = _coded(y, frame.categories(parsed.outcome.text))
    x = regressors.matrix(kept) if intercept else regressors.matrix(kept).without_intercept()
    matrices = {key: part.matrix(kept).without_intercept() for key, part in others.items()}
    _require_finite(y[:, None], [parsed.outcome.text])
    for matrix in (x, *matrices.values()):
        _require_finite(matrix.values, matrix.names)
    dropped += frame.size_given - frame.size
    return Sample(frame, parsed, y, x, matrices, kept, int(dropped), cluster, levels)


def _outcome(formula: Formula, frame: Frame) -> Floats:
    outcome = formula.outcome
    if all(frame[name].dtype.kind in "fiub" for _, name in outcome.variables) or not outcome.code:
        values = outcome.evaluate(frame)
        for side in outcome.compared:
            values = np.where(side.absent(frame), np.nan, values)
        return values
    columns = {alias: frame[name] for alias, name in outcome.variables}  # such as I(s == 'yes')
    try:
        values = np.asarray(eval(outcome.code, {"I": np.asarray, "np": np}, columns), dtype=float)
    except Exception as error:
        raise SpecificationError(f"Cannot evaluate '{outcome.text}': {error}") from error
    return np.where(np.any([missing(c) for c in columns.values()], axis=0), np.nan, values)


def _coded(y: Any, declared: list[Any] | None) -> tuple[Floats, tuple[Any, ...]]:
    groups = Groups.of(y)
    seen = groups.labels.tolist()
    levels = seen if declared is None else declared
    return np.array([float(levels.index(label)) for label in seen])[groups.codes], tuple(levels)


def _require_finite(values: Floats, names: Sequence[str]) -> None:
    if not np.isfinite(values).all():
        counts = np.isinf(values).sum(axis=0)
        worst = int(counts.argmax())
        raise DataError(f"'{names[worst]}' is infinite in {counts[worst]} rows. Mend or drop them.")


def _nothing_left(frame: Frame, formula: Formula) -> str:
    names = [*(name for _, name in formula.outcome.variables), *formula.regressors.variables]
    empty = [name for name in names if name in frame and missing(frame[name]).all()]
    cause = f": {quoted(empty)} is missing in every row" if empty else ""
    return f"No row has a value for every term{cause}."
