"""Each entity's unbroken run of binary outcomes, from its first period on."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, lru_cache, partial

import numpy as np

from ...core.data.formula import parse_formula, parse_terms
from ...core.data.frame import Frame
from ...core.data.lagged_outcome import after_a_gap, first_lag, gap_notes, without
from ...core.data.sample import Sample, select
from ...core.errors import (
    ConvergenceError,
    DataError,
    IdentificationError,
    SpecificationError,
    check_choice,
    quoted,
    warn,
)
from ...core.estimator import Estimator
from ...core.fitting.separation import on_a_plateau
from ...core.numerics.links import PROBIT
from ...core.results.covariates import Covariates
from ...core.results.predictions.index import Quantities, SingleIndex, probability
from ...core.results.predictions.places import Places
from ...core.types import Bools, Data, Floats, Ints

LONGEST_CODED = 60  # a longer history does not fit in the bits of one integer


@dataclass(frozen=True, eq=False)
class Histories:
    """A sample without the lagged outcome among its regressors, and that lag beside it.

    `lagged` is zero in an entity's first period, as in equation 2 of the paper. `lag_name` is
    None if the formula has no lagged outcome.
    """

    sample: Sample
    lag_name: str | None
    lagged: Floats
    position: Ints
    notes: tuple[str, ...]

    @classmethod
    def read(
        cls, frame: Frame, formula: str, cluster: str | None, intercept: bool, entrants: str | None
    ) -> "Histories":
        lag_name, static = _without_lag(formula)
        read = partial(select, formula=static, cluster=cluster, intercept=intercept)
        sample = read(frame)
        notes: tuple[str, ...] = ()
        if lag_name is not None and not (sample.kept is None and sample.panel.unbroken):
            broken = after_a_gap(sample, since_entry=True)
            late, said = _late_entrants(sample, ~broken, entrants)
            sample, notes = without(sample, broken | late, read), (*gap_notes(broken), *said)
        sample.require_binary()
        panel = sample.panel
        if panel.entities.count == sample.nobs:
            raise DataError(f"No '{panel.entity}' is observed in two periods in a row.")
        lagged = np.empty(sample.nobs)
        lagged[1:], lagged[panel.starts] = sample.y[:-1], 0.0
        return cls(sample, lag_name, lagged, panel.position, notes)

    @cached_property
    def changes(self) -> Floats:
        """The outcome less its lag, and zero in an entity's first period."""
        changes = self.sample.y - self.lagged
        changes[self.sample.panel.starts] = 0.0
        return changes

    def predictor(self, quantities: Quantities | None) -> "WithLag":
        names = (*self.sample.names, *filter(None, [self.lag_name]))
        covariates, chance = Covariates.of(self.sample), probability(PROBIT.cdf)
        if self.lag_name is not None:
            covariates.designs += (parse_terms(f"0 + {self.lag_name}").as_numbers(),)
        return WithLag(covariates, names, None, quantities, chance, self.lag_name)

    def require_switchers(self) -> None:
        """Refuse a sample in which nobody switches in one of the two directions."""
        change = self.changes
        for direction, seen in (("0 to 1", change.max() > 0), ("1 to 0", change.min() < 0)):
            if not seen:
                raise IdentificationError(
                    f"No switchers: '{self.sample.outcome}' never goes from {direction}."
                )

    def patterns(self) -> Ints:
        """Each history as a number: period t is bit t, and the highest bit marks the end."""
        panel = self.sample.panel
        bits = self.sample.y.astype(np.int64) << self.position
        return np.asarray(np.add.reduceat(bits, panel.starts) + (1 << panel.entities.sizes))


@dataclass(eq=False)
class WithLag(SingleIndex):
    """Predictions given last period's outcome, whose parameter `lag` is the last of the names."""

    lag: str | None = None

    def _index(self, places: Places, effect: Floats | None) -> tuple[Floats, Floats | float]:
        x, known = super()._index(places, effect)
        if self.lag is None:
            return x, known
        lagged = places.x(1)[:, 0]
        # In the fit, a row without a lag is the start of a history.
        return np.column_stack([x, lagged if places.new else np.nan_to_num(lagged)]), known


@dataclass(frozen=True)
class HistoryModel(Estimator):
    """A model in which the first period of a history has no lag.

    The data cannot say whether an entity that enters late starts its history then, or has only
    lost its first rows, as to `dropna()`. `late_entrants` is "start" for the one and "drop" for
    the other. Left unset it is "start", with a warning.
    """

    _: KW_ONLY
    late_entrants: str | None = None

    requires = ("entity", "time")

    def _check(self) -> None:
        check_choice("late_entrants", self.late_entrants, (None, "start", "drop"))

    def _histories(self, data: Data, *, intercept: bool) -> Histories:
        return Histories.read(
            self._frame(data), self.formula, self.cluster_column, intercept, self.late_entrants
        )


def _late_entrants(sample: Sample, used: Bools, rule: str | None) -> tuple[Bools, tuple[str, ...]]:
    """Which of the rows `used` to leave out for entering late, and what to say of it."""
    panel = sample.panel
    entering = used[panel.starts] & (panel.period[panel.starts] > sample.frame.panel.period.min())
    late = used & entering[panel.entities.codes]
    if rule == "start" or not entering.any():
        return np.zeros_like(late), ()
    counted = f"{np.count_nonzero(entering)} entities that enter after the first period were"
    if rule == "drop":
        return late, (f"{counted} left out.",)
    warn(
        f"Some '{panel.entity}' enter after the first period, and are taken to start their "
        "histories then, with no lag. If their earlier rows are only missing, that biases the "
        "estimates: set late_entrants='drop'. If not, set late_entrants='start'."
    )
    return np.zeros_like(late), (f"{counted} taken to start then; see late_entrants=.",)


def refuse_plateau(information: Floats, products: Floats, names: Sequence[str]) -> None:
    """Refuse a search that only seems to have converged, because the likelihood is level there."""
    if on_a_plateau(information, products):
        raise ConvergenceError(
            f"The likelihood has no maximum: it levels off far out in {quoted(names)}.", names
        )


@lru_cache(maxsize=256)
def _without_lag(formula: str) -> tuple[str | None, str]:
    parsed = parse_formula(formula)
    outcome = parsed.outcome.text
    lag_name = next(filter(first_lag(formula).fullmatch, parsed.regressors.names), None)
    static = formula if lag_name is None else f"{formula} - {lag_name}"
    if outcome in parse_formula(static).regressors.variables:
        raise SpecificationError(f"'{outcome}' can enter the right side only as lag({outcome}).")
    return lag_name, static
