"""What every estimator returns."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, MISSING, dataclass, field, fields
from functools import cache, lru_cache, partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Self, cast

import numpy as np
from scipy import special

from ..errors import DataError, EstimationError, SpecificationError, quoted, suggestion
from ..fitting.basis import Basis
from ..fitting.likelihood import Iteration
from ..inference.delta import delta_method, slopes_of, without_cancelled
from ..inference.leverage import Satterthwaite
from ..inference.regression import Solved, hotelling
from ..numerics.algebra import inverse
from ..numerics.hypothesis import HypothesisTest
from ..types import Data, Floats
from . import display
from .predictions.predictor import Predictor
from .rows import Fingerprint
from .withheld import NO_ERROR, explained, is_sandwich

if TYPE_CHECKING:
    import pandas as pd

_MAPPINGS = ("tests", "absent_tests", "stats", "bases")
_EMPTY: Mapping[str, Any] = MappingProxyType({})


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """Estimates with their covariance, tests and statistics of fit. It cannot be changed.

    `params`, `std_errors`, `cov`, `conf_int()` and `tidy()` give pandas objects, built when
    asked for. `names`, `values` and `covariance` hold the same as plain arrays. A method with
    no valid standard errors has `covariance=None`, and says why in `notes`. A robust or
    clustered variance that is zero by construction gives that parameter a NaN error, and a note.

    `df` is set where inference uses Student's t; `dfs` has each parameter's own, which differ
    for CR2 errors. `dropped` counts the rows with missing values.
    `absent_tests` gives the reason for each usual test that this sample does not allow.
    `bases` gives the level that each factor's dummies are measured from, and the base category
    of a multinomial outcome.
    `factor` times its transpose is the covariance. It is kept where the estimates are so nearly
    collinear that the covariance alone has too few digits for the delta method.
    """

    estimator: str
    names: tuple[str, ...]
    values: Floats
    covariance: Floats | None
    _: KW_ONLY
    nobs: int
    outcome: str = ""
    dropped: int = 0
    cov_type: str = ""
    df: float | None = None
    tests: Mapping[str, HypothesisTest] = field(default_factory=dict)
    absent_tests: Mapping[str, str] = field(default_factory=dict)
    stats: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    history: tuple[Iteration, ...] = ()
    factor: Floats | None = None
    freedom: Satterthwaite | None = None
    fingerprint: Fingerprint | None = None
    bases: Mapping[str, str] = field(default_factory=dict)
    regression: Solved | None = None
    predictor: Predictor | None = None

    def __post_init__(self) -> None:
        if len(set(self.names)) != len(self.values):
            twice = {name for name in self.names if self.names.count(name) > 1}
            raise SpecificationError(f"Two parameters are called {quoted(twice)}. Rename a column.")
        variances = [] if self.covariance is None else self.covariance.diagonal().tolist()
        # Lists are several times faster than arrays here, and every fit of a study passes by.
        if not math.isfinite(sum(self.values.tolist()) + sum(variances)) or min([0, *variances]):
            self._review()
        if self.covariance is not None:
            self.covariance.flags.writeable = False
        if self.factor is not None and not _is_factor(self.factor, self.covariance):
            object.__setattr__(self, "factor", None)  # the covariance has been replaced
        self.values.flags.writeable = False
        own = vars(self)
        for name in _MAPPINGS:
            own[name] = MappingProxyType(dict(own[name])) if own[name] else _EMPTY

    def _review(self) -> None:
        """Withhold the errors that a sandwich has marked, and refuse what is not finite."""
        sound = np.isfinite(self.values)
        if self.covariance is not None:
            variances = self.covariance.diagonal()
            sound &= np.isfinite(variances)
            if not is_sandwich(self.cov_type):
                sound &= variances >= 0
            elif (variances < 0).any():
                self._withhold(variances)
        if not sound.all():
            broken = quoted(np.array(self.names)[~sound])
            raise EstimationError(f"The estimate or standard error of {broken} is not finite.")

    def _withhold(self, variances: Floats) -> None:
        notes = (*self.notes, *explained(self.names, variances, self.cov_type))
        lost = {name: NO_ERROR for name, test in self.tests.items() if np.isnan(test.statistic)}
        tests = {name: test for name, test in self.tests.items() if name not in lost}
        absent = {**self.absent_tests, **lost}
        vars(self).update(notes=tuple(dict.fromkeys(notes)), tests=tests, absent_tests=absent)

    @classmethod
    def extending(cls, result: "Result", **more: Any) -> Self:
        """Build a subclass's result from a plain one and the fields that the subclass adds."""
        own = vars(result)
        defaults, needed, allowed = _added(cast(Any, cls), cast(Any, type(result)))
        if not needed <= more.keys() <= allowed:
            return cls(**{name: own[name] for name in result.__dataclass_fields__} | more)
        extended = object.__new__(cls)  # what was checked once needs no second check
        object.__setattr__(extended, "__dict__", {**own, **defaults, **more})
        return extended

    def __reduce__(self) -> tuple[Any, ...]:
        settings = {entry.name: getattr(self, entry.name) for entry in fields(self)}
        settings.update({name: dict(settings[name]) for name in _MAPPINGS})
        return partial(type(self), **settings), ()

    @property
    def errors(self) -> Floats:
        """Standard errors as an array."""
        if self.covariance is None:
            return np.full(len(self.names), np.nan)
        variances = self.covariance.diagonal()
        withheld = min(variances.tolist(), default=0) < 0
        return np.sqrt(np.where(variances < 0, np.nan, variances) if withheld else variances)

    @property
    def dfs(self) -> "pd.Series":
        """Each parameter's degrees of freedom, which are infinite for the normal distribution."""
        return self._series(self._dfs, "df")

    @property
    def _dfs(self) -> Floats:
        if self.freedom is not None:
            return self.freedom.each
        return np.full(len(self.names), self.df or np.inf, dtype=float)

    @property
    def params(self) -> "pd.Series":
        return self._series(self.values, "estimate")

    @property
    def std_errors(self) -> "pd.Series":
        return self._series(self.errors, "std_error")

    @property
    def pvalues(self) -> "pd.Series":
        return self.tidy()["pvalue"]

    @property
    def cov(self) -> "pd.DataFrame":
        import pandas as pd

        known = np.isfinite(self.errors)
        values = np.nan if self.covariance is None else self.covariance
        values = np.where(known & known[:, None], values, np.nan)
        return pd.DataFrame(values, index=self.names, columns=self.names)

    def conf_int(self, level: float = 0.95) -> "pd.DataFrame":
        """Confidence intervals, in the columns `lower` and `upper`."""
        return self.tidy(level)[["lower", "upper"]]

    def tidy(self, level: float = 0.95) -> "pd.DataFrame":
        """A row for each parameter: estimate, std_error, statistic, pvalue, lower and upper."""
        _check_level(level)
        df, tail = self._dfs, (1 + level) / 2
        margin = self.errors * (special.stdtrit(df, tail) if self.df else special.ndtri(tail))
        table = self.params.to_frame().assign(std_error=self.errors)
        table["statistic"] = table["estimate"] / table["std_error"]
        table["pvalue"] = 2 * special.stdtr(df, -table["statistic"].abs())
        table = table.assign(lower=self.values - margin, upper=self.values + margin)
        for name, (lower, upper, pvalue) in self.intervals(level).items():
            table.loc[name, ["lower", "upper"]] = lower, upper
            if pvalue is not None:
                table.loc[name, "pvalue"] = pvalue
        return table if self.freedom is None else table.assign(df=df)

    def intervals(self, level: float = 0.95) -> Mapping[str, tuple[float, float, float | None]]:
        """`{name: (lower, upper, p-value for zero)}`, where these do not follow from the error."""
        return {}

    def as_dict(self) -> dict[str, tuple[float, float, float | None]]:
        """`{name: (estimate, standard error, degrees of freedom)}`, which a study records."""
        dfs = [self.df] * len(self.names) if self.freedom is None else self._dfs.tolist()
        rows = zip(self.values.tolist(), self.errors.tolist(), dfs, strict=True)
        return dict(zip(self.names, rows, strict=True))

    def position(self, name: str) -> int:
        """Where a parameter stands in `values`."""
        if name not in self.names:
            raise SpecificationError(f"Unknown parameter '{name}'. {suggestion(name, self.names)}")
        return self.names.index(name)

    def derive(self, **functions: Callable[[Mapping[str, float]], float]) -> "Result":
        """Functions of the parameters, with delta-method errors.

        For example, `fit.derive(ratio=lambda p: p["educ"] / p["age"])`.
        """

        def evaluate(values: Floats) -> Floats:
            params = dict(zip(self.names, values, strict=True))
            return np.array([function(params) for function in functions.values()], dtype=float)

        return self.transform(evaluate, tuple(functions))

    def transform(self, function: Callable[[Floats], Floats], names: Sequence[str]) -> "Result":
        """As `derive`, for one function from the vector of estimates to a vector."""
        covariance = factor = freedom = None
        if (own := self.covariance) is not None:
            covariance, factor = delta_method(function, self.values, own, self.factor)
            if self.factor is None and is_sandwich(self.cov_type):
                covariance = without_cancelled(covariance, function, self.values, own)
            freedom = self.freedom and self.freedom.of(slopes_of(function, self.values, own))
        return Result(
            self.estimator,
            tuple(names),
            np.array(function(self.values), dtype=float),
            covariance,
            nobs=self.nobs,
            outcome=self.outcome,
            dropped=self.dropped,
            cov_type=self.cov_type,
            df=self.df,
            factor=factor,
            freedom=freedom,
        )

    def wald(self, *restrictions: str) -> HypothesisTest:
        """Test linear restrictions such as `"x1 = x2"`; a name alone tests for zero.

        The statistic is F where the result has degrees of freedom, and chi-square otherwise.
        """
        from ..inference.restrictions import linear_restrictions

        if self.covariance is None:
            raise SpecificationError(f"{self.estimator} has no standard errors to test with.")
        matrix, target = linear_restrictions(restrictions, self.names)
        if (withheld := matrix.any(axis=0) & np.isnan(self.errors)).any():
            raise DataError(f"Cannot test {quoted(np.array(self.names)[withheld])}. {NO_ERROR}")
        gap = matrix @ self.values - target
        if self.factor is None:
            spread = matrix @ self.covariance @ matrix.T
        else:
            moves = np.pad(matrix @ self.factor, ((0, 0), (0, len(gap)))).T
            basis = Basis.of(moves, restrictions, "restrictions")
            spread, gap = basis.columns.T @ basis.columns, basis.of_rows(gap[None])[0]
        weight = inverse(spread, restrictions, "restrictions")
        statistic, count = float(gap @ weight @ gap), len(gap)
        if self.freedom is not None:
            if (test := hotelling(statistic, self.freedom.of(matrix))) is None:
                raise DataError(f"There are too few clusters to test {count} restrictions.")
            return test
        if self.df is None:
            return HypothesisTest.chi2(statistic, count)
        return HypothesisTest.f(statistic / count, count, self.df)

    def predict(
        self, data: "Data | None" = None, *, of: str | None = None, effect: Any = None
    ) -> Floats:
        """The expected outcome in each row of the data, and NaN in a row that lacks a term.

        Terms keep the means, knots and levels of the fit. `of` asks for another quantity, such as
        "index". In a panel model, `effect` is the individual effect to predict at: a number, one
        for each row, or a column's name. An outcome in categories has a column for each.
        """
        return self._predictor.predict(self, data, of, effect)

    def predictions(
        self,
        data: "Data | None" = None,
        *,
        of: str | None = None,
        effect: Any = None,
        level: float = 0.95,
    ) -> "pd.DataFrame":
        """`predict` with delta-method errors, in the columns estimate, std_error, lower and upper.

        The interval is for the expectation, not for a new outcome.
        """
        _check_level(level)
        return self._predictor.table(self, data, of, effect, level)

    def fitted(self, of: str | None = None, *, effect: Any = None) -> Floats:
        """The prediction in each row of the fit's data, and NaN in rows that were not used."""
        return self.predict(of=of, effect=effect)

    def residuals(self, data: "Data | None" = None, *, effect: Any = None) -> Floats:
        """The outcome less its prediction, in the rows of the fit's data or of these."""
        return self._predictor.residuals(self, data, effect)

    @property
    def _predictor(self) -> Predictor:
        if self.predictor is None:
            raise SpecificationError(
                f"This result of {self.estimator} has no predictions: its parameters do not say "
                "what outcome to expect."
            )
        return self.predictor

    def __repr__(self) -> str:
        return display.as_text(self)

    def _repr_html_(self) -> str:
        return display.as_html(self)

    def _series(self, values: Floats, name: str) -> "pd.Series":
        import pandas as pd

        return pd.Series(values.copy(), _index(tuple(self.names)).view(), name=name, copy=False)


def _check_level(level: float) -> None:
    if not 0 < level < 1:
        raise SpecificationError(f"The level must lie between 0 and 1, not {level}.")


def _is_factor(factor: Floats, covariance: Floats | None) -> bool:
    if covariance is None or len(factor) != len(covariance):
        return False
    return bool(np.allclose((factor**2).sum(axis=1), covariance.diagonal(), rtol=1e-12, atol=0))


@cache
def _added(kind: Any, base: Any) -> tuple[dict[str, Any], set[str], set[str]]:
    """Defaults of the fields that `kind` adds, those with none, and all that need no check."""
    added = [entry for entry in fields(kind) if entry.name not in base.__dataclass_fields__]
    defaults = {entry.name: entry.default for entry in added if entry.default is not MISSING}
    names = {entry.name for entry in added}
    allowed = {*names, "predictor"} if issubclass(kind, base) else set()
    return defaults, names - defaults.keys(), allowed


@lru_cache(maxsize=64)
def _index(names: tuple[str, ...]) -> "pd.Index":
    """Making an index of text costs as much as a small fit. Each Series gets a view of its own."""
    import pandas as pd

    return pd.Index(names, name="parameter")
