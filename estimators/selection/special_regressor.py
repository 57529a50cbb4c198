"""A linear panel model with sample selection or treatment, by a special regressor."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from ..binary.special_regressor import diagnostics
from ..binary.special_regressor.base import SpecialRegressor
from ..binary.special_regressor.density import Weighting
from ..binary.special_regressor.models import Selected
from ..binary.special_regressor.reading import Reading
from ..core.data.formula import Formula, parse_formula, parse_terms
from ..core.data.frame import Frame
from ..core.data.sample import Sample
from ..core.errors import DataError, SpecificationError, warn
from ..core.estimator import named
from ..core.results.result import Result
from ..core.types import Data, Floats

_UNBOUNDED = (
    "Selection has no upper threshold within the range of the special regressor. The estimates "
    "then have a bias that shrinks as that range grows."
)


@dataclass(frozen=True, kw_only=True)
class SpecialRegressorSelection(SpecialRegressor):
    """y = x'beta + c_i + d_t + e, seen where 0 <= v + M <= A, with M unknown and A maybe infinite.

    From Lewbel (2005), section 4. Given x and the instruments, the special regressor v is
    continuous, independent of M and c + e, and spread more widely than M. Weighted by 1 / f(v),
    the selected rows then stand for all (Theorem 2, with a minus before x'beta), and changes in
    the weighted outcome are regressed on those in the weighted regressors. The sign of v does not
    matter. With an infinite A there is a bias that shrinks as v's range grows.

    If v affects the outcome, put it in the formula; it then needs an instrument that moves M.
    Rows are selected where the outcome is not missing, or where the column `selection` is 1. As a
    formula, `selection="s ~ w"` also makes the density conditional on w. A lagged outcome is zero
    where it was not selected. The other settings are those of `SpecialRegressor`.

    >>> from microcarlo.dgp import SpecialRegressorSelectionPanel
    >>> data = SpecialRegressorSelectionPanel(n=20_000, beta=1.0).draw(np.random.default_rng(1))
    >>> model = SpecialRegressorSelection(
    ...     "y ~ x + v", special="v", instruments=["z1", "z2"], entity="id", time="t"
    ... )
    >>> print(f"{model.fit(data).params['x']:.1f}")
    1.0
    """

    selection: str | None = None

    def _check(self) -> None:
        super()._check()
        if self.selection is not None:
            parse_formula(self._selection)
        outcome = parse_formula(self.formula).outcome
        read = set(parse_formula(self.formula).regressors.variables)
        if outcome.code is not None and read >= {name for _, name in outcome.variables}:
            raise SpecificationError(
                f"With a lagged outcome, '{outcome.text}' must be a column of its own, so that it "
                "can be set to zero where it was not selected."
            )

    @property
    def _selection(self) -> str:
        return f"{self.selection}" if "~" in str(self.selection) else f"{self.selection} ~ 1"

    @named
    def fit(self, data: Data, rng: Generator | None = None) -> Result:
        formula = parse_formula(self.formula)
        reading, y = self._read_selected(self._frame(data), formula)
        sample = reading.sample
        values = np.vstack([y, sample.x.T])
        models = [
            Selected(sample.y[period.rows] == 1, values[:, period.rows])
            for period in reading.layout.periods
        ]
        for period, model in zip(reading.layout.periods, models, strict=True):
            if not model.needed.any():
                raise DataError(f"No row is selected in period {period.label}. Drop the period.")
        weightings = self._weightings(reading, models)
        beta, covariance, f, details = self._estimate(reading, models, weightings, rng)

        # One extreme of v must rule selection out, and the other must rule it out or in.
        rarer, commoner = sorted(diagnostics.tail_means(weightings, sample.y))
        undecided = max(rarer, min(commoner, 1 - commoner))
        unbounded = commoner > 0.5
        index = [_selected_mean(one) * (2 if unbounded else 1) for one in weightings]
        checks = diagnostics.assess(str(self.special), weightings, index, undecided, f)
        details["notes"] += (_UNBOUNDED,) * unbounded
        details["stats"]["selected"] = sum(int(model.needed.sum()) for model in models)
        details["outcome"] = formula.outcome.text
        return self._report(reading, beta, covariance, details, checks)

    def _read_selected(self, frame: Frame, formula: Formula) -> tuple[Reading, Floats]:
        """The sample, whose outcome is the selection indicator, and y with zeros where it is 0."""
        y, shifters = formula.outcome.evaluate(frame), None
        outcomes = [[name for _, name in formula.outcome.variables]]
        if self.selection is None:
            # A row without the special regressor is missing altogether, not unselected.
            absent = parse_terms(str(self.special)).evaluate(frame).absent
            selected = np.where(False if absent is None else absent, np.nan, ~np.isnan(y))
            indicator = "selected rows"
        else:
            equation = parse_formula(self._selection).outcome
            selected, indicator = equation.evaluate(frame), equation.text
            outcomes.append([name for _, name in equation.variables])
            shifters = self._selection.split("~", 1)[1]
        y = np.where(selected == 0, 0.0, y)
        if np.isinf(y).any():
            raise DataError(f"'{formula.outcome.text}' is infinite in some selected rows.")
        reading = self._read(
            frame.with_columns({indicator: selected, formula.outcome.text: y}),
            f"`{indicator}` ~{self.formula.split('~', 1)[1]}",
            outcomes,
            shifters=shifters,
            unusable=np.isnan(y),
        )
        if (reading.sample.y == 1).all():
            raise DataError(
                "Every complete row is selected. The others are needed too, with their regressors "
                f"and instruments, and either '{formula.outcome.text}' missing or selection= at 0."
            )
        reading.sample.require_binary()
        _check_dropped(reading.sample, selected)
        return reading, y[reading.sample.rows]


def _check_dropped(sample: Sample, selected: Floats) -> None:
    """Warn if only unselected rows have gaps, and more of them than chance would leave so."""
    dropped = ~np.isnan(selected) & np.isin(sample.frame.panel.period, sample.panel.period)
    dropped[sample.rows] = False
    chance = (1 - sample.y.mean()) ** np.count_nonzero(dropped)
    if chance < diagnostics.RARE and not selected[dropped].any():
        warn(
            "Only unselected rows were dropped for missing values. That biases the estimates, "
            "since the density must be that of all rows."
        )


def _selected_mean(weighting: Weighting) -> Floats:
    """The weighted fit of v, which is a constant less M, or less M / 2 where A is infinite."""
    given, v = weighting.period.given, weighting.period.v
    weighted = given * (weighting.original.values * weighting.needed)
    return np.asarray(np.linalg.lstsq(weighted @ given.T, weighted @ v, rcond=1e-10)[0] @ given)
