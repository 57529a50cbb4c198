"""First differences, corrected for attrition from a panel."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

import numpy as np

from ...core.data.formula import INTERCEPT, parse_terms
from ...core.data.sample import Sample
from ...core.errors import (
    DataError,
    EstimationError,
    IdentificationError,
    SpecificationError,
    quoted,
)
from ...core.estimator import named
from ...core.fitting.least_squares import NEGLIGIBLE, beside, norms
from ...core.results.findings import findings
from ...core.results.result import Result
from ...core.types import Bools, Data, Ints
from ..controls import Control, Controlled, MaybeInstrumented
from .waves import continued, waves


@dataclass(frozen=True)
class AttritionCorrection(MaybeInstrumented):
    """y_t = x_t'beta + c + u_t in differences, with a Mills ratio for each wave (Sun, 7.33).

    Of the entities seen in one wave, those with w'delta_t + v_t > 0 are seen in the next. v is
    standard normal, E(u_t - u_(t-1) | v_t) = lambda_t v_t, and the change in x does not affect
    staying once w is given. w is the `predictors`, read in the earlier wave. An entity is seen
    when it has a complete row, so a leaver's later rows may be empty or absent.

    With `endogenous` and `instruments` the second step is two-stage least squares (equation
    7.35). The instruments are read in the later wave and are not differenced, as in `lag(x)`.
    The errors allow for the probits. The test `attrition` is that every `lambda[t]` is zero.

    >>> from microcarlo.dgp import AttritionPanel
    >>> data = AttritionPanel(n=20_000).draw(np.random.default_rng(1))
    >>> model = AttritionCorrection("y ~ x", predictors=["x", "z"], entity="id", time="t")
    >>> fit = model.fit(data)
    >>> print(f"{fit.params['x']:.1f} {fit.params['lambda[2]']:.1f}")
    1.0 0.5
    """

    _: KW_ONLY
    predictors: Sequence[str] = ()

    covariances = ("cluster",)
    requires = ("entity", "time")

    def _check(self) -> None:
        super()._check()
        if parse_terms(self.predictors).names in ((), (INTERCEPT,)):
            raise SpecificationError("Name what predicts staying, as in predictors=['x', 'z'].")

    @named
    def fit(self, data: Data) -> Result:
        seen = self._sample(data, intercept=False)
        wave = waves(seen.panel)
        stays = continued(seen.panel, wave)
        if not stays.any():
            raise DataError(f"No '{self.entity}' is seen in two successive waves.")
        _ = seen.entity_clusters  # refuses an entity that lies in two clusters

        # Positions in `seen` of the rows at risk, and of the later row of each difference.
        risk, at_risk = self._within(seen, wave < wave.max(), predictors=self.predictors)
        later = at_risk[stays[at_risk]] + 1
        instruments = None
        if self.instruments:
            wanted = np.isin(np.arange(seen.nobs), later)
            instrumented, later = self._within(seen, wanted, instruments=self.instruments)
            instruments = self._instruments(seen.names, instrumented)

        controls, notes = [], []
        for number in np.unique(wave[later]):
            label = seen.panel.periods.labels[number]
            here = wave[at_risk] == number - 1
            if not stays[at_risk[here]].all():
                controls.append(_control(risk, here, at_risk, stays, later, str(label)))
            elif stays[wave == number - 1].all():
                notes.append(f"Nobody leaves before {self.time} = {label}, so it has no lambda.")
            else:
                raise DataError(
                    f"The predictors are missing for everyone who leaves before {self.time} = "
                    f"{label}. They are read in the last wave in which an entity is seen."
                )

        y, x = seen.y[later] - seen.y[later - 1], seen.x[later] - seen.x[later - 1]
        if (fixed := norms(x) <= NEGLIGIBLE * norms(seen.x)).any():
            raise IdentificationError(
                f"{quoted(np.array(seen.names)[fixed])} does not change between the waves used, "
                "so differencing removes it. Drop it."
            )
        second = Controlled.of(y, x, seen.names, seen.rows[later], controls, instruments)
        test = second.test(self, seen) if controls else "Nobody leaves."
        entities = seen.panel.entities.take(np.union1d(at_risk, later)).count
        return self._result(
            seen,
            second.names,
            second.values,
            second.cov(self, seen),
            bases=second.bases,
            nobs=len(later),
            dropped=seen.dropped + int(np.count_nonzero(stays)) - len(later),
            stats={"entities": entities, "exits": int(np.count_nonzero(~stays[at_risk]))},
            notes=tuple(notes),
            **findings({"attrition": test}),
        )

    def _within(self, seen: Sample, wanted: Bools, **extra: Sequence[str]) -> tuple[Sample, Ints]:
        """The wanted rows of `seen` that have the extra terms too, and their positions in it."""
        where = np.zeros(seen.frame.size, dtype=bool)
        where[seen.rows[wanted]] = True
        sample = self._sample(seen.frame, extra=extra, where=where)
        return sample, seen.rows.searchsorted(sample.rows)


def _control(
    risk: Sample, here: Bools, at_risk: Ints, stays: Bools, later: Ints, label: str
) -> Control:
    """The Mills ratio from one wave's probit, which is zero in the differences of other waves."""
    origins = at_risk[here]
    w = beside(np.ones(len(origins)), risk["predictors"].values[here])
    terms, stayed = (INTERCEPT, *risk["predictors"].names), stays[origins]
    try:
        mills = Control.inverse_mills(
            w, stayed.astype(float), terms, "staying", risk.rows[here], f"[{label}]"
        )
    except EstimationError as error:
        error.args = (f"In the probit for {risk.panel.time} = {label}: {error}",)
        raise
    _, source, target = np.intersect1d(origins[stayed] + 1, later, True, return_indices=True)
    values, moves = np.zeros(len(later)), np.zeros((len(later), len(terms)))
    values[target], moves[target] = mills.values[source], mills.moves[source]
    return replace(mills, values=values, moves=moves)
