"""What a piece of compiled code says, without its comments, layout or docstring."""

import dis
import functools
import hashlib
from collections.abc import Iterator
from types import CodeType
from typing import Any, NamedTuple


class Reading(NamedTuple):
    """`reads` are global names, and `words` are those with the attributes and the imports."""

    logic: str
    reads: tuple[str, ...]
    binds: frozenset[str]
    words: frozenset[str]
    texts: frozenset[str]
    imports: tuple[tuple[int, str, tuple[str, ...]], ...]  # leading dots, module, names
    rebinds: bool  # whether it assigns to a global or a nonlocal


@functools.lru_cache(maxsize=4096)
def read(code: CodeType) -> Reading:
    logic: list[Any] = []
    words: set[str] = set()
    texts: set[str] = set()
    reads, binds, imports = [], set(), []
    rebinds = False
    for inner in _nested(code):
        counts = inner.co_argcount, inner.co_posonlyargcount, inner.co_kwonlyargcount
        logic.append((counts, inner.co_flags & 0xC, inner.co_varnames, inner.co_exceptiontable))
        words.update(inner.co_names)
        steps = [step for step in dis.get_instructions(inner) if step.opname != "EXTENDED_ARG"]
        values = [
            inner.co_consts[step.arg or 0] if step.opcode in dis.hasconst else step.argval
            for step in steps
        ]
        for at, (step, value) in enumerate(zip(steps, values, strict=True)):
            if step.opname == "NOP" or values[at + 1 : at + 2] in _UNSEEN:
                continue
            logic.append((step.opname, _constant(value)))
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                reads.append(value)
            elif step.opname == "STORE_NAME" and inner is code:
                binds.add(value)
            elif step.opname in ("STORE_GLOBAL", "STORE_DEREF"):
                rebinds |= value not in inner.co_cellvars
            elif step.opname == "IMPORT_NAME":
                imports.append((values[at - 2], value, values[at - 1] or ()))
            elif step.opcode in dis.hasconst:
                texts.update(_texts(value))
    return Reading(
        hashlib.sha256(repr(logic).encode()).hexdigest(),
        tuple(dict.fromkeys(reads)),
        frozenset(binds),
        frozenset(words),
        frozenset(texts),
        tuple(imports),
        rebinds,
    )


# A class's body stores these two, which say nothing of what it does.
_UNSEEN = (["__doc__"], ["__firstlineno__"])


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _constant(value: Any) -> str:
    if isinstance(value, CodeType):
        return ""
    return repr(sorted(map(repr, value)) if isinstance(value, frozenset) else value)


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, tuple | frozenset):
        for item in value:
            yield from _texts(item)
