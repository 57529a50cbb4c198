"""The papers, studies, designs and estimators that ship with the package."""

from importlib import resources
from pathlib import Path

from ..errors import unknown

CONF = Path(str(resources.files("microcarlo.conf")))
KINDS = {"paper": "paper", "study": "study", "dgp": "design", "estimator": "estimator"}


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
        raise unknown(KINDS[groups[0]], name, known)
    return known[name]


def find_study(name: str, folder: Path | None = None) -> Path:
    """A file, which wins, or else a built-in study or paper."""
    path = (folder or Path()) / Path(name).expanduser()
    for candidate in (path, path.parent / f"{path.name}.yaml", path / f"{path.name}.yaml"):
        if candidate.is_file():
            return candidate
    if path.suffix in (".yaml", ".yml"):
        raise unknown("study file", path, path.parent.glob("*.y*ml"))
    return find(name, "study", "paper")


def name_of(path: Path) -> str | None:
    """The name of a built-in study or paper."""
    known = entries("study") | entries("paper")
    return next((name for name, file in known.items() if file == path), None)
