"""Settings that were given under the wrong name, such as n for dgp.n."""

import difflib
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ..errors import StudyError
from ..store.plan import Settings
from .designs import in_full
from .files import group_option
from .settings import KNOWN

_OTHER_NAMES = {
    "reps": "rep nrep nreps n_reps replications repetitions iterations iter nsim n_sim sims "
    "simulations",
    "jobs": "j n_jobs njobs cores ncores cpus workers threads processes parallel",
    "out": "o output outdir out_dir output_dir dir folder save",
    "seed": "random_state random_seed rng",
    "dgp": "design",
    "level": "confidence conf_level ci",
    "figures": "plot plots",
    "table.digits": "digits decimals",
    "dgp.n": "n nobs n_obs obs sample_size samplesize",
}
USUAL_NAME = {other: name for name, others in _OTHER_NAMES.items() for other in others.split()}


def refuse_misplaced(
    keys: Iterable[str], tree: Settings, folder: Path, arguments: Callable[[Any], set[str]]
) -> None:
    """Of `keys` that no study has, refuse the first whose proper name can be told.

    `arguments` gives the settings that a `_target_` takes.
    """
    for key in keys:
        top, dot, rest = key.partition(".")
        paths = _paths(tree, folder, arguments)
        usual = USUAL_NAME.get(top.lower(), "") + dot + rest
        last = rest if top in ("estimator", "estimators") and dot else key
        meant = (
            [path for path in paths if path.endswith(f".{last}")]
            or [path for path in paths if path.lower().endswith(f".{last.lower()}")]
            or [usual] * (usual in (*KNOWN, *paths, "table.digits"))
        )
        if not meant and not difflib.get_close_matches(top, KNOWN, cutoff=0.8):
            ends = {path.rpartition(".")[2]: path for path in reversed(paths)}
            meant = [ends[end] for end in difflib.get_close_matches(key, ends, 1, 0.75)]
        if meant:
            names = " or ".join(f"'{path}'" for path in meant[:3])
            raise StudyError(f"Unknown setting '{key}'. Did you mean {names}?")
        if usual == "dgp.n" and (own := [path for path in paths if path.count(".") < 3]):
            design = ", ".join(path for path in own if path.startswith("dgp."))
            raise StudyError(f"Unknown setting '{key}'. The design has {design}.")


def _paths(tree: Settings, folder: Path, arguments: Callable[[Any], set[str]]) -> list[str]:
    """The dotted name of each setting of the variables, the design and the estimators."""
    fitted = tree.get("estimators")
    parts = {"vars": tree.get("vars"), "dgp": tree.get("dgp")}
    if isinstance(fitted, Mapping):
        parts |= {f"estimators.{name}": node for name, node in fitted.items()}
    paths = []
    for path, node in parts.items():
        try:
            if isinstance(node, str):
                node = group_option("dgp" if path == "dgp" else "estimator", node, folder)
            node = in_full(node, path, folder)
        except StudyError:  # building it will say what is wrong
            continue
        if isinstance(node, Mapping):
            names = [*map(str, node), *sorted(arguments(node.get("_target_")))]
            for inner in ("levels", "resample", "equations"):
                if isinstance(node.get(inner), Mapping):
                    names += [f"{inner}.{name}" for name in node[inner]]
            paths += [f"{path}.{name}" for name in dict.fromkeys(names) if name[:1] != "_"]
    return paths
