"""Put the compiled equations in an order that their lags allow, and run them."""

import graphlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .errors import FAILURES, EquationError, placed
from .streams import stream
from .terms import Across, Frame, Loop, Term, Variable, start_of


@dataclass
class Equation:
    """`key` is where its values are kept, and names its stream. `place` names it in an error."""

    key: str
    term: Term
    place: str
    width: int = 1  # how many values a row has

    def __post_init__(self) -> None:
        self.random = any(isinstance(one, Across) and one.random for one in self.term.walk())
        self.uses = self.term.uses()

    def value(self, frame: Frame, key: bytes) -> Any:
        if self.random:
            frame.rng = stream(key, self.key)
        try:
            return self.term.whole(frame)
        except FAILURES as error:
            raise placed(error, self.place) from None

    def run(self, frame: Frame, key: bytes) -> None:
        value = self.value(frame, key)
        if type(value) is not np.ndarray or value.ndim == self.term.depth:
            value = np.full((frame.layout.size, *np.shape(value)), value)
        frame.values[self.key] = value.copy() if type(self.term) is Variable else value


class Start(Equation):
    """A value before the first period: one for each series, computed on its first row."""

    def run(self, frame: Frame, key: bytes) -> None:
        try:
            rows = frame.layout.first_rows
        except ValueError as error:
            raise placed(error, "'levels'") from None
        values = {
            name: frame.values[name] if name.startswith(start_of("")) else frame.values[name][rows]
            for name in self.uses
        }
        super().run(Frame(frame.layout.firsts, values, frame.rng), key)
        frame.values[self.key] = values[self.key]


class Recursion:
    """Equations that depend on their own past, and so are computed a period at a time."""

    def __init__(self, equations: Sequence[Equation], time: str | None) -> None:
        self.equations, self.elementwise = equations, True
        keys = {equation.key for equation in equations}
        for equation in sorted(equations, key=lambda one: not isinstance(one, Start)):
            problem = ""
            if isinstance(equation, Start):
                problem = "a start cannot use a variable that depends on that start"
            elif equation.term.labels is not None:
                problem = "a variable that depends on its own past must be a number, not text"
            elif equation.term.depth and equation.width == 1:
                problem = "a variable that depends on its own past must be a number, not a list"
            for term in equation.term.walk():
                if isinstance(term, Across) and term.uses() & keys:
                    self.elementwise = False
                    if not term.periodic:
                        problem = (
                            "a summary, or a draw with by=, of a variable that depends on its own "
                            f"past must keep to one period. Put {time or 'time'} among its by="
                        )
            if problem:
                raise EquationError(f"In {equation.place}: {problem}.")
        self.elementwise &= not any(equation.term.depth for equation in equations)

    def run(self, frame: Frame, key: bytes) -> None:
        layout, values = frame.layout, frame.values
        series = len(layout.first_rows)
        buffers = {}
        for equation in self.equations:
            shape = (layout.size + series, *[equation.width] * equation.term.depth)
            buffers[equation.key] = buffer = np.empty(shape)
            buffer[layout.size :] = values.get(start_of(equation.key), 0)
        # On one series, arithmetic on numbers is ten times as quick as on arrays of one number.
        single = series == 1 and self.elementwise
        loop = Loop(frame, buffers, (lambda rows: [r.start for r in rows]) if single else list)
        steps = []
        try:
            for slot, equation in enumerate(self.equations):
                if equation.random:
                    frame.rng = stream(key, equation.key, slot)
                steps.append((equation, buffers[equation.key], equation.term.stepwise(loop)))
            for period, rows in enumerate(loop.select(layout.periods)):
                for equation, buffer, step in steps:  # noqa: B007
                    buffer[rows] = step(period)
        except FAILURES as error:
            raise placed(error, equation.place) from None
        values.update((name, buffer[: layout.size]) for name, buffer in buffers.items())


def in_order(equations: Sequence[Equation], time: str | None) -> list[Equation | Recursion]:
    """Each has its own stream, so any order that respects what they use gives the same numbers."""
    by_key = {equation.key: equation for equation in equations}
    reach = {key: set(equation.uses & by_key.keys()) for key, equation in by_key.items()}
    for middle in by_key:
        for reached in reach.values():
            if middle in reached:
                reached |= reach[middle]
    circle = {
        key: tuple(k for k in by_key if k == key or (k in reach[key] and key in reach[k]))
        for key in by_key
    }
    needs = {
        keys: [circle[k] for k in by_key if k in reach[key] and k not in keys]
        for key, keys in circle.items()
    }
    return [
        Recursion([by_key[key] for key in keys], time)
        if keys[0] in reach[keys[0]]
        else by_key[keys[0]]
        for keys in graphlib.TopologicalSorter(needs).static_order()
    ]
