"""Fill in the `${...}` of a study's settings, by OmegaConf's rules."""

import os
import re
import warnings
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np

from ..errors import StudyError, StudyWarning
from ..store.plan import Settings
from .identity import parts
from .numerals import number
from .settings import DEFAULTS, EXECUTION, VARIABLE, own_keys
from .sweep import grids

MISSING = "???"
_HELD = "_held_"
_DEEPEST = 3  # how far a reference reaches into objects that lie inside objects
# A reference's opening, as against LaTeX's ${\beta}$.
_REFERENCE = re.compile(r"(?<!\\)\$\{\s*[\w.\[\]-]+\s*(?::(?:[^{}]|\{[^{}]*\})*)?\}")
_ENVIRONMENT = re.compile(r"\$\{oc\.env:\s*(\w+)\s*(?:,([^{}]*))?\}")
_PROSE = re.compile(r"(title|description|notes|lesson|table\.labels)\b.*|.*\.(text|note)")
_REFERABLE = {*VARIABLE, *EXECUTION, *DEFAULTS, "title", "nulls", "precision", "max_reps"}


def resolve(node: Any, context: Settings, path: str) -> Any:
    """The node that lies at `path`, with references filled in. Values keep their types.

    The context may hold objects, whose settings can be referred to, defaults too.
    """
    if not _needs_resolving(node, path):
        return node
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    if any("${now:" in text for text in _texts([node, context])):
        from hydra.core.utils import setup_globals

        setup_globals()
    shadow = _Shadow()
    referable = _REFERABLE.union(own_keys(context))
    tree = shadow.of(DEFAULTS | {k: v for k, v in context.items() if k in referable})
    if isinstance(tree.get("title"), str):
        tree["title"] = tree["title"].replace("${", r"\${")
    *outer, last = path.split(".", 1)
    (tree.setdefault(outer[0], {}) if outer else tree)[last] = shadow.of(node)
    try:
        found: Any = OmegaConf.create(tree)
        for key in (*outer, last):
            found = found[key]
        if OmegaConf.is_config(found):
            found = OmegaConf.to_container(found, resolve=True, throw_on_missing=True)
    except (OmegaConfBaseException, RecursionError) as error:
        reason = str(error).splitlines()[0]
        where = getattr(error, "full_key", None) or path
        raise StudyError(f"Cannot resolve ${{...}} in '{where}': {reason.rstrip('.')}.") from None
    return shadow.restore(found)


def fill_in(tree: Settings) -> Settings:
    """Resolve what is the same for every scenario. The rest waits for its scenario."""
    swept = {key for grid in grids(tree.get("sweep")) for key in grid}
    context = dict(tree)
    for key in sorted(swept):
        context = _without(context, key.split("."))

    def fill(node: Any, path: str) -> Any:
        if path == "departures.set":
            return node
        if isinstance(node, Mapping):
            return {key: fill(value, f"{path}.{key}") for key, value in node.items()}
        if isinstance(node, list):
            return [fill(value, path) for value in node]
        if not isinstance(node, str) or not _needs_resolving(node, path):
            return node
        if _PROSE.fullmatch(path):
            return _REFERENCE.sub(lambda found: in_prose(found, path), node)
        try:
            return once(node, path)
        except StudyError:
            if path.startswith("sweep."):  # a swept value may refer to its own scenario
                return node
            raise

    def in_prose(found: re.Match[str], path: str) -> str:
        try:
            return str(once(found[0], path))
        except StudyError as error:
            is_mathematics = re.search(r"\$(?!\{)", found.string[found.end() :])  # ${x}_i$
            if not is_mathematics:
                warnings.warn(f"{error} It is left as typed.", StudyWarning, stacklevel=2)
            return found[0]

    def once(text: str, path: str) -> Any:
        top = path.partition(".")[0]
        for key in swept:
            if re.search(rf"\$\{{[\s.]*{re.escape(key)}\b", text):
                raise StudyError(f"'{key}' is swept, so '{top}' cannot refer to it.")
        return resolve(text, context, path if top == "nulls" else top)

    later = {*VARIABLE, *own_keys(tree)}
    return {key: node if key in later else fill(node, key) for key, node in tree.items()}


def _without(node: Any, words: list[str]) -> Any:
    if not words:
        return MISSING
    inside = dict(node) if isinstance(node, Mapping) else {}
    return inside | {words[0]: _without(inside.get(words[0]), words[1:])}


def _texts(node: Any) -> list[str]:
    if isinstance(node, Mapping | list):
        values = node.values() if isinstance(node, Mapping) else node
        return [text for value in values for text in _texts(value)]
    return [node] if isinstance(node, str) else []


def _needs_resolving(node: Any, path: str) -> bool:
    """Whether it holds a reference. A value that was left to be given is refused."""
    if isinstance(node, Mapping | list):
        items = node.items() if isinstance(node, Mapping) else enumerate(node)
        return sum(_needs_resolving(value, f"{path}.{key}") for key, value in items) > 0
    if isinstance(node, str) and node == MISSING:
        raise StudyError(f"The setting '{path}' is ???, so it needs a value: give {path}=VALUE.")
    if isinstance(node, str) and (found := re.search(r"\$\{hydra[:.][^}]*\}", node)):
        raise StudyError(f"'{found[0]}', in '{path}', is not supported: Hydra runs no job here.")
    return isinstance(node, str) and "${" in node


def _settings(value: Any) -> Mapping[str, Any]:
    if getattr(type(value), "described_by_settings", False):
        return dict(value.settings)
    try:
        return parts(value)
    except (ValueError, TypeError, AttributeError):  # it cannot be looked into
        return {}


class _Shadow:
    """Settings in the few types that OmegaConf holds, and the way back to the real ones."""

    def __init__(self) -> None:
        self.held: list[Any] = []

    def of(self, node: Any, depth: int = 0) -> Any:
        if isinstance(node, np.generic):
            node = node.item()
        if isinstance(node, str) and not depth and (found := _ENVIRONMENT.fullmatch(node)):
            text = os.environ.get(found[1], found[2] or "")
            if not re.match(r"0\w", text) and (value := number(text)) is not None:
                return value
        if isinstance(node, str):  # an object's own text is never a reference
            return str(node).replace("${", r"\${") if depth else str(node)
        if node is None or type(node) in (bool, int, float) or isinstance(node, PurePath):
            return node
        if isinstance(node, list):
            return [self.of(item, depth) for item in node]
        if isinstance(node, Mapping):
            inside = {str(key): self.of(value, depth) for key, value in node.items()}
            if all(isinstance(key, str) for key in node):
                return inside
        elif depth < _DEEPEST and not hasattr(node, "__array__"):
            items = enumerate(node) if isinstance(node, tuple) else _settings(node).items()
            inside = {str(key): self.of(value, depth + 1) for key, value in items}
        else:
            inside = {}
        self.held.append(node)
        return inside | {_HELD: len(self.held) - 1}

    def restore(self, node: Any) -> Any:
        if isinstance(node, list):
            return [self.restore(item) for item in node]
        if not isinstance(node, dict):
            return node
        if _HELD not in node:
            return {key: self.restore(value) for key, value in node.items()}
        if isinstance(real := self.held[node[_HELD]], Mapping):
            return {key: self.restore(node[str(key)]) for key in real}
        return real
