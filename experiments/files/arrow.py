"""Operations on Arrow's columns of text that are quick when the text is plain numbers."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray


def raw(chunk: Any) -> NDArray[Any]:
    """The bytes behind an array. Those of a slice include its neighbours'."""
    return np.frombuffer(chunk.buffers()[2] or b"", np.uint8)


def encoded(text: Any) -> tuple[list[str], NDArray[Any]]:
    """A column's distinct texts in the order that they come, and each row's."""
    coded = text.fill_null("").dictionary_encode().combine_chunks()
    return coded.dictionary.to_pylist(), coded.indices.to_numpy()


def without(text: Any, spellings: Iterable[str]) -> Any:
    """The column with these spellings made null."""
    absent = pc.is_in(text, pa.array(list(spellings), pa.string()))
    return pc.if_else(absent, None, text) if pc.any(absent).as_py() else text


def plain_numbers(text: Any, mark: str, missing: Iterable[str]) -> NDArray[Any] | None:
    """The numbers, if all that are not missing are written plainly."""
    numbers, start = np.empty(len(text)), 0
    usual: list[str] = []  # the missing values met so far, which are cheaper to look for
    for chunk in text.chunks:
        found = _cast(without(chunk, usual) if usual else chunk, mark)
        if found is None:
            cells = without(chunk, missing)
            usual = chunk.filter(cells.is_null()).unique().to_pylist()
            if (found := _cast(cells, mark)) is None:
                return None
        numbers[start : start + len(chunk)] = found
        start += len(chunk)
    return numbers


def _cast(cells: Any, mark: str) -> Any:
    if mark == ",":  # a point becomes a comma, and so no number
        swapped = pa.py_buffer(raw(cells).tobytes().translate(bytes.maketrans(b",.", b".,")))
        buffers = [*cells.buffers()[:2], swapped]
        cells = pa.Array.from_buffers(cells.type, len(cells), buffers, offset=cells.offset)
    try:
        return cells.cast(pa.float64())
    except pa.ArrowInvalid:
        return None
