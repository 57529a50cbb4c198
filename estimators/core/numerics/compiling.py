"""How every kernel is compiled and cached. This imports numba, which loads slowly.

numba's own cache watches only the file that holds a function, numbers its entries without a lock,
and raises whatever goes wrong on the disk. So each signature gets files of its own here, named
after all that the code is built from, and a cache that fails is done without.

One process compiles a kernel while the others wait for its files. The logger "microcarlo.compiling"
has a record when either begins, with `compiling=True`, and one when it ends.
"""

import contextlib
import functools
import hashlib
import inspect
import logging
import sys
from collections.abc import Callable, Iterator
from collections.abc import Set as AbstractSet
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, Literal, TypeVar, cast, overload

import llvmlite.binding as llvm
import numba
import numpy as np
import scipy
from numba.extending import is_jitted, typeof_impl

F = TypeVar("F", bound=Callable[..., Any])

# The freedoms that are safe where every number is finite. Sums keep their order.
FINITE = frozenset({"contract", "nsz", "nnan", "ninf"})
_LAYOUT = 0x503  # the flags of an array that is C- or Fortran-ordered, aligned and writeable
PATIENCE = 60  # seconds to wait for another process, which may have been stopped
_LOG = logging.getLogger("microcarlo.compiling")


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
        "fastmath": set(fastmath) or False,  # if unset, it is taken from the first caller
        "error_model": error_model,
        "inline": "always" if inline else "never",
    }

    def decorate(function: F) -> F:
        if numba.config.DISABLE_JIT:
            return function
        return cast(F, numba.njit(**options)(function) if inline else _Kernel(function, options))

    return decorate if function is None else decorate(function)


class _Kernel:
    """A call from Python goes to a cached copy for its kinds of argument.

    Compiled callers get `plain`, which has no cache: its code is saved as a part of theirs.
    """

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func, self.options = function, options
        self.copies: dict[tuple[Any, ...], Callable[..., Any]] = {}

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        kinds = _kinds((*arguments, *named.values())) + tuple(named)
        if (copy := self.copies.get(kinds)) is not None:
            return copy(*arguments, **named)
        with contextlib.ExitStack() as stack:
            try:
                copy = stack.enter_context(self._cached(kinds))
            except Exception:  # there is no folder to write in
                stack.enter_context(_announced(self.py_func.__name__))
                self.copies[kinds] = self.plain
                return self.plain(*arguments, **named)
            try:
                result = copy(*arguments, **named)
            except OSError:  # numba keeps what it has compiled before it tries to save it
                self.copies[kinds] = copy if copy.signatures else self.plain
                return self.copies[kinds](*arguments, **named)
        self.copies[kinds] = copy
        return result

    def __reduce__(self) -> str:
        return str(self.py_func.__qualname__)

    @functools.cached_property
    def source(self) -> str:
        return _digest(*_ingredients(self, set()))

    @functools.cached_property
    def plain(self) -> Any:
        name = f"{self.py_func.__name__}.{self.source}"
        return numba.njit(**self.options)(_renamed(self.py_func, name))

    @contextlib.contextmanager
    def _cached(self, kinds: tuple[Any, ...]) -> Iterator[Any]:
        """A copy whose files, if it has any, are whole. Any that its use makes are then sealed."""
        name, source, use = self.py_func.__name__, self.source, _digest(kinds, _platform())
        copy = numba.njit(cache=True, **self.options)(
            _renamed(self.py_func, f"{name}.{source}.{use}")
        )
        folder, stem = (
            Path(copy.stats.cache_path),
            f"{Path(inspect.getfile(self.py_func)).stem}.{name}",
        )
        entry = f"{stem}.{source}.{use}"
        editions = f"{stem}.{'?' * len(source)}.{'?' * len(use)}[-.]*"
        with contextlib.ExitStack() as stack:
            if not _is_whole(folder, entry):
                stack.enter_context(_announced(name))
                stack.enter_context(_turn(folder / f"{entry}.lock"))
                if _is_whole(folder, entry):
                    stack.close()
                else:
                    for path in folder.glob(f"{entry}-*.nb[ic]"):
                        path.unlink(missing_ok=True)
            try:
                yield copy
            finally:
                with contextlib.suppress(OSError):
                    if copy.stats.cache_misses:
                        (folder / f"{entry}.sum").write_bytes(_checksum(folder, entry))
                        for path in folder.glob(editions):
                            if not path.name.startswith(f"{stem}.{source}."):
                                path.unlink(missing_ok=True)


typeof_impl.register(_Kernel, lambda kernel, _: numba.typeof(kernel.plain))


@contextlib.contextmanager
def _announced(name: str) -> Iterator[None]:
    _LOG.info("Compiling %s.", name, extra={"compiling": True})
    try:
        yield
    finally:
        _LOG.info("Compiled %s.", name, extra={"compiling": False})


@contextlib.contextmanager
def _turn(path: Path) -> Iterator[None]:
    """Hold a lock, which dies with its process. Without it, the kernel is just compiled twice."""
    import filelock

    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError, NotImplementedError):  # a Timeout is an OSError
            stack.enter_context(filelock.FileLock(path, timeout=PATIENCE))
        yield


def _is_whole(folder: Path, entry: str) -> bool:
    """Damaged machine code would not raise an error, but crash or give a wrong number."""
    with contextlib.suppress(FileNotFoundError):
        return (folder / f"{entry}.sum").read_bytes() == _checksum(folder, entry)
    return False


def _kinds(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """What tells numba's signatures apart, found much faster than by `numba.typeof`."""
    return tuple(
        [
            (value.dtype, value.ndim, value.flags.num & _LAYOUT)
            if isinstance(value, np.ndarray)
            else (type(value), _kinds(value))
            if isinstance(value, tuple)
            else type(value)
            for value in values
        ]
    )


def _platform() -> tuple[str, ...]:
    """The nodes of a cluster share a home folder, and may differ in their processors."""
    versions = sys.version, numba.__version__, np.__version__, scipy.__version__
    return (*versions, llvm.get_host_cpu_name())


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
    if isinstance(value, _Kernel):
        parts = [sorted(value.options.items()), value.py_func]
    elif is_jitted(value):  # it is inlined, and takes its caller's options
        parts = [value.py_func]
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
