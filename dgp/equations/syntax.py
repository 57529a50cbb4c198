"""From an expression's text to Python's syntax tree, with the hints that bad text needs."""

import ast
import keyword
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|`[^`]*`|(?<![\w.])[^\W\d]\w*|&&?|\|\|?|\s+|.""", re.DOTALL)
_KEYWORDS = {"and", "or", "not", "if", "else", "in", "is", "True", "False", "None"}
# As words, & and | bind more loosely than comparisons, which is what `x > 0 & z > 0` means.
_SPELLINGS = {"&": " and ", "&&": " and ", "|": " or ", "||": " or "}
_SPELLINGS |= {"true": "True", "false": "False", "null": "None"}
_SPLIT = (
    "Inside {...} or [...], YAML splits text at a comma: put the expression in quotes, "
    "or on a line of its own."
)


def as_text(value: Any) -> str:
    """An expression as it is written. YAML has already read numbers and lists."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_text, value))}]"
    if value is None:
        raise ValueError(f"there is no expression. {_SPLIT}")
    if isinstance(value, Mapping) or not isinstance(value, str | Real):
        raise ValueError(f"an expression is text or a number, not a {type(value).__name__}")
    return str(value)


def parse(value: Any) -> ast.expr:
    """Any name will do: `lambda`, `class`, or `hourly wage` in backticks."""
    text = as_text(value).strip()
    tokens = _TOKEN.findall(text)
    if "^" in tokens:
        raise ValueError("write a power with **, not ^")
    if sum(map(tokens.count, "([")) > sum(map(tokens.count, ")]")):
        raise ValueError(f"'{text}' has an unclosed bracket. {_SPLIT}")
    aliases: dict[str, str] = {}

    def spelt(token: str) -> str:
        reserved = keyword.iskeyword(token) and token not in _KEYWORDS
        quoted = len(token) > 1 and token[0] == "`"
        if reserved or quoted or (token.isidentifier() and not token.isascii()):
            aliases[alias := f"__name{len(aliases)}"] = token.strip("`")
            return alias
        return " " if token.isspace() else _SPELLINGS.get(token, token)

    try:
        tree = ast.parse("".join(map(spelt, tokens)).strip(), mode="eval").body
    except (SyntaxError, MemoryError):
        raise ValueError(f"cannot read '{text}'. {_hint(text)}") from None
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = aliases.get(node.id, node.id)
        elif isinstance(node, ast.keyword) and node.arg:
            node.arg = aliases.get(node.arg, node.arg)
    return tree


def names_in(tree: ast.AST) -> list[str]:
    """The names that are not called, and so are settings or variables."""
    called = [node.func for node in ast.walk(tree) if isinstance(node, ast.Call)]
    functions = {id(part) for function in called for part in ast.walk(function)}
    return [n.id for n in ast.walk(tree) if isinstance(n, ast.Name) and id(n) not in functions]


def _hint(text: str) -> str:
    hints = {
        r"!(?!=)": "Write 'not' for !.",
        r"\bif\b(?!.*\belse\b)|^if\b": "Write 'a if condition else b', or where(condition, a, b).",
        r"(?<![\w.])\d[\d.]*\s*(?!e-?\d|(if|else|and|or|in)\b)[^\W\d]": (
            "Write a product with *, as in 2 * x."
        ),
        r"(?<![=<>!])=(?!=)": "Give the right-hand side alone, and compare with ==.",
        r"\w\s+\w": "Is an operator missing? A name with spaces goes in `backticks`.",
    }
    return next((hint for pattern, hint in hints.items() if re.search(pattern, text)), "")
