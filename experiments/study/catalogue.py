"""The papers, studies, designs and estimators that ship with the package."""

import re
from importlib import resources
from pathlib import Path

from ..errors import StudyError, unknown

CONF = Path(str(resources.files("microcarlo.conf")))
KINDS = {"paper": "paper", "study": "study", "dgp": "design", "estimator": "estimator"}
_COMMANDS = {"paper": "reproduce", "study": "run", "dgp": "show", "estimator": "show"}
_OTHER_NAMES = {
    "ols": "lm reg regress wls linear",
    "two_stage_least_squares": "2sls tsls iv ivreg ivregress",
    "within": "fe fixed_effects twfe xtreg feols",
    "random_effects": "re",
    "first_difference": "fd",
    "difference_in_differences": "did diff_in_diff",
    "inverse_probability_weighting": "ipw",
    "doubly_robust": "aipw",
    "logit": "logistic",
    "multinomial_logit": "mlogit",
    "linear_probability": "lpm",
    "arellano_bond": "xtabond abond",
}


def entries(group: str) -> dict[str, Path]:
    """Files by name. One whose name starts with _ is a part of others, and is not listed."""
    folder = CONF / group
    return {
        path.relative_to(folder).with_suffix("").as_posix().removeprefix("lessons/"): path
        for path in sorted(folder.rglob("[!_]*.yaml"))
    }


def summary_line(path: Path) -> str:
    """An entry's first line is a comment that describes it."""
    with path.open(encoding="utf-8") as file:
        return file.readline().removeprefix("#").strip()


def find(name: str, *groups: str) -> Path:
    known = {key: path for group in groups for key, path in entries(group).items()}
    if (name := name.removeprefix("lessons/")) not in known:
        raise not_found(name, KINDS[groups[0]], *groups)
    return known[name]


def kinds_of(name: str) -> list[str]:
    return [group for group in KINDS if name in entries(group)]


def not_found(name: str, kind: str, *groups: str) -> StudyError:
    """The error for a name that none of these groups has, with what was probably meant."""
    if elsewhere := kinds_of(name):
        other, command = KINDS[elsewhere[0]], _COMMANDS[elsewhere[0]]
        return StudyError(
            f"Unknown {kind} '{name}'. For the {other} of that name: microcarlo {command} {name}"
        )
    known = [key for group in groups for key in entries(group)]
    spelt = name.lower().replace("-", "_")
    meant = [key for key in known if spelt in _OTHER_NAMES.get(key, "").split()]
    if not meant and len(spelt) > 2:
        begun = [key for key in known if key.startswith(spelt)]
        meant = sorted(begun, key=len) or [key for key in known if spelt in re.split("[_/]", key)]
    if meant:
        names = " or ".join(f"'{key}'" for key in meant[:3] if "/" not in key or "/" in meant[0])
        return StudyError(f"Unknown {kind} '{name}'. Did you mean {names}?")
    error = unknown(kind, name, known)
    if str(error).endswith("..."):
        return StudyError(f"Unknown {kind} '{name}'. 'microcarlo list' has the built-in ones.")
    return error


def find_study(name: str, folder: Path | None = None) -> Path:
    """A file, which wins, or else a built-in study or paper."""
    return own_study(name, folder) or find(name, "study", "paper")


def own_study(name: str, folder: Path | None = None) -> Path | None:
    path = (folder or Path()) / Path(name).expanduser()
    for candidate in (path, path.parent / f"{path.name}.yaml", path / f"{path.name}.yaml"):
        if candidate.is_file():
            return candidate
    if path.suffix in (".yaml", ".yml"):
        raise unknown("study file", path, path.parent.glob("*.y*ml"))
    return None


def name_of(path: Path) -> str | None:
    """The name of a built-in study or paper."""
    known = entries("study") | entries("paper")
    return next((name for name, file in known.items() if file == path), None)
