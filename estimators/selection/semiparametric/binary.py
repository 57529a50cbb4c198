"""The semiparametric estimator for a binary outcome with a censored selection variable."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.random import Generator

from ...core.data.mundlak import EFFECTS, entity_terms, joined
from ...core.errors import EstimationError, IdentificationError, SpecificationError, check_choice
from ...core.estimator import named
from ...core.inference.bootstrap import bootstrap_counts, check_draws, generator
from ...core.inference.two_step import Step, corrected
from ...core.numerics.kernels import ORDERS, check_bandwidth
from ...core.results.result import Result
from ...core.types import Data, Floats, Ints
from ..probit.results import RatioResult, slopes_of
from ..probit.system import System, by_period
from ..probit.two_step import TwoStepModel
from .first_steps import METHODS, FirstStep
from .influence import influence
from .matching import Match, Period, match, redrawn

_AUTO = ("cv", "auto")


class _Wave(NamedTuple):
    """A period's first step, and its selected rows: their place in the sample, w, z, s and y."""

    first: FirstStep
    rows: Ints
    w: Floats
    z: Floats
    s: Floats
    y: Floats

    def period(self) -> Period:
        return Period(self.w, self.s - self.z @ self.first.params, self.y, np.ones(len(self.y)))

    def control(self, counts: Floats) -> Floats:
        """The first step's residuals in a draw that has `counts` of the sample's rows."""
        return self.s - self.z @ self.first.refit(counts.take(self.first.rows))

    def drawn(self, v: Floats, counts: Floats) -> Period:
        drawn = counts[self.rows].nonzero()[0]
        if len(drawn) < 2:
            raise IdentificationError(f"No pair of rows is selected{self.first.where}.")
        return Period(self.w.take(drawn, 1), v[drawn], self.y[drawn], counts[self.rows[drawn]])


class _Solved(NamedTuple):
    """The estimate, before it has errors. `details` are fields of the result."""

    system: System
    names: tuple[str, ...]
    waves: list[_Wave]
    found: Match
    details: dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class SemiparametricBinarySelection(TwoStepModel):
    """y = 1[x'b + v1 > 0] is seen only where s = max(0, z'd + v2) is positive; any distribution.

    Procedure 4 of Semykina and Wooldridge (2018). v1 may depend on the regressors only through
    v2. Within a period, two rows with the same v2 and the same P(y = 1) then have the same index,
    which gives b up to scale. The first regressor's coefficient is set to 1; it must not be zero.

    `first_step` is "trimmed", "clad" or "tobit". It is fitted period by period with the entity
    terms `first_step_effects`: Chamberlain's by default (equation 52), or Mundlak's in an
    unbalanced panel. `bandwidth` is the kernel regression's and `matching_bandwidth` the pairs',
    each "cv" (or "auto", the same) or a number of standard deviations. `kernel_order` is 2, 4 or
    6, and `trim` is the share of rows with the lowest density that are not matched. Errors are by
    the infinitesimal jackknife, or with `cov="bootstrap"` from `draws` samples of entities; both
    hold the bandwidths fixed. `seed` is the bootstrap's, where `fit` is given no `rng`.

    >>> from microcarlo.dgp import SelectionProbitPanel
    >>> data = SelectionProbitPanel(n=4000).draw(np.random.default_rng(1))
    >>> model = SemiparametricBinarySelection(
    ...     "y ~ x1 + x2", selection="s ~ x1 + x2 + x3", entity="id", time="t"
    ... )
    >>> print(f"{model.fit(data).params['x2']:.1f}")
    0.6
    """

    first_step: str = "trimmed"
    first_step_effects: str | None = None
    bandwidth: float | str = "cv"
    matching_bandwidth: float | str = "cv"
    kernel_order: int = 2
    trim: float = 0.0
    draws: int = 200
    seed: int = 0

    covariances: ClassVar[tuple[str, ...]] = ("robust", "cluster", "bootstrap")

    def _check(self) -> None:
        super()._check()
        check_choice("first_step", self.first_step, tuple(METHODS))
        check_choice("first_step_effects", self.first_step_effects, (None, *EFFECTS))
        check_choice("kernel_order", self.kernel_order, ORDERS)
        check_bandwidth(self.bandwidth, _AUTO)
        check_bandwidth(self.matching_bandwidth, _AUTO, "matching_bandwidth")
        check_draws(self.draws)
        if not isinstance(self.trim, int | float) or not 0 <= self.trim < 1:
            raise SpecificationError(f"trim must be a share from 0 to below 1, not {self.trim!r}.")
        if self.entity is not None and self.time is None:
            raise SpecificationError("Rows are matched within periods, so entity= needs time=.")
        if self.period_dummies:
            raise SpecificationError("Matching within periods already allows for period effects.")

    @named
    def fit(self, data: Data, rng: Generator | None = None) -> RatioResult:
        solved = self._solve(data)
        if self.cov_kind == "bootstrap":
            return self._bootstrapped(solved, generator(rng, self.seed))
        return self._analytical(solved)

    def _solve(self, data: Data) -> _Solved:
        system = self._system(data)
        system.require_censored()
        names, details = system.x.without_intercept().names, self._details(system)
        if len(names) < 2 or not slopes_of(system):
            raise SpecificationError("Only ratios are identified, so two regressors are needed.")
        waves, notes = self._waves(system)
        given = [
            None if h in _AUTO else float(h) for h in (self.bandwidth, self.matching_bandwidth)
        ]
        found = self._match([wave.period() for wave in waves], names, *given)
        details["stats"] |= {
            "bandwidth": found.bandwidth,
            "matching_bandwidth": found.matching_bandwidth,
        }
        details["notes"] += (*notes, *_remarks(found, names[0]), *_unsuited(waves, names))
        return _Solved(system, names, waves, found, details)

    def _analytical(self, solved: _Solved) -> RatioResult:
        step = _linearised(solved.system, solved.waves, solved.found)
        return self._ratios(solved, self._cov(solved.system, step))

    def _bootstrapped(self, solved: _Solved, rng: Generator) -> RatioResult:
        sample, details = solved.system.sample, solved.details
        bandwidths = solved.found.bandwidth, solved.found.matching_bandwidth
        selected = np.concatenate([wave.rows for wave in solved.waves])
        quick = redrawn(solved.found) if self.kernel_order == 2 and not self.trim else None

        def again(counts: Ints) -> Floats:
            weights = counts.astype(float)
            v = [wave.control(weights) for wave in solved.waves]
            if quick and (ratios := quick(np.concatenate(v), weights.take(selected))) is not None:
                return ratios
            periods = [wave.drawn(own, weights) for wave, own in zip(solved.waves, v, strict=True)]
            return self._match(periods, solved.names, *bandwidths).ratios

        units = sample.clusters or (sample.panel.entities if self.entity else sample.nobs)
        replicates = bootstrap_counts(again, units, self.draws, rng)
        return self._ratios(
            solved,
            replicates.covariance,
            stats=details["stats"] | replicates.stats,
            notes=details["notes"] + replicates.notes,
            cov_type=replicates.cov_type(self.cluster or self.entity),
        )

    def _ratios(self, solved: _Solved, cov: Floats, **more: Any) -> RatioResult:
        system, names, _, found, details = solved
        result = self._result(system.sample, names, found.ratios, cov, **details | more)
        return RatioResult.extending(result, slopes=slopes_of(system))

    def _match(
        self, periods: Sequence[Period], names: Sequence[str], *bandwidths: float | None
    ) -> Match:
        return match(periods, names, bandwidths[0], bandwidths[1], self.kernel_order, self.trim)

    def _waves(self, system: System) -> tuple[list[_Wave], list[str]]:
        sample, z, notes = system.sample, system.sample.regressors, []
        if system.correlated.names:
            kind = self.first_step_effects or (
                "chamberlain" if sample.panel.balanced else "mundlak"
            )
            if kind == "mundlak" and self.first_step_effects is None:
                notes.append("The panel is unbalanced, so the first step has Mundlak's means.")
            z = joined(z, entity_terms(system.correlated, sample.panel, kind)[0])
        y = np.full(sample.nobs, np.nan)
        y[system.selected] = system.observed.y
        w, waves = system.x.without_intercept().values.T, []
        for where, rows, own in by_period(sample, z):
            seen = sample.y[rows] > 0
            chosen = rows[seen]
            if len(set(y[chosen])) < 2:
                notes.append(f"The rows{where} are left out: the outcome does not vary there.")
                continue
            first = FirstStep.of(self.first_step, where, rows, own, sample.y[rows])
            waves.append(
                _Wave(
                    first,
                    chosen,
                    w.take(chosen, 1),
                    first.z.values[seen],
                    sample.y[chosen],
                    y[chosen],
                )
            )
        if not waves:
            raise IdentificationError(f"'{system.observed.outcome}' varies within no period.")
        for j, name in enumerate(system.x.without_intercept().names):
            if not any(np.ptp(wave.w[j]) > 1e-12 * np.abs(wave.w[j]).max() for wave in waves):
                raise IdentificationError(
                    f"'{name}' is the same for all selected rows of a period, so matching within "
                    "periods cannot give its coefficient. Drop it: period effects are allowed for."
                )
        return waves, notes


def _linearised(system: System, waves: Sequence[_Wave], found: Match) -> Step:
    """Each row's part in the error of the ratios, through both steps."""
    parts, bread = influence(found)
    place = system.sample.rows
    rows = place[np.concatenate([wave.rows for wave in waves])]
    scores = np.hstack([part.weight - part.own for part in parts]).T
    second = Step(rows, scores - scores.mean(axis=0), bread)
    firsts = [replace(wave.first.step, rows=place[wave.first.rows]) for wave in waves]
    cross = np.hstack([-part.control @ wave.z for part, wave in zip(parts, waves, strict=True)])
    both = corrected(second, firsts, cross)
    return replace(both, bread=both.bread[: len(bread)])


def _remarks(found: Match, first: str) -> list[str]:
    rising = sum(
        found.axes[:, 0] @ fit.points[:-1] @ one.y
        for one, fit in zip(found.periods, found.smoothed, strict=True)
    )
    way = "rises" if rising * found.direction[0] > 0 else "falls"
    notes = [f"Coefficients are relative to that of '{first}', with which the probability {way}."]
    if trimmed := sum(np.count_nonzero(~fit.kept) for fit in found.smoothed):
        notes.append(f"{trimmed} rows of low density were trimmed before matching.")
    return notes


def _unsuited(waves: list[_Wave], names: tuple[str, ...]) -> list[str]:
    """Smoothing flattens all slopes alike only if the regressors are close to normal."""
    w = np.concatenate([wave.w for wave in waves], axis=1)
    z = (w - w.mean(axis=1, keepdims=True)) / w.std(axis=1, keepdims=True)
    skewed = np.abs((z * z * z).mean(axis=1)) > 0.5 + 3 * math.sqrt(6 / w.shape[1])
    discrete = np.count_nonzero(np.diff(np.sort(w)), axis=1) < 5
    if not (
        odd := [repr(name) for name, is_odd in zip(names, skewed | discrete, strict=True) if is_odd]
    ):
        return []
    return [
        f"Skewed or discrete regressors ({', '.join(odd)}) can bias the ratios by more than their "
        "standard errors. trim=0.1 helps with a long tail. Compare with TwoStepSelectionProbit."
    ]


def both_errors(
    model: SemiparametricBinarySelection, data: Data, rng: Generator | None
) -> dict[str, Result | Exception]:
    """One fit with its analytical errors and with the bootstrap's, which may fail alone."""
    solved = model._solve(data)  # noqa: SLF001
    results: dict[str, Result | Exception] = {"analytical": model._analytical(solved)}  # noqa: SLF001
    try:
        results["bootstrap"] = model._bootstrapped(solved, generator(rng, model.seed))  # noqa: SLF001
    except EstimationError as error:
        results["bootstrap"] = error
    return results
