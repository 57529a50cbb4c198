"""The twelve columns of Jochmans's tables from one draw and one first stage, under each reading.

A column is named for its steps and its printed heading, such as "two_step_h1.5".
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial

import numpy as np

from ..core.data.frame import Frame
from ..core.errors import EstimationError
from ..core.fitting.gmm import Moments, Solution, solve_gmm
from ..core.numerics.algebra import inverse
from ..core.results.result import Result
from ..core.types import Data, Floats
from ..selection.pairwise.bandwidth import choose_bandwidths
from ..selection.pairwise.cross_section import PairwiseGMM
from ..selection.pairwise.panel import PanelPairwiseGMM
from .jochmans_sums import CrossSectionSums, Departures, PanelSums

Columns = dict[str, Result | EstimationError]
HEADINGS = ("naive", 1, 1.5, 2.5, 3, "auto")
PANEL_BANDWIDTHS = {1: 0.5, 1.5: 1, 2.5: 1.5, 3: 2.5}  # what the program used for each heading


@dataclass(frozen=True)
class AsWritten:
    """The public estimator with `literal=True`, on equation 2.9's moments.

    The text's rule for a chosen bandwidth has no minimum, so "auto" is the library's rule.
    """

    panel: bool = False
    headings: Sequence[float | str] = HEADINGS

    @property
    def estimator(self) -> PairwiseGMM | PanelPairwiseGMM:
        kind = (
            partial(PanelPairwiseGMM, entity="id", time="t")
            if self.panel
            else partial(PairwiseGMM, first_stage="rank_correlation")
        )
        return kind(
            "y ~ x", selection="s ~ x + a", phi="exponential", instruments="a", literal=True
        )

    def fit(self, data: Data) -> Columns:
        problem, _ = self.estimator.prepare(data)

        chosen = cache(partial(choose_bandwidths, problem))

        @cache
        def first_step(bandwidth: float | None) -> tuple[Moments, Solution]:
            return problem.at(bandwidth)[1], problem.solve(bandwidth, 1)[1]

        def column(heading: float | str, steps: int) -> Result:
            bandwidth = None if isinstance(heading, str) else heading
            moments, found = first_step(chosen()[steps - 1] if heading == "auto" else bandwidth)
            if steps == 2:
                found = solve_gmm(moments, found.params, moments.best_weight(found.params), 1)
            return Result("AsWritten", ("x",), found.params, found.cov, nobs=problem.size)

        return _columns(self.headings, column)


@dataclass(frozen=True)
class AsProgrammed(Departures):
    """What the author's simulation programs compute; results/jochmans lists each departure."""

    panel: bool = False
    headings: Sequence[float | str] = HEADINGS

    def fit(self, data: Data) -> Columns:
        frame = Frame(data, *(("id", "t") if self.panel else ()))
        z, seen = np.column_stack([frame.numbers("x"), frame.numbers("a")]), frame["s"] == 1
        sums = PanelSums(z, seen) if self.panel else CrossSectionSums(z, seen, self)
        used = (seen[::2] & seen[1::2]).repeat(2) if self.panel else seen
        program = _Program(sums, frame.numbers("y")[used], z[:, 0][used])
        weights: dict[float | str, Floats] = {}

        def column(heading: float | str, steps: int) -> Result:
            weight = np.eye(2) if steps == 1 else inverse(weights[heading], "xa", "instruments")
            bandwidth = None if isinstance(heading, str) else heading
            if self.panel and bandwidth is not None:
                bandwidth = PANEL_BANDWIDTHS[bandwidth]
            if heading == "auto":
                beta, bandwidth = program.joint_search(weight)
                loadings = sums.loadings(bandwidth)
            else:
                loadings = sums.loadings(bandwidth)
                beta = program.search(loadings, weight)
            tau = program.tau(beta)
            weights[heading], factor = sums.variance(tau, bandwidth)
            slope = (program.x * tau) @ loadings
            if steps == 2:  # the paper's variance under optimal weights is (Q' Sigma^-1 Q)^-1
                weight = inverse(weights[heading], "xa", "instruments")
            response = weight @ slope / (slope @ weight @ slope)
            variance = np.full((1, 1), factor * response @ weights[heading] @ response)
            return Result("AsProgrammed", ("x",), np.array([beta]), variance, nobs=sums.n)

        with np.errstate(all="ignore"):
            return _columns(self.headings, column)


@dataclass(frozen=True, eq=False)
class _Program:
    sums: CrossSectionSums | PanelSums
    y: Floats
    x: Floats

    def tau(self, beta: float) -> Floats:
        return np.asarray(self.y * np.exp(-beta * self.x))

    def search(self, loadings: Floats, weight: Floats) -> float:
        from .jochmans_search import least_moments

        return least_moments(np.linalg.cholesky(weight).T @ loadings.T * self.y, self.x)

    def joint_search(self, weight: Floats) -> tuple[float, float]:
        """A local search over beta and the root of the bandwidth, from the true beta.

        Its tolerance is absolute and the criterion is small, so it often stops at once.
        """
        from scipy.optimize import minimize

        def criterion(at: Floats) -> tuple[float, Floats]:
            tau = self.tau(at[0])
            loadings, slope = self.sums.loadings_and_slope(at[1] ** 2)
            moments = tau @ loadings
            slopes = np.array([-(self.x * tau) @ loadings, 2 * at[1] * tau @ slope])
            return float(moments @ weight @ moments), 2 * slopes @ weight @ moments

        bounds = [(-5, 5), (self.sums.least_root, 5)]
        beta, root = minimize(
            criterion, [1, 1], jac=True, method="SLSQP", bounds=bounds, tol=1e-6
        ).x
        return float(beta), float(root**2)


def _columns(headings: Sequence[float | str], fit: Callable[[float | str, int], Result]) -> Columns:
    """Fit each column. One that fails is recorded, with the second step that needs it."""
    columns: Columns = {}
    for heading in headings:
        name = heading if isinstance(heading, str) else f"h{heading:g}"
        try:
            columns[f"one_step_{name}"] = fit(heading, 1)
            columns[f"two_step_{name}"] = fit(heading, 2)
        except EstimationError as error:
            columns.setdefault(f"one_step_{name}", error)
            columns[f"two_step_{name}"] = error
    return columns
