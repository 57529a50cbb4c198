"""The nonparametric bootstrap: draw rows, entities or clusters with replacement, and refit.

`units` is a number of rows, or the `Groups` whose members are drawn whole. A statistic takes a
draw either as a count for each row (`bootstrap_counts`), which suits weighted sums and lets it
reuse work on the original rows, or as row numbers (`bootstrap_rows`). With one generator the two
see the same draws.
"""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.random import Generator

from ..errors import DataError, EstimationError, IdentificationError, SpecificationError, warn
from ..numerics.groups import Groups
from ..types import Floats, Ints

# Draws that fail are not a random few, so the rest understate the spread.
FAILURES_TO_WARN, FAILURES_TO_STOP = 0.05, 0.5


@dataclass(frozen=True, eq=False)
class Replicates:
    """A row of `values` for each draw that succeeded, and the reason for each that failed.

    `doubts` has the first warning of each draw that succeeded with any.
    """

    values: Floats
    failures: tuple[str, ...]
    doubts: tuple[str, ...] = ()

    @property
    def covariance(self) -> Floats:
        return np.atleast_2d(np.cov(self.values, rowvar=False))

    @property
    def stats(self) -> dict[str, float]:
        """Entries for `Result.stats`."""
        failed = len(self.failures)
        counts = {"draws": len(self.values) + failed, "failed_draws": failed}
        return {**counts, **({"warned_draws": len(self.doubts)} if self.doubts else {})}

    @property
    def notes(self) -> tuple[str, ...]:
        """Entries for `Result.notes`: none unless a draw failed or warned."""
        kinds = {"failed and were left out": self.failures, "gave a warning": self.doubts}
        return tuple(
            f"{len(cases)} of {self.stats['draws']} bootstrap draws {what}. The first: {cases[0]}"
            for what, cases in kinds.items()
            if cases
        )

    def cov_type(self, column: str | None = None) -> str:
        """The text for `Result.cov_type`, given the column whose groups were drawn."""
        return f"bootstrap over {column or 'rows'} ({len(self.values)} draws)"


def check_draws(draws: object) -> None:
    """Refuse a `draws` setting from which no covariance could be computed."""
    if isinstance(draws, bool) or not isinstance(draws, Integral) or int(draws) < 2:
        raise SpecificationError(f"draws must be a whole number of at least 2, not {draws!r}.")


def generator(rng: Generator | None, seed: int) -> Generator:
    """The runner's random numbers if there are any, and otherwise the estimator's own."""
    return np.random.default_rng(seed) if rng is None else rng


def bootstrap_counts(
    statistic: Callable[[Ints], Floats], units: int | Groups, draws: int, rng: Generator
) -> Replicates:
    """Replicate `statistic(counts)`, where `counts` says how often each row was drawn."""
    if isinstance(units, Groups):
        codes = units.codes
        return _replicate(lambda counts: statistic(counts[codes]), units.count, draws, rng)
    return _replicate(statistic, units, draws, rng)


def bootstrap_rows(
    statistic: Callable[[Ints, Ints], Floats], units: int | Groups, draws: int, rng: Generator
) -> Replicates:
    """Replicate `statistic(rows, copies)`.

    `rows` are the rows drawn, with each group's together and in their original order. `copies`
    numbers the groups of the draw from 0, so that an entity drawn twice counts as two.
    """
    groups = units if isinstance(units, Groups) else Groups.of(np.arange(units))
    order = np.argsort(groups.codes, kind="stable")
    ends = groups.sizes.cumsum()

    def on_rows(counts: Ints) -> Floats:
        drawn = np.arange(groups.count).repeat(counts)
        sizes = groups.sizes[drawn]
        copies = np.arange(len(drawn)).repeat(sizes)
        shift = ends[drawn] - sizes.cumsum()
        return statistic(order[np.arange(len(copies)) + shift[copies]], copies)

    return _replicate(on_rows, groups.count, draws, rng)


def jackknife_rows(
    statistic: Callable[[Ints], Floats], units: int | Groups, most: int, rng: Generator
) -> Floats:
    """`statistic(rows)` without each unit in turn, or each of `most` random blocks of them.

    Blocks serve as well for the skewness of a sum, since third moments add as variances do.
    """
    groups = units if isinstance(units, Groups) else Groups.of(np.arange(units))
    count = min(groups.count, most)
    blocks = (rng.permutation(groups.count) % count)[groups.codes]
    found = _attempts(statistic, (np.flatnonzero(blocks != block) for block in range(count)))
    if found.failures:
        raise IdentificationError(
            "The BCa interval needs a fit without each row or group in turn, and one failed. Use "
            f"another interval. The failure: {found.failures[0]}"
        )
    return found.values


def _replicate(
    statistic: Callable[[Ints], Floats], units: int, draws: int, rng: Generator
) -> Replicates:
    if units < 2:
        raise DataError("The bootstrap needs at least two rows or groups to draw from.")
    counts = (np.bincount(rng.integers(units, size=units), minlength=units) for _ in range(draws))
    replicates = _attempts(statistic, counts)
    failures = replicates.failures
    if len(failures) > FAILURES_TO_STOP * draws or len(replicates.values) < 2:
        raise EstimationError(
            f"{len(failures)} of {draws} bootstrap draws failed. The first: {failures[0]}"
        )
    for cases, what, way in (
        (failures, "failed", "too small"),
        (replicates.doubts, "gave a warning", "wrong"),
    ):
        if len(cases) > FAILURES_TO_WARN * draws:
            warn(
                f"More than {FAILURES_TO_WARN:.0%} of the bootstrap draws {what}, so the standard "
                f"errors may be {way}. The result's notes give the count and the cause."
            )
    return replicates


def _attempts(statistic: Callable[[Ints], Floats], samples: Iterable[Ints]) -> Replicates:
    values, failures, doubts = [], [], []
    with warnings.catch_warnings(record=True) as caught:
        for category in (UserWarning, RuntimeWarning):
            warnings.simplefilter("always", category)
        for sample in samples:
            caught.clear()
            try:
                value = np.array(statistic(sample), dtype=float, ndmin=1)
            except (EstimationError, np.linalg.LinAlgError) as error:
                failures.append(str(error))
                continue
            if np.isfinite(value).all():
                values.append(value)
                doubts += [str(warning.message) for warning in caught[:1]]
            else:
                failures.append("An estimate is not finite.")
    return Replicates(np.array(values), tuple(failures), tuple(doubts))
