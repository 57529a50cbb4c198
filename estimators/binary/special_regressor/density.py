"""The weight 1 / f: the density f of the special regressor, given the other variables.

Every choice starts from equation 8, a linear regression of v in each period, and differs in the
density that it gives the standardised residual eta. `counts` says how often each row was drawn.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ...core.errors import IdentificationError, SpecificationError
from ...core.numerics import normal
from ...core.numerics.algebra import solve
from ...core.numerics.kernels import kernel
from ...core.types import Bools, Floats
from .layout import Period, basis

NONPARAMETRIC = ("kernel", "sorted", "conditional")
NEGLIGIBLE = 1e-100  # a density below this counts as zero, as outside a bounded support
_BINS = 16  # to a bandwidth; the error of binning is then below 0.1% of the density
_BELL = kernel(np.arange(-6 * _BINS, 6 * _BINS + 1) / _BINS)


@dataclass(frozen=True, eq=False)
class Shape:
    """A known distribution of eta: the normal, or a user's, moved to mean 0 and variance 1."""

    given: Any = None
    mean: float = 0.0
    sd: float = 1.0

    @classmethod
    def of(cls, given: Any) -> "Shape":
        """From "normal", a SciPy distribution, or a function that is the density of eta."""
        if isinstance(given, str):
            return cls()
        if not hasattr(given, "pdf"):
            if not callable(given):
                raise SpecificationError(
                    f"density must be a name, a SciPy distribution or a function, not {given!r}."
                )
            return cls(given)
        try:
            spread = given.std if hasattr(given, "std") else given.standard_deviation
            mean, sd = float(given.mean()), float(spread())
        except (AttributeError, TypeError) as error:
            raise SpecificationError(
                f"The density needs its parameters, as in scipy.stats.t(5): {error}"
            ) from None
        if not (np.isfinite(mean) and 0 < sd < np.inf):
            raise SpecificationError("The density must have a finite mean and variance.")
        return cls(given, mean, sd)

    def require_standard(self) -> None:
        """Refuse a function that is not a density with mean 0 and variance 1."""
        if self.given is not None and not hasattr(self.given, "pdf"):
            eta, step = np.linspace(-200, 200, 200_001, retstep=True)
            with np.errstate(all="ignore"):
                mass = np.nan_to_num(self.pdf(eta)) * step
            found = [float(np.sum(mass * eta**power)) for power in range(3)]
            if not np.allclose(found, [1, 0, 1], rtol=0, atol=0.02):
                raise SpecificationError(
                    "A function given as density must have total 1, mean 0 and variance 1, but "
                    "its first three moments are {:.3g}, {:.3g} and {:.3g}.".format(*found)
                )

    def pdf(self, eta: Floats) -> Floats:
        if self.given is None:
            return normal.pdf(eta)
        function = getattr(self.given, "pdf", self.given)
        return np.asarray(self.sd * function(self.mean + self.sd * eta), dtype=float)

    def cdf(self, eta: Floats) -> Floats | None:
        if self.given is None:
            return np.asarray(special.ndtr(eta))
        if not hasattr(self.given, "cdf"):
            return None
        return np.asarray(self.given.cdf(self.mean + self.sd * eta))

    def score(self, eta: Floats) -> Floats:
        """The slope of the log density, and zero at the edge of its support."""
        if self.given is None:
            return -eta
        with np.errstate(all="ignore"):
            slope = np.log(self.pdf(eta + 1e-5) / self.pdf(eta - 1e-5)) / 2e-5
        return np.asarray(np.where(np.isfinite(slope), slope, 0.0))


@dataclass(frozen=True, eq=False)
class Weights:
    """One period's regression of v, and its weights, which are zero where `kept` is not set."""

    gamma: Floats
    sigma: float
    eta: Floats
    kept: Bools
    values: Floats


@dataclass(frozen=True, eq=False)
class Weighting:
    """A choice of density at work on one period. `needed` marks the rows whose weight is used."""

    period: Period
    needed: Bools
    density: Shape | str
    bandwidth: float | None
    neighbours: int | None
    trim: float

    @cached_property
    def original(self) -> Weights:
        """The weights of the sample itself."""
        return self._weights(np.ones(len(self.period.v)), resampled=False)

    @cached_property
    def too_coarse_to_sort(self) -> bool:
        """Whether v is rounded to a step that the noise in its fitted values does not blur.

        The residuals then form clumps, each ordered by the covariates, and the rows at the edges
        of a clump would take all of its weight. A kernel as wide as the step stands in.
        """
        if self.density != "sorted" or not self.period.grid:
            return False
        n = len(self.period.v)
        return bool(self.period.grid > self._regress(np.ones(n))[1] / np.sqrt(n))

    def redrawn(self, counts: Floats) -> Weights:
        """The weights of a bootstrap draw."""
        return self._weights(counts, resampled=True)

    def _weights(self, counts: Floats, *, resampled: bool) -> Weights:
        gamma, sigma, eta = self._regress(counts)
        h = self._bandwidth(sigma)
        if isinstance(self.density, Shape):
            smooth = f = self.density.pdf(eta)
        elif self.density == "kernel" or self.too_coarse_to_sort:
            smooth = f = kernel_density(eta, counts, h)
        else:
            smooth = kernel_density(eta, counts, h) if self.trim else np.ones(len(eta))
            if self.density == "conditional":
                f = self._conditional(eta, counts, h)
            elif resampled:
                f = kernel_density(eta, counts * self._roughness, h) / self._roughness
            else:
                f = 1 / spacings(eta, self.neighbours or 1)
        kept = f > NEGLIGIBLE
        if self.trim:
            # By a smooth density: the widest gaps in sorted data are chance, not thin tails.
            drawn = smooth.repeat(counts.astype(int))
            cut = int(self.trim * len(drawn))
            kept &= smooth >= np.partition(drawn, cut)[cut] * (1 - 1e-9)
        values = np.divide(sigma, f, out=np.zeros(len(f)), where=kept)
        return Weights(gamma, sigma, eta, kept, values)

    def _regress(self, counts: Floats) -> tuple[Floats, float, Floats]:
        """Steps 1 and 2."""
        given, v = self.period.given, self.period.v
        weighted = given * counts
        gram, cross = weighted @ given.T, weighted @ v
        gamma = solve(gram, cross)
        if gamma is None:  # a draw without some rare category, whose residuals are still defined
            gamma = np.linalg.lstsq(gram, cross, rcond=1e-10)[0]
        residual = v - gamma @ given
        sigma = float(np.sqrt(counts @ residual**2 / gram[0, 0]))
        if not sigma > 1e-6 * self._spread:
            raise IdentificationError(
                f"In period {self.period.label} the special regressor is a linear function of the "
                "regressors and instruments, so it has no density given them. It cannot be one."
            )
        return gamma, sigma, residual / sigma

    @cached_property
    def _spread(self) -> float:
        return float(self.period.v.std())

    def _bandwidth(self, sigma: float) -> float:
        if self.bandwidth is not None:
            return self.bandwidth
        # Narrower than is best for the density: an average removes the noise but keeps the bias.
        n = len(self.period.v)
        rule = 0.7 * n ** (-1 / 4) if self.density == "conditional" else n ** (-1 / 3)
        return float(max(rule, 0.6 * self.period.grid / sigma))

    @cached_property
    def _roughness(self) -> Floats:
        """Each row's sorted-data weight over its smooth one, which it carries into every draw.

        Gaps between redrawn values do not vary as those of a new sample would, so a bootstrap
        that sorted again would misjudge the variance.
        """
        first = self.original
        gaps = spacings(first.eta, self.neighbours or 1)
        return gaps * kernel_density(first.eta, np.ones(len(gaps)), self._bandwidth(first.sigma))

    @cached_property
    def _neighbourhoods(self) -> tuple[Floats, Floats]:
        from .conditional import squared_radii

        points = np.ascontiguousarray(basis(self.period.own))
        n = points.shape[1]
        count = min(self.neighbours or int(n**0.8), n - 1)
        return points, squared_radii(points, self.needed.nonzero()[0], count)

    def _conditional(self, eta: Floats, counts: Floats, h: float) -> Floats:
        from .conditional import conditional_density

        points, radii = self._neighbourhoods
        drawn = counts > 0
        targets = self.needed & drawn
        f = np.ones(len(eta))
        f[targets] = conditional_density(
            np.ascontiguousarray(points[:, drawn]),
            eta[drawn],
            counts[drawn],
            targets[drawn].nonzero()[0],
            radii[drawn[self.needed]],
            h,
        )
        return f


def kernel_density(eta: Floats, mass: Floats, bandwidth: float) -> Floats:
    """The Gaussian kernel estimate at each point, with its own term, by linear binning."""
    position = (eta - eta.min()) * (_BINS / bandwidth)
    cell = position.astype(int)
    upper, size = position - cell, int(cell.max()) + 2
    moved = mass * upper
    bins = np.bincount(cell, mass - moved, size)
    bins[1:] += np.bincount(cell, moved, size - 1)
    grid = np.convolve(bins, _BELL)[len(_BELL) // 2 :] / (bandwidth * mass.sum())
    return np.asarray(grid[cell] + upper * np.diff(grid)[cell])


def spacings(eta: Floats, neighbours: int) -> Floats:
    """1 / f from sorted data: n (eta+ - eta-) / 2k, with the k-th values above and below.

    The paper prints this as f, and so divides by it. Tied values count as one neighbour and
    share their window, which is one-sided at the ends.
    """
    distinct, position, ties = np.unique(eta.round(10), return_inverse=True, return_counts=True)
    ranks, order = ties.cumsum() - ties / 2, np.arange(len(distinct))
    low, high = np.maximum(order - neighbours, 0), np.minimum(order + neighbours, order[-1])
    widths = (distinct[high] - distinct[low]) / (ranks[high] - ranks[low])
    return np.asarray(len(eta) * widths)[position]
