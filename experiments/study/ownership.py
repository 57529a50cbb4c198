"""Whose code a module is: the user's, microcarlo's or a library's."""

import functools
import hashlib
import re
import sys
import sysconfig
from importlib import metadata
from pathlib import Path
from typing import Any

_IMPORT = re.compile(r"^\s*from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def is_ours(module: str) -> bool:
    return module.partition(".")[0] == "microcarlo"


def is_users(names: dict[str, Any]) -> bool:
    """Whether a module's names are neither microcarlo's nor an installed package's.

    A script and a notebook are the user's. A compiled extension cannot be read, and is not.
    """
    module, file = str(names.get("__name__")), names.get("__file__")
    if module == "__main__":
        return True
    if is_ours(module):
        return False
    if file is None:  # built in, made in memory, or a package without __init__.py
        if folders := list(names.get("__path__", ())):
            return is_users_file(str(Path(folders[0], "__init__.py")), module)
        top = module.partition(".")[0]
        if top != module and top in sys.modules:
            return is_users(vars(sys.modules[top]))
        is_internal = top in sys.stdlib_module_names or top.startswith("_")  # as Cython's are
        return not is_internal and names.get("__spec__") is None
    return is_users_file(str(file), module)


@functools.cache
def is_users_file(file: str, module: str) -> bool:
    path = Path(file)
    if path.suffix != ".py" or {"site-packages", "dist-packages"} & set(path.parts):
        return False
    if path.is_relative_to(sysconfig.get_path("stdlib")):
        return False
    # `pip install --target` puts libraries anywhere, but leaves its records beside them.
    depth = module.count(".") + (path.stem == "__init__")
    return depth >= len(path.parents) or (
        path.relative_to(root := path.parents[depth]).parts[0] not in _installed_in(root)
    )


@functools.cache
def _installed_in(folder: Path) -> frozenset[str]:
    found = metadata.distributions(path=[str(folder)])
    lines = (line for one in found for line in (one.read_text("RECORD") or "").splitlines())
    return frozenset(re.split("[/,]", line)[0] for line in lines)


def edition(module: str) -> str:
    """What stands for the code of a module that is not the user's."""
    if is_ours(module):
        return f"{_own_source(module)} {edition('scipy')}"
    top = module.partition(".")[0]
    if top in sys.stdlib_module_names:
        return ""
    return f"{top} {_version(top)}"


@functools.cache
def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except (metadata.PackageNotFoundError, ValueError):
        names = vars(sys.modules.get(package, object))
    if "__version__" not in names and Path(file := names.get("__file__") or "").is_file():
        return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    return str(names.get("__version__"))


@functools.cache
def _own_source(module: str) -> str:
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
