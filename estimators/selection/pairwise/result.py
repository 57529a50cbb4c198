"""The result of a pairwise fit, with the selection term that it differenced away."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.errors import SpecificationError
from ...core.numerics.kernel_sums import KernelSums
from ...core.numerics.kernels import check_bandwidth, silverman
from ...core.results.result import Result
from ...core.types import Floats

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PairwiseResult(Result):
    """`first_stage` is the selection equation's result; the naive estimator has none.

    In a cross-section, `index` and `residuals` hold each selected row's p and (y - mu) / phi.
    """

    first_stage: Result | None = None
    index: Floats | None = None
    residuals: Floats | None = None  # type: ignore[assignment]  # there are no predictions

    def selection_term(self, at: Any = None, width: float | None = None) -> "pd.DataFrame":
        """lambda(p) = E[u | p, selected], with pointwise standard errors (section 2.2).

        It is a kernel regression of the residuals on the index, and takes in the outcome's
        intercept. `at` holds values of the index, by default 50 across its middle 95%. `width`
        is in units of the index, by default from Silverman's rule. The kernel is the normal
        density, whose weights are never negative. The errors treat the coefficients as known.
        """
        import pandas as pd

        if self.index is None or self.residuals is None:
            raise SpecificationError(
                "There is no lambda(p) for the naive estimator, which has no index, or for a "
                "panel, where it differs between entities."
            )
        if at is None:
            low, high = np.quantile(self.index, [0.025, 0.975])
            at = np.linspace(low, high, 50)
        at = np.atleast_1d(np.asarray(at, dtype=float))
        if not ((at >= self.index.min()) & (at <= self.index.max())).all():
            raise SpecificationError(
                f"The selected rows have an index from {self.index.min():.4g} to "
                f"{self.index.max():.4g}; lambda(p) is not known beyond that."
            )
        width = silverman(self.index, "the index") if width is None else width
        check_bandwidth(width)
        level = self.residuals.mean()
        powers = (self.residuals - level)[:, None] ** np.arange(3)
        plain = KernelSums(self.index / width, at / width)(powers)
        if not plain[:, 0].min() > 1e-4:
            raise SpecificationError(
                f"No selected row has an index near {at[plain[:, 0].argmin()]:.4g}. "
                "Choose other points, or a larger width."
            )
        # The square of the normal density is that density at a narrower width.
        narrow = width / np.sqrt(2)
        squared = KernelSums(self.index / narrow, at / narrow)(powers) / np.sqrt(2 * np.pi)
        mean = plain[:, 1] / plain[:, 0]
        spread = squared[:, 2] - 2 * mean * squared[:, 1] + mean**2 * squared[:, 0]
        columns = {"estimate": level + mean, "std_error": np.sqrt(spread.clip(0)) / plain[:, 0]}
        return pd.DataFrame(columns, pd.Index(at, name="index"))

    def plot(self, ax: Any = None, *, at: Any = None, width: float | None = None) -> Any:
        """Draw `selection_term` with a pointwise 95% band, and return the axes.

        Without selection bias the curve is flat.
        """
        curve = self.selection_term(at, width)
        if ax is None:
            import matplotlib.pyplot as plt

            ax = plt.subplots(layout="constrained")[1]
        estimate, margin = curve["estimate"], 1.96 * curve["std_error"]
        (line,) = ax.plot(curve.index, estimate, label="estimate")
        band = {"color": line.get_color(), "alpha": 0.2, "linewidth": 0}
        ax.fill_between(curve.index, estimate - margin, estimate + margin, label="95% band", **band)
        ax.set(xlabel="selection index $p$", ylabel=r"$\lambda(p)$")
        ax.legend(frameon=False)
        return ax
