"""From what is assumed of each variable to the instruments that it allows (Sun, section 3.5)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TypeAlias

from ..core.errors import SpecificationError, suggestion
from .terms import Term, read_formula, read_terms

Listed: TypeAlias = str | tuple[str, ...]
# The nearest and the farthest lag. None is no limit, so (None, None) is every lead and lag.
Lags: TypeAlias = tuple[int | None, int | None]

# The nearest lag that is uncorrelated with e_t - e_(t-1).
_NEAREST = {"endogenous": 2, "predetermined": 1, "exogenous": None}


@dataclass(frozen=True)
class Roles:
    """What is known of a formula's variables.

    `lags` holds the variables that are instrumented by their own levels at other dates. Every
    other regressor is strictly exogenous.
    """

    outcome: Term
    regressors: tuple[Term, ...]
    lags: Mapping[str, Lags]
    suspect_columns: frozenset[str]

    @classmethod
    def of(
        cls, formula: str, by_hand: Mapping[str, Lags] | None = None, **roles: Listed
    ) -> "Roles":
        outcome, regressors = read_formula(formula)
        known = [term.variable for term in (outcome, *regressors)]
        listed: list[tuple[Term, Lags]] = []
        for role, terms in roles.items():
            for term in read_terms(terms):
                require_known(role, term, known)
                listed.append((term, (_NEAREST[role], None)))
        for text, limits in (by_hand or {}).items():
            listed += [(term, limits) for term in read_terms(text)]

        lags: dict[str, Lags] = {}
        columns = set(outcome.columns)
        for term, (near, far) in sorted(listed, key=lambda entry: len(entry[0].columns)):
            shifted = (_moved(near, term.lag), _moved(far, term.lag))
            before = lags.setdefault(term.variable, shifted)
            if before != shifted:
                raise SpecificationError(
                    f"'{term.variable}' is given two different roles or ranges of lags. Name it "
                    "once, without lag(): that covers all its lags in the formula."
                )
            # A product with one endogenous factor casts no doubt on its other factors.
            if near is not None and not term.columns & columns:
                columns |= term.columns
        dynamic = any(term.variable == outcome.variable for term in regressors)
        if by_hand is None and (dynamic or outcome.variable in lags):
            nearest, _ = lags.setdefault(outcome.variable, (outcome.lag + 2, None))
            if nearest is None or nearest < outcome.lag + 2:
                raise SpecificationError(
                    f"'{outcome.variable}' is the outcome, so it is endogenous: its lags are "
                    "instruments from the second on."
                )
        return cls(outcome, regressors, lags, frozenset(columns))

    def own_instruments(self, further: Listed) -> tuple[Term, ...]:
        """The strictly exogenous regressors, and then any `further` instruments."""
        extra = {term.text: term for term in read_terms(further)}
        own = {}
        for term in self.regressors:
            if term.variable in self.lags or term.variable == self.outcome.variable:
                continue
            shared = term.columns & self.suspect_columns
            if shared and term.text not in extra:
                raise SpecificationError(
                    f"'{term.text}' is built from '{min(shared)}', which is not strictly "
                    "exogenous. List the term in predetermined= or endogenous=, or in "
                    "instruments= if it is strictly exogenous all the same."
                )
            own[term.text] = term
        return tuple((own | extra).values())


def require_known(setting: str, term: Term, variables: Sequence[str]) -> None:
    if term.variable not in variables:
        raise SpecificationError(
            f"{setting}= names '{term.text}', which the model does not use. "
            f"{suggestion(term.variable, variables)}"
        )


def read_lags(given: object) -> dict[str, Lags]:
    """Check the setting `gmm={"y": [2, None]}`."""
    example = "such as {'y': [2, None], 'x': [1, 3]}"
    if not isinstance(given, Mapping):
        raise SpecificationError(f"gmm= must give each variable's range of lags, {example}.")
    ranges = {}
    for name, limits in given.items():
        pair = isinstance(limits, Sequence) and len(limits) == 2
        if not pair or not all(limit is None or is_whole(limit) for limit in limits):
            raise SpecificationError(f"The lags of '{name}' must be a pair, {example}.")
        if None not in limits and limits[0] > limits[1]:
            raise SpecificationError(f"The first lag of '{name}' is beyond its last: {limits}.")
        ranges[name] = (limits[0], limits[1])
    return ranges


def is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _moved(limit: int | None, by: int) -> int | None:
    return None if limit is None else limit + by
