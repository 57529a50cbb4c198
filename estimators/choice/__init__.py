"""A choice among three or more categories, ordered or not.

Two categories belong in `binary`.
"""

from .mcfadden import McFaddenLogit
from .multinomial import MultinomialLogit
from .multinomial_probit import MultinomialProbit
from .nested import NestedLogit
from .ordered import OrderedLogit, OrderedProbit

__all__ = [
    "McFaddenLogit",
    "MultinomialLogit",
    "MultinomialProbit",
    "NestedLogit",
    "OrderedLogit",
    "OrderedProbit",
]
