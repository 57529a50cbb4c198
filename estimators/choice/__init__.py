"""A choice among three or more categories, ordered or not.

Two categories belong in `binary`.
"""

from typing import TYPE_CHECKING

from ..core.exports import on_first_use

if TYPE_CHECKING:
    from .mcfadden import McFaddenLogit
    from .multinomial import MultinomialLogit
    from .multinomial_probit import MultinomialProbit
    from .nested import NestedLogit
    from .ordered import OrderedLogit, OrderedProbit
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "McFaddenLogit",
    "MultinomialLogit",
    "MultinomialProbit",
    "NestedLogit",
    "OrderedLogit",
    "OrderedProbit",
]
