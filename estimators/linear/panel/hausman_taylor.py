"""Instruments from within a panel: Hausman-Taylor, Amemiya-MaCurdy and Breusch-Mizon-Schmidt."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from ...core.errors import IdentificationError, SpecificationError, check_choice, quoted
from ...core.estimator import named
from ...core.fitting.least_squares import beside, independent, ols, two_stage
from ...core.inference.regression import UNORDERED
from ...core.instruments import WithEndogenous
from ...core.results.findings import findings
from ...core.results.predictions.index import SingleIndex
from ...core.results.result import Result
from ...core.types import Data, Floats
from ..regression import Regression
from ..two_stage import overidentification, warn_of_many_instruments
from .components import Components, Variances


@dataclass(frozen=True)
class HausmanTaylor(WithEndogenous, Regression):
    """y_it = x_it'beta + z_i'gamma + u_i + e_it, with some of x and z correlated with u_i.

    `endogenous` lists those, X2 and Z2; the rest are X1 and Z1, and all are uncorrelated with e.
    The data show which regressors change over time. It is two-stage least squares on
    quasi-demeaned data (Sun, section 2.10), with the instruments of `method`:

    "ht"   the deviations of X1 and X2 from their means, the means of X1, and Z1 (2.151)
    "am"   also every period's X1 (2.155); needs a balanced panel
    "bms"  also every period's deviation of X2 (2.156); needs a balanced panel

    >>> from microcarlo.dgp import StaticPanel
    >>> data = StaticPanel(n=20_000, correlation=0.8, gamma=2).draw(np.random.default_rng(1))
    >>> fit = HausmanTaylor("y ~ x + w + f + s", entity="id", endogenous=["x", "s"]).fit(data)
    >>> print(f"{fit.params['s']:.1f}")
    2.0
    """

    _: KW_ONLY
    method: str = "ht"

    requires = ("entity",)
    covariances = UNORDERED

    def _check(self) -> None:
        super()._check()
        check_choice("method", self.method, ("ht", "am", "bms"))
        if not self.endogenous:
            raise SpecificationError(
                "Name the regressors that are correlated with the effects, as endogenous=['x']."
            )
        if self.method != "ht" and self.time is None:
            raise SpecificationError(f"method='{self.method}' needs time=.")

    @named
    def fit(self, data: Data) -> Result:
        sample = self._sample(data)
        names, parts = sample.names, Components(sample)
        ols(sample.y, sample.x, names)  # names collinear regressors before any are split
        endogenous = self._endogenous_columns(names)
        changing = parts.changes
        fixed = [j for j in range(len(names)) if j not in changing]
        x1, z1 = ([j for j in group if j not in endogenous] for group in (changing, fixed))
        x2, z2 = ([j for j in group if j in endogenous] for group in (changing, fixed))

        levels = self._levels(parts, z1, x1, x2)
        if levels.shape[1] < len(fixed):
            raise IdentificationError(
                f"Too few instruments for {quoted(names[j] for j in z2)}. Each endogenous "
                "regressor that is constant over time needs an exogenous one that varies both "
                f"within and between entities; there are {levels.shape[1] - len(z1)}."
            )
        levels = parts.entities.expand(levels)
        # Sun's preliminary step uses the means of X1. R and Stata use X1 itself, as here.
        enough = len(independent(parts.means[:, z1 + x1], _lengths(parts)[z1 + x1])) >= len(fixed)
        variances = _variances(parts, fixed, sample.x[:, z1 + x1] if enough else levels)

        values, z = parts.quasi_demeaned(variances), beside(parts.deviations[:, changing], levels)
        fit = two_stage(values[:, -1], values[:, :-1], z, names, _numbered(z))
        warn_of_many_instruments(self, sample, z.shape[1])
        inference = self._inference(sample)
        found = overidentification(fit, inference)
        stats = {"entities": parts.entities.count, "instruments": z.shape[1], **variances.stats}
        notes = variances.notes + self._doubts_of_white(sample)
        return self._regression_result(
            sample,
            names,
            fit,
            inference,
            df=None,
            stats=stats,
            notes=notes,
            predictor=SingleIndex.of(sample),
            **findings(found),
        )

    def _levels(self, parts: Components, z1: list[int], x1: list[int], x2: list[int]) -> Floats:
        """The instruments that are constant over time, a row for each entity."""
        columns, sources = [parts.means[:, z1 + x1]], z1 + x1
        if self.method != "ht":
            periods = parts.sample.panel.require_balanced()
            spread = x1 if self.method == "am" else x1 + x2
            columns.append(parts.deviations[:, spread].reshape(parts.entities.count, -1))
            sources += spread * periods
        levels = beside(*columns)
        return levels[:, independent(levels, _lengths(parts)[sources])]


def _variances(parts: Components, fixed: list[int], instruments: Floats) -> Variances:
    """Equations 2.139 to 2.143, without degrees of freedom for the slopes."""
    sample, entities, changing = parts.sample, parts.entities, parts.changes
    error = parts.within_ssr() / (sample.nobs - entities.count)
    effects = parts.means[:, -1]
    if changing:
        within = ols(
            parts.deviations[:, -1],
            parts.deviations[:, changing],
            [sample.names[j] for j in changing],
            lengths=parts.lengths[changing],
            what=f"regressors (after removing the effects of '{sample.panel.entity}')",
        )
        effects = effects - parts.means[:, changing] @ within.params
    left = entities.expand(effects)
    if fixed:
        names = [sample.names[j] for j in fixed]
        left = two_stage(
            left, sample.x[:, fixed], instruments, names, _numbered(instruments)
        ).residuals
    return Variances(max((float(left @ left) - entities.count * error) / sample.nobs, 0.0), error)


def _lengths(parts: Components) -> Floats:
    """The lengths that the regressors would have with one row an entity."""
    return np.asarray(parts.lengths * (parts.entities.count / parts.sample.nobs) ** 0.5)


def _numbered(instruments: Floats) -> list[str]:
    return [f"instrument {j + 1}" for j in range(instruments.shape[1])]
