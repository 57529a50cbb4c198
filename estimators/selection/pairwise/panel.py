"""Pairwise-differencing GMM for a panel with fixed effects and sample selection."""

from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar

from ...core.data.panel import rows_of_pairs
from ...core.data.sample import Sample
from ...core.errors import DataError
from ...core.numerics.spread import damped
from ...core.single_index import Index
from ...core.types import Floats, Ints
from .base import PairwiseEstimator
from .problem import Weighting, differences


@dataclass(frozen=True)
class PanelPairwiseGMM(PairwiseEstimator):
    """E[y_t] = mu(x_t; alpha) + eta phi(x_t; beta) u_t, with y_t seen if z_t'gamma + iota >= v_t.

    From Jochmans (2014), section 3.2. The effects eta and iota are unrestricted, and the errors
    (u_t, v_t) are exchangeable over time. Differences are taken within an entity, over every pair
    of its selected periods, so the panel may be of any length and unbalanced. With a linear mean
    this is Kyriazidou's (1997) estimator. It converges more slowly than root n.

    The settings are those of `PairwiseGMM`, with n the number of entities and the width in root
    mean squares of the index's differences. `first_stage` is "smoothed_score" or
    "conditional_logit". Errors are clustered by entity and allow for the first stage, a term
    that vanishes in the limit and that `literal=True` leaves out, as the paper does.

    >>> import numpy as np
    >>> from microcarlo.dgp import MultiplicativeSelectionPanel
    >>> design = MultiplicativeSelectionPanel(n=50_000, t=3, effects=1, outcome="linear")
    >>> model = PanelPairwiseGMM("y ~ x", selection="s ~ x + a", entity="id")
    >>> print(f"{model.fit(design.draw(np.random.default_rng(1))).params['x']:.1f}")
    1.0
    """

    _: KW_ONLY
    first_stage: str = "smoothed_score"

    covariances: ClassVar[tuple[str, ...]] = ("cluster",)
    requires = ("entity",)
    first_stages = ("smoothed_score", "conditional_logit")

    def _pairing(self, selection: Sample, sample: Sample) -> tuple[int, tuple[Ints, Ints]]:
        _ = selection.entity_clusters  # refuses an entity that lies in several clusters
        early, late = rows_of_pairs(sample.panel.entities)
        if not len(early):
            raise DataError(f"No '{self.entity}' has '{sample.outcome}' selected in two periods.")
        return selection.panel.entities.count, (early, late)

    def _spread(self, selection: Sample) -> Floats:
        changes = differences(selection.x, rows_of_pairs(selection.panel.entities))
        return changes if self.literal else damped(changes, signed=False)

    def _weighting(self, index: Index, z: Floats, influence: Floats) -> Weighting:
        weighting = super()._weighting(index, z, influence)
        return replace(weighting, influence=None) if self.literal else weighting
