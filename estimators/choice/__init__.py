"""Multinomial choice, ordered choice, counts, and semiparametric binary choice."""

from .klein_spady import KleinSpady
from .maximum_score import MaximumScore
from .mcfadden import McFaddenLogit
from .multinomial import MultinomialLogit
from .multinomial_probit import MultinomialProbit
from .nested import NestedLogit
from .ordered import OrderedLogit, OrderedProbit
from .poisson import Poisson

__all__ = [
    "KleinSpady",
    "MaximumScore",
    "McFaddenLogit",
    "MultinomialLogit",
    "MultinomialProbit",
    "NestedLogit",
    "OrderedLogit",
    "OrderedProbit",
    "Poisson",
]
