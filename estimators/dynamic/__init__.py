"""Linear panels with a lagged outcome: instrumental variables, GMM and maximum likelihood.

Dynamic models of a binary or censored outcome are in those families.
"""

from typing import TYPE_CHECKING

from ..core.exports import on_first_use

if TYPE_CHECKING:
    from .anderson_hsiao import AndersonHsiao
    from .gmm import ArellanoBond, HoltzEakin, SystemGMM
    from .maximum_likelihood import DynamicPanelML
    from .nickell import nickell_bias
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "AndersonHsiao",
    "ArellanoBond",
    "DynamicPanelML",
    "HoltzEakin",
    "SystemGMM",
    "nickell_bias",
]
