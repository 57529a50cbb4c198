"""The `microcarlo` command, with a module for each of its commands.

Each imports what it needs when it runs, so that `--help` is quick.
"""

import argparse
import atexit
import gc
import importlib
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from ..errors import ReplicationError, StudyError
from ..report.artists import artist_ready
from .shell import as_meant
from .slips import refuse_loose_words, unknown_command, unknown_option
from .usage import COMMANDS, OVERVIEW

__all__ = ["main"]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise StudyError(
            f"{message[0].upper()}{message[1:]}.\n{self.format_usage()}"
            f"See '{self.prog} --help' for examples."
        )


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit with 2 for a user's mistake, 1 for a plug-in that always fails, and 130 for Ctrl-C."""
    if arguments is None:  # the process is ours, and looking for garbage would take a fifth of it
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            _dispatch(as_meant(sys.argv[1:]) if arguments is None else list(arguments))
        sys.stdout.flush()
    except (StudyError, ReplicationError) as error:
        print(f"microcarlo: {error}", file=sys.stderr)
        return 2 if isinstance(error, StudyError) else 1
    except KeyboardInterrupt:
        print("microcarlo: Interrupted. The same command carries on.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as with `microcarlo list | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _dispatch(words: list[str]) -> None:
    if words[:1] == ["--complete"] and len(words) in (3, 4):
        importlib.import_module(".completion", __name__).offer(*words[1:])
        return
    words = [word for word in words if word not in ("-m", "--multirun")]  # commas always sweep
    if words[:1] == ["help"] and len(words) > 1:
        words = [words[1], "--help"] if words[1] in COMMANDS else ["show", words[1]]
    if not words or words[0] in ("-h", "--help", "help"):
        print(OVERVIEW)
        return
    if words[0] in ("--version", "-V", "version"):
        print(f"microcarlo {importlib.import_module('importlib.metadata').version('microcarlo')}")
        return
    if words[0] not in COMMANDS:
        raise unknown_command(words)
    command = COMMANDS[words[0]]
    parser = _Parser(
        f"microcarlo {words[0]}",
        usage=f"%(prog)s {command.usage}",
        description=command.summary,
        epilog=command.details,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    for name in command.arguments:
        parser.add_argument(name, metavar=name.upper(), help=argparse.SUPPRESS)
    parser.add_argument("words", nargs="*", help=argparse.SUPPRESS)
    for flag, text in command.flags.items():
        parser.add_argument(f"--{flag}", action="store_true", help=text)
    for names, (value, text) in command.options.items():
        parser.add_argument(*names, metavar=value, help=text)
    module, _, function = command.handler.partition(":")
    parsed, others = parser.parse_known_intermixed_args(words[1:])
    if others:
        raise unknown_option(words[0], others[0], words[1:])
    given = vars(parsed)
    refuse_loose_words(words[0], given["words"])
    is_plain = not given.get("cfg") and not {"figures=false", "jobs=1"} & set(words)
    with artist_ready(command.draws and is_plain):
        getattr(importlib.import_module(module, __name__), function)(**given)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"microcarlo: warning: {message}", file=sys.stderr)
