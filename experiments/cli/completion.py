"""`microcarlo completion`, and the words that its scripts ask for.

This runs at each press of Tab, so it imports no numerical library and none of a user's code.
"""

import re
import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..errors import StudyError, unknown
from ..study.catalogue import KINDS, entries
from .listing import GROUPS
from .new import TEMPLATES
from .usage import COMMANDS

SHELLS = ("bash", "zsh", "fish")
_STUDIES = (".yaml", ".yml")
_PATHS = {"out": (), "file": _STUDIES, "data": ("",), "published": ("",)}  # and their suffixes
_CHECKED = ("ols", "within", "probit", "logit", "poisson", "tobit")


def completion(shell: str, words: list[str]) -> None:
    if wrong := words or [shell] * (shell not in SHELLS):
        raise unknown("shell", wrong[0], SHELLS)
    print((TEMPLATES / f"completion.{shell}.txt").read_text(encoding="utf-8"), end="")


def offer(shell: str, line: str, replaced: str = "") -> None:
    """`line` ends at the cursor. Bash replaces only its last part, such as what follows an =."""
    words, quote = _split(line)
    for word in candidates(words[1:-1], words[-1]):
        if shell == "bash":
            kept = len(words[-1]) - len(replaced if quote else re.sub(r"\\(.)", r"\1", replaced))
            ending = " " * (not quote and word[-1] not in "=/.")
            rest = word[kept:]
            word = (rest if quote else re.sub(r"[^\w./=~,+@:-]", r"\\\g<0>", rest)) + ending
        print(word)


def _split(line: str) -> tuple[list[str], str]:
    """The words, of which the last may be empty, and the quote that is still open."""
    for quote in ("", "'", '"'):
        try:
            *words, last = shlex.split(f"{line}x{quote}")
        except ValueError:
            continue
        return [*words, last[:-1]], quote
    return [""], ""


def candidates(before: Sequence[str], begun: str) -> list[str]:
    """A dotted name or a path is completed one part at a time."""
    try:
        found = [word for word in _possible(before, begun) if word.startswith(begun)]
    except (StudyError, OSError, RuntimeError):  # a file that is half written, or not to be read
        return []
    parts = (re.match(r"[^./]*\.(?=.*=$)|[^/]*/?", word[len(begun) :]) for word in found)
    return sorted({begun + part[0] for part in parts if part and part[0].isprintable()})


def _possible(before: Sequence[str], begun: str) -> Iterator[str]:
    if not before or list(before) == ["help"]:
        yield from ("--help", "--version") if begun.startswith("-") else COMMANDS
        return
    if (command := COMMANDS.get(name := before[0])) is None:
        return
    given = [word for word in before[1:] if not word.startswith("-")]
    if begun.startswith("-"):
        yield from (f"--{flag}" for flag in ("help", *command.flags))
        yield from (names[0] for names in command.options)
    elif before[-1] in ("--cfg", "-c"):
        yield "job"
    elif len(given) < len(command.arguments):
        yield from _argument(name, command.arguments[len(given)], begun)
    elif name == "list":
        yield from GROUPS
    elif "=" in begun:
        key, _, value = begun.partition("=")
        yield from (f"{key}={one}" for one in _values(name, given, key, value))
    elif "=" in command.usage:
        yield from (f"{key}=" for key in _settings(name, given))
        if name == "reproduce":
            papers = entries("paper")
            yield from papers
            if "/" in begun:
                from .outline import tables_of

                paper = begun.partition("/")[0]
                yield from tables_of(papers[paper]) if paper in papers else ()


def _argument(command: str, argument: str, begun: str) -> Iterator[str]:
    if argument == "study" or command == "show":
        for group in KINDS if command == "show" else ("study", "paper"):
            yield from entries(group)
        yield from _files(begun, _STUDIES)
    elif argument == "estimator":
        yield from _CHECKED if command == "check" else entries("estimator")
    elif argument in ("file", "folder"):
        yield from _files(begun, ("",) if argument == "file" else ())
    elif argument == "shell":
        yield from SHELLS


def _files(begun: str, suffixes: tuple[str, ...]) -> Iterator[str]:
    """Folders, and the files with these endings."""
    start, slash, name = begun.rpartition("/")
    folder = Path(start + slash).expanduser()
    for path in folder.iterdir() if folder.is_dir() else ():
        wanted = path.name.startswith(name) if name else not path.name.startswith((".", "__"))
        if wanted and (path.is_dir() or path.name.endswith(suffixes)):
            yield f"{start}{slash}{path.name}{'/' * path.is_dir()}"


def _settings(command: str, given: Sequence[str]) -> list[str]:
    """Those that the command's help names, and those of its study or estimator."""
    from . import outline

    described = COMMANDS[command].details.partition("example")[0]
    names = re.findall(r"(?<= )([a-z]+)=", described)
    if command in ("run", "power"):
        return [*names, *outline.study_settings(given[0])]
    if command in ("fit", "check"):
        names = [name for name in names if name not in ("entity", "time", "cluster", "instruments")]
        return [*names, *outline.estimator_settings(given[0])]
    return names


def _values(command: str, given: Sequence[str], key: str, begun: str) -> Iterator[str]:
    from ..store.vocabulary import MEASURES

    if key in _PATHS:
        yield from _files(begun, _PATHS[key])
    elif key == "dgp":
        yield from entries("dgp")
    elif key == "measure":
        yield from MEASURES
    elif re.fullmatch(r"estimators\.[^.]+", key) or (key, command) == ("estimator", "fit"):
        yield from entries("estimator")
    elif command in ("run", "power"):
        names = _settings(command, given)
        if key == "vary":
            yield from (name for name in names if name.startswith(("dgp.", "vars.")))
        elif key in ("estimator", "reference"):
            yield from (name.split(".")[1] for name in names if name.startswith("estimators."))
