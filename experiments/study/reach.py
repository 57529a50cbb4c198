"""All that a design or an estimator might reach, and a digest of it, so that an edit is noticed.

Python has more ways to reach code than any reader knows, so this is an early warning and errs
towards counting too much. What it misses is for the runner to observe, by replay and by audit.

The user's code counts twice: as it is in memory, with the values that it reads, and as the
top-level statements of its files. microcarlo counts by its source, and a library by its version.
"""

import functools
import importlib.util
import re
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any

import numpy as np

from . import statements
from .bytecode import Reading, read
from .contents import Contents, hashed
from .generators import is_private_generator, shared_generators
from .ownership import edition, is_ours, is_users, is_users_file

# With one of these words, a name may be computed, and so any may be meant.
_ANY_GLOBAL = {"globals", "eval", "exec"}
_ANY_DEFINITION = {"modules", "builtins", "__subclasses__", "__globals__", "f_globals"}
_ANY_ATTRIBUTE = {"getattr", "vars", "__dict__", "attrgetter", "methodcaller", "getmembers"}
_ANY_MODULE = {"import_module", "__import__"}
# Built-in designs and estimators hold objects of these.
_TRUSTED = {"microcarlo", "builtins", "numpy", "pandas", "collections"}
_CODE = (type, FunctionType, ModuleType)


@dataclass
class Space:
    """The globals of one of the user's modules, and the names among them that were reached.

    `defined` are the functions and classes that were met, by whatever path.
    """

    names: dict[str, Any]
    reached: set[str] = field(default_factory=set)
    defined: set[str] = field(default_factory=set)
    is_value: bool = False
    is_open: bool = False

    @property
    def module(self) -> str:
        return str(self.names.get("__name__"))


class Reach(Contents):
    """`held` is a digest of the plug-in's own settings, and `digest` of the code behind it.

    It `is_plain` if it is made of importable classes, which are in `classes`, and of plain values.
    It `is_foreign` if any of its code is not microcarlo's. Some file of it `acts` on being
    imported. `late` has the modules that its functions import only when they run.
    """

    def __init__(self, plugin: Any) -> None:
        super().__init__()
        self.spaces: dict[int, Space] = {}
        self.late: dict[str, ModuleType] = {}
        self.generators: list[Any] = []
        self.is_foreign = self.acts = self._rebinds = False
        self._met: list[Any] = []
        self._editions = {edition("numpy")}
        self._words: set[str] = set()
        self._texts: set[str] = set()

        self.held = self.of(plugin)
        self.classes = [value for value, _ in self.known.values() if isinstance(value, _CODE)]
        self.is_plain = not self.opaque and all(map(_is_fixed, self.classes))
        self.digest = hashed(self._definitions(), sorted(self._editions))

    def mentions(self, word: str) -> bool:
        return word in self._words

    def uses(self, library: str) -> bool:
        """Whether the user's code names it, or anything of it is held."""
        return self.mentions(library) or any(e.startswith(f"{library} ") for e in self._editions)

    def may_affect(self, other: "Reach") -> bool:
        """Whether running this might change anything that the other reads, files apart."""
        shared = (self.known[key][0] for key in self.known.keys() & other.known.keys())
        return (
            self._rebinds
            or any(space.is_open for space in self.spaces.values())
            or not all(map(_is_constant, shared))
        )

    def of(self, value: Any) -> str:
        if type(value) is str:
            self._texts.add(value)
        return super().of(value)

    def state(self, value: Any) -> Any:
        if any(value is one for one in shared_generators()):
            return "the global generator"
        if is_private_generator(value):
            self.generators.append(value)
        if getattr(type(value), "described_by_settings", False):
            return self.of(dict(value.settings))
        if not is_users(_home(type(value))):
            # A library's decorator keeps caches and compiled code beside the function.
            own = getattr(value, "__dict__", {})
            if (inner := own.get("py_func", own.get("__wrapped__"))) is not None:
                return self.of(inner)
        return super().state(value)

    def code(self, value: Any) -> Any:
        """Its name, and its place among the definitions, which tells two lambdas apart."""
        home, name = _home(value), super().code(value)
        module = str(home.get("__name__"))
        is_own = is_users(home)
        self.is_foreign |= is_own or module.partition(".")[0] not in _TRUSTED
        if not is_own:
            self._editions.add(edition(module))
            if not isinstance(value, FunctionType) or _importable(value):
                return module, name
        self._met.append(value)
        return name, len(self._met)

    def _definitions(self) -> Any:
        """Each thing that is read may lead to more, so go round until nothing new turns up."""
        facts: list[Any] = []
        done, size = 0, None
        while size != (size := (len(self._met), len(facts), len(self.spaces))):
            while done < len(self._met):
                facts.append(self._define(self._met[done]))
                done += 1
            for space in list(self.spaces.values()):
                facts += self._values(space, sorted(self._meant(space)))
            written = [fact for space in list(self.spaces.values()) for fact in self._file(space)]
        return facts, written

    def _define(self, value: Any) -> Any:
        home = _home(value)
        space = self._space(home) if is_users(home) else None
        if isinstance(value, ModuleType):
            assert space is not None
            space.is_value = True
            return None
        if space is not None:
            space.defined.add(value.__qualname__.partition(".")[0])
        if isinstance(value, type):
            members = {k: v for k, v in vars(value).items() if _is_written(k, v)}
            return self.of(members), self.of(value.__bases__)
        cells = []
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # not yet given a value
                cells.append(cell.cell_contents)
        held = self.of((cells, value.__defaults__, value.__kwdefaults__, vars(value)))
        reading = read(value.__code__)
        if space is None:
            return reading.logic, held
        self._rebinds |= reading.rebinds
        self._words |= reading.words
        self._texts |= reading.texts
        space.is_open |= bool(_ANY_GLOBAL & set(reading.reads) or _ANY_DEFINITION & reading.words)
        for module in _imported(reading, home):
            self.late[module.__name__] = module
            self.of(module)
        return reading.logic, held, self._values(space, reading.reads)

    def _space(self, names: dict[str, Any]) -> Space:
        return self.spaces.setdefault(id(names), Space(names))

    def _values(self, space: Space, names: Iterable[str]) -> list[Any]:
        new = [n for n in names if n in space.names and n not in space.reached and n[:2] != "__"]
        space.reached.update(new)
        return [(name, self.of(space.names[name])) for name in new]

    def _meant(self, space: Space) -> set[str]:
        """The names that code might reach other than by writing them as variables."""
        meant = {name for text in self._texts for name in _named_in(text)}
        if space.is_value:
            meant |= self._words
        if space.is_open or (space.is_value and self._words & _ANY_ATTRIBUTE):
            if space.module != "__main__":
                return set(space.names)
            # A notebook also holds its results, which change with every cell.
            meant |= {word for text in self._texts for word in re.findall(r"\w+", text)}
            meant |= {k for k, v in space.names.items() if isinstance(v, _CODE) and k[0] != "_"}
        return meant

    def _file(self, space: Space) -> list[str]:
        """A script is left to what is in memory, since it also holds the study's settings."""
        if space.module == "__main__":
            return []
        written = statements.statements(str(space.names.get("__file__")))
        for one in written:  # importing a module lets it act
            if not one.reading.reads:
                for module in _imported(one.reading, space.names, loaded_only=True):
                    self._space(vars(module))
        found = statements.reached(written, space.reached | space.defined)
        self.acts |= any(one.acts for one in found)
        for name in (name for one in found for name in one.reading.reads):
            if isinstance(value := space.names.get(name), _CODE):
                self.of(value)
        return [one.reading.logic for one in found]


def _home(value: Any) -> dict[str, Any]:
    """The globals of the module that defined a function or a class."""
    if isinstance(value, ModuleType):
        return vars(value)
    if isinstance(value, FunctionType):
        return value.__globals__
    module = str(value.__module__)
    for member in vars(value).values():  # its module may have been imported again since
        if isinstance(member, FunctionType) and member.__globals__.get("__name__") == module:
            return member.__globals__
    return vars(sys.modules[module]) if module in sys.modules else {"__name__": module}


def _is_constant(value: Any) -> bool:
    if isinstance(value, _CODE):
        return not is_users(_home(value))
    return isinstance(value, tuple | frozenset | np.ufunc | BuiltinFunctionType)


def _is_fixed(value: Any) -> bool:
    """Whether it is an importable class, or a library's function or module."""
    return _importable(value) and (isinstance(value, type) or not is_users(_home(value)))


def _importable(value: Any) -> bool:
    if isinstance(value, ModuleType):
        return True
    found = sys.modules.get(str(value.__module__))
    if isinstance(value, FunctionType) and found and is_users(vars(found)):
        return False  # a library's wrapper, under the name of the user's function inside it
    for word in value.__qualname__.split("."):
        found = getattr(found, word, None)
    return found is value


def _is_written(name: str, member: Any) -> bool:
    """Whether a class's member is the user's, and not Python's or a library's bookkeeping."""
    if name.startswith("__") and name.endswith("__"):
        is_code = isinstance(member, FunctionType | classmethod | staticmethod)
        return (is_code and "annotate" not in name) or name.endswith("fields__")
    return name != "_abc_impl"


@functools.lru_cache(maxsize=4096)
def _named_in(text: str) -> list[str]:
    """What a query names with @, and what a formula calls or puts in brackets."""
    names = re.findall(r"@(\w+)", text)
    if "~" in text or re.fullmatch(r"[\w.]+\(.*\)", text):
        names += re.findall(r"\w+", " ".join(re.findall(r"[\w.]*[({].*[)}]", text)))
    return names


def _imported(
    reading: Reading, home: dict[str, Any], *, loaded_only: bool = False
) -> list[ModuleType]:
    """The user's modules among those that this code imports, or might."""
    names = []
    for dots, name, members in reading.imports:
        with suppress(ImportError, ValueError):
            whole = importlib.util.resolve_name("." * dots + name, home.get("__package__"))
            words = whole.split(".")
            names += [".".join(words[: depth + 1]) for depth in range(len(words))]
            names += [f"{whole}.{member}" for member in members]
    if reading.words & _ANY_MODULE:
        names += sorted(reading.texts)
    modules = [sys.modules.get(name) or (not loaded_only and _load(name)) for name in names]
    return [one for one in modules if isinstance(one, ModuleType) and is_users(vars(one))]


def _load(name: str) -> ModuleType | None:
    """Import a module only if it is the user's: a library may take seconds."""
    top = name.partition(".")[0]
    with suppress(Exception):  # the plug-in will meet the same error, in its own place
        spec = importlib.util.find_spec(top)
        assert spec is not None
        folders = spec.submodule_search_locations or []
        file = spec.origin or str(Path(*list(folders)[:1], "__init__.py"))
        if not is_ours(top) and is_users_file(file, top):
            return importlib.import_module(name)
    return None
