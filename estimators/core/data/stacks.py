"""The samples of many draws, stacked so that they can be fitted together.

Draws that are alike are joined end to end and their terms worked out once, with one of them read
in the ordinary way to stand for the rest. Any other draw is read by itself. Either way gives the
same columns, so it does not matter to a draw which way it went.
"""

import warnings
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from ..types import Bools, Floats
from .coding import INTERCEPT
from .expressions.compiler import Scope
from .expressions.values import Values, reads_as_number
from .formula import Formula, Terms
from .frame import Frame
from .sample import INSTRUMENTS, Sample
from .terms import Factor

P = TypeVar("P")

_MOST_ROWS = 8000  # a longer sample gains nothing, and NumPy may add up its rows in pieces
_CACHED = 60_000  # numbers in a stack, so that the passes over it stay in the processor's cache


class Stack(NamedTuple, Generic[P]):
    """The draws at `places`, which `sample` stands for, with each one's plan.

    `y` is (draw, row). The regressors `x` and excluded instruments `z` are (column, draw, row).
    """

    places: list[int]
    sample: Sample
    plans: list[P]
    y: Floats
    x: Floats
    z: Floats


@dataclass(frozen=True)
class Stacker(Generic[P]):
    """How an estimator reads a draw.

    `read` gives the sample and a plan for its fit, or None if it must be fitted alone. Beside the
    names of the terms, the plan may depend only on the `index` columns. Plans with one `shape` can
    share a stack. `most_work` limits the rows times the square of the columns.
    """

    formula: Formula
    index: tuple[str, ...]
    read: Callable[[Any], tuple[Sample, P] | None]
    shape: Callable[[P], Hashable]
    instruments: Terms | None = None
    most_work: float = np.inf

    def stacks(self, draws: Sequence[Any]) -> list[Stack[P]]:
        """A draw is in none of them if reading it fails, warns or leaves a term out."""
        found: list[Stack[P]] = []
        alone: dict[Hashable, list[tuple[int, Sample, P]]] = defaultdict(list)
        with warnings.catch_warnings(record=True) as warned:
            warnings.simplefilter("always")
            for places in self._alike(draws):
                for place in self._join(draws, places, found, warned):
                    if (one := self._usual(draws[place], warned)) is not None:
                        alone[self._key(*one)].append((place, *one))
        for members in alone.values():
            at, samples, plans = zip(*members, strict=True)
            y = np.array([sample.y for sample in samples])
            x = np.stack([sample.x.T for sample in samples], axis=1)
            z = np.stack([_instruments(sample).T for sample in samples], axis=1)
            found += _pieces(Stack(list(at), samples[0], list(plans), y, x, z), range(len(at)))
        return found

    def _usual(self, draw: Any, warned: list[Any]) -> tuple[Sample, P] | None:
        warned.clear()
        try:
            if _rows(draw) > _MOST_ROWS or (found := self.read(draw)) is None:
                return None
        except Exception:  # the ordinary fit will raise it again, where it is recorded
            return None
        sample = found[0]
        notes = {note for remarks in sample.frame.remarks.values() for note in remarks.notes}
        width = len(sample.names) + _instruments(sample).shape[1]
        if warned or notes - set(self.formula.notes) or not sample.names:
            return None
        return found if width < sample.nobs <= self._longest(width) else None

    def _longest(self, width: int) -> float:
        return min(_MOST_ROWS, self.most_work / (width + 1) ** 2)

    def _key(self, sample: Sample, plan: P) -> Hashable:
        bases = tuple(sample.remarks(sample.outcome).bases.items())
        return sample.names, _instruments(sample).shape, bases, self.shape(plan)

    @property
    def _sides(self) -> list[Terms]:
        return [self.formula.regressors, *filter(None, [self.instruments])]

    def _alike(self, draws: Sequence[Any]) -> list[list[int]]:
        """The places of dictionaries with the same kinds of column and the same index."""
        if _reads_other_rows(self.formula.outcome):
            return [[place] for place in range(len(draws))]
        groups: dict[Hashable, list[int]] = defaultdict(list)
        array, index = np.ndarray, self.index
        for place, draw in enumerate(draws):
            key: Any = place
            if type(draw) is dict:
                kinds = [(v.dtype, v.shape) if type(v) is array else type(v) for v in draw.values()]
                key = (*draw, *kinds)
                for name in index:
                    column = draw.get(name)
                    plain = type(column) is array and column.size <= _MOST_ROWS
                    key = (key, column.tobytes()) if plain else place  # type: ignore[union-attr]
            groups[key].append(place)
        return list(groups.values())

    def _join(
        self, draws: Sequence[Any], places: list[int], found: list[Stack[P]], warned: list[Any]
    ) -> list[int]:
        """Add the stacks of draws that are alike, and return the places of those left over."""
        if len(places) < 2 or (joined := self._joined([draws[at] for at in places])) is None:
            return places
        y, x, z, whole = joined
        usual = whole.nonzero()[0].tolist()
        if not usual or (one := self._usual(draws[places[usual[0]]], warned)) is None:
            # One column may be an intercept that is not fitted.
            wide = y.shape[1] > self._longest(len(x) + len(z) - 1)
            return [at for at, own in zip(places, whole, strict=True) if not (wide and own)]
        sample, plan = one
        x = x[len(x) - len(sample.names) :]
        pairs = (y[usual[0]], sample.y), (x[:, usual[0]].T, sample.x)
        if sample.frame.order is not None or not all(
            np.array_equal(*pair) for pair in (*pairs, (z[:, usual[0]].T, _instruments(sample)))
        ):
            return places
        found += _pieces(Stack(places, sample, [plan] * len(places), y, x, z), usual)
        return [places[at] for at in (~whole).nonzero()[0]]

    def _joined(self, draws: list[dict[str, Any]]) -> tuple[Floats, Floats, Floats, Bools] | None:
        """y, x and z, and which draws have every value, and every level that any other has."""
        first, count, outcome = draws[0], len(draws), self.formula.outcome
        names = {name for terms in self._sides for name in terms.variables}
        names.update(name for _, name in outcome.variables)
        if any(hasattr(values, "reindex") for values in first.values()):
            return None
        if not all(_is_plain(first.get(name)) for name in names):
            return None
        try:
            if (known := self._each_apart(draws)) is None:
                return None
            frame = Frame({name: np.concatenate([draw[name] for draw in draws]) for name in names})
            y = outcome.evaluate(frame).reshape(count, -1)
            whole: Any = np.isfinite(y).all(axis=1)
            matrices: list[Floats] = []
            spanned: Any = frozenset()
            for terms in self._sides:
                evaluated = terms.evaluate(frame, known)
                if evaluated.absent is not None and evaluated.others:
                    return None
                matrix = evaluated.matrix(None, spanned)
                assert matrix.design is not None
                spanned = matrix.design.layout.spanned
                columns = matrix.values.T.reshape(-1, *y.shape)
                if not evaluated.finite:
                    whole &= np.isfinite(columns).all(axis=(0, 2))
                for text, values in evaluated.others.items():
                    if text in known:
                        continue
                    labels, codes = values.distinct()
                    if values.coding is None and any(map(reads_as_number, labels)):
                        return None  # whether that is refused depends on each draw's share
                    seen = np.zeros((count, len(matrix.design.levels[text])), dtype=bool)
                    seen[np.arange(count)[:, None], codes.reshape(y.shape)] = True
                    whole &= seen.all(axis=1)
                matrices.append(columns[bool(matrices) and matrix.names[:1] == (INTERCEPT,) :])
        except Exception:  # some draw is at fault, and reading each will show which
            return None
        return y, matrices[0], matrices[1] if self.instruments else matrices[0][:0], whole

    def _each_apart(self, draws: list[dict[str, Any]]) -> dict[str, Values] | None:
        """Factors such as poly(x, 2), worked out draw by draw, if they all give plain numbers."""
        factors = (factor for terms in self._sides for factor in terms.factors.values())
        apart = {factor.text: factor for factor in factors if _reads_other_rows(factor)}
        parts: dict[str, list[Values]] = {text: [] for text in apart}
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            for frame in map(Frame, draws if apart else ()):
                for text, factor in apart.items():
                    one = factor.values(Scope(frame, {}))
                    marks = one.levels, one.precision, one.absent, one.coding
                    if one.data.dtype != float or any(mark is not None for mark in marks):
                        return None
                    parts[text].append(one)
        if any(one.fields != each[0].fields for each in parts.values() for one in each):
            return None
        return {
            text: replace(each[0], data=np.concatenate([one.data for one in each]))
            for text, each in parts.items()
        }


def _reads_other_rows(factor: Factor) -> bool:
    return factor.code is not None and not factor.code.row_by_row


def _is_plain(column: Any) -> bool:
    """Whether it is read as it stands, whatever values it holds."""
    if type(column) is not np.ndarray or column.ndim != 1 or len(column) > _MOST_ROWS:
        return False
    return bool(column.dtype.kind in "ibU" or column.dtype == float)


def _rows(draw: Any) -> int:
    if isinstance(draw, Mapping):
        return max((len(values) for values in draw.values() if np.ndim(values)), default=0)
    return len(draw)


def _instruments(sample: Sample) -> Floats:
    return sample[INSTRUMENTS].values if INSTRUMENTS in sample.extra else sample.x[:, :0]


def _pieces(stack: Stack[P], chosen: Sequence[int]) -> Iterator[Stack[P]]:
    """The chosen draws in stacks of a convenient size, with each array contiguous."""
    places, sample, plans, y, x, z = stack
    size = max(1, _CACHED // (sample.nobs * (len(x) + len(z) + 1)))
    for start in range(0, len(chosen), size):
        part = chosen[start : start + size]
        at = np.array(part)
        arrays = y.take(at, axis=0), x.take(at, axis=1), z.take(at, axis=1)
        yield Stack([places[i] for i in part], sample, [plans[i] for i in part], *arrays)
