"""What was probably meant by a command that cannot be read."""

import difflib
from collections.abc import Sequence
from pathlib import Path

from ..errors import StudyError, unknown
from .shell import as_typed
from .usage import COMMANDS

_OTHER_NAMES = {
    "list": "ls",
    "show": "info describe explain doc docs",
    "run": "simulate sim start",
    "new": "init create",
    "fit": "estimate regress reg",
    "reproduce": "replicate",
    "report": "plot open view",
}


def unknown_command(words: Sequence[str]) -> StudyError:
    from ..study.catalogue import kinds_of

    word, kinds = words[0], kinds_of(words[0])
    meant = [[name, *words[1:]] for name, others in _OTHER_NAMES.items() if word in others.split()]
    if "paper" in kinds:
        meant.append(["reproduce", *words])
    elif "study" in kinds or Path(word).suffix in (".yaml", ".yml"):
        meant.append(["run", *words])
    elif kinds:
        meant.append(["fit" if "estimator" in kinds and len(words) > 2 else "show", *words])
    elif later := [one for one in words[1:] if one in COMMANDS]:
        meant.append([later[0], *(one for one in words if one != later[0])])
    if not meant:
        return unknown("command", word, COMMANDS)
    typed = as_typed(["microcarlo", *meant[0]])
    return StudyError(f"Unknown command '{word}'. Did you mean: {typed}")


def unknown_option(name: str, option: str, words: Sequence[str]) -> StudyError:
    """`option` is one of the `words` given to the command `name`."""
    from ..study.misplaced import USUAL_NAME

    command = COMMANDS[name]
    flag, equals, value = option.partition("=")
    key = flag.lstrip("-").replace("-", "_")
    following = [*words[words.index(option) + 1 :], "--"][0]
    if key in command.flags:
        return StudyError(f"Unknown option '{flag}'. Did you mean '--{key}'?")
    if owners := [other for other, one in COMMANDS.items() if key in one.flags]:
        hint = " For a short run, give reps=20." * (key == "quick" and "reps=" in command.details)
        return StudyError(f"'{flag}' is for {' and '.join(owners)}, not for {name}.{hint}")
    if not equals and not following.startswith("--") and "=" not in following:
        value = following
    if "=" not in command.usage:
        value = ""
    elif not value and key.startswith("no_"):
        key, value = key.removeprefix("no_"), "false"
    if not value or difflib.get_close_matches(key, command.flags, cutoff=0.75):
        return unknown("option", flag, [f"--{one}" for one in ("help", *command.flags)])
    if "reps=" in command.details and f" {key}=" not in command.details:
        key = USUAL_NAME.get(key, key)
    meant = as_typed([f"{key}={value}"]).strip("'")
    return StudyError(f"Unknown option '{flag}'. Settings have no dashes: did you mean '{meant}'?")


def refuse_loose_words(name: str, words: Sequence[str]) -> None:
    """A flag without its dashes, or a setting with a space or a colon for its equals sign."""
    command = COMMANDS[name]
    for at, word in enumerate(words):
        if (flag := word.removesuffix("=true")) in command.flags and name not in ("fit", "check"):
            raise StudyError(f"Cannot read '{word}'. Did you mean '--{flag}'?")
        if "=" not in command.usage or "=" in word or word.startswith("~"):
            continue
        key, _, value = word.partition(":")
        rest = " ".join(words[at + 1 : at + 3]).split()
        if rest[:1] and rest[0].startswith("="):
            value = "".join(rest).removeprefix("=") if rest[0] == "=" else rest[0][1:]
        elif f" {key}=" in command.details or key.startswith(("dgp.", "estimators.")):
            value = value or "".join(one for one in rest[:1] if "=" not in one)
        if value and key.replace(".", "_").isidentifier():
            raise StudyError(f"Cannot read '{word}'. Did you mean '{key}={value}', with no spaces?")
