"""The steps that the cross-section and the panel estimator share."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.data.formula import parse_terms
from ...core.data.sample import Sample, select
from ...core.errors import DataError, SpecificationError, quoted
from ...core.estimator import named
from ...core.fitting.basis import Basis
from ...core.fitting.gmm import Solution
from ...core.fitting.sphere import tangents, unit, whitening
from ...core.instruments import (
    require_excluded,
    term_columns,
    uncrossed,
    without_redundant_instruments,
)
from ...core.numerics.groups import Groups
from ...core.numerics.spread import column_means
from ...core.single_index import Index
from ...core.types import Data, Floats, Ints
from .bandwidth import choose_bandwidths
from .first_stage import (
    TITLES,
    excluded_terms,
    fit_index,
    no_exclusion,
    require_selection,
    warn_if_weak,
)
from .problem import Problem, Weighting, differences
from .result import PairwiseResult
from .settings import PairwiseSettings

SPANNED = 0.99  # the share of the index's variance at which the instruments count as spanning it


@dataclass(frozen=True)
class PairwiseEstimator(PairwiseSettings):
    """A subclass says which rows are paired, and how the index is standardised."""

    def _pairing(self, selection: Sample, sample: Sample) -> tuple[int, tuple[Ints, Ints] | None]:
        """The sample size that sets the width, and the pairs of rows unless all are paired."""
        raise NotImplementedError

    def _spread(self, selection: Sample) -> Floats:
        """Rows whose index has the root mean square by which the kernel's argument is divided."""
        raise NotImplementedError

    @named
    def fit(self, data: Data) -> PairwiseResult:
        problem, index = self.prepare(data)
        bandwidth = None if isinstance(self.bandwidth, str) else float(self.bandwidth)
        if self.bandwidth == "auto":
            bandwidth = choose_bandwidths(problem)[self.steps != 1]
        pairs, solution = problem.solve(bandwidth, self.steps)
        stats = {"selected": problem.sample.nobs, "pairs": pairs.count}
        if bandwidth is not None:
            stats |= {"bandwidth": bandwidth, "width": problem.width(bandwidth)}
        return self._report(problem, index, solution, stats)

    def prepare(self, data: Data) -> tuple[Problem, Index | None]:
        """Read the data and fit the first stage: all that fits at several bandwidths share."""
        frame, naive = self._frame(data), self.bandwidth == "naive"
        intercept = self.first_stage == "probit"
        selection = select(frame, self.selection, cluster=self.cluster_column, intercept=intercept)
        require_selection(selection, naive=naive)
        chosen = np.zeros(frame.size, dtype=bool)
        chosen[selection.rows] = selection.y == 1
        sample = self._sample(frame, extra=self._extra_terms, where=chosen)
        size, within = self._pairing(selection, sample)

        regressors = self._regressors(sample)
        if self.instruments:
            require_excluded(uncrossed(self.instruments), regressors.names)
            listed = term_columns(self.endogenous, regressors.names, "endogenous")
            endogenous = {regressors.names[j] for j in listed}
            exogenous = [j for j, name in enumerate(sample.names) if name not in endogenous]
            sample = without_redundant_instruments(sample, exogenous, len(endogenous))
            regressors = self._regressors(sample)
        dx = differences(regressors.values, within)
        basis = Basis.of(dx, regressors.names)
        outcome, instruments = self._outcome(sample), self._instruments(sample, regressors)
        if not 0 < len(outcome.names) <= len(instruments.names):
            raise SpecificationError(
                f"There are {len(instruments.names)} instruments for {len(outcome.names)} "
                f"parameters ({quoted(outcome.names)}). Add instruments=, such as 'I(x**2)'."
            )
        w = instruments.values - column_means(instruments.values)
        if instruments is not regressors:
            basis = Basis.of(differences(w, within), instruments.names, "instruments")
        everyone = selection.clusters or Groups.of(selection.rows)
        places = selection.rows.searchsorted(sample.rows)
        problem = Problem(
            replace(sample, dropped=selection.dropped + sample.dropped - _unindexed(sample)),
            outcome,
            w if self.literal else basis.of_rows(w),
            instruments.names,
            Groups(everyone.codes[places], everyone.labels),
            size,
            within,
            None,
            self.kernel_order,
            self.literal,
        )
        if naive:
            return problem, None

        z = selection.x.T.take(places, 1).T
        excluded = excluded_terms(differences(z, within), dx, selection.names)
        used = {*sample.formula.regressors.variables, *parse_terms(self.phi_terms).variables}
        if not excluded or used.issuperset(selection.formula.regressors.variables):
            no_exclusion(selection, fatal=not excluded and self._single_index)
        index = fit_index(self.first_stage, self.selection, selection, self.first_bandwidth)
        influence = index.influence
        if selection.clusters is not None or index.rows is not selection.rows:
            owners = everyone.codes[selection.rows.searchsorted(index.rows)]
            influence = Groups(owners, everyone.labels).sum(influence)
        if excluded:
            warn_if_weak(index, excluded, influence)
        problem = replace(problem, weighting=self._weighting(index, z, influence))
        return problem if self.literal else _without_index_moment(problem), index

    def _weighting(self, index: Index, z: Floats, influence: Floats) -> Weighting:
        spread = self._spread(index.sample)
        gaps = spread @ index.coefficients
        scale = float(np.sqrt(gaps @ gaps / len(gaps)))
        if not scale > 0:
            raise DataError(f"The index of '{index.sample.outcome}' does not vary.")
        p = z @ index.coefficients
        if not self.literal:  # the coefficients move the scale too, so their own scale drops out
            z = z - np.outer(gaps @ spread / (gaps @ gaps), p).T
        return Weighting(p / scale, (z - column_means(z)) / scale, influence)

    def _report(
        self, problem: Problem, index: Index | None, solution: Solution, stats: dict[str, float]
    ) -> PairwiseResult:
        sample, units = problem.sample, problem.units.count
        cov = solution.cov * (units / (units - 1) if self.small_sample else 1.0)
        notes = []
        if len(problem.labels) < len(self._instruments(sample, self._regressors(sample)).names):
            notes.append(
                "One moment is left out: the instruments span the selection index, which does "
                "not differ within the pairs that count."
            )
        reason = "It needs steps=2 or steps='cue'."
        if len(problem.labels) == len(solution.params):
            reason = "There are no more moments than parameters."
        result = self._result(
            sample,
            problem.outcome.names,
            solution.params,
            cov,
            bases=problem.outcome.bases,
            cov_type=f"clustered by {sample.cluster} ({units} clusters)"
            if sample.cluster
            else "robust",
            nobs=sample.frame.size_given - sample.dropped,
            tests={} if solution.j is None else {"hansen": solution.j},
            absent_tests={"hansen": reason} if solution.j is None else {},
            stats=stats,
            notes=tuple(notes),
        )
        if index is None:
            return PairwiseResult.extending(result)
        first = index.result(TITLES[self.first_stage], small_sample=self.small_sample)
        if problem.within is not None:
            return PairwiseResult.extending(result, first_stage=first)
        p = (index.sample.x @ index.coefficients)[index.sample.rows.searchsorted(sample.rows)]
        residuals = problem.outcome.errors(solution.params)
        return PairwiseResult.extending(result, first_stage=first, index=p, residuals=residuals)


def _unindexed(sample: Sample) -> int:
    """Rows without an entity or period, which each equation's sample counts as dropped."""
    return sample.frame.size_given - sample.frame.size


def _without_index_moment(problem: Problem) -> Problem:
    """Keep only instruments uncorrelated with the index, if together they span it.

    The index itself differs by almost nothing within the pairs that count, so its moment has
    almost no variance and is mostly smoothing bias. Efficient weights would trust it most.
    """
    assert problem.weighting is not None
    if len(problem.labels) == len(problem.outcome.names):
        return problem
    w, p = map(problem.differences, (problem.instruments, problem.weighting.index))
    whiten = whitening(w, problem.labels)
    fit = p @ w @ whiten / np.sqrt(len(w) * (p @ p))
    if fit @ fit < SPANNED:
        return problem
    instruments = problem.instruments @ whiten @ tangents(unit(fit))
    return replace(problem, instruments=instruments, labels=problem.labels[1:])
