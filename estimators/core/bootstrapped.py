"""Bootstrap standard errors for any estimator."""

import inspect
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator

from .data.formula import parse_formula
from .data.frame import Frame, missing
from .errors import DataError, IdentificationError, SpecificationError, quoted
from .estimator import named
from .inference.bootstrap import bootstrap_rows, check_draws, generator
from .numerics.groups import Groups
from .results.result import Result
from .types import Data, Floats, Ints

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BootstrapResult(Result):
    """A result that keeps its bootstrap estimates, a row of `replicates` for each draw."""

    replicates: Floats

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
    an `entity`, else rows; both default to the estimator's own. What is drawn must be
    independent. An entity or cluster that is drawn twice counts as two. Draws that fail are left
    out and counted, and more than half of them is an error.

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

    @named
    def __post_init__(self) -> None:
        check_draws(self.draws)
        if not callable(getattr(self.estimator, "fit", self.estimator)):
            raise SpecificationError(
                f"Give an estimator, such as Probit('y ~ x'), not {self.estimator!r}."
            )
        if reason := getattr(self.estimator, "bootstrap_fails", None):
            raise SpecificationError(reason)
        for name in ("entity", "cluster"):
            if getattr(self, name) is None:
                object.__setattr__(self, name, getattr(self.estimator, name, None))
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
        result = self._fit(data if known.all() else _take(data, kept, {}), rng)

        def refit(rows: Ints, copies: Ints) -> Floats:
            labels = {name: copies * one.count + one.codes[rows] for name, one in groups.items()}
            again = self._fit(_take(data, kept[rows], labels), rng)
            # With a category gone the other dummies may have a new base, and so a new meaning.
            if changed := sorted(set(again.names) ^ set(result.names)):
                raise IdentificationError(f"A draw differs in the parameters {quoted(changed)}.")
            return again.values[[again.position(name) for name in result.names]]

        replicates = bootstrap_rows(refit, next(iter(groups.values()), len(kept)), self.draws, rng)
        own_tests = ("The tests are the estimator's own, not bootstrapped.",) * bool(result.tests)
        return BootstrapResult(
            result.estimator,
            result.names,
            result.values,
            replicates.covariance,
            nobs=result.nobs,
            outcome=result.outcome,
            dropped=result.dropped + frame.size - len(kept),
            cov_type=replicates.cov_type(self.cluster or self.entity),
            tests=result.tests,
            absent_tests=result.absent_tests,
            stats={**result.stats, **replicates.stats},
            notes=(*result.notes, *replicates.notes, *own_tests),
            replicates=replicates.values,
        )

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


def _take(data: Any, rows: Ints, labels: dict[str, Ints]) -> Any:
    """These rows of the data, in the type given, so that categories keep their levels."""
    if hasattr(data, "iloc"):
        if any(name is not None and name not in data for name in data.index.names):
            data = data.reset_index([name for name in data.index.names if name not in data])
        return data.iloc[rows].reset_index(drop=True).assign(**labels)
    columns = {
        name: values if hasattr(values, "take") else np.asarray(values, dtype=_kind(values))
        for name, values in data.items()
    }
    return {name: one.take(rows) if one.ndim else one for name, one in columns.items()} | labels


def _kind(values: Any) -> type | None:
    """NumPy would turn a NaN in a list of words into the word "nan"."""
    return object if np.asarray(values).dtype.kind == "U" else None
