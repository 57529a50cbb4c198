"""Linear panels with a lagged outcome: instrumental variables, GMM and maximum likelihood.

Dynamic models of a binary or censored outcome are in those families.
"""

from .anderson_hsiao import AndersonHsiao
from .gmm import ArellanoBond, HoltzEakin, SystemGMM
from .maximum_likelihood import DynamicPanelML
from .nickell import nickell_bias

__all__ = [
    "AndersonHsiao",
    "ArellanoBond",
    "DynamicPanelML",
    "HoltzEakin",
    "SystemGMM",
    "nickell_bias",
]
