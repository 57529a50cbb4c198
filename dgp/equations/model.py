"""Compile a design's equations, starts and truths, and make a draw from them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.random import Generator

from ..common import Columns
from .compiler import Scope
from .errors import EquationError, at, unknown
from .operations import as_column, constant, pick
from .program import Equation, Start, in_order
from .rows import RowPlan
from .streams import key_of
from .syntax import names_in, parse
from .terms import Apply, Constant, Frame, Lag, Variable, start_of


class Model:
    """A given column's key is its name, and an equation's is "=name", so it can replace one."""

    def __init__(self, keys: Mapping[str, Any], settings: Mapping[str, Any]) -> None:
        equations, truth = keys.get("equations", {}), keys.get("truth", {})
        for kind, entries in (("equation", equations), ("truth of", truth)):
            for name, expression in entries.items():  # first, as YAML may have split one in two
                with at(f"the {kind} '{name}'"):
                    parse(expression)
        defined = [name for names in equations for name in _split(names)]
        later = {
            name: f"'{name}' is an equation, and only settings, draws and outer levels can be "
            "used here. An equation can read a size, as sum(1, by=school) does"
            for name in defined
        }
        self._scope = scope = Scope(settings, later=later)
        self.rows = RowPlan(scope, *map(keys.get, ("rows", "levels", "data", "resample", "burn")))
        self._check_names(defined, keys)
        scope.variables, scope.time = dict(self.rows.variables), self.rows.time
        scope.lags, scope.burn = self._lagged, bool(self.rows.burn)
        scope.later = {
            name: f"'{name}' is used before it is defined. Move its equation up, or use lag({name})"
            for name in defined
        }
        self._current: list[str] = []
        self._shown = {name: name for name in scope.variables}
        compiled = [one for entry in equations.items() for one in self._equation(*entry)]
        self._shown = {name: key for name, key in self._shown.items() if name[:1] != "_"}
        self.truth: dict[str, float] = {}
        self._truths: dict[str, Equation] = {}
        for name, expression in truth.items():
            self._truth(name, expression)
        compiled += self._starts(keys.get("start", {}), [*compiled, *self._truths.values()])
        self._steps = in_order(compiled, self.rows.time)
        self.used = scope.used
        self._random = self.rows.random or any(
            e.random for e in (*compiled, *self._truths.values())
        )

    def draw(self, rng: Generator) -> Columns | tuple[Columns, dict[str, float]]:
        key = key_of(rng) if self._random else b""  # so that a study can tell that nothing is drawn
        layout = self.rows.layout(key)
        frame = Frame(layout, dict(layout.columns), rng)
        for step in self._steps:
            step.run(frame, key)
        values, kept = frame.values, layout.kept
        columns = {
            name: values[k][kept]
            if kept is not None
            else values[k].copy()
            if k == name
            else values[k]
            for name, k in self._shown.items()
        }
        if layout.origin is not None and self.rows.sample:
            origin = layout.origin if kept is None else layout.origin[kept]
            for name, original in self.rows.sample.originals.items():
                if self._shown.get(name) == name:
                    columns[name] = original[origin]
        if not self._truths:
            return columns
        return columns, {name: _one(truth, frame, key) for name, truth in self._truths.items()}

    def _check_names(self, defined: list[str], keys: Mapping[str, Any]) -> None:
        for position, name in enumerate(defined):
            if name in defined[:position]:
                raise EquationError(f"Two equations define '{name}'.")
            if "=" in name or name.startswith(("<", "#")) or not name:
                raise EquationError(f"'{name}' cannot name a variable. Write 'name: expression'.")
        for name in self._scope.settings:
            if name in defined or name in keys.get("data", ()):
                other = "an equation" if name in defined else "a column of the data"
                raise EquationError(f"'{name}' is both a setting and {other}. Rename one.")

    def _lagged(self, name: str) -> Variable:
        """A column of the data, until the equation that replaces it."""
        if self.rows.sample and not self.rows.time:
            raise ValueError(
                "a lag needs the order of the data. List the columns that give it, with time "
                "last, as in levels: [state, year]"
            )
        term = self._scope.variables.get(name)
        if isinstance(term, Variable) and name not in self._current and not term.depth:
            return term
        if term is not None and term.depth:
            raise ValueError(f"'{name}' is a list, and has no lag")
        return Variable(f"={name}", labels=term.labels if isinstance(term, Constant) else None)

    def _equation(self, names: str, expression: Any) -> Iterator[Equation]:
        self._current, place = _split(names), f"the equation '{names}'"
        keys = [f"={name}" for name in self._current]
        with at(place):
            equations = _define(Equation, keys, self._scope, expression, place)
            for name, equation in zip(self._current, equations[-len(keys) :], strict=True):
                if name[0] != "_":
                    equation.term = as_column(equation.term)
                term = equation.term
                variable = Variable(equation.key, depth=term.depth, labels=term.labels)
                self._scope.variables[name] = term if isinstance(term, Constant) else variable
                self._shown[name] = equation.key
        self._current = []
        yield from (e for e in equations if not (isinstance(e.term, Constant) and e.term.depth))

    def _truth(self, name: str, expression: Any) -> None:
        scope = self._scope
        with at(place := f"the truth of '{name}'"):
            term = scope.settings_first().compile(expression, numeric=True)
            both = {*names_in(parse(expression))} & scope.variables.keys() & scope.settings.keys()
            if both and not isinstance(term, Constant):
                raise ValueError(f"'{min(both)}' is both a setting and a level. Rename one")
            if term.depth:
                raise ValueError("it must be one number, not a list")
        if isinstance(term, Constant):
            self.truth[name] = float(term.value)
        else:
            self._truths[name] = Equation(f"?{name}", term, place)

    def _starts(self, start: Any, equations: list[Equation]) -> list[Equation]:
        """In a start, a variable stands for its own start if it has one, or its first value."""
        lags = {t.key: t for e in equations for t in e.term.walk() if isinstance(t, Lag)}
        variables = self._scope.variables
        if not isinstance(start, Mapping):
            start = dict.fromkeys((key.removeprefix("=") for key in lags), start)
        keys = {name: start_of(self._lagged(name).key) for name in variables} if start else {}
        named = {name for names in start for name in _split(names)}
        starts: dict[str, Equation] = {}
        for names, expression in start.items():
            with at(place := f"the start of '{names}'"):
                own = _split(names)
                if absent := [name for name in own if name not in variables]:
                    raise unknown("variable", absent[0], variables)
                seen = variables | {n: Variable(keys[n]) for n in named - {*own} if n in keys}
                seen |= {n: term for n, term in self.rows.variables.items() if n in own}
                scope = replace(self._scope, variables=seen, lags=None)
                for one in _define(Start, [keys[name] for name in own], scope, expression, place):
                    one.term = one.term if one.width > 1 else as_column(one.term)
                    starts[one.key] = one
        for key, lag in lags.items():
            if (same := starts.get(start_of(f"={key}"))) is not None:  # a column, later replaced
                starts.setdefault(start_of(key), Start(start_of(key), Variable(same.key), ""))
            blank = constant(0 if lag.labels is None else np.nan)
            starts.setdefault(start_of(key), Start(start_of(key), blank, "'start'"))
        return list(starts.values())


def _split(names: str) -> list[str]:
    return [name.strip().strip("`") for name in names.split(",")]


def _define(
    kind: type[Equation], keys: list[str], scope: Scope, expression: Any, place: str
) -> list[Equation]:
    """Several names share out a list. Otherwise each gets the expression, with its own draws."""
    term = scope.compile(expression, len(keys))
    if isinstance(term, Constant) and not isinstance(term.value, np.ndarray | np.number):
        raise ValueError("the expression has no value. For a missing one, write nan")
    if len(keys) == 1 or not term.depth:
        return [kind(key, term, place) for key in keys]

    def fitting(values: Any) -> Any:
        if term.depth > 1 or values.shape[-1] != len(keys):
            raise ValueError(f"there are {len(keys)} names and {values.shape[-1]} values")
        return values

    if isinstance(term, Constant):
        fitting(term.value)
        return [kind(key, pick(term, constant(k)), place) for k, key in enumerate(keys)]
    joint = kind(",".join(keys), Apply(fitting, [term], depth=1), place, len(keys))
    source = Variable(joint.key, depth=1)
    parts = [
        Apply(lambda values, k=k: values[..., k].copy(), [source], labels=term.labels)
        for k in range(len(keys))
    ]
    return [joint, *(kind(key, part, place) for key, part in zip(keys, parts, strict=True))]


def _one(truth: Equation, frame: Frame, key: bytes) -> float:
    value = truth.value(frame, key)
    if np.ndim(value) == 0:
        return float(value)
    value = value if frame.layout.kept is None else value[frame.layout.kept]
    if not np.allclose(value, value[0], 1e-9, 1e-12, equal_nan=True):
        raise EquationError(
            f"In {truth.place}: it differs from row to row. Make it one number, as mean(...) does."
        )
    return float(value[0])
