"""Build designs and estimators from settings."""

import functools
import importlib
import inspect
import pkgutil
import sys
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import StudyError, unknown
from ..store.plan import Settings
from .generators import private_copy
from .identity import describe
from .ownership import is_ours

_IMPORTED: set[str] = set()  # modules that came from a study's folder


@contextmanager
def plugins_from(folder: Path) -> Iterator[None]:
    """Let a study import the modules beside it, as they are on disk now."""
    for name in _IMPORTED:
        sys.modules.pop(name, None)
    _IMPORTED.clear()
    # What a notebook imported earlier may be out of date. It is set aside, and put back after.
    earlier = {name: sys.modules.pop(name) for name in _modules_in(folder) if "." not in name}
    before, writes = set(sys.modules), sys.dont_write_bytecode
    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    sys.dont_write_bytecode = True  # a cached .pyc would hide an edit made within the same second
    try:
        yield
    finally:
        sys.dont_write_bytecode = writes
        sys.path.remove(str(folder))
        _IMPORTED.update(set(_modules_in(folder)) - before - set(earlier))
        sys.modules.update(earlier)


def _modules_in(folder: Path) -> list[str]:
    stems = {path.stem for path in folder.iterdir()} - {"__main__"}
    return [
        name
        for name, module in list(sys.modules.items())
        if (top := name.partition(".")[0]) in stems
        if (file := Path(getattr(module, "__file__", None) or "/")) == folder / f"{top}.py"
        or file.is_relative_to(folder / top)
    ]


def as_settings(node: Any, path: str) -> Settings:
    """An object as the call that would make it again."""
    if node is None or isinstance(node, Mapping):
        return dict(node or {})
    if isinstance(node, functools.partial) and not node.args:
        return {"_target_": node.func, "_partial_": True, **node.keywords}
    if getattr(type(node), "described_by_settings", False):
        return {"_target_": type(node), **node.settings}
    if inspect.isroutine(node) or (callable(node) and hasattr(node, "__wrapped__")):
        return {"_target_": node, "_partial_": True}
    if isinstance(node, str | int | float | list) or type(node) is tuple:
        raise StudyError(f"'{path}' has no settings inside it.")
    names = [
        p.name for p in _parameters(type(node)) if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)
    ]
    if lost := [name for name in names if not hasattr(node, name)]:
        raise StudyError(
            f"Cannot vary '{path}': {type(node).__name__} does not keep its argument "
            f"'{lost[0]}' as an attribute. Make it a dataclass."
        )
    settings = {name: getattr(node, name) for name in names}
    if describe(type(node)(**settings)) != describe(node):
        raise StudyError(
            f"Cannot vary '{path}': {type(node).__name__} made again from its attributes is not "
            "the same. Make it a dataclass whose fields hold all its settings."
        )
    return {"_target_": type(node), **settings}


def instantiate(node: Any, path: str) -> Any:
    """Call each `_target_` with the settings beside it, as Hydra does, but check them first."""
    if isinstance(node, list):
        return [instantiate(item, path) for item in node]
    if not isinstance(node, Mapping):
        return private_copy(node)
    settings = {k: instantiate(v, f"{path}.{k}") for k, v in node.items() if k != "_target_"}
    if "_target_" not in node:
        return settings
    target = (
        _locate(node["_target_"], path) if isinstance(node["_target_"], str) else node["_target_"]
    )
    for hydras in ("_convert_", "_recursive_"):
        settings.pop(hydras, None)
    partial, positional = settings.pop("_partial_", False), settings.pop("_args_", [])
    absent = _check_settings(target, settings, path)[len(positional) :]
    waits = "rng" in absent if path == "dgp" else bool(absent)  # for a generator, or for the data
    if partial or (waits and not isinstance(target, type)):
        return functools.partial(target, *positional, **settings)
    if absent:
        raise StudyError(f"The setting '{path}.{absent[0]}' is required.")
    try:
        return target(*positional, **settings)
    except Exception as error:
        reason = error if isinstance(error, ValueError) else _explain(error)
        raise StudyError(f"In '{path}': {reason}") from error


def _parameters(target: Any) -> list[inspect.Parameter]:
    try:
        return list(inspect.signature(target).parameters.values())
    except (TypeError, ValueError):
        return [inspect.Parameter("settings", inspect.Parameter.VAR_KEYWORD)]


def _check_settings(target: Any, settings: Settings, path: str) -> list[str]:
    """Refuse unknown settings and text for numbers, and return the required ones not given."""
    parameters = _parameters(target)
    named = {p.name: p for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)}
    for name, value in settings.items():
        if name not in named:
            if not any(p.kind is p.VAR_KEYWORD for p in parameters):
                raise unknown("setting", name, named, prefix=f"{path}.")
            continue
        kind = named[name].annotation
        kind = getattr(kind, "__name__", kind) if kind is not inspect.Parameter.empty else None
        whole = kind == "int" or (kind is None and type(named[name].default) is int)
        if whole and isinstance(value, float) and value.is_integer():
            settings[name] = int(value)  # YAML reads 1e3 as a float
        elif (
            isinstance(value, str)
            and (kind == "bool" or type(named[name].default) is bool)
            and kind in ("bool", None)
        ):
            raise StudyError(f"'{path}.{name}' must be true or false, not {value!r}.")
        elif kind in ("int", "float") and isinstance(value, str | list):
            raise StudyError(f"'{path}.{name}' must be a number, not {value!r}.")
    return [name for name, p in named.items() if p.default is p.empty and name not in settings]


def _locate(dotted: str, path: str) -> Any:
    words = dotted.split(".")
    if len(words) < 2 or not all(word.isidentifier() for word in words):
        raise StudyError(f"'{path}._target_' must be module.Name, not '{dotted}'.")
    found: Any = None
    beside = Path(sys.path[0], f"{words[0]}.py")
    loaded = Path(getattr(sys.modules.get(words[0]), "__file__", None) or "")
    if words[0] in sys.modules and beside.is_file() and loaded.resolve() != beside.resolve():
        raise StudyError(f"Another module is called '{words[0]}'. Rename {beside.name}.")
    if is_ours(dotted):
        _import_ours(dotted)
    for depth, word in enumerate(words):
        if depth and hasattr(found, word):
            found = getattr(found, word)
            continue
        module = ".".join(words[: depth + 1])
        try:
            found = importlib.import_module(module)
        except Exception as error:
            if not (
                isinstance(error, ModuleNotFoundError) and module.startswith(error.name or "?")
            ):
                raise StudyError(f"Cannot import '{module}': {_explain(error)}") from error
            nearby = [file.stem for file in Path(sys.path[0]).glob("*.py")] + ["microcarlo"]
            names = [name for name in dir(found) if name[0] != "_"] if depth else nearby
            prefix = "".join(f"{outer}." for outer in words[:depth])
            raise unknown("name" if depth else "module", word, names, prefix) from None
    if not callable(found):
        raise StudyError(f"'{path}._target_' must name a class or a function, not '{dotted}'.")
    return found


def _import_ours(dotted: str) -> None:
    """Only the user's modules must go without a .pyc. A wrong name is explained by the caller."""
    writes = sys.dont_write_bytecode
    sys.dont_write_bytecode = bool(sys.flags.dont_write_bytecode)
    try:
        with suppress(ImportError, AttributeError, ValueError):
            pkgutil.resolve_name(dotted)
    finally:
        sys.dont_write_bytecode = writes


def _explain(error: Exception) -> str:
    frames = [
        f for f in traceback.extract_tb(error.__traceback__) if not f.filename.startswith("<")
    ]
    where = f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"
    return f"{type(error).__name__}: {error}{'' if isinstance(error, SyntaxError) else where}"
