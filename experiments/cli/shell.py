"""Commands as a shell hands them over, and as it would need them typed."""

import shlex
import subprocess
import sys
from collections.abc import Sequence


def as_meant(words: Sequence[str]) -> list[str]:
    """cmd.exe splits 'y ~ x' at its spaces and keeps the single quotes, so they are joined here."""
    if sys.platform != "win32":
        return list(words)
    joined: list[str] = []
    waiting = list(words)
    while waiting:
        word = waiting.pop(0)
        if word.startswith("'") or "='" in word:
            ends = [at for at, later in enumerate(waiting) if later.endswith("'")]
            if word.count("'") % 2 and ends:
                word, waiting = " ".join([word, *waiting[: ends[0] + 1]]), waiting[ends[0] + 1 :]
        joined.append(word[1:-1] if len(word) > 1 and word[0] == word[-1] == "'" else word)
    return joined


def as_typed(words: Sequence[str]) -> str:
    if sys.platform != "win32":
        return shlex.join(words)
    return " ".join(
        f'"{word}"'
        if " " not in word and set(word) & set("()<>&|^")
        else subprocess.list2cmdline([word])
        for word in words
    )
