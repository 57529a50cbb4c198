"""Linear restrictions written as text, such as "x1 + 2 * x2 = 1"."""

import ast
import re
from collections.abc import Sequence

import numpy as np

from ..errors import SpecificationError, suggestion
from ..types import Floats


def linear_restrictions(texts: Sequence[str], names: Sequence[str]) -> tuple[Floats, Floats]:
    """R and r in R theta = r, a row for each text."""
    if not texts:
        raise SpecificationError("Give at least one restriction, such as 'x1 = 0'.")
    rows = np.array([_row(text, names) for text in texts])
    return rows[:, :-1], -rows[:, -1]


def _row(text: str, names: Sequence[str]) -> Floats:
    """The coefficients of left side minus right side, with the constant last."""
    units = np.eye(len(names) + 1)
    # Names such as lag(y, 2) or C(t)[T.3] are not Python, so they are swapped for numbered ones.
    known = "|".join(re.escape(name) for name in sorted(names, key=len, reverse=True))
    source = re.sub(rf"`?(?<![\w.])({known})(?![\w(])`?", lambda m: f"_{names.index(m[1])}", text)
    not_linear = SpecificationError(f"'{text}' is not a linear restriction such as 'x1 - x2 = 1'.")

    def weights(node: ast.expr) -> Floats:
        match node:
            case ast.Constant(value=int() | float() as number):
                return np.asarray(number * units[-1])
            case ast.Name(id=name) if re.fullmatch(r"_\d+", name):
                return np.asarray(units[int(name[1:])])
            case ast.Name(id=name):
                raise SpecificationError(f"Unknown parameter '{name}'. {suggestion(name, names)}")
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return -weights(operand)
            case ast.BinOp(left=left, op=operator, right=right):
                a, b = weights(left), weights(right)
                if isinstance(operator, ast.Add | ast.Sub):
                    return a + b if isinstance(operator, ast.Add) else a - b
                if isinstance(operator, ast.Mult) and not (a[:-1].any() and b[:-1].any()):
                    return np.asarray(a * b[-1] if a[:-1].any() else b * a[-1])
                if isinstance(operator, ast.Div) and b[-1] and not b[:-1].any():
                    return np.asarray(a / b[-1])
        raise not_linear

    try:
        sides = [weights(ast.parse(s.strip(), mode="eval").body) for s in re.split("==?", source)]
    except SyntaxError:
        raise not_linear from None
    if len(sides) > 2:
        raise not_linear
    return sides[0] - sides[1] if len(sides) == 2 else sides[0]
