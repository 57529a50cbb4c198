"""Entity terms that let an individual effect be correlated with the regressors."""

from dataclasses import KW_ONLY, dataclass

from ..core.errors import IdentificationError, check_choice
from ..core.hypothesis import HypothesisTest
from ..core.mundlak import EFFECTS
from ..core.result import Result
from .maximising import Maximising


@dataclass(frozen=True)
class WithEntityTerms(Maximising):
    """`effects="mundlak"` adds each entity's means, and `"chamberlain"` its whole history."""

    _: KW_ONLY
    effects: str | None = None

    def _check(self) -> None:
        super()._check()
        check_choice("effects", self.effects, (None, *EFFECTS))


def correlated_effects_test(
    result: Result, terms: tuple[str, ...]
) -> tuple[dict[str, HypothesisTest], dict[str, str]]:
    """The Wald test that the entity terms are zero, as a result's `tests` and `absent_tests`."""
    try:
        return {"correlated_effects": result.wald(*terms)} if terms else {}, {}
    except IdentificationError:
        return {}, {"correlated_effects": "There are too few clusters for so many entity terms."}
