"""The names of settings, read from study files and from source without importing either's code."""

import ast
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from ..store.plan import Settings
from ..study.catalogue import CONF, entries, find_study
from ..study.loader import read_yaml
from ..study.settings import KNOWN, SUITE_WIDE

_DEEPEST = 8  # files may name each other in a circle


def study_settings(name: str) -> list[str]:
    tree = _tree(find_study(name))
    if "studies" in tree:
        return sorted(SUITE_WIDE)
    parts = {"dgp": tree.get("dgp"), "vars": tree.get("vars")}
    parts |= {f"estimators.{key}": node for key, node in _mapping(tree.get("estimators")).items()}
    names = [*KNOWN, *parts]
    for path, node in parts.items():
        group = path.partition(".")[0].removesuffix("s")
        names += [f"{path}.{key}" for key in _inside(node, group)]
    return [name for name in names if name not in ("estimators", "vars")]


def estimator_settings(name: str) -> list[str]:
    return [key for key in _inside(name, "estimator") if key != "formula"]


def tables_of(paper: Path) -> list[str]:
    members = _tree(paper)["studies"]
    return [n for n in entries("study") if n in members or f"{n.partition('/')[0]}/*" in members]


def _mapping(node: Any) -> Settings:
    return node if isinstance(node, dict) else {}


def _tree(path: Path, depth: int = 0) -> Settings:
    """A file's settings over those of its `defaults`, as far as names go."""
    own = _mapping(read_yaml(path))
    tree: Settings = {}
    defaults = own.get("defaults") if depth < _DEEPEST else None
    for entry in defaults if isinstance(defaults, list) else ():
        if isinstance(entry, str) and (part := path.parent / f"{entry}.yaml").is_file():
            tree = _merged(tree, _tree(part, depth + 1))
        for key, option in _mapping(entry).items():
            group, _, place = str(key).split()[-1].lstrip("/").partition("@")
            for part in (root / group / f"{option}.yaml" for root in (path.parent, CONF)):
                if part.is_file():
                    node = _tree(part, depth + 1)
                    for word in reversed((place or group).split(".")):
                        node = {word: node}
                    tree = _merged(tree, node)
                    break
    return _merged(tree, own)


def _merged(under: Settings, over: Settings) -> Settings:
    return under | {
        key: _merged(_mapping(under.get(key)), node) if isinstance(node, dict) else node
        for key, node in over.items()
    }


def _inside(node: Any, group: str) -> Iterator[str]:
    node = {"_target_": node} if isinstance(node, str) else _mapping(node)
    target = str(node.get("_target_"))
    if (entry := CONF / group / f"{target}.yaml").is_file():
        target = _tree(entry)["_target_"]
    if target.startswith(("microcarlo.dgp.", "microcarlo.estimators.")):
        yield from _fields(target.split(".")[1], target.rpartition(".")[2])
    for key, inner in node.items():
        if isinstance(inner, dict):
            yield from (f"{key}.{name}" for name in _inside(inner, group))
        elif not str(key).startswith("_"):
            yield str(key)


def _fields(package: str, name: str, near: Path | None = None) -> list[str]:
    """A dataclass's fields, with its bases'. Of two classes of one name, the nearer counts."""
    homes = _classes(package).get(name)
    if not homes:
        return []
    home = max(homes, key=lambda one: len({one, *one.parents} & {near, *(near or one).parents}))
    nodes = ast.parse(home.read_bytes()).body
    (found,) = (node for node in nodes if isinstance(node, ast.ClassDef) and node.name == name)
    bases = [ast.unparse(base).partition("[")[0] for base in found.bases]
    inherited = [key for base in bases if base != name for key in _fields(package, base, home)]
    own = [
        ast.unparse(line.target)
        for line in found.body
        if isinstance(line, ast.AnnAssign) and "ClassVar" not in ast.unparse(line.annotation)
    ]
    return [key for key in (*inherited, *own * bool(found.decorator_list)) if key[0] != "_"]


@cache
def _classes(package: str) -> dict[str, list[Path]]:
    homes: dict[str, list[Path]] = {}
    for path in (CONF.parent / package).rglob("*.py"):
        for name in re.findall(rb"\nclass (\w+)", path.read_bytes()):
            homes.setdefault(name.decode(), []).append(path)
    return homes
