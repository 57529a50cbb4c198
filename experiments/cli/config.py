"""`microcarlo run --cfg job`: the settings that a command would run."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..errors import StudyError, unknown
from ..store.plan import Settings
from ..study.choices import Chooser
from ..study.interpolation import resolve
from ..study.load import open_study, prepare_file
from ..study.loader import as_yaml
from ..study.objects import plugins_from
from ..study.overrides import Override
from ..study.settings import VARIABLE, own_keys


def show_settings(
    path: Path, overrides: Sequence[Override], cfg: str, package: str | None, resolved: bool
) -> None:
    if cfg != "job":
        raise StudyError(f"'--cfg {cfg}' is not supported. '--cfg job' shows the study's settings.")
    with plugins_from(path.parent.resolve()):
        chooser = Chooser(open_study(path, overrides), overrides, {}, quick=False)
        tree = chooser.settings() if resolved else chooser.unresolved()
    grids = [grid for grid in tree.pop("sweep") if grid]
    if resolved:
        if grids:
            raise StudyError("'--resolve' needs one scenario. Leave the sweep out with '~sweep'.")
        tree = _resolved(tree, next(iter(prepare_file(path, overrides).work.fits.values())).design)
    shown: Any = tree | ({"sweep": grids[0] if len(grids) == 1 else grids} if grids else {})
    for word in package.split(".") if package else ():
        if not isinstance(shown, dict) or word not in shown:
            raise unknown("setting", word, shown if isinstance(shown, dict) else ())
        shown = shown[word]
    print(as_yaml(shown).removesuffix("...\n"), end="")


def _resolved(tree: Settings, design: Any) -> Settings:
    return {
        key: resolve(node, tree if key == "dgp" else tree | {"dgp": design}, key)
        if key in (*VARIABLE, *own_keys(tree))
        else node
        for key, node in tree.items()
    }
