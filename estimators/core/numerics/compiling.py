"""How every kernel is compiled and cached. This imports numba, which loads slowly.

numba's own cache watches only the file that holds a function, numbers its entries without a lock,
and raises whatever goes wrong on the disk. So each signature gets files of its own here, named
after all that the code is built from, and a cache that fails is done without.
"""

import contextlib
import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from collections.abc import Set as AbstractSet
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, Literal, TypeVar, cast, overload

import numba
import numpy as np
import scipy
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

F = TypeVar("F", bound=Callable[..., Any])

# The freedoms that are safe where every number is finite. Sums keep their order.
FINITE = frozenset({"contract", "nsz", "nnan", "ninf"})
_TWINS: list[object] = []  # kept alive, since a dispatcher unloads its code when it ends


@overload
def compiled(function: F, /) -> F: ...
@overload
def compiled(
    *,
    fastmath: AbstractSet[str] = ...,
    error_model: Literal["python", "numpy"] = ...,
    inline: bool = ...,
) -> Callable[[F], F]: ...
def compiled(
    function: F | None = None,
    /,
    *,
    fastmath: AbstractSet[str] = frozenset(),
    error_model: str = "python",
    inline: bool = False,
) -> F | Callable[[F], F]:
    """Compile a function on first use, as `numba.njit` does. It may not call itself.

    `fastmath` holds LLVM's flags. With `error_model="numpy"` a division by zero does not raise,
    which lets a loop vectorise. A function that is passed another must be `inline`.
    """
    options = {
        "nopython": True,
        "fastmath": set(fastmath) or False,  # if unset, it is taken from the first caller
        "error_model": error_model,
        "inline": "always" if inline else "never",
    }

    def decorate(function: F) -> F:
        if numba.config.DISABLE_JIT:
            return function
        return cast(F, _Kernel(function, {}, options))

    return decorate if function is None else decorate(function)


class _Kernel(CPUDispatcher):  # type: ignore[misc]
    """A dispatcher with no cache, which takes each signature from a twin that has one."""

    def compile(self, sig: Any) -> Any:
        with global_compiler_lock:
            if sig not in self.overloads and self.targetoptions["inline"] == "never":
                # An error in the function itself is raised again by the compilation below.
                with contextlib.suppress(Exception):
                    self._through_cache(sig)
            return super().compile(sig)

    def _through_cache(self, sig: Any) -> None:
        versions = [sys.version, *(lib.__version__ for lib in (numba, np, scipy))]
        processor = self.targetctx.codegen().magic_tuple()
        stem = f"{Path(inspect.getfile(self.py_func)).stem}.{self.__name__}"
        source, use = _digest(*_ingredients(self, set())), _digest(sig, versions, processor)
        twin = numba.jit(cache=True, **self.targetoptions)(
            _renamed(self.py_func, f"{self.__name__}.{source}.{use}")
        )
        folder, entry = Path(twin.stats.cache_path), f"{stem}.{source}.{use}"
        seal = folder / f"{entry}.sum"
        # Damaged machine code would not raise an error, but crash or give a wrong number.
        if not seal.exists() or seal.read_bytes() != _checksum(folder, entry):
            for path in folder.glob(f"{entry}-*.nb[ic]"):
                path.unlink(missing_ok=True)
        try:
            twin.compile(sig)
        finally:  # numba keeps what it has compiled before it tries to save it
            for result in twin.overloads.values():
                self.add_overload(result)
                _TWINS.append(twin)
        if twin.stats.cache_misses:
            seal.write_bytes(_checksum(folder, entry))
            for path in folder.glob(f"{stem}.{'?' * len(source)}.{'?' * len(use)}[-.]*"):
                if not path.name.startswith(f"{stem}.{source}."):
                    path.unlink(missing_ok=True)


def _renamed(function: FunctionType, name: str) -> FunctionType:
    """A copy under another qualified name, which numba names its files after."""
    copy = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = name
    return copy


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:12]


def _checksum(folder: Path, entry: str) -> bytes:
    files = sorted(folder.glob(f"{entry}-*.nb[ic]"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).digest()


def _ingredients(value: Any, seen: set[int], names: tuple[str, ...] = ()) -> Iterator[object]:
    """All that numba freezes into machine code: bytecode, options, constants and other kernels.

    It is read from memory, since the files may have changed since they were imported. Of a
    module, only the attributes in `names` count.
    """
    parts: list[Any] = []
    if isinstance(value, CPUDispatcher):
        parts = [sorted(value.targetoptions.items()), value.py_func]
    elif isinstance(value, FunctionType) and not _in_library(value.__module__):
        yield value.__qualname__
        if id(value) not in seen:
            seen.add(id(value))
            names = tuple(_names(value.__code__))
            parts = [value.__code__, value.__defaults__]
            parts += [cell.cell_contents for cell in value.__closure__ or ()]
            parts += [value.__globals__[name] for name in names if name in value.__globals__]
    elif isinstance(value, CodeType):
        parts = [value.co_code, value.co_consts, value.co_names, value.co_varnames]
    elif inspect.ismodule(value):
        yield value.__name__
        if not _in_library(value.__name__):
            for name in sorted(set(names) & set(vars(value))):
                yield from _ingredients(vars(value)[name], seen, tuple(set(names) - {name}))
    elif isinstance(value, tuple | list):
        yield len(value), getattr(value, "_fields", ())
        parts = list(value)
    elif isinstance(value, AbstractSet):
        yield sorted(map(repr, value))
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    else:
        yield getattr(value, "__qualname__", None) or repr(value)
    for part in parts:
        yield from _ingredients(part, seen, names)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _in_library(module: str) -> bool:
    """Whether a version number stands for this module's contents."""
    return module.partition(".")[0] in {"numba", "numpy", "scipy", *sys.stdlib_module_names}
