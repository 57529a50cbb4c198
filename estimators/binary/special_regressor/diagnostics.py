"""Whether the special regressor is fit for its job. Figures go in `stats`; poor ones warn."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from ...core.errors import DataError, warn
from ...core.types import Floats
from .density import NEGLIGIBLE, Shape, Weighting
from .layout import Period

FEWEST_VALUES = 20
LARGEST_TIE = 0.1
LEAST_SPREAD = 1.5
MOST_UNDECIDED = 0.1
MOST_WEIGHT = 0.15
LEAST_F = 10
TAIL = 0.02
RARE = 1e-4  # the level of the checks on the density, which are made in every period


def require_continuous(name: str, periods: Sequence[Period]) -> None:
    """Assumption A.1."""
    for period in periods:
        if (count := len(period.values[0])) < min(FEWEST_VALUES, len(period.v) / 2):
            raise DataError(
                f"The special regressor '{name}' is discrete: it takes {count} values in period "
                f"{period.label}. It must be continuous, with a wide range."
            )
    if any(period.values[1].max() > max(LARGEST_TIE * len(period.v), 10) for period in periods):
        warn(
            f"The special regressor '{name}' is partly discrete: one value holds over "
            f"{LARGEST_TIE:.0%} of a period's rows. The method needs it to be continuous."
        )


def check_density(name: str, weightings: Sequence[Weighting]) -> None:
    """Warn where the data contradict equation 8, or the distribution given for its error."""
    if weightings[0].density != "conditional" and any(map(_heteroskedastic, weightings)):
        warn(
            f"The variance of '{name}' depends on the regressors or instruments, which this "
            "density assumes away. Use density='conditional'."
        )
    elif any(map(_misshapen, weightings)):
        warn(
            f"The residual of '{name}' does not have the distribution assumed, so the estimates "
            "are inconsistent. Use density='kernel'."
        )


def density_notes(weightings: Sequence[Weighting]) -> tuple[str, ...]:
    """Notes on rows whose weight is not the one asked for."""
    if any(one.too_coarse_to_sort for one in weightings):
        return ("The special regressor has too many ties to sort, so a kernel shares them out.",)
    count = sum(
        np.count_nonzero(~(one.density.pdf(one.original.eta[lost]) > NEGLIGIBLE))
        for one in weightings
        if isinstance(one.density, Shape) and (lost := one.needed & ~one.original.kept).any()
    )
    return (f"{count} rows lie outside the density's support and have no weight.",) * bool(count)


def tail_means(weightings: Sequence[Weighting], y: Floats) -> tuple[float, float]:
    """The mean of y where v is lowest and highest, given the rest, among the rows kept."""
    low, high = [], []
    for one in weightings:
        kept = one.original.kept
        eta, outcome = one.original.eta[kept], y[one.period.rows][kept]
        size = max(int(TAIL * len(eta)), 1)
        order = np.argpartition(eta, [size - 1, -size])
        low.append(outcome[order[:size]])
        high.append(outcome[order[-size:]])
    return float(np.concatenate(low).mean()), float(np.concatenate(high).mean())


def assess(
    name: str, weightings: Sequence[Weighting], index: Sequence[Floats], undecided: float, f: float
) -> dict[str, float]:
    """The diagnostics. `index` is the fitted index, apart from v, in each period."""
    spread = np.sqrt(sum(len(one.period.v) * one.original.sigma**2 for one in weightings))
    rest = np.sqrt(sum(len(part) * part.var() for part in index))
    weights = np.sort(np.concatenate([one.original.values[one.needed] for one in weightings]))
    stats = {
        "spread_ratio": float(spread / rest) if rest else np.inf,
        "undecided_share": undecided,
        "top_weight_share": float(weights[-max(len(weights) // 100, 1) :].sum() / weights.sum()),
        "first_stage_f": f,
    }
    if stats["spread_ratio"] < LEAST_SPREAD:
        warn(
            f"'{name}' spreads less than {LEAST_SPREAD} times as widely as the fitted index "
            "(spread_ratio). The estimates may be far off, and their errors too small."
        )
    elif undecided > MOST_UNDECIDED:
        warn(
            f"Even the most extreme values of '{name}' that are kept leave the outcome open "
            "(undecided_share). Its spread is too narrow for the method, which is then biased."
        )
    if stats["top_weight_share"] > MOST_WEIGHT:
        warn(
            f"The largest 1% of the weights hold over {MOST_WEIGHT:.0%} of their sum "
            "(top_weight_share), so a few rows drive the estimates. Consider trim=0.01."
        )
    if f < LEAST_F:
        warn(f"The instruments are weak: first_stage_f is below {LEAST_F}.")
    return stats


def _heteroskedastic(weighting: Weighting) -> bool:
    """Koenker's test: n R^2 from regressing the squared residual on the orthonormal basis."""
    square, given = weighting.original.eta**2 - 1, weighting.period.given[1:]
    statistic = np.sum((given @ square) ** 2) / (square @ square)
    return bool(special.chdtrc(len(given), statistic) < RARE)


def _misshapen(weighting: Weighting) -> bool:
    """Kolmogorov's distance. With the mean and variance fitted, its usual 1% point is rarer."""
    if not isinstance(weighting.density, Shape):
        return False
    first = weighting.original
    if (cdf := weighting.density.cdf(np.sort(first.eta))) is None:
        return False
    n = len(cdf)
    rounding = 0.25 * weighting.period.grid / first.sigma
    return bool(np.abs(cdf - (np.arange(n) + 0.5) / n).max() > 1.63 / np.sqrt(n) + rounding)
