"""Multinomial choice, ordered choice, counts, and semiparametric binary choice."""

from .mcfadden import McFaddenLogit
from .multinomial import MultinomialLogit
from .multinomial_probit import MultinomialProbit
from .nested import NestedLogit
from .ordered import OrderedLogit, OrderedProbit
from .poisson import Poisson

__all__ = [
    "McFaddenLogit",
    "MultinomialLogit",
    "MultinomialProbit",
    "NestedLogit",
    "OrderedLogit",
    "OrderedProbit",
    "Poisson",
]
