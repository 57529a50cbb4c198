"""The top-level statements of a user's module, and which of them a plug-in might depend on."""

import ast
import functools
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from .bytecode import Reading, read


class Statement(NamedTuple):
    """One that `acts` does more than give a name a meaning, as `np.seterr(...)` does."""

    reading: Reading
    acts: bool


def statements(file: str) -> tuple[Statement, ...]:
    try:
        return _split(Path(file).read_bytes())
    except (OSError, SyntaxError, ValueError):  # then what is in memory is all there is to go by
        return ()


def reached(module: tuple[Statement, ...], names: Collection[str]) -> list[Statement]:
    """Those that act, those that define these names, and in turn whatever they read."""
    wanted = set(names)
    while True:
        found = [one for one in module if one.acts or one.reading.binds & wanted]
        if (read_by := {name for one in found for name in one.reading.reads}) <= wanted:
            return found
        wanted |= read_by


@functools.lru_cache(maxsize=64)
def _split(source: bytes) -> tuple[Statement, ...]:
    found = []
    for node in ast.parse(source).body:
        for part in _parts(node):
            tree = ast.fix_missing_locations(ast.Module([part], []))
            reading = read(compile(tree, "", "exec", dont_inherit=True))
            # A script's own calls for a study, whose settings may change, are no part of a plug-in.
            found.append(Statement(reading, _acts(part) and "simulate" not in reading.words))
    return tuple(found)


def _parts(node: ast.stmt) -> list[ast.stmt]:
    """An import of several names is one import for each, so that another can join the line."""
    if isinstance(node, ast.Import):
        return [ast.Import([alias]) for alias in node.names]
    if isinstance(node, ast.ImportFrom):
        return [ast.ImportFrom(node.module, [alias], node.level) for alias in node.names]
    if isinstance(node, ast.If) and ast.unparse(node.test) == "__name__ == '__main__'":
        return node.orelse
    return [] if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant) else [node]


def _acts(node: ast.stmt) -> bool:
    if isinstance(node, ast.Assign | ast.AnnAssign):
        targets = node.targets if isinstance(node, ast.Assign) else [node.target]
        inside = (part for target in targets for part in ast.walk(target))
        return any(isinstance(part, ast.Attribute | ast.Subscript) for part in inside)
    return not isinstance(
        node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef | ast.Import | ast.ImportFrom
    )
