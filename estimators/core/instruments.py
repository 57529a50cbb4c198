"""The settings `endogenous=` and `instruments=`, and their checks."""

import re
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar

from .data.formula import parse_formula, parse_terms
from .data.frame import Frame, Remarks
from .data.redundancy import redundant_instruments
from .data.sample import INSTRUMENTS, Sample
from .errors import SpecificationError, quoted, suggestion, warn
from .estimator import Estimator
from .types import Data


@dataclass(frozen=True)
class WithEndogenous(Estimator):
    """`endogenous` names terms of the formula."""

    _: KW_ONLY
    endogenous: str | Sequence[str] = ()

    def _endogenous_columns(self, names: tuple[str, ...]) -> tuple[int, ...]:
        """Their positions among these regressors, with a warning of any term built on them."""
        columns = term_columns(self.endogenous, names, "endogenous")
        for doubt in _unlisted_terms(self.formula, names, columns):
            warn(f"{type(self).__name__}: {doubt}")
        return columns


@dataclass(frozen=True)
class Instrumented(WithEndogenous):
    """`instruments` lists the excluded instruments. Exogenous regressors instrument themselves."""

    _: KW_ONLY
    instruments: str | Sequence[str] = ()

    instruments_optional: ClassVar[bool] = False

    def _check(self) -> None:
        super()._check()
        if self.instruments_optional:
            if bool(self.endogenous) != bool(self.instruments):
                raise SpecificationError("Give both endogenous= and instruments=, or neither.")
        elif not self.endogenous:
            raise SpecificationError(
                "The settings endogenous= and instruments= are required. Name the regressors to "
                "instrument, as endogenous=['x']."
            )

    def _sample(self, data: "Data | Frame", **options: Any) -> Sample:
        """The sample, less the instruments that add nothing."""
        sample = super()._sample(data, **options)
        if INSTRUMENTS not in sample.extra:
            return sample
        require_excluded(uncrossed(self.instruments), sample.names)
        needed = len(term_columns(self.endogenous, sample.names, "endogenous"))
        return without_redundant_instruments(sample, self._exogenous_columns(sample.names), needed)

    def _exogenous_columns(self, names: tuple[str, ...]) -> list[int]:
        """The positions of the regressors that instrument themselves."""
        endogenous = term_columns(self.endogenous, names, "endogenous")
        return [j for j in range(len(names)) if j not in endogenous]

    def _instrumented_columns(self, names: tuple[str, ...], sample: Sample) -> tuple[int, ...]:
        """As `_endogenous_columns`, once the terms in `sample["instruments"]` prove enough."""
        endogenous = [names[j] for j in term_columns(self.endogenous, names, "endogenous")]
        require_excluded(sample["instruments"].names, (*names, sample.outcome))
        require_enough(sample["instruments"].names, endogenous)
        return self._endogenous_columns(names)


def without_redundant_instruments(sample: Sample, exogenous: Sequence[int], needed: int) -> Sample:
    """The sample less the instruments that add nothing to its `exogenous` regressors."""
    given, frame = sample[INSTRUMENTS], sample.frame
    frame.remarks.pop(INSTRUMENTS, None)
    if not given.names:
        return sample
    if not (spare := redundant_instruments(given, sample.regressors, exogenous, needed, frame)):
        return sample
    note = f"Left out as redundant instruments: {quoted(given.names[j] for j in spare)}."
    frame.remarks[INSTRUMENTS] = Remarks((note,))
    kept = given.only([j for j in range(len(given.names)) if j not in spare])
    return replace(sample, extra={**sample.extra, INSTRUMENTS: kept})


@lru_cache(maxsize=256)
def uncrossed(instruments: str | tuple[str, ...]) -> list[str]:
    """The terms, but for those that are part of another, as `w` is in `w * C(q)`."""
    terms = parse_terms(instruments)
    parts = [{factor.text for factor in factors} for factors in terms.products]
    pairs = zip(terms.names, parts, strict=True)
    return [name for name, own in pairs if own and not any(own < other for other in parts)]


def require_excluded(instruments: Sequence[str], formula: Sequence[str]) -> None:
    """Refuse an instrument that is one of the formula's terms."""
    if both := [name for name in instruments if name in formula]:
        raise SpecificationError(
            f"{quoted(both)} is in both the formula and instruments=. List only the excluded "
            "instruments; exogenous regressors instrument themselves."
        )


def require_enough(instruments: Sequence[str], endogenous: Sequence[str]) -> None:
    """Refuse fewer excluded instruments than endogenous regressors."""
    if len(instruments) < len(endogenous):
        raise SpecificationError(
            f"Too few instruments: {quoted(endogenous)} need{'s' * (len(endogenous) == 1)} "
            f"{len(endogenous)}, but instruments= gives {quoted(instruments) or 'none'}."
        )


@lru_cache(maxsize=256)
def term_columns(
    terms: str | tuple[str, ...], names: tuple[str, ...], setting: str
) -> tuple[int, ...]:
    """The positions of the regressors that these terms give, however they are spaced or ordered."""

    def factors(name: str) -> frozenset[str]:
        return frozenset(re.sub(r"\[[^\]]*\]$", "", part) for part in re.split(r":", name))

    found: set[int] = set()
    for text in [terms] if isinstance(terms, str) else terms:
        for term in [text] if text in names else parse_terms(text).names[1:]:
            matches = [
                j for j, name in enumerate(names) if name == term or factors(name) == factors(term)
            ]
            if not matches:
                raise SpecificationError(
                    f"'{term}' is in {setting}= but not in the formula. {suggestion(term, names)}"
                )
            found.update(matches)
    return tuple(sorted(found))


@lru_cache(maxsize=256)
def _unlisted_terms(formula: str, names: tuple[str, ...], listed: tuple[int, ...]) -> list[str]:
    """Warnings of terms, such as a square, that are built on an endogenous column."""
    terms = parse_formula(formula).regressors
    suspects = {names[j] for j in listed}
    doubts = []
    for name, factors in zip(terms.names, terms.products, strict=True):
        current = [factor for factor in factors if not re.search(r"\b(lag|lead)\(", factor.text)]
        read = {column for factor in current for _, column in factor.variables} & suspects
        if read and not set(term_columns((name,), names, "formula")) <= set(listed):
            doubts.append(
                f"'{name}' is treated as exogenous, though it is built on {quoted(sorted(read))}. "
                "Add it to endogenous= unless that is meant."
            )
    return doubts
