"""Difference in differences where treatment starts at different dates."""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass

import numpy as np

from ..core.data.sample import Sample
from ..core.errors import (
    DataError,
    EstimationError,
    IdentificationError,
    SpecificationError,
    check_choice,
    quoted,
)
from ..core.estimator import named
from ..core.inference.covariance import spread
from ..core.numerics.groups import Groups
from ..core.numerics.hypothesis import HypothesisTest
from ..core.results.findings import Finding, all_zero, findings
from ..core.types import Bools, Data, Ints
from .adjusted import Adjusted, doubts
from .cells import Cell, StaggeredResult, by_event, means
from .histories import Histories


@dataclass(frozen=True)
class StaggeredDifferenceInDifferences(Adjusted):
    """Each cohort's effect in each period, and their means (Callaway and Sant'Anna 2021).

    `treatment` is 1 from an entity's first treated period on. Or `cohort` names a column that
    holds that period, with 0, infinity or a missing value for never. A cohort's change since its
    last untreated period is compared with that of the `controls`, "never" or "not_yet" treated, as
    in `AdjustedDifferenceInDifferences`. No treated row serves as a control, so effects may vary.

    `att` is the mean effect over the treated rows, and `event[e]` that e periods after the start.
    Before the start, `base` is "varying" for changes from the period before, or "universal" for
    changes from the last untreated period. The test `parallel_trends` is that those are all zero.

    >>> from microcarlo.dgp import StaticPanel
    >>> data = StaticPanel(n=20_000, t=4, beta=0, policy=2).draw(np.random.default_rng(1))
    >>> did = StaggeredDifferenceInDifferences("y ~ 1", treatment="d", entity="id", time="t")
    >>> print(did.fit(data).params.round().abs().to_dict())
    {'att': 2.0, 'event[-1]': 0.0, 'event[0]': 2.0, 'event[1]': 2.0}
    """

    _: KW_ONLY
    cohort: str | None = None
    controls: str = "never"
    base: str = "varying"

    requires = ("entity", "time")

    def _check(self) -> None:
        super()._check()
        check_choice("controls", self.controls, ("never", "not_yet"))
        check_choice("base", self.base, ("varying", "universal"))
        if (self.treatment is None) == (self.cohort is None):
            raise SpecificationError("Give either treatment=, of 0s and 1s, or cohort=.")

    @named
    def fit(self, data: Data) -> StaggeredResult:
        sample = self._read(data)
        histories = Histories.of(sample)
        starts = self._starts(histories)
        compared = list(self._compare(histories, starts))
        if not any(cell.event >= 0 for cell, _, _ in compared):
            raise IdentificationError(
                "No cohort is seen before and after its start, together with controls."
            )
        used = np.logical_or.reduce([entities for _, entities, _ in compared])
        cells = tuple(cell.among(used) for cell, _, _ in compared)
        after = [cell for cell in cells if cell.event >= 0]
        sets, clusters = {"att": after, **by_event(cells)}, histories.clusters(used)
        values, influence = means(sets)

        arms = {f"first treated in {cell.cohort}": cell.members for cell in cells if not cell.event}
        arms["controls"] = (starts == starts.max())[used]
        notes = doubts(arms, clusters, max(heaviest for _, _, heaviest in compared))
        if lost := np.count_nonzero(~used):
            notes += (
                f"{lost} values of '{self.entity}' are in no comparison, such as those that are "
                "treated from their first row.",
            )
        result = self._result(
            sample,
            list(sets),
            values,
            nobs=int(np.count_nonzero(histories.rows[:, used] >= 0)),
            stats={"entities": len(influence), "cohorts": len({cell.cohort for cell in after})},
            notes=notes,
            **self._errors(influence, clusters),
            **findings({"parallel_trends": self._parallel_trends(cells, clusters)}),
        )
        return StaggeredResult.extending(result, cells=cells, clusters=clusters)

    def _starts(self, histories: Histories) -> Ints:
        """Each entity's first treated period, or the number of periods for never."""
        sample = histories.sample
        marks = self._treated(sample) if self.cohort is None else self._since_cohort(sample)
        treated = histories.spread(marks)
        since = np.logical_or.accumulate(treated)
        if (stops := (since & histories.spread(~marks)).any(axis=0)).any():
            raise DataError(
                f"Treatment must last, but it ends for '{self.entity}' = "
                f"{quoted(sample.panel.entities.labels[stops], 3)}."
            )
        starts = np.asarray((~since).sum(axis=0))
        if self.controls == "never" and starts.max() < len(treated):
            raise IdentificationError(
                f"Every '{self.entity}' is treated in the end. Use controls='not_yet'."
            )
        return starts

    def _since_cohort(self, sample: Sample) -> Bools:
        frame, rows, name = sample.frame, sample.rows, str(self.cohort)
        if (frame[name].dtype.kind == "M") != (frame[str(self.time)].dtype.kind == "M"):
            raise DataError(f"'{name}' and '{self.time}' must both be numbers, or both dates.")
        first, now = frame.numbers(name)[rows], frame.numbers(str(self.time))[rows]
        if frame[name].dtype.kind != "M" and (first == 0).any():
            if now.min() <= 0 <= now.max():
                raise DataError(
                    f"0 in '{name}' could mean never or a value of '{self.time}'. Give treatment=."
                )
            first = np.where(first == 0, np.inf, first)
        first, panel = np.where(np.isnan(first), np.inf, first), sample.panel
        if (first != first[panel.starts][panel.entities.codes]).any():
            raise DataError(f"'{name}' changes within '{self.entity}'.")
        return np.asarray(now >= first)

    def _compare(self, histories: Histories, starts: Ints) -> Iterator[tuple[Cell, Bools, float]]:
        """Each cell, with the entities that it compares and its heaviest weight."""
        periods = len(histories.rows)
        # The last to start have no controls. The first period has no earlier one.
        for start in np.unique(starts[(starts > 0) & (starts < starts.max())]).tolist():
            cohort = (starts == start) & histories.seen(start - 1, start)
            for period in range(periods):
                base = period - 1 if period < start and self.base == "varying" else start - 1
                if base in (-1, period):
                    continue
                after = periods - 1 if self.controls == "never" else max(base, period)
                seen = histories.seen(base, period)
                members, controls = cohort & seen, (starts > after) & (starts != start) & seen
                if not (members.any() and controls.any()):
                    continue
                entities, labels = (
                    members | controls,
                    (histories.label(start), histories.label(period)),
                )
                rows = histories.rows[min(base, period), entities]
                change = histories.change(base, period, entities)
                try:
                    found = self._effect(histories.sample, rows, change, members[entities])
                except EstimationError as error:
                    error.args = (f"For the cohort of {labels[0]} in {labels[1]}: {error}",)
                    raise
                influence = np.zeros(len(starts))
                influence[entities] = found.influence
                event = int(histories.elapsed[period] - histories.elapsed[start])
                yield (
                    Cell(*labels, event, found.value, influence, members),
                    entities,
                    found.heaviest,
                )

    def _parallel_trends(self, cells: tuple[Cell, ...], clusters: Groups | None) -> Finding:
        if not (before := {str(i): [cell] for i, cell in enumerate(cells) if cell.event < 0}):
            return "It needs two periods before a cohort's start."
        values, influence = means(before)
        test = all_zero(values, spread(influence, clusters), clusters)
        if test is None or clusters is None or not self.small_sample:
            return test
        count, spare = len(values), clusters.count - len(values)  # Hotelling's T-squared
        return HypothesisTest.f(test.statistic * spare / (clusters.count * count), count, spare)
