"""YAML that means what was typed.

PyYAML follows YAML 1.1, where 025 is 21, 2:5 is 125, -.5 is text and a key `on` is true. So it
only parses here, and what an unquoted word means is decided below.
"""

import itertools
import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from ..errors import StudyError
from ..files.text import decode
from ..store.plan import Settings
from .numerals import check_commas, number

MAX_BYTES = 1_000_000
MAX_DEPTH = 30
MAX_VALUES = 200_000

_PLAIN = "!plain"
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_BASE_60 = re.compile(r"[-+]?[0-9][0-9_]*(:[0-5]?[0-9])+(\.[0-9_]*)?")
_COLONS = re.compile(r"[-+.\d]+(:[-+.\d]+)+")
# These settings are text, even where they look like something else: out: 007, reference: on.
_TEXT = re.compile(
    r"title|description|notes|out|reference|parameter|studies|defaults.*|hydra\.sweeper\.params.*"
    r"|(lesson|targets|table\.labels)\..*|table\.(rows|columns|beside)|published\.(file|sheet)"
    r"|theory\.(estimator|parameter)|hydra\.\w+\.dir"
)


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]


class _Dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.Node:
        quoted = number(text) is not None or re.fullmatch(r"[-+.,:\d\s]+", text)
        return self.represent_scalar("tag:yaml.org,2002:str", text, "'" if quoted else None)


_Loader.add_implicit_resolver(_PLAIN, re.compile(""), None)
for _kind in ("Path", "PosixPath", "WindowsPath"):  # as OmegaConf saves a path
    _Loader.add_constructor(
        f"tag:yaml.org,2002:python/object/apply:pathlib.{_kind}",
        lambda loader, node: Path(*(part.value for part in node.value)),
    )
_Dumper.add_representer(str, _Dumper.represent_text)
_Dumper.add_multi_representer(str, _Dumper.represent_text)
_Dumper.add_multi_representer(Path, lambda dumper, path: dumper.represent_str(str(path)))


def as_yaml(tree: Settings) -> str:
    """Text that `read_yaml` reads back as the same settings."""
    return yaml.dump(tree, Dumper=_Dumper, sort_keys=False, allow_unicode=True)


def read_text(path: Path) -> str:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise StudyError(f"'{path}' is larger than a study file may be ({MAX_BYTES:,} bytes).")
        # Text pasted from a page has these in place of spaces, and YAML would not see an indent.
        return decode(path.read_bytes()).replace("\N{NO-BREAK SPACE}", " ")
    except OSError as error:
        raise StudyError(f"Cannot read '{path}': {error.strerror}.") from None


def read_yaml(path: Path, *, may_be_empty: bool = False) -> Settings:
    text = read_text(path)
    try:
        _check_size(text, path)
        node = yaml.compose(text, _Loader)
        tree = None if node is None else _value(node, "")
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        parts = (getattr(error, "context", None), getattr(error, "problem", None) or str(error))
        reason = ", ".join(filter(None, parts)).splitlines()[0].rstrip(".")
        if isinstance(error, _Doubtful):
            raise StudyError(f"In '{path}'{where}: {reason}.") from None
        line = text.splitlines()[mark.line : mark.line + 1] if mark else []
        raise StudyError(f"'{path}' is not valid YAML{where}: {reason}.{_advice(*line)}") from None
    if tree is None and may_be_empty:
        return {}
    if not isinstance(tree, dict):
        raise StudyError(f"'{path}' must hold settings such as 'dgp:' and 'estimators:'.")
    return tree


def _advice(line: str = "") -> str:
    if line.startswith("```"):
        return " Remove the lines of ``` round it."
    if "\t" in line:
        return " Use spaces in place of tabs."
    if re.search(r"""[\[{].*(?<!['"])(\$\{|\?\?\?)""", line):
        return " Inside {} or [], put ${...} and ??? in quotes."
    if re.search(r'"[^"]*\\', line):
        return " Put text with backslashes in single quotes."
    return (
        " Put text that has ': ' in it in quotes."
        if line.count(": ") > 1 and "{" not in line
        else ""
    )


class _Doubtful(yaml.MarkedYAMLError):
    """Valid YAML that is unlikely to mean what its writer did."""


def _value(node: yaml.Node, path: str) -> Any:
    """A fresh copy each time, so that aliases share nothing."""
    if node.tag == _PLAIN:
        return _word(node, path)
    if node.tag == _Loader.DEFAULT_SEQUENCE_TAG:
        _check_splitting(node, node.value)
        return [_value(item, path) for item in node.value]
    if node.tag != _Loader.DEFAULT_MAPPING_TAG:
        return _Loader("").construct_object(node, deep=True)
    _check_splitting(node, [part for pair in node.value for part in pair])
    merged: dict[Any, Any] = {}
    own: dict[Any, Any] = {}
    for name, value in node.value:
        key = _key(name, path)
        if key == "<<" and name.tag == _PLAIN:
            for part in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                if not isinstance(part, yaml.MappingNode):
                    raise _Doubtful(problem="<< takes a mapping", problem_mark=name.start_mark)
                merged |= {k: v for k, v in _value(part, path).items() if k not in merged}
        elif key in own:
            raise _Doubtful(problem=f"found duplicate key {key}", problem_mark=name.start_mark)
        else:
            own[key] = _value(value, f"{path}.{key}".lstrip("."))
    return merged | own


def _word(node: yaml.Node, path: str) -> Any:
    text: str = node.value
    if text in ("", "~", "null", "Null", "NULL"):
        return None
    if _TEXT.fullmatch(path):
        return text
    if path.startswith("sweep.") and re.fullmatch(r"[-+.\d]+(\s*,\s*[-+.\d]+)+", text):
        problem = f"'{text}' is read as one piece of text. For several values, write [{text}]"
        raise _Doubtful(problem=problem, problem_mark=node.start_mark)
    if _BASE_60.fullmatch(text) or (path.startswith("sweep.") and _COLONS.fullmatch(text)):
        problem = (
            f"'{text}' is not a number. For several, write a list such as [2, 3, 4, 5], or "
            "range(2, 6). For text, put it in quotes"
        )
        raise _Doubtful(problem=problem, problem_mark=node.start_mark)
    if text.lower() in _FLAGS and text in (text.lower(), text.upper(), text.title()):
        return _FLAGS[text.lower()]
    if re.fullmatch(r"-?\d+(,\d+)+(\.\d+)?", text) and not path.startswith("published"):
        problem = (
            f"'{text}' is not a number. Write one with a decimal point and no commas, or several "
            "inside []. For text, put it in quotes"
        )
        raise _Doubtful(problem=problem, problem_mark=node.start_mark)
    return text if (value := number(text)) is None else value


def _key(node: yaml.Node, path: str) -> Any:
    """A name stays as it was typed. A mapping given to a plug-in may have other keys too."""
    if not isinstance(node, yaml.ScalarNode):
        problem = "a key must be a name. Is there a {...} that should be in quotes?"
        raise _Doubtful(problem=problem, problem_mark=node.start_mark)
    if node.tag != _PLAIN:
        return node.value
    if node.value.lower() in ("true", "false") and "." in path:
        return _FLAGS[node.value.lower()]
    return node.value if (value := number(node.value)) is None or not path else value


def _check_splitting(node: yaml.Node, parts: list[yaml.Node]) -> None:
    """Inside {} and [], every comma ends a value, even in normal(0, 1) or 1,000."""
    if not getattr(node, "flow_style", False):
        return
    is_list = isinstance(node, yaml.SequenceNode)
    words = [part.value if part.tag == _PLAIN else "" for part in parts]
    for at, word in enumerate(words):
        if word.count("(") > word.count(")") and any(")" in later for later in words[at + 1 :]):
            name = "" if is_list or not at % 2 else f"{parts[at - 1].value}: "
            problem = (
                f"'{name}{word}' has an unclosed bracket, since inside {{}} or [] YAML ends a "
                "value at a comma. Put the value in quotes, or on a line of its own"
            )
            raise _Doubtful(problem=problem, problem_mark=parts[at].start_mark)
    try:
        if is_list:
            gaps = [b.start_mark.index - a.end_mark.index for a, b in itertools.pairwise(parts)]
            check_commas(
                [" " * (gap > 1) + word for gap, word in zip([0, *gaps], words, strict=False)]
            )
        for at in range(2, 0 if is_list else len(parts), 2):
            if number(words[at]) is not None and parts[at + 1].value == "":
                raise StudyError(
                    f"'{words[at - 1]},{words[at]}' is split at its comma. Write one number "
                    "without a comma, or several inside []."
                )
    except StudyError as error:
        raise _Doubtful(problem=str(error), problem_mark=node.start_mark) from None


def _check_size(text: str, path: Path) -> None:
    """Count values and depth from the parser's events, before aliases can multiply them."""
    named: dict[str, tuple[int, int]] = {}
    open_nodes: list[list[Any]] = [[None, 0, 0]]  # anchor, values, depth below
    for event in yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
        anchor, values, depth = getattr(event, "anchor", None), 1, 0
        if isinstance(event, yaml.CollectionStartEvent):
            open_nodes.append([anchor, 1, 0])
            anchor, values = None, 0
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, values, below = open_nodes.pop()
            depth = below + 1
        elif isinstance(event, yaml.AliasEvent):
            if any(anchor == node[0] for node in open_nodes):
                raise StudyError(f"In '{path}', the alias *{anchor} lies inside itself.")
            (values, depth), anchor = named.get(str(anchor), (1, 0)), None
        if anchor:
            named[anchor] = values, depth
        parent = open_nodes[-1]
        parent[1:] = parent[1] + values, max(parent[2], depth)
        if len(open_nodes) + depth > MAX_DEPTH + 1:
            raise StudyError(f"'{path}' is nested more than {MAX_DEPTH} levels deep.")
        if parent[1] > MAX_VALUES:
            raise StudyError(f"'{path}' holds more than {MAX_VALUES:,} values.")
