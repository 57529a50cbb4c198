"""The settings and the steps that the two special-regressor estimators share."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.random import Generator

from ...core.data.formula import parse_terms
from ...core.errors import IdentificationError, SpecificationError, check_choice
from ...core.estimator import Estimator
from ...core.inference.bootstrap import bootstrap_counts, check_draws, generator
from ...core.numerics.hypothesis import HypothesisTest
from ...core.numerics.kernels import check_bandwidth
from ...core.results.findings import EXACTLY_IDENTIFIED
from ...core.results.result import Result
from ...core.results.withheld import NONE_ASKED
from ...core.types import Floats, Ints
from . import diagnostics
from .density import NONPARAMETRIC, Shape, Weighting, Weights
from .joint import Joint
from .models import Model
from .reading import Reading
from .system import System

NARROWEST = 0.001  # the bins of a kernel estimate grow in number as its bandwidth shrinks


@dataclass(frozen=True, kw_only=True)
class SpecialRegressor(Estimator):
    """Settings of both estimators.

    `special` is the term v. `instruments` enter each differenced equation with their values in
    both of its periods; a mapping from period to list gives each equation its own. `endogenous`
    names the regressors that need them, by default all; the others instrument themselves. A
    `predetermined` regressor, as a lagged outcome always is, is instrumented by its earlier value.

    `density` is "normal", "kernel", "sorted", "conditional", a SciPy distribution, or a function.
    It is conditional on the regressors, the instruments and the terms in `conditioning`.
    `bandwidth` is in standard deviations of v's residual. `neighbours` is the k of the k-th
    neighbour. `trim` is the share of each period's rows, those of lowest density, given no weight.

    `method` is "3sls", "2sls" (period by period, averaged) or "gmm" (jointly with the density).
    `cov` is "cluster" (analytical, the default for a parametric density), "bootstrap" or "none".
    The bootstrap takes `draws` samples of entities, with `seed` where `fit` is given no `rng`.
    """

    special: str | None = None
    instruments: Sequence[str] | Mapping[Any, Sequence[str]] = ()
    endogenous: Sequence[str] | None = None
    predetermined: Sequence[str] = ()
    conditioning: Sequence[str] = ()
    density: Any = "normal"
    bandwidth: float | None = None
    neighbours: int | None = None
    trim: float = 0.0
    method: str = "3sls"
    draws: int = 200
    seed: int = 0

    covariances = ("cluster", "bootstrap", "none")
    requires = ("special", "entity", "time")

    @property
    def cov_kind(self) -> str:
        return self.cov or ("bootstrap" if self.density in NONPARAMETRIC else "cluster")

    def _check(self) -> None:
        for name in ("instruments", "endogenous", "predetermined", "conditioning"):
            if name != "endogenous" or self.endogenous is not None:
                object.__setattr__(self, name, _listed(getattr(self, name)))
        if len(parse_terms(str(self.special)).names) != 2:  # the first is the intercept
            raise SpecificationError(
                f"special must be one term, such as 'v' or 'I(-v)', not '{self.special}'."
            )
        if isinstance(self.density, str):
            check_choice("density", self.density, ("normal", *NONPARAMETRIC))
        Shape.of(self.density).require_standard()
        check_choice("method", self.method, ("3sls", "2sls", "gmm"))
        if self.density in NONPARAMETRIC and (self.method == "gmm" or self.cov == "cluster"):
            setting = "method='gmm'" if self.method == "gmm" else "cov='cluster'"
            raise SpecificationError(f"{setting} needs a parametric density, such as 'normal'.")
        check_bandwidth(self.bandwidth, [None])
        if (self.bandwidth or 1) < NARROWEST:
            raise SpecificationError(f"bandwidth must be at least {NARROWEST}.")
        if self.neighbours is not None and not (
            isinstance(self.neighbours, Integral) and self.neighbours > 0
        ):
            raise SpecificationError(
                f"neighbours must be a whole number above 0, not {self.neighbours!r}."
            )
        for name, user in (("bandwidth", "kernel"), ("neighbours", "sorted")):
            if getattr(self, name) is not None and self.density not in (user, "conditional"):
                raise SpecificationError(f"{name}= needs density='{user}' or 'conditional'.")
        if not (isinstance(self.trim, Real) and 0 <= self.trim < 0.5):
            raise SpecificationError(f"trim must be a share from 0 to 0.5, not {self.trim!r}.")
        check_draws(self.draws)

    def _read(
        self, frame: Any, formula: str, outcomes: Sequence[Collection[str]], **more: Any
    ) -> Reading:
        reading = Reading.of(self, frame, formula, outcomes, **more)
        diagnostics.require_continuous(str(self.special), reading.layout.periods)
        return reading

    def _weightings(self, reading: Reading, models: Sequence[Model]) -> list[Weighting]:
        """Steps 1 to 3."""
        density = self.density if self.density in NONPARAMETRIC else Shape.of(self.density)
        weightings = [
            Weighting(period, model.needed, density, self.bandwidth, self.neighbours, self.trim)
            for period, model in zip(reading.layout.periods, models, strict=True)
        ]
        if not any(one.original.values[one.needed].any() for one in weightings):
            raise IdentificationError(
                f"'{self.special}' alone decides '{reading.sample.outcome}' in every row that is "
                "kept, so nothing is left to estimate from."
            )
        return weightings

    def _estimate(
        self,
        reading: Reading,
        models: Sequence[Model],
        weightings: Sequence[Weighting],
        rng: Generator | None,
    ) -> tuple[Floats, Floats | None, float, dict[str, Any]]:
        """Steps 4 and 5: the estimate, its covariance, the first-stage F, and result fields."""
        layout, sample, shape = reading.layout, reading.sample, weightings[0].density
        clusters = None if self.cluster in (None, self.entity) else sample.entity_clusters
        analytical = self.cov_kind == "cluster"

        def solve(
            weights: Sequence[Weights], counts: Floats
        ) -> tuple[System, Floats, Floats | None, HypothesisTest | None]:
            system = System(layout, models, [one.values for one in weights], counts, sample.names)
            beta, response = system.solve(self.method)
            if not isinstance(shape, Shape):
                return system, beta, None, None
            joint = Joint(system, shape, weights, clusters)
            if self.method == "gmm":
                return system, *joint.gmm(beta)
            return system, beta, joint.influence(beta, response) if analytical else None, None

        def redrawn(drawn: Ints) -> Floats:
            counts = drawn.astype(float)
            return solve([w.redrawn(counts[w.period.entities]) for w in weightings], counts)[1]

        system, beta, influence, j = solve(
            [one.original for one in weightings], np.ones(layout.entities)
        )
        diagnostics.check_density(str(self.special), weightings)
        stats: dict[str, float] = {"entities": int(np.count_nonzero(layout.paired.any(axis=0)))}
        notes = (*layout.notes, *diagnostics.density_notes(weightings))
        details: dict[str, Any] = {"nobs": sum(len(period.v) for period in layout.periods)}
        covariance: Floats | None = None
        if analytical and influence is not None:
            units = len(influence)
            covariance = influence.T @ influence * (units / (units - 1) if self.small_sample else 1)
        elif self.cov_kind == "bootstrap":
            replicates = bootstrap_counts(
                redrawn, clusters or layout.entities, self.draws, generator(rng, self.seed)
            )
            covariance = replicates.covariance
            stats, notes = stats | replicates.stats, notes + replicates.notes
            details["cov_type"] = replicates.cov_type(self.cluster or self.entity)
        else:
            notes += (NONE_ASKED,)
        if j is not None:
            details["tests"] = {"hansen": j}
        elif self.method == "gmm":
            details["absent_tests"] = {"hansen": EXACTLY_IDENTIFIED}
        f = system.first_stage_f(self.method, int(reading.roles.exogenous.sum()))
        return beta, covariance, f, details | {"stats": stats, "notes": notes}

    def _report(
        self,
        reading: Reading,
        beta: Floats,
        covariance: Floats | None,
        details: dict[str, Any],
        checks: Mapping[str, float],
    ) -> Result:
        details = details | {"stats": {**details["stats"], **checks}}
        return self._result(reading.sample, reading.sample.names, beta, covariance, **details)


def _listed(terms: Any) -> Any:
    """Terms as a tuple, whether one was given or several, or a tuple for each period."""
    if isinstance(terms, Mapping):
        return {period: _listed(some) for period, some in terms.items()}
    return () if terms is None else (terms,) if isinstance(terms, str) else tuple(terms)
