"""McFadden's conditional logit."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from ..core.estimator import named
from ..core.types import Data
from .categories import Label
from .hausman_mcfadden import iia_tests
from .logit_likelihood import logit_maximum, logit_probabilities
from .long_model import ChoiceResult, LongModel


@dataclass(frozen=True)
class McFaddenLogit(LongModel):
    """Choice among alternatives with independent extreme-value errors (Sun, equation 5.16).

    See `LongModel` for the data and the settings. The model makes the odds of two alternatives
    independent of the rest. `iia=["bus"]` tests that by leaving those alternatives out (Hausman
    and McFadden 1984).

    >>> import numpy as np
    >>> from microcarlo.dgp import TravelChoice
    >>> data = TravelChoice(n=20_000).draw(np.random.default_rng(1))
    >>> fit = McFaddenLogit("y ~ x", entity="id", alternative="mode").fit(data)
    >>> print(f"{fit.params['x']:.1f} {fit.shares('red_bus').params['car']:.1f}")
    1.0 0.5
    """

    _: KW_ONLY
    iia: Label | Sequence[Label] = ()

    @named
    def fit(self, data: Data) -> ChoiceResult:
        sample, sets, notes = self._read(data)
        maximum = logit_maximum(sets, sample.outcome)
        tests = iia_tests(sets.in_basis, maximum, self.iia, sample.entity_clusters)
        return self._choice_result(sample, sets, maximum, logit_probabilities, notes=notes, **tests)
