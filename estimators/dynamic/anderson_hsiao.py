"""Anderson and Hsiao's instrumental variables for the dynamic panel model in differences."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from ..core.errors import DataError, check_choice
from ..core.estimator import Estimator, named
from ..core.fitting.least_squares import two_stage
from ..core.inference.regression import CLUSTERED, Inference
from ..core.numerics.groups import require_two_clusters
from ..core.results.predictions.absorbed import FixedEffects
from ..core.results.regression import reported
from ..core.results.result import Result
from ..core.types import Data, Floats
from .equations import require_variation, too_short
from .grid import Grid, shifted
from .roles import Listed, Roles


@dataclass(frozen=True)
class AndersonHsiao(Estimator):
    """Two-stage least squares on the differences of y_t = gamma y_(t-1) + x_t'beta + u + e_t.

    Anderson and Hsiao (1982). The change in y_(t-1) is instrumented by y_(t-2) if `instrument` is
    "level" (Sun's equation 3.45), or by the change in y_(t-2) if it is "difference" (3.44).
    `endogenous` variables are treated alike, and `predetermined` ones from t - 1. Other regressors
    and any further `instruments` are strictly exogenous. e is serially uncorrelated.

    `effects="twoway"` adds period dummies. Errors are clustered by entity. `cov="classical"`
    ignores that successive differences of e are correlated, so it is right only where an entity
    has one equation.

    >>> from microcarlo.dgp import DynamicPanel
    >>> data = DynamicPanel(n=20_000, gamma=0.5).draw(np.random.default_rng(1))
    >>> fit = AndersonHsiao("y ~ lag(y)", entity="id", time="t").fit(data)
    >>> print(f"{fit.params['lag(y)']:.1f}")
    0.5
    """

    _: KW_ONLY
    instrument: str = "level"
    effects: str = "entity"
    predetermined: Listed = ()
    endogenous: Listed = ()
    instruments: Listed = ()

    requires = ("entity", "time")
    covariances = (*CLUSTERED, "classical")

    def _check(self) -> None:
        check_choice("instrument", self.instrument, ("level", "difference"))
        check_choice("effects", self.effects, ("entity", "twoway"))
        self._roles.own_instruments(self.instruments)

    @cached_property
    def _roles(self) -> Roles:
        return Roles.of(self.formula, predetermined=self.predetermined, endogenous=self.endogenous)

    @named
    def fit(self, data: Data) -> Result:
        own = [term.text for term in self._roles.own_instruments(self.instruments)]
        sample = self._sample(data, extra={"own": own}, intercept=False)
        grid = Grid.of(sample)
        if not grid.paired.any():
            raise too_short(grid)
        changes = grid.differences(grid.spread(np.column_stack([sample.y, sample.x])))
        require_variation(grid, changes, "Drop it.")

        lagged, labels = self._lagged_instruments(grid)
        z = np.concatenate([grid.differences(grid.spread(sample["own"].values)), *lagged])
        used = grid.paired & ~np.isnan(z).any(axis=0)
        if not used.any():
            raise DataError(
                f"Too few periods: no '{self.entity}' is observed early enough to give "
                f"{' and '.join(labels)}."
            )
        periods: tuple[str, ...] = ()
        if self.effects == "twoway":
            dummies, periods = grid.period_dummies(np.flatnonzero(used.any(axis=1)))
            changes, z = (
                np.concatenate([each, grid.differences(dummies)]) for each in (changes, z)
            )
        y, x, names = changes[0, used], changes[1:, used].T, (*sample.names, *periods)
        fit = two_stage(y, x, z[:, used].T, names, (*sample["own"].names, *labels, *periods))

        clusters = None
        if sample.entity_clusters is not None:
            clusters = sample.entity_clusters.take(used.nonzero()[1])
            require_two_clusters(clusters.count, sample.cluster)
        details = reported(
            Inference(self.cov_kind, self.small_sample, clusters),
            fit,
            names,
            sample.cluster,
            stats={"entities": int(used.any(axis=0).sum())},
            notes=(f"Instruments: {', '.join([*labels, *sample['own'].names])}.",),
        )
        effects = (str(self.entity), str(self.time))[: 1 + bool(periods)]
        predictor = FixedEffects.absorbing(sample, effects)
        return self._result(sample, names, fit.params, predictor=predictor, **details)

    def _lagged_instruments(self, grid: Grid) -> tuple[list[Floats], list[str]]:
        """One for each regressor that needs it: the nearest valid lag that is not yet taken."""
        columns, labels = [], []
        for variable, (nearest, _) in self._roles.lags.items():
            assert nearest is not None
            history = grid.history(variable)
            if self.instrument == "difference":
                history = history - shifted(history, 1, np.nan)
            lag = nearest - 1
            for needed in sorted(t.lag for t in self._roles.regressors if t.variable == variable):
                lag = max(lag + 1, needed)
                columns.append(shifted(history, lag, np.nan))
                labels += [f"{self.instrument} of {variable} (lag {lag})"] * len(history)
        return columns, labels
