"""Which instruments a panel GMM estimator uses, worked out once from its settings."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from ..core.data.formula import INTERCEPT
from ..core.errors import SpecificationError
from ..core.types import Floats
from .equations import Equations
from .instruments import Entry, gmm_style, iv_style, level_lag
from .roles import Lags
from .terms import Term

_DUMMIES = "period dummies"


@dataclass(frozen=True)
class Plan:
    """`lags` are the GMM-style instruments and `iv` the IV-style ones.

    `uncorrelated` variables instrument the equations in levels as they stand. If `stationary`,
    the differences of the other GMM-style variables do too.
    """

    lags: Mapping[str, Lags]
    iv: tuple[Term, ...]
    uncorrelated: frozenset[str]
    stationary: bool
    collapse: bool
    stacked: bool

    @property
    def has_levels(self) -> bool:
        return self.stationary or bool(self.uncorrelated)

    @cached_property
    def in_levels(self) -> dict[str, str]:
        forms = dict.fromkeys(self.lags if self.stationary else (), "difference")
        return forms | {name: "level" for name in self.lags if name in self.uncorrelated}

    @cached_property
    def iv_groups(self) -> dict[str, str]:
        """Each variable's IV-style terms as formula text, which is read with the sample."""
        return {
            name: " + ".join(term.text for term in self.iv if term.variable == name)
            for name in dict.fromkeys(term.variable for term in self.iv)
        }

    def entries(self, equations: Equations, dummies: Floats | None) -> list[Entry]:
        grid, levels = equations.grid, self.has_levels
        sample = grid.sample
        entries = list(gmm_style(equations, self.lags, self.in_levels, self.collapse))
        for name in self.iv_groups:
            values, both = grid.spread(sample[name].values), name in self.uncorrelated
            shared = both and self.stacked
            entries += iv_style(equations, name, values, transformed=True, levels=shared)
            if both and not shared:
                entries += iv_style(equations, name, values, transformed=False, levels=True)
        if INTERCEPT in sample.names:
            ones = grid.present[None].astype(float)
            entries += iv_style(equations, INTERCEPT, ones, transformed=False, levels=True)
        if dummies is not None:
            entries += iv_style(equations, _DUMMIES, dummies, transformed=not levels, levels=levels)
        return entries

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """The instruments in words, so that a printed fit shows what it assumed."""
        transformed = [f"{name} ({_range(*limits)})" for name, limits in self.lags.items()]
        transformed += [term.text for term in self.iv]
        levels = [
            f"{form} of {name} (lag {level_lag(self.lags[name][0])})"
            for name, form in self.in_levels.items()
        ]
        levels += [term.text for term in self.iv if term.variable in self.uncorrelated]
        kinds = {"the transformed equations": transformed, "the equations in levels": levels}
        collapsed = " (collapsed)" * self.collapse
        return tuple(
            f"Instruments for {kind}{collapsed}: {', '.join(words)}."
            for kind, words in kinds.items()
            if words
        )


def limited(lags: Mapping[str, Lags], most: int | None) -> dict[str, Lags]:
    """Apply `max_lag`, which bounds a strictly exogenous variable's leads as well."""
    if most is None:
        return dict(lags)
    for name, (nearest, _) in lags.items():
        if most < (nearest or 0):
            raise SpecificationError(
                f"max_lag={most} leaves '{name}' no instruments: its first valid lag is "
                f"{nearest or 0}."
            )
    return {name: (-most if near is None else near, most) for name, (near, _) in lags.items()}


def _range(nearest: int | None, farthest: int | None) -> str:
    if nearest is None:
        return "all periods" if farthest is None else f"all leads, and lags to {farthest}"
    if nearest == farthest:
        return f"lag {nearest}"
    return f"lags {nearest} " + ("and earlier" if farthest is None else f"to {farthest}")
