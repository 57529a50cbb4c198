"""Docstrings as Markdown.

They are plain text, in which only `code` is marked. A paragraph is an example if it starts with
>>>, a display if it is indented, and a table if each entry is a name, two spaces and its meaning.
"""

import inspect
import re
import textwrap

ENTRY = re.compile(r"(\w[\w.]*(?:, \w+)*) {2,}(\S.*)")


def own_docstring(thing):
    """Not an inherited one, nor the signature that stands in for a dataclass's."""
    text = inspect.cleandoc(thing.__doc__ or "")
    return "" if text.startswith(f"{getattr(thing, '__name__', '')}(") else text


def prose(text, links=None):
    """Text on one line, with all but its `code` escaped, so that x*b or s_(t-1) stay as typed."""
    parts = re.split(r"(`[^`]+`)", " ".join(text.split()))
    parts[::2] = [re.sub(r"[\\*_<>\[\]|#&{]", r"\\\g<0>", part) for part in parts[::2]]
    parts[1::2] = [(links or {}).get(part.strip("`"), part) for part in parts[1::2]]
    return re.sub(r"^(\d*)([-+.)]) ", r"\1\\\2 ", "".join(parts))


def entries(paragraph):
    """The names and meanings in a paragraph that is a table."""
    rows = [ENTRY.fullmatch(row) for row in re.sub(r"\n +", " ", paragraph).splitlines()]
    return [row.groups() for row in rows] if all(rows) else []


def table(header, rows):
    cells = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(_cell, row)) + " |" for row in cells)


def _cell(text):
    return re.sub(r"(?<!\\)\|", r"\\|", text)


def fenced(text, language="text"):
    return f"```{language}\n{textwrap.dedent(text)}\n```"


def markdown(docstring, links=None):
    """`links` has the Markdown for the names that lead elsewhere."""
    return "\n\n".join(_paragraph(one, links) for one in docstring.split("\n\n") if one.strip())


def _paragraph(text, links):
    if text.startswith(">>>"):
        return fenced(text, "pycon")
    if text.startswith("  "):
        return fenced(text)
    if rows := entries(text):
        named = [(re.sub(r"[\w.]+", r"`\g<0>`", key), prose(said, links)) for key, said in rows]
        return table(("Setting", "Meaning"), named)
    return prose(text, links)
