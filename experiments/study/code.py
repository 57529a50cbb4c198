"""A digest of the code behind a design or an estimator, so that an edit is noticed.

A user's code is followed from the object through every function, class and constant that it
names, as they are in memory. Comments, layout and the other things in the same file do not
count. microcarlo's own modules count by their source, and other libraries by their version.
"""

import dis
import functools
import hashlib
import importlib.util
import inspect
import random
import re
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from ..errors import StudyError
from .identity import describe, digest, parts

_PLAIN = (str, bytes, int, float, complex, type(None))
_IMPORT = re.compile(r"^\s*from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_GENERATED = {"__module__", "__doc__", "__firstlineno__", "__dict__", "__weakref__", "_abc_impl"}
_GENERATED |= {"__annotations__", "__static_attributes__", "__slotnames__", "__annotate_func__"}


class Fingerprint:
    """`modules` collects the user's modules that were met, which workers need a copy of."""

    def __init__(self) -> None:
        self.modules: set[str] = set()
        self._known: dict[int, tuple[Any, frozenset[str]]] = {}

    def of(self, value: Any) -> str:
        return digest(sorted(self._facts(value, set(), top=True) | {_version("numpy")}))

    def _facts(self, value: Any, seen: set[int], top: bool = False) -> frozenset[str]:
        if isinstance(value, _PLAIN) or id(value) in seen:
            return frozenset()
        _refuse_generator(value)
        is_code = isinstance(value, type | ModuleType) or inspect.isfunction(value)
        if is_code and top:  # a sweep asks about the same class for every scenario
            if id(value) not in self._known:
                self._known[id(value)] = value, self._facts(value, set())
            return self._known[id(value)][1]
        self._known.setdefault(-id(value), (value, frozenset()))  # keeps the id from being reused
        seen.add(id(value))
        facts, linked = self._of_code(value) if is_code else ([], _held(value))
        return frozenset(facts).union(*(self._facts(item, seen, top) for item in linked))

    def _of_code(self, value: Any) -> tuple[list[str], list[Any]]:
        module = value.__name__ if isinstance(value, ModuleType) else str(value.__module__)
        if module.startswith("microcarlo."):
            return [_source_digest(module), _version("scipy")], []
        if not is_users(module):
            return [_version(module.partition(".")[0])], []
        self.modules.add(module)
        if isinstance(value, ModuleType):
            return [], []
        if isinstance(value, type):
            members = {
                k: v for k, v in vars(value).items() if k not in _GENERATED and _written(k, v)
            }
            facts = [
                f"{value.__name__}.{name} = {digest(describe(v))}" for name, v in members.items()
            ]
            return facts, [*members.values(), *value.__bases__]
        named = dict(_named(value))
        contents = [_logic(value.__code__), describe([named, parts(value)])]
        facts = [f"{value.__qualname__}: {digest(contents)}"]
        return facts, [*named.values(), *parts(value).values()]


def _refuse_generator(value: Any) -> None:
    is_global = any(
        value is getattr(f, "__self__", None)
        for f in (np.random.seed, np.random.normal, random.seed)
    )
    if (
        isinstance(value, np.random.Generator | np.random.RandomState | random.Random)
        and not is_global
    ):
        raise StudyError(
            "A plug-in holds a random generator of its own, so every worker would repeat the same "
            "numbers. Use the one given to draw(rng), or to an estimator with an argument rng."
        )


def is_users(module: str) -> bool:
    """Whether a module is neither the standard library nor an installed package."""
    file = getattr(sys.modules.get(module), "__file__", None)
    if file is None:
        return module.partition(".")[0] not in sys.stdlib_module_names
    return _is_users_file(file)


def _is_users_file(file: str) -> bool:
    path = Path(file)
    installed = {"site-packages", "dist-packages"} & set(path.parts)
    return not installed and not path.is_relative_to(sysconfig.get_path("stdlib"))


def _held(value: Any) -> list[Any]:
    if isinstance(value, Mapping):
        return list(value.values())
    if isinstance(value, list | tuple | set | frozenset):
        return list(value)
    if hasattr(value, "__array__"):
        return []
    wrapped = [getattr(value, name, None) for name in ("func", "__func__", "fget", "__wrapped__")]
    return [type(value), *wrapped, *parts(value).values()]


def _written(name: str, member: Any) -> bool:
    """Whether a class's member is the user's, and not made by `dataclass` or `typing`."""
    if not (name.startswith("__") and name.endswith("__")):
        return True
    code = getattr(inspect.unwrap(member), "__code__", None)
    return code is not None and code.co_filename != "<string>" and _is_users_file(code.co_filename)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _logic(code: CodeType) -> list[Any]:
    """The instructions, without line numbers or the docstring."""
    return [
        (step.opname, "" if isinstance(step.argval, CodeType) else _constant(step.argval))
        for inner in _nested(code)
        for step in dis.get_instructions(inner)
        if step.opname != "NOP"
    ]


def _constant(value: Any) -> str:
    return repr(sorted(map(repr, value)) if isinstance(value, frozenset) else value)


def _named(function: Any) -> Iterator[tuple[str, Any]]:
    """The globals that a function reads, and what it takes from the user's other modules."""
    steps = [step for code in _nested(function.__code__) for step in dis.get_instructions(code)]
    words = {step.argval for step in steps if step.opcode in dis.hasname}
    found = {
        step.argval: function.__globals__[step.argval]
        for step in steps
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and step.argval in function.__globals__
    }
    for step in steps:
        if step.opname == "IMPORT_NAME" and (module := _users_import(step.argval)):
            found[step.argval] = module
    if "globals" in words:  # anything may then be reached by a computed name
        found |= {k: v for k, v in function.__globals__.items() if inspect.isfunction(v)}
    pending, visited = list(found.items()), set()
    while pending:
        name, value = pending.pop()
        if name.startswith("__") or type(value).__module__ == "logging":
            continue
        yield name, value
        if isinstance(value, ModuleType) and value not in visited and is_users(value.__name__):
            visited.add(value)
            taken = set(vars(value)) if words & {"getattr", "vars"} else words & set(vars(value))
            pending += [(f"{name}.{word}", vars(value)[word]) for word in taken]


def _users_import(name: str) -> ModuleType | None:
    try:
        spec = importlib.util.find_spec(name)
        if spec and spec.has_location and _is_users_file(str(spec.origin)):
            return importlib.import_module(name)
    except (ImportError, ValueError):
        pass
    return None


def _version(package: str) -> str:
    if package in sys.stdlib_module_names:
        return ""
    return f"{package} {getattr(sys.modules.get(package), '__version__', '')}"


@functools.cache
def _source_digest(module: str) -> str:
    """The source of one of microcarlo's modules, and of all that it imports from its package."""
    sources: dict[Path, bytes] = {}
    pending = [Path(str(sys.modules[module].__file__))]
    while pending:
        if (path := pending.pop()) in sources or not path.is_file():
            continue
        sources[path] = path.read_bytes()
        for dots, name, imported in _IMPORT.findall(sources[path].decode()):
            stem = path.parents[len(dots) - 1].joinpath(*name.split("."))
            pending += [stem.with_suffix(".py"), stem / "__init__.py"] if name else []
            pending += [stem / f"{word}.py" for word in re.findall(r"\w+", imported)]
    return hashlib.sha256(b"".join(sorted(sources.values()))).hexdigest()
