"""Pickle the user's code as it is in memory, since a worker may lack its file or see a newer one.

cloudpickle does most of it. Left to itself it would give each worker a private copy of the global
generators, and each function globals apart from its module's.
"""

import functools
import io
import marshal
import sys
import threading
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from ..study.generators import shared_generators
from ..study.ownership import is_users
from ..study.reach import Space

_CACHED = type(functools.cache(len))
_MADE_ANEW = {
    type(threading.Lock()): threading.Lock,
    type(threading.RLock()): threading.RLock,
    threading.local: threading.local,
}
_ABOUT = ("__name__", "__file__", "__package__", "__path__")
_IMPORTERS = ("__builtins__", "__loader__", "__spec__", "__cached__")

# In a worker, the copies of the user's modules, by their number in the parent.
_COPIES: dict[int, ModuleType] = {}


def by_reference(value: Any) -> bytes:
    """The user's modules go by their names, and a script's code as it is."""
    return _dump(value, None)


def by_value(value: Any, spaces: Iterable[Space], modules: Iterable[ModuleType]) -> bytes:
    """`spaces` have the globals that the value reaches, perhaps only through a text."""
    with _registered(modules):
        return _dump(value, spaces)


def loads(content: bytes) -> Any:
    value, reached = cloudpickle.loads(content)
    for names, values in reached:
        names.update(values)
    return value


def hide_copies() -> None:
    """Let imports find the files again."""
    for module in _COPIES.values():
        if sys.modules.get(module.__name__) is module:
            del sys.modules[module.__name__]


def forget_copies() -> None:
    hide_copies()
    _COPIES.clear()


def _dump(value: Any, spaces: Iterable[Space] | None) -> bytes:
    reached = [
        (_Globals(space.names), {k: space.names[k] for k in space.reached if k in space.names})
        for space in spaces or ()
    ]
    pickler = _Pickler(file := io.BytesIO())
    pickler.copies_modules = spaces is not None
    pickler.dump((value, reached))
    return file.getvalue()


@dataclass
class _Globals:
    """Arrives as the names of the worker's one copy of this module."""

    names: dict[str, Any]

    def __reduce__(self) -> tuple[Any, ...]:
        return _globals_of, _known_by(self.names)


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    copies_modules = True

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        for position, generator in enumerate(shared_generators()):
            if value is generator:
                return _shared_generator, (position,)
        if kind is CodeType:  # with its file's name, for tracebacks
            return marshal.loads, (marshal.dumps(value),)
        if kind in _MADE_ANEW:
            return _made_anew, (list(_MADE_ANEW).index(kind),)
        if kind is weakref.WeakKeyDictionary:  # as in functools.singledispatch
            return kind, (), None, None, iter(list(value.items()))
        if kind is _CACHED and self._is_copied(getattr(value.__wrapped__, "__globals__", None)):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if kind is ModuleType and self.copies_modules and self._is_copied(vars(value)):
            names = {k: v for k, v in vars(value).items() if k not in _IMPORTERS}
            return _copy_of, _known_by(vars(value)), names
        if isinstance(kind.__new__, FunctionType) and _is_made_otherwise(value):
            return object.__new__, (kind,), *value.__reduce_ex__(4)[2:]
        recipe = super().reducer_override(value)
        if kind is FunctionType and recipe is not NotImplemented and is_users(value.__globals__):
            home = _Globals(value.__globals__)
            return recipe[0], tuple(home if type(a) is dict else a for a in recipe[1]), *recipe[2:]
        return recipe

    def _is_copied(self, names: dict[str, Any] | None) -> bool:
        return names is not None and (
            is_users(names) if self.copies_modules else names.get("__name__") == "__main__"
        )


def _is_made_otherwise(value: Any) -> bool:
    """Whether unpickling would give another class, as it gives N(0, 1) for SciPy's Normal(1, 2)."""
    with suppress(Exception):
        make, arguments = value.__reduce_ex__(4)[:2]
        return make.__name__ == "__newobj__" and type(make(*arguments)) is not type(value)
    return False


@contextmanager
def _registered(modules: Iterable[ModuleType]) -> Iterator[None]:
    already = cloudpickle.list_registry_pickle_by_value()
    ours = [module for module in modules if module.__name__ not in already]
    for module in ours:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in ours:
            cloudpickle.unregister_pickle_by_value(module)


def _known_by(names: dict[str, Any]) -> tuple[int, dict[str, Any]]:
    about = {key: names[key] for key in _ABOUT if key in names}
    return id(names), about | ({"__path__": list(about["__path__"])} if "__path__" in about else {})


def _copy_of(number: int, about: dict[str, Any]) -> ModuleType:
    if number not in _COPIES:
        _COPIES[number] = ModuleType(about.get("__name__", "__main__"))
        vars(_COPIES[number]).update(about)
    if (name := _COPIES[number].__name__) != "__main__":  # numba, for one, asks for it by name
        sys.modules[name] = _COPIES[number]
    return _COPIES[number]


def _globals_of(number: int, about: dict[str, Any]) -> dict[str, Any]:
    return vars(_copy_of(number, about))


def _shared_generator(position: int) -> Any:
    return shared_generators()[position]


def _made_anew(position: int) -> Any:
    return list(_MADE_ANEW.values())[position]()


def _cached(function: Any, settings: dict[str, Any]) -> Any:
    return functools.lru_cache(**settings)(function)
