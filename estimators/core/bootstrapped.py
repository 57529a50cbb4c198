"""Bootstrap standard errors and intervals for any estimator."""

import inspect
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, fields
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator

from .data.formula import parse_formula
from .data.frame import Frame, missing
from .errors import DataError, IdentificationError, SpecificationError, check_choice, quoted, warn
from .estimator import named
from .fitting.basis import WELL_SPREAD
from .fitting.least_squares import triangle
from .inference.bootstrap import bootstrap_rows, check_draws, generator, jackknife_rows
from .inference.covariance import withhold_below
from .inference.intervals import INTERVALS, Limits
from .numerics.algebra import cholesky
from .numerics.crossed import TwoColumns, one_or_two
from .numerics.groups import Groups
from .results.result import Result
from .results.withheld import unexplained
from .types import Data, Floats, Ints

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_BLOCKS = 200  # of the jackknife; the acceleration then has an error of about 0.002


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BootstrapResult(Result):
    """A result that keeps its bootstrap estimates, a row of `replicates` for each draw."""

    replicates: Floats
    limits: Mapping[str, Limits] = field(default_factory=dict)

    def intervals(self, level: float = 0.95) -> Mapping[str, tuple[float, float, float | None]]:
        if not 0 < level < 1:
            raise SpecificationError(f"The level must lie between 0 and 1, not {level}.")
        return {name: (*one.interval(level), one.pvalue) for name, one in self.limits.items()}

    def percentile_interval(self, level: float = 0.95) -> "pd.DataFrame":
        """Quantiles of the bootstrap estimates, laid out as `conf_int` is."""
        table = self.conf_int(level)
        lower, upper = np.quantile(self.replicates, [(1 - level) / 2, (1 + level) / 2], axis=0)
        return table.assign(lower=lower, upper=upper)


@dataclass(frozen=True)
class Bootstrap:
    """An estimator's estimates, with their covariance over samples drawn with replacement.

    From Efron (1979). `estimator` has a `fit` that returns a `Result`, or is such a function of
    the data. Whole clusters are drawn if there is a `cluster`, else whole entities if there is
    an `entity`, else rows; they default to the estimator's entity and to whatever it clusters
    by. What is drawn must be independent. An entity or cluster that is drawn twice counts as two.
    Draws that fail are left out and counted, and more than half of them is an error. Draws that
    warn are kept and counted.

    `interval` is "normal", "percentile", "bca" (Efron 1987) or "studentised", which draws the
    estimator's own t ratio. It sets the result's intervals and p-values. `seed` is used where
    `fit` is given no `rng`.

    >>> from microcarlo.dgp import DynamicProbitPanel
    >>> from microcarlo.estimators import LargeEffectsProbit
    >>> data = DynamicProbitPanel(n=2000).draw(np.random.default_rng(1))
    >>> probit = LargeEffectsProbit("y ~ lag(y)", entity="id", time="t")
    >>> Bootstrap(probit, draws=50).fit(data).cov_type
    'bootstrap over id (50 draws)'
    """

    estimator: Any
    _: KW_ONLY
    draws: int = 200
    entity: str | None = None
    cluster: str | None = None
    seed: int = 0
    interval: str = "normal"

    @named
    def __post_init__(self) -> None:
        check_draws(self.draws)
        if self.interval == "studentized":
            object.__setattr__(self, "interval", "studentised")
        check_choice("interval", self.interval, INTERVALS)
        if not callable(getattr(self.estimator, "fit", self.estimator)):
            raise SpecificationError(
                f"Give an estimator, such as Probit('y ~ x'), not {self.estimator!r}."
            )
        if reason := getattr(self.estimator, "bootstrap_fails", None):
            raise SpecificationError(reason)
        own = partial(getattr, self.estimator)
        entity = self.entity or own("entity", None)
        cluster = self.cluster or own("cluster", None)
        if cluster is None and own("cluster_column", None) not in (entity, own("entity", None)):
            cluster = own("cluster_column", None)  # its default, such as the groups of a policy
        object.__setattr__(self, "entity", entity)
        object.__setattr__(self, "cluster", one_or_two(cluster))
        if isinstance(self.cluster, TwoColumns):
            raise SpecificationError("It draws clusters of one kind. Give cluster= one column.")
        if isinstance(formula := getattr(self.estimator, "formula", None), str):
            for name in self._labels:
                if name in parse_formula(formula).regressors.variables:
                    raise SpecificationError(
                        f"'{name}' is renumbered in every draw, so it cannot be in the formula."
                    )

    @property
    def time(self) -> str | None:
        return getattr(self.estimator, "time", None)

    @property
    def _labels(self) -> list[str]:
        """The columns that name what is drawn, from the largest unit to the smallest."""
        return list(dict.fromkeys(filter(None, [self.cluster, self.entity])))

    @named
    def fit(self, data: Data, rng: Generator | None = None) -> BootstrapResult:
        rng = generator(rng, self.seed)
        frame = Frame(data)
        known = np.ones(frame.size, dtype=bool)
        for name in self._labels:
            known &= ~missing(frame[name])
        kept = known.nonzero()[0]
        if not len(kept):
            raise DataError(f"No row has a value for {quoted(self._labels)}.")
        groups = {name: frame.groups(name, kept) for name in self._labels}
        self._require_nested(groups)
        result = self._fit(data if known.all() else _take(frame.data, kept, {}), rng)
        pivots = self._pivots(result)

        def refit(rows: Ints, copies: Ints | int = 0) -> Floats:
            """The estimates, and then the errors of the parameters that are studentised."""
            labels = {name: copies * one.count + one.codes[rows] for name, one in groups.items()}
            again = self._fit(_take(frame.data, kept[rows], labels), rng)
            # With a category gone the other dummies may have a new base, and so a new meaning.
            if changed := sorted(set(again.names) ^ set(result.names)):
                raise IdentificationError(f"A draw differs in the parameters {quoted(changed)}.")
            at = np.array([again.position(name) for name in result.names])
            if not len(pivots):
                return again.values.take(at)
            if not ((errors := again.errors[at[pivots]]) > 0).all():
                raise IdentificationError("A draw has no standard error to studentise by.")
            return np.append(again.values[at], errors)

        units = next(iter(groups.values()), len(kept))
        replicates = bootstrap_rows(refit, units, self.draws, rng)
        draws, errors = np.hsplit(replicates.values, [len(result.names)])
        moves = _moves(result, draws)
        limits: dict[int, Limits] = {}
        if self.interval == "percentile":
            limits = dict(enumerate(map(Limits.percentile, draws.T)))
        elif self.interval == "bca":
            jackknife = jackknife_rows(refit, units, max(self.draws, _FEWEST_BLOCKS), rng)
            limits = dict(enumerate(map(Limits.bca, result.values, draws.T, jackknife.T)))
        elif self.interval == "studentised":
            own = result.values[pivots], result.errors[pivots], draws.T[pivots], errors.T
            limits = dict(zip(pivots, map(Limits.studentised, *own), strict=True))

        covariance: Floats = moves.T @ moves
        factor = _factor(moves, covariance)
        fixed = result.errors == 0  # by the model, as a normalised coefficient is
        covariance = withhold_below(covariance, np.where(fixed, 0, np.finfo(float).tiny))
        return BootstrapResult.extending(
            Result(**{one.name: getattr(result, one.name) for one in fields(Result)}),
            covariance=covariance,
            df=None,
            freedom=None,
            predictor=result.predictor and result.predictor.within(kept, frame.size),
            dropped=result.dropped + frame.size - len(kept),
            cov_type=replicates.cov_type(self.cluster or self.entity),
            stats={**result.stats, **replicates.stats},
            notes=(*self._notes(result), *replicates.notes),
            factor=factor,
            replicates=draws,
            limits={result.names[j]: one for j, one in limits.items() if moves[:, j].any()},
        )

    def _pivots(self, result: Result) -> Ints:
        """The parameters whose t ratios are drawn."""
        if self.interval != "studentised":
            return np.arange(0)
        if not (result.errors > 0).any():
            raise SpecificationError(
                f"A studentised interval needs standard errors, and {result.estimator} gave none. "
                "Use interval='percentile' or 'bca'."
            )
        return np.flatnonzero(result.errors > 0)

    def _notes(self, result: Result) -> list[str]:
        notes = list(unexplained(result.notes))
        if self.interval != "normal":
            kind = "BCa" if self.interval == "bca" else self.interval
            notes.append(f"Intervals and p-values are the {kind} bootstrap's.")
        if result.tests:
            notes.append("The tests are the estimator's own, not bootstrapped.")
        kind = getattr(self.estimator, "cov_kind", "")
        if kind == "driscoll_kraay" or (kind == "newey_west" and not self._labels):
            doubt = (
                f"cov='{kind}' allows for dependence that these draws break up, so their "
                "errors may be wrong."
            )
            warn(f"Bootstrap: {doubt}")
            notes.append(doubt)
        return notes

    def _fit(self, data: Data, rng: Generator) -> Result:
        fit = getattr(self.estimator, "fit", self.estimator)
        result = fit(data, rng=rng) if "rng" in inspect.signature(fit).parameters else fit(data)
        if not isinstance(result, Result):
            raise SpecificationError(f"The fit must return a Result, not {type(result).__name__}.")
        return result

    def _require_nested(self, groups: dict[str, Groups]) -> None:
        if len(groups) == 2:
            clusters, entities = groups.values()
            if len(np.unique(entities.codes * clusters.count + clusters.codes)) > entities.count:
                raise DataError(
                    f"'{self.cluster}' changes within '{self.entity}'. "
                    "Each entity must lie in one cluster."
                )


def _moves(result: Result, draws: Floats) -> Floats:
    """Deviations whose cross-products are the covariance, and zero where it must be withheld."""
    rounding = np.ptp(draws, axis=0) <= 1e-12 * np.abs(draws).max(axis=0)
    # What has too few clusters for a sandwich has too few to draw from.
    withheld = np.isnan(result.errors) & (result.covariance is not None)
    moves = (draws - draws.mean(axis=0)) / np.sqrt(len(draws) - 1)
    return np.where(rounding | withheld, 0.0, moves)


def _factor(moves: Floats, covariance: Floats) -> Floats | None:
    return triangle(moves).T if cholesky(covariance, WELL_SPREAD) is None else None


def _take(data: Any, rows: Ints, labels: dict[str, Ints]) -> Any:
    """These rows of a table, in the types given, so that categories keep their levels."""
    if hasattr(data, "iloc"):
        return data.iloc[rows].reset_index(drop=True).assign(**labels)
    columns = {
        name: values if hasattr(values, "take") else np.asarray(values, dtype=_kind(values))
        for name, values in data.items()
    }
    return {name: one.take(rows) if one.ndim else one for name, one in columns.items()} | labels


def _kind(values: Any) -> type | None:
    """NumPy would turn a NaN in a list of words into the word "nan"."""
    return object if np.asarray(values).dtype.kind == "U" else None
