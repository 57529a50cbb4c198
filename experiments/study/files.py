"""Read a study file, and compose it from Hydra's groups."""

import copy
import warnings
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from ..errors import StudyError
from ..files.text import decode
from ..store.plan import Settings
from . import catalogue

MAX_BYTES = 1_000_000
MAX_DEPTH = 30
MAX_VALUES = 200_000


def read_study(path: Path) -> Settings:
    """The file's settings, merged with those that its `defaults` list names."""
    tree = read_yaml(path)
    return _compose(tree, path) if "defaults" in tree else tree


def group_option(group: str, name: str, folder: Path) -> Settings:
    """A design or estimator by its short name: the user's `GROUP/NAME.yaml`, else a built-in."""
    own = folder / group / f"{name}.yaml"
    return read_study(own) if own.is_file() else copy.deepcopy(_builtin(group, name))


@cache
def _builtin(group: str, name: str) -> Settings:
    return read_study(catalogue.find(name, group))


def read_yaml(path: Path) -> Settings:
    from omegaconf._utils import get_yaml_loader

    try:
        if path.stat().st_size > MAX_BYTES:
            raise StudyError(f"'{path}' is larger than a study file may be ({MAX_BYTES:,} bytes).")
        text = decode(path.read_bytes())
        _check_size(text, path)
        # OmegaConf's loader reads 1e-3 as a number, and refuses a key given twice.
        tree = yaml.load(text, Loader=get_yaml_loader())
    except OSError as error:
        raise StudyError(f"Cannot read '{path}': {error.strerror}.") from None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        parts = (getattr(error, "context", None), getattr(error, "problem", None) or str(error))
        reason = ", ".join(filter(None, parts)).splitlines()[0]
        raise StudyError(f"'{path}' is not valid YAML{where}: {reason}.") from None
    if not isinstance(tree, dict):
        raise StudyError(f"'{path}' must hold settings such as 'dgp:' and 'estimators:'.")
    return dict(_unshared(tree))


def _check_size(text: str, path: Path) -> None:
    """Count values and depth from the parser's events, before aliases can multiply them."""
    named: dict[str, tuple[int, int]] = {}
    open_nodes: list[list[Any]] = [[None, 0, 0]]  # anchor, values, depth below
    for event in yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
        anchor, values, depth = getattr(event, "anchor", None), 1, 0
        if isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append([anchor, 1, 0])
            anchor, values = None, 0
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, values, below = open_nodes.pop()
            depth = below + 1
        elif isinstance(event, yaml.AliasEvent):
            if any(anchor == node[0] for node in open_nodes):
                raise StudyError(f"In '{path}', the alias *{anchor} lies inside itself.")
            (values, depth), anchor = named.get(str(anchor), (1, 0)), None
        if anchor:
            named[anchor] = values, depth
        parent = open_nodes[-1]
        parent[1:] = parent[1] + values, max(parent[2], depth)
        if len(open_nodes) + depth > MAX_DEPTH + 1:
            raise StudyError(f"'{path}' is nested more than {MAX_DEPTH} levels deep.")
        if parent[1] > MAX_VALUES:
            raise StudyError(f"'{path}' holds more than {MAX_VALUES:,} values.")


def _unshared(node: Any) -> Any:
    """A copy in which aliases are separate, and keys are text."""
    if isinstance(node, dict):
        return {str(key): _unshared(value) for key, value in node.items()}
    return [_unshared(value) for value in node] if isinstance(node, list) else node


def _compose(tree: Settings, path: Path) -> Settings:
    from hydra import compose, initialize_config_dir
    from hydra.core.config_store import ConfigStore
    from hydra.core.global_hydra import GlobalHydra
    from hydra.errors import HydraException
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    if not isinstance(defaults := tree["defaults"], list):
        raise StudyError(f"In '{path}', 'defaults' must be a list.")
    # The study's own folder is searched first, so a user's file beats a built-in of the same name.
    primary = tree | {
        "defaults": defaults if "_self_" in defaults else [*defaults, "_self_"],
        "hydra": {"searchpath": ["pkg://microcarlo.conf"]},
    }
    outer = GlobalHydra.instance().hydra  # a caller's own Hydra application, if there is one
    GlobalHydra.instance().clear()
    try:
        ConfigStore.instance().store("_microcarlo_study", primary)
        with (
            warnings.catch_warnings(),
            initialize_config_dir(str(path.parent.resolve()), version_base=None),
        ):
            warnings.simplefilter("ignore")
            return dict(_unshared(OmegaConf.to_container(compose("_microcarlo_study"))))
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError) as error:
        reason = str(error).strip().splitlines()[0].removeprefix("In '_microcarlo_study': ")
        raise StudyError(f"Cannot compose '{path}': {reason}") from None
    finally:
        GlobalHydra.instance().hydra = outer
