"""What a model must say to predict, and the predictions' errors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, Self

import numpy as np
from scipy import special

from ...errors import SpecificationError, warn
from ...inference.delta import variances_of
from ...inference.leverage import Satterthwaite
from ...types import Data, Floats, Ints
from ..covariates import Covariates
from .places import Places

if TYPE_CHECKING:
    import pandas as pd


class Estimates(Protocol):
    """What a prediction needs of a result."""

    @property
    def names(self) -> tuple[str, ...]: ...
    @property
    def values(self) -> Floats: ...
    @property
    def covariance(self) -> Floats | None: ...
    @property
    def factor(self) -> Floats | None: ...
    @property
    def cov_type(self) -> str: ...
    @property
    def df(self) -> float | None: ...
    @property
    def freedom(self) -> Satterthwaite | None: ...


class Prediction(NamedTuple):
    """From the parameters to a value for each row, or to a column for each of the `outcomes`.

    `slopes` are its derivatives, if it is linear. `noise` gives the variance that comes from
    estimates which are not among the parameters, or None if that is not known.
    """

    function: Callable[[Floats], Floats]
    slopes: Floats | None = None
    noise: Callable[[], Floats | None] | None = None
    outcomes: Sequence[str] = ()


@dataclass(eq=False)
class Predictor:
    """A model's way from data to predictions. It pickles."""

    covariates: Covariates

    def prediction(
        self, fit: Estimates, places: Places, of: str | None, effect: Floats | None
    ) -> Prediction:
        """The quantity `of`, or else the expected outcome, at an entity's `effect` if given."""
        raise NotImplementedError

    def observed(self, places: Places) -> Floats:
        """What the expected outcome is an expectation of."""
        return places.outcome().numbers()

    def within(self, rows: Ints, size: int) -> Self:
        """The same, where the data of the fit were only these rows of the data given."""
        if len(rows) == size or len(rows) != self.covariates.size:
            return self
        order = rows if self.covariates.order is None else rows[self.covariates.order]
        return replace(self, covariates=replace(self.covariates, order=order, size=size))

    def predict(self, fit: Estimates, data: "Data | None", of: str | None, effect: Any) -> Floats:
        places = Places.of(self.covariates, data)
        return places.laid_out(self._at(fit, places, of, effect).function(fit.values))

    def residuals(self, fit: Estimates, data: "Data | None", effect: Any) -> Floats:
        places = Places.of(self.covariates, data, outcome=True)
        expected = self._at(fit, places, None, effect).function(fit.values)
        return places.laid_out(self.observed(places) - expected)

    def table(
        self, fit: Estimates, data: "Data | None", of: str | None, effect: Any, level: float
    ) -> "pd.DataFrame":
        import pandas as pd

        places = Places.of(self.covariates, data)
        found = self._at(fit, places, of, effect)
        values = found.function(fit.values)
        errors = np.sqrt(_variances(fit, found) + 0 * values)
        df: Any = fit.df or np.inf
        if fit.freedom is not None and found.slopes is not None:
            rows, back = np.unique(np.nan_to_num(found.slopes), axis=0, return_inverse=True)
            df = np.array([fit.freedom.of(row[None]).each[0] for row in rows])[back]
        margin = errors * special.stdtrit(df, (1 + level) / 2)
        index = getattr(data, "index", None) if hasattr(data, "iloc") else None
        index = pd.RangeIndex(places.size) if index is None else index
        columns = {"estimate": values, "std_error": errors}
        columns |= {"lower": values - margin, "upper": values + margin}
        if not found.outcomes:
            return pd.DataFrame({k: places.laid_out(v) for k, v in columns.items()}, index)
        tables = {
            name: pd.DataFrame(places.laid_out(each), index, list(found.outcomes))
            for name, each in columns.items()
        }
        return pd.concat(tables, axis=1)

    def _at(self, fit: Estimates, places: Places, of: str | None, effect: Any) -> Prediction:
        return self.prediction(fit, places, of, None if effect is None else places.given(effect))


def refuse_effect(effect: Floats | None) -> None:
    """For a model that has no individual effect of a known scale."""
    if effect is not None:
        raise SpecificationError(
            "effect= needs a panel model that tells an entity's effect from the error."
        )


def _variances(fit: Estimates, found: Prediction) -> Floats | float:
    if fit.covariance is None:
        return np.nan
    noise = 0.0 if found.noise is None else found.noise()
    if noise is None:
        warn(
            "The predictions have no standard errors: they hold estimated fixed effects, whose "
            "own errors are known only with the classical covariance of Within, or of a probit "
            "or logit with dummies. With entity effects alone, give effect=."
        )
        return np.nan
    own = variances_of(found.function, fit.values, fit.covariance, fit.factor, found.slopes)
    total = own + noise
    return np.where(total > 0, total, np.nan)
