"""A study file with Hydra's groups: which options it has, and its settings under each choice."""

import copy
import fnmatch
import importlib.util
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import StudyError, unknown
from ..store.plan import Settings
from . import catalogue, plain_defaults
from .interpolation import resolve
from .loader import read_yaml
from .numerals import number
from .overrides import Glob
from .settings import KNOWN, VARIABLE


@dataclass
class Composed:
    """`choices` has each group of the `defaults` lists, as `group` or `group@package`."""

    tree: Settings
    choices: dict[str, str | None]

    def group(self, key: str) -> str | None:
        """The entry that a key names, either in full or by the place that it fills."""
        return next((g for g in self.choices if key in (g, g.rpartition("@")[2])), None)

    def require_choices(self) -> None:
        for group, option in self.choices.items():
            if option == "???":
                raise StudyError(f"The study leaves '{group}' as ???. Choose one: {group}=NAME.")


class StudyFile:
    def __init__(self, path: Path, searchpath: Any = None) -> None:
        self.path, self.tree = path, read_yaml(path)
        block = self.tree.get("hydra")
        if searchpath is None and isinstance(block, Mapping):
            searchpath = block.get("searchpath")
        entries = searchpath if isinstance(searchpath, list) else [searchpath] * bool(searchpath)
        # The study's own folder comes first, so a user's file beats a built-in of the same name.
        self.roots = [path.parent.resolve(), *map(self._root, entries), catalogue.CONF]
        self._composed: dict[tuple[str, ...], Composed] = {}

    def options(self, key: str) -> dict[str, Path]:
        """The files that a key can choose among. It has none unless it names a group."""
        group = "estimator" if key.startswith("estimators.") else key.partition("@")[0].strip("/")
        if key.startswith("estimators.") and key.count(".") > 1:
            return {}
        if group in KNOWN and group not in (*VARIABLE, "sweep", "table", "targets", "nulls"):
            return {}
        files = (path for root in reversed(self.roots) for path in (root / group).glob("*.y*ml"))
        return {path.stem: path for path in sorted(files, key=lambda path: path.stem)}

    def option(self, key: str, value: Any) -> str | None:
        """The name of the option that a value stands for, if the key and the value are such."""
        options = self.options(key)
        if not options or not isinstance(value, str | int | float) or "${" in str(value):
            return None
        # A name such as 050 or 0.10 has been read as a number.
        return str(next((name for name in options if number(name) == value), value))

    def matching(self, key: str, glob: Glob) -> list[str]:
        """The options that a pattern matches. Built-ins count only where the user has none."""
        options = self.options(key)
        own = [name for name, path in options.items() if not path.is_relative_to(catalogue.CONF)]
        names = [
            name
            for name in own or options
            if any(fnmatch.fnmatchcase(name, pattern) for pattern in glob.include)
            and not any(fnmatch.fnmatchcase(name, pattern) for pattern in glob.exclude)
        ]
        if not names:
            raise StudyError(f"glob({', '.join(glob.include)}) matches no file of a group '{key}'.")
        return names

    def compose(self, picks: Mapping[str, str | None]) -> Composed:
        """The settings with these options. A design or estimator that no group fills is left."""
        words: list[str] = []
        waiting = dict(picks)
        while True:
            now = self._with(tuple(words))
            listed = [(key, group) for key in waiting if (group := now.group(key))]
            added = [key for key in waiting if not is_object(key) and waiting[key] is not None]
            if not listed and not added:
                for key in (key for key in waiting if not is_object(key)):
                    raise StudyError(f"Cannot remove '{key}': the study's defaults do not have it.")
                return copy.deepcopy(now)
            if listed:
                key, group = listed[0]
            else:  # an option with defaults of its own may bring in the groups of the others
                key = max(added, key=lambda k: "defaults" in self._read(k, str(waiting[k])))
                group = f"+{key}"
            if (name := waiting.pop(key)) is not None:
                self._read(group.lstrip("+"), name)
            words.append(f"~{group}" if name is None else f"{group}='{name}'")

    def _read(self, key: str, name: str) -> Settings:
        group, options = key.partition("@")[0], self.options(key)
        nested = self.options(f"{group}/{name.rpartition('/')[0]}") if "/" in name else options
        if (path := nested.get(Path(name.removesuffix(".yaml")).name)) is None:
            raise unknown(catalogue.KINDS.get(group, group), name, options)
        return read_yaml(path, may_be_empty=True)

    def _with(self, words: tuple[str, ...]) -> Composed:
        if not words and "defaults" not in self.tree:
            return Composed(self.tree, {})
        if words not in self._composed:
            if words or (found := plain_defaults.composed(self.tree, self.roots)) is None:
                from .hydra_source import composed

                found = composed(self.tree, self.path, self.roots, words)
            self._composed[words] = Composed(*found)
        return self._composed[words]

    def _root(self, entry: Any) -> Path:
        text = str(resolve(entry, {}, "hydra.searchpath"))
        if text.startswith("pkg://"):
            top, *inner = text.removeprefix("pkg://").replace("/", ".").split(".")
            if top == "microcarlo" and inner[:1] == ["conf"]:
                return catalogue.CONF.joinpath(*inner[1:])
            spec = importlib.util.find_spec(top) if top.isidentifier() else None
            homes = [
                str(self.path.parent / top),
                *((spec and spec.submodule_search_locations) or ()),
            ]
            places = [Path(home, *inner) for home in homes]
        else:
            given = Path(text.removeprefix("file://")).expanduser()
            places = [self.path.parent / given, given]
        for place in places:
            if place.is_dir():
                return place.resolve()
        raise StudyError(f"'{text}', in hydra.searchpath, is not a folder.")


def is_object(key: str) -> bool:
    """Whether a key is the place of the design or of one estimator."""
    return key == "dgp" or (key.startswith("estimators.") and key.count(".") == 1)
