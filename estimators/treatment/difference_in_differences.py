"""Difference in differences, for panels and repeated cross-sections."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from ..core.data.periods import calendar
from ..core.data.sample import Sample
from ..core.data.transforms import absorb
from ..core.errors import DataError, SpecificationError, warn
from ..core.estimator import named
from ..core.fitting.least_squares import beside, independent, norms, ols
from ..core.inference.regression import CLUSTERED, WHITE, Inference
from ..core.instruments import term_columns
from ..core.numerics.groups import Groups
from ..core.results.findings import Finding, findings
from ..core.results.predictions.absorbed import FixedEffects
from ..core.results.result import Result
from ..core.types import Bools, Data, Ints
from ..linear.panel.within import Swept, WithinResult, sweep
from ..linear.regression import Regression

_STAGGERED = (
    "Treatment starts or ends at different dates. If its effect varies, the estimate is a "
    "weighted mean of the effects, with weights that can be negative (Goodman-Bacon 2021)."
)


@dataclass(frozen=True)
class DifferenceInDifferences(Regression):
    """y = b d + x'beta + a group effect + a period effect + e (Sun, 2.94).

    `treatment` names d, the term of the formula that is 1 for treated rows and 0 otherwise.
    Groups are the `entity` of a panel, or the `group` of repeated cross-sections, and errors are
    clustered by them. Without treatment, all groups' means would move in parallel. The test
    `parallel_trends` is that they did so before it, where it has a single starting date.

    >>> from microcarlo.dgp import StaticPanel
    >>> data = StaticPanel(n=20_000, policy=2, selection=0.8).draw(np.random.default_rng(1))
    >>> did = DifferenceInDifferences("y ~ d + x", treatment="d", entity="id", time="t")
    >>> print(f"{did.fit(data).params['d']:.1f}")
    2.0
    """

    _: KW_ONLY
    treatment: str | None = None
    group: str | None = None

    requires = ("treatment", "time")
    covariances = (*CLUSTERED, "classical", *WHITE)

    def _check(self) -> None:
        super()._check()
        if (self.entity is None) == (self.group is None):
            raise SpecificationError("Give entity= for a panel, or group= for cross-sections.")

    @property
    def cluster_column(self) -> str | None:
        return self.cluster or (self.entity or self.group if self.cov_kind in CLUSTERED else None)

    @property
    def _absorbed(self) -> tuple[str, ...]:
        return str(self.entity or self.group), str(self.time)

    @named
    def fit(self, data: Data) -> Result:
        unit, time = self._absorbed
        sample = self._sample(data, intercept=False, columns=[unit, time])
        treated = self._treated(sample)
        dates = sample.frame[time][sample.rows]
        elapsed = calendar(dates)
        groups, periods = sample.frame.groups(unit, sample.kept), Groups.of(dates)
        if self.entity is not None:
            periods = sample.panel.periods
        swept = sweep(sample, {unit: groups, time: periods})
        inference = self._inference(sample, dummies=swept.dummies)

        ever = groups.expand(groups.sum(treated.astype(float))) > 0
        if (clusters := sample.clusters) is not None:
            self._warn_of_a_lone_cluster(clusters, ever)
        trends: Finding
        notes = () if self.entity is None else self._doubts_of_white(sample)
        if elapsed is None:
            trends = f"The order of '{time}' is not known."
        elif (treated != (ever & (elapsed >= (start := elapsed[treated].min())))).any():
            trends = "Treatment has no single starting date."
            notes += (_STAGGERED,)
        else:
            trends = _parallel_trends(swept, inference, elapsed, ever & (elapsed < start))
        variance = swept.stats["sigma_e"] ** 2
        result = self._regression_result(
            sample,
            sample.names,
            swept.fit,
            inference,
            stats=swept.stats,
            notes=notes,
            predictor=FixedEffects.absorbing(sample, (unit, time), variance=variance),
            **findings({"parallel_trends": trends}),
        )
        return WithinResult.extending(result, absorbed=swept.effects)

    def _treated(self, sample: Sample) -> Bools:
        columns = term_columns(str(self.treatment), sample.names, "treatment")
        values = sample.x[:, columns[0]]
        if len(columns) > 1 or ((values != 0) & (values != 1)).any():
            raise DataError(
                f"The treatment '{self.treatment}' must be 0 or 1. For a dose, use Within with "
                "effects='twoway'."
            )
        return np.asarray(values == 1)

    def _warn_of_a_lone_cluster(self, clusters: Groups, ever: Bools) -> None:
        for kind, rows in (("treated", ever), ("untreated", ~ever)):
            if rows.any() and np.ptp(clusters.codes[rows]) == 0:
                warn(
                    f"{type(self).__name__}: Only one '{self.cluster_column}' is {kind}, so "
                    "clustered errors can be far too small."
                )


def _parallel_trends(swept: Swept, inference: Inference, elapsed: Ints, before: Bools) -> Finding:
    """Let the groups to be treated depart from the rest in each earlier period, and test that."""
    leads = (before & (elapsed == np.unique(elapsed[before])[:-1, None])).T.astype(float)
    fit, kept = swept.fit, []
    k = len(fit.params)
    if leads.shape[1]:
        x = beside(fit.design, absorb(leads, *swept.dummies.sets).values)
        kept = independent(x, np.append(norms(fit.design), norms(leads)))
    if len(kept) <= k:
        return "It needs two periods before the treatment."
    if len(x) <= len(kept) + swept.dummies.rank:
        return None
    longer = ols(fit.residuals, x[:, kept], [""] * len(kept))
    return inference.test_last(longer, len(kept) - k)
