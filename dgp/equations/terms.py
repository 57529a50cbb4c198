"""A compiled expression is a tree of terms, which work on whole columns or period by period."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from .layout import Layout, Units

Step: TypeAlias = Callable[[int], Any]
Labels: TypeAlias = frozenset[str] | None


@dataclass(slots=True)
class Frame:
    """One draw so far: its rows, its variables by key, and the current equation's stream."""

    layout: Layout
    values: dict[str, Any]
    rng: Generator


class Loop(NamedTuple):
    """Variables that depend on their own past. Each buffer is a column, followed by its starts."""

    frame: Frame
    buffers: dict[str, NDArray[np.float64]]
    select: Callable[[list[Any]], list[Any]]


@dataclass(slots=True)
class Rows:
    """What a draw or a summary works on: all rows, or those of one period."""

    size: int
    rng: Generator
    by: Units | None = None
    within: Units | None = None
    burning: NDArray[np.bool_] | None = None


def start_of(key: str) -> str:
    return f"<{key}"


@dataclass
class Term:
    """`depth` counts the dimensions of a list, which follow the rows. Text has `labels`."""

    depth: int = field(default=0, kw_only=True)
    labels: Labels = field(default=None, kw_only=True)

    def parts(self) -> Sequence["Term"]:
        return ()

    def walk(self) -> list["Term"]:
        return [self, *(inner for part in self.parts() for inner in part.walk())]

    def uses(self) -> set[str]:
        return {term.key for term in self.walk() if isinstance(term, Variable)}

    def whole(self, frame: Frame) -> Any:
        raise NotImplementedError

    def stepwise(self, loop: Loop) -> Step:
        """A function of the period. What does not depend on the loop is computed once, now."""
        if not self.uses().isdisjoint(loop.buffers):
            return self.in_loop(loop)
        value = self.whole(loop.frame)
        if isinstance(self, Constant) or np.ndim(value) <= self.depth:
            return lambda period: value
        rows = loop.select(loop.frame.layout.periods)
        return lambda period: value[rows[period]]

    def in_loop(self, loop: Loop) -> Step:
        raise NotImplementedError


@dataclass
class Constant(Term):
    value: Any

    def whole(self, frame: Frame) -> Any:
        return self.value


@dataclass
class Listed(Term):
    """A list that stands for a column."""

    values: NDArray[Any]

    def whole(self, frame: Frame) -> Any:
        kept = frame.layout.kept
        if self.values.shape != (size := frame.layout.size if kept is None else len(kept),):
            raise ValueError(
                f"a list of {self.values.size} values is used as a column of {size}. "
                "Pick from it, as in values[0] or values[school]"
            )
        if kept is None:
            return self.values.copy()
        column = self.values[:1].repeat(frame.layout.size)
        column[kept] = self.values
        return column


@dataclass
class Variable(Term):
    key: str

    def whole(self, frame: Frame) -> Any:
        return frame.values[self.key]

    def in_loop(self, loop: Loop) -> Step:
        buffer, rows = loop.buffers[self.key], loop.select(loop.frame.layout.periods)
        return lambda period: buffer[rows[period]]


@dataclass
class Lag(Variable):
    steps: int

    def parts(self) -> Sequence[Term]:
        return (Variable(start_of(self.key)),)

    def whole(self, frame: Frame) -> Any:
        extended = np.concatenate([frame.values[self.key], frame.values[start_of(self.key)]])
        return extended[frame.layout.earlier(self.steps)[0]]

    def in_loop(self, loop: Loop) -> Step:
        buffer, rows = loop.buffers[self.key], loop.select(loop.frame.layout.earlier(self.steps)[1])
        return lambda period: buffer[rows[period]]


@dataclass
class Apply(Term):
    """A function of each row alone."""

    function: Callable[..., Any]
    arguments: Sequence[Term]

    def parts(self) -> Sequence[Term]:
        return self.arguments

    def whole(self, frame: Frame) -> Any:
        if len(self.arguments) == 2:  # most are, and in a small sample the list would show
            left, right = self.arguments
            return self.function(left.whole(frame), right.whole(frame))
        return self.function(*[argument.whole(frame) for argument in self.arguments])

    def in_loop(self, loop: Loop) -> Step:
        function, steps = self.function, [argument.stepwise(loop) for argument in self.arguments]
        if len(steps) == 2:
            left, right = steps
            return lambda period: function(left(period), right(period))
        return lambda period: function(*[step(period) for step in steps])


@dataclass
class Quiet(Term):
    """A branch, which is computed for rows that do not take it too, and so must not warn."""

    inner: Term

    def parts(self) -> Sequence[Term]:
        return (self.inner,)

    def whole(self, frame: Frame) -> Any:
        with np.errstate(all="ignore"):
            return self.inner.whole(frame)

    def in_loop(self, loop: Loop) -> Step:
        quietly = np.errstate(all="ignore")
        return quietly(quietly(self.inner.stepwise)(loop))


@dataclass
class Across(Term):
    """A draw or a summary: a function of `Rows` and its arguments.

    It can be computed in a loop only if it is `periodic`: no unit of it spans two periods.
    """

    function: Callable[..., Any]
    arguments: Sequence[Term]
    by: Sequence[Term] | None = None
    within: Sequence[Term] | None = None
    random: bool = True
    periodic: bool = True

    def parts(self) -> Sequence[Term]:
        return (*self.arguments, *(self.by or ()), *(self.within or ()))

    def __post_init__(self) -> None:
        self._keys = [
            tuple(term.key if type(term) is Variable else "=" for term in terms or ())
            for terms in (self.by, self.within)
        ]
        values = [term.value for term in self.arguments if isinstance(term, Constant)]
        values = [value.item() if isinstance(value, np.number) else value for value in values]
        self._values = values if len(values) == len(self.arguments) else []

    def whole(self, frame: Frame) -> Any:
        layout = frame.layout
        by = None if self.by is None else _units(self.by, self._keys[0], frame)
        within = None if self.within is None else _units(self.within, self._keys[1], frame)
        rows = Rows(layout.size, frame.rng, by, within, layout.burning)
        return self.function(rows, *self._values or [one.whole(frame) for one in self.arguments])

    def in_loop(self, loop: Loop) -> Step:
        layout, rng = loop.frame.layout, loop.frame.rng
        every = np.empty(layout.size, bool)
        steps = [argument.stepwise(loop) for argument in self.arguments]
        groupings = [
            None if terms is None else [term.stepwise(loop) for term in terms]
            for terms in (self.by, self.within)
        ]

        def step(period: int) -> Any:
            size = every[layout.periods[period]].size
            by, within = (
                None if columns is None else Units.of([one(period) for one in columns], size)
                for columns in groupings
            )
            return self.function(Rows(size, rng, by, within), *[one(period) for one in steps])

        return step


@dataclass
class Draw(Across):
    """A draw whose arguments are constants, as most are. `plain` takes a generator and a count."""

    plain: Callable[..., Any] = field(kw_only=True)

    def whole(self, frame: Frame) -> Any:
        if self.by is None:
            return self.plain(frame.rng, frame.layout.size, *self._values)
        codes, rows = _units(self.by, self._keys[0], frame)
        return self.plain(frame.rng, len(rows), *self._values).take(codes, 0)


def _units(terms: Sequence[Term], keys: tuple[str, ...], frame: Frame) -> Units:
    layout = frame.layout
    if known := layout.known_units.get(keys):
        return known
    for key in keys:
        if key not in layout.columns:
            return Units.of([term.whole(frame) for term in terms], layout.size)
    return layout.units(keys)  # the layout keeps these from one draw to the next
