"""Which columns the terms give, once it is known which of their factors are categories.

The rule is R's and formulaic's: a factor loses its first level wherever the terms before it
already span what that level would add.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ..errors import DataError, SpecificationError, quoted, suggestion
from ..types import Bools, Floats, Ints
from .expressions.values import Coding, Values

INTERCEPT = "Intercept"
Piece = tuple[str, bool]  # a factor's text, and whether it is without its first level
Span = frozenset[Piece]


class Shape(NamedTuple):
    """What a factor turned out to be: one column, a basis with `fields`, or categories."""

    fields: tuple[str, ...] | None = None
    categorical: bool = False
    spans_intercept: bool = False


class Coded(NamedTuple):
    """Categories as places among their levels."""

    codes: Ints
    levels: list[Any]
    coding: Coding


@dataclass(frozen=True, eq=False)
class Layout:
    """The columns of some terms. Each block is a product of pieces, and gives some of them.

    A piece of categories has a recipe: the levels that get a dummy, or a matrix of contrasts.
    `terms` says which term each column is from, and `dummies` whether it holds categories.
    """

    names: tuple[str, ...]
    blocks: tuple[tuple[Piece, ...], ...]
    recipes: dict[Piece, Ints | Floats]
    terms: Ints
    dummies: Bools
    spanned: frozenset[Span]
    bases: dict[str, str]

    @classmethod
    def of(
        cls,
        products: Sequence[Sequence[str]],
        shapes: dict[str, Shape],
        categories: dict[str, Coded],
        spanned: frozenset[Span],
    ) -> "Layout":
        """`spanned` is what other terms, to be set beside these, already give."""
        names, blocks, terms, dummies = [], [], [], []
        labels: dict[Piece, list[str]] = {}
        recipes: dict[Piece, Any] = {}
        bases: dict[str, str] = {}
        for term, factors in enumerate(products):
            ways = [
                [(f, True), None] if shapes[f].spans_intercept else [(f, False)] for f in factors
            ]
            spans = [tuple(filter(None, pieces)) for pieces in product(*ways)]
            categorical = any(shapes[factor].categorical for factor in factors)
            new = [span for span in spans if frozenset(span) not in spanned]
            spanned |= set(map(frozenset, spans))
            # A plain term keeps its column, so that repeating one is seen and refused.
            for block in _merged(new) if new or categorical else spans[:1]:
                for piece in block:
                    text, reduced = piece
                    if text in categories:
                        recipes[piece], labels[piece], base = _contrasts(*piece, categories[text])
                        bases.update({} if base is None else {text: base})
                    elif (fields := shapes[text].fields) is not None:
                        labels[piece] = [f"{text}[{field}]" for field in fields[reduced:]]
                    else:
                        labels[piece] = [text]
                # The first factor varies fastest.
                crossed = product(*(labels[piece] for piece in reversed(block)))
                found = [":".join(reversed(parts)) or INTERCEPT for parts in crossed]
                names += found
                blocks.append(block)
                terms += [term] * len(found)
                dummies += [any(text in categories for text, _ in block)] * len(found)
        arrays = np.array(terms, dtype=int), np.array(dummies, dtype=bool)
        return cls(tuple(names), tuple(blocks), recipes, *arrays, spanned, bases)

    @cached_property
    def _singles(self) -> list[str | None] | None:
        """Each column's factor, or None for the intercept, if no column is more than that."""
        texts = [block[0][0] if block else None for block in self.blocks]
        return texts if tuple(text or INTERCEPT for text in texts) == self.names else None

    def build(self, factors: dict[str, Any], size: int) -> Floats:
        """A row for each column, from each factor's numbers, or codes if it is categories."""
        columns, start = np.empty((len(self.names), size)), 0
        if self._singles is not None:
            for start, text in enumerate(self._singles):
                columns[start] = 1.0 if text is None else factors[text]
            return columns
        for block in self.blocks:
            found: Any = 1.0
            for place, piece in enumerate(block):
                part = factors[piece[0]]
                if (recipe := self.recipes.get(piece)) is not None:
                    part = recipe[:, None] == part if recipe.ndim == 1 else recipe.T[:, part]
                elif part.ndim == 2:
                    part = part.T[piece[1] :]
                if not place:
                    found = part
                elif part.ndim == 1 or found.ndim == 1:
                    found = found * part
                else:
                    found = (part[:, None] * found).reshape(-1, size)
            count = len(found) if block and found.ndim == 2 else 1
            columns[start : start + count] = found
            start += count
        return columns


def code(text: str, values: Values, fitted: Sequence[Any] | None = None) -> Coded:
    """Categories without gaps, among the levels that occur or else those that a fit had."""
    coding = values.coding or _DUMMIES
    seen, codes = values.distinct()
    levels = coding.levels if fitted is None else fitted
    if levels is None:
        if values.levels is None:
            return Coded(codes, seen, coding)
        present = set(seen)
        levels = [level for level in values.levels if level in present]
    places = {level: place for place, level in enumerate(levels)}
    if strange := [label for label in seen if label not in places]:
        where = "is not among its levels=" if fitted is None else "the fit never saw"
        hint = suggestion(strange[0], levels)
        if str(strange[0]) in map(str, levels):
            hint = "The labels look alike, but are text on one side only."
        raise DataError(f"'{text}' has the level {quoted(strange)}, which {where}. {hint}")
    return Coded(np.array([places[label] for label in seen], int)[codes], list(levels), coding)


_DUMMIES = Coding()


def _merged(spans: Iterable[tuple[Piece, ...]]) -> list[tuple[Piece, ...]]:
    """The same span in fewer blocks: `a` beside `a:b` without a level is `a:b` with them all."""
    blocks: list[tuple[Piece, ...]] = []
    for span in sorted(spans, key=len):
        for block in blocks:
            extra = set(span) - set(block)
            if len(span) == len(block) + 1 and len(extra) == 1 and next(iter(extra))[1]:
                whole = tuple((text, cut and (text, cut) not in extra) for text, cut in span)
                blocks = _merged([*(other for other in blocks if other != block), whole])
                break
        else:
            blocks.append(span)
    return blocks


def _contrasts(text: str, reduced: bool, coded: Coded) -> tuple[Any, list[str], str | None]:
    """A piece's recipe, its columns' names, and its base level if it is measured from one."""
    from formulaic.transforms import contrasts as kinds

    levels, given = coded.levels, coded.coding.contrasts
    given = kinds.TreatmentContrasts() if given is None else given
    given = given() if isinstance(given, type) else given
    try:
        if not isinstance(given, kinds.Contrasts):
            given = kinds.CustomContrasts(given)
        base = getattr(given, "base", kinds.UNSET)
        if base is not kinds.UNSET and base not in levels:
            raise DataError(
                f"The base level of '{text}' is not in the rows used. {suggestion(base, levels)}"
            )
        if reduced and len(levels) == 1 and not isinstance(given, kinds.TreatmentContrasts):
            return np.empty(0, dtype=int), [], None
        fields = given.get_coding_column_names(levels, reduced_rank=reduced)
        spelling = given.get_factor_format(levels, reduced_rank=reduced)
        names = [spelling.format(name=text, field=field) for field in fields]
        if not isinstance(given, kinds.TreatmentContrasts):
            matrix = given.get_coding_matrix(levels, reduced_rank=reduced)
            return np.asarray(matrix, dtype=float), names, None
    except DataError:
        raise
    except (TypeError, ValueError, IndexError) as error:
        raise SpecificationError(
            f"Cannot code '{text}' with these contrasts ({error}). To choose the base level, "
            "write C(g, Treatment('base'))."
        ) from error
    own = set(fields)
    kept = np.array([level in own for level in levels])
    return kept.nonzero()[0], names, f"{levels[kept.argmin()]}" if reduced else None
