"""Hydra's composition, over files that our own loader has read. This imports Hydra.

Hydra decides what is merged, where and in what order. It sees each value only as sealed bytes, so
a part is read exactly as the study is, and text such as `${\\beta}$` is not parsed.
"""

import pickle
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hydra import compose, initialize_config_module
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.core.object_type import ObjectType
from hydra.core.plugins import Plugins
from hydra.errors import HydraException
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from ..errors import StudyError
from ..store.plan import Settings
from .loader import read_text, read_yaml

_PRIMARY, _BLOCK = "_microcarlo_study", "_hydra_block"
_OPEN = "_not_chosen_"  # an empty option, which every group has in place of ???


def composed(
    tree: Settings, path: Path, roots: Sequence[Path], words: Sequence[str]
) -> tuple[Settings, dict[str, str | None]]:
    """The merged settings, and each group's option. `words` are Hydra's choices of options."""
    primary = _sealed_file(tree, path)
    if "_self_" not in primary.setdefault("defaults", []):
        primary["defaults"].append("_self_")
    primary["hydra"] = {"searchpath": [f"{_Folder.scheme()}://{root}" for root in roots]}
    outer = GlobalHydra.instance().hydra  # a caller's own Hydra application, if there is one
    GlobalHydra.instance().clear()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            Plugins.instance().register(_Folder)
            ConfigStore.instance().store(_PRIMARY, primary)
            # Hydra needs a first place to search, and this package holds no YAML.
            with initialize_config_module(str(__package__), version_base=None):
                merged: Any = OmegaConf.to_container(compose(_PRIMARY, list(words), True))
    except StudyError:
        raise
    except (HydraException, OmegaConfBaseException, ValueError, RecursionError) as error:
        reason = str(error).strip() or str(error.__cause__)
        reason = reason.splitlines()[0].removeprefix(f"In '{_PRIMARY}': ")
        raise StudyError(
            f"Cannot compose '{path}': {reason.replace(_PRIMARY, path.name)}"
        ) from None
    finally:
        GlobalHydra.instance().hydra = outer
    choices = merged.pop("hydra")["runtime"]["choices"]
    return _opened(merged), {
        group: "???" if option == _OPEN else option
        for group, option in choices.items()
        if not group.startswith("hydra/")
    }


class _Folder(ConfigSource):
    @staticmethod
    def scheme() -> str:
        return "microcarlo"

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return Path(self.path, config_path).is_dir()

    def is_config(self, config_path: str) -> bool:
        return Path(config_path).stem == _OPEN or self._file(config_path).is_file()

    def load_config(self, config_path: str) -> ConfigResult:
        tree, package = {}, None
        if (path := self._file(config_path)).stem != _OPEN:
            tree = _sealed_file(read_yaml(path, may_be_empty=True), path)
            header = re.match(r"(?:\s*#.*\n)*?\s*#\s*@package\s+(\S+)", read_text(path))
            package = header[1] if header else None
        return ConfigResult(
            self.provider, self.full_path(), OmegaConf.create(tree), {"package": package}
        )

    def _file(self, name: str) -> Path:
        short = Path(self.path, name.removesuffix(".yml") + ".yml")
        return short if short.is_file() else Path(self.path, name.removesuffix(".yaml") + ".yaml")

    def list(self, config_path: str, results_filter: ObjectType | None) -> list[str]:
        return sorted(path.stem for path in Path(self.path, config_path).glob("*.y*ml"))


def _sealed_file(tree: Settings, path: Path) -> Settings:
    sealed = {_BLOCK if key == "hydra" else key: _sealed(value) for key, value in tree.items()}
    if "defaults" not in tree:
        return sealed
    if not isinstance(tree["defaults"], list):
        raise StudyError(f"In '{path}', 'defaults' must be a list.")
    entries = []
    for entry in tree["defaults"]:
        for name in entry if isinstance(entry, dict) else [entry]:
            if own := re.search(r"(?:^|[ /])(hydra/\S+)", str(name)):
                raise StudyError(
                    f"In '{path}', '{own[1]}' is not supported. microcarlo runs a sweep itself, "
                    "and takes jobs= and backend=."
                )
        if isinstance(entry, dict):
            entry = {group: _OPEN if name == "???" else name for group, name in entry.items()}
        entries.append(entry)
    return sealed | {"defaults": entries}


def _sealed(node: Any) -> Any:
    if isinstance(node, dict):
        return {key: _sealed(value) for key, value in node.items()}
    return node if node is None or node == "???" else pickle.dumps(node)


def _opened(node: Any) -> Any:
    if isinstance(node, dict):
        return {"hydra" if key == _BLOCK else key: _opened(value) for key, value in node.items()}
    return pickle.loads(node) if isinstance(node, bytes) else node
