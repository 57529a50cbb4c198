"""The entities whose outcome changes: the only ones that a fixed-effects fit learns from."""

from dataclasses import dataclass

import numpy as np

from ...core.data.sample import Sample
from ...core.errors import IdentificationError
from ...core.fitting.basis import Basis
from ...core.fitting.least_squares import norms
from ...core.fitting.likelihood import Likelihood, Maximum, maximise
from ...core.fitting.separation import diagnosing, on_a_plateau, refuse_separated_contrasts
from ...core.numerics.groups import Groups, require_two_clusters
from ...core.types import Bools, Floats


@dataclass(frozen=True, eq=False)
class Switchers:
    """Their rows in the sample, with the regressors in deviations from entity means."""

    sample: Sample
    rows: Bools
    basis: Basis
    y: Floats
    entities: Groups
    clusters: Groups | None

    @classmethod
    def of(cls, sample: Sample) -> "Switchers":
        switches = switching_entities(sample)
        everyone, entity = sample.panel.entities, sample.panel.entity
        rows = switches[everyone.codes]
        entities, x = everyone.take(rows), sample.x[rows]
        assert entities.starts is not None
        lengths = norms(x)
        x = x - entities.expand(x[entities.starts])  # exactly zero where nothing changes
        for name, varies in zip(sample.names, np.count_nonzero(x, axis=0), strict=True):
            if not varies:
                raise IdentificationError(
                    f"'{name}' does not vary within any '{entity}' whose '{sample.outcome}' "
                    "changes, so the fixed effects absorb it. Drop it."
                )
        basis = Basis.of(entities.demean(x), sample.names, lengths=lengths)
        clusters = sample.entity_clusters
        if clusters is not None:
            clusters = clusters.take(switches)
            among = f"the entities whose '{sample.outcome}' changes"
            require_two_clusters(clusters.count, sample.cluster, among)
        return cls(sample, rows, basis, sample.y[rows], entities, clusters)

    @property
    def stats(self) -> dict[str, float]:
        return {
            "entities": self.sample.panel.entities.count,
            "informative_entities": self.entities.count,
            "informative_rows": len(self.y),
        }

    def maximise(self, likelihood: Likelihood, method: str) -> Maximum:
        """Climb from zero in the basis, and name separation if that is why there is no maximum."""
        x, names = self.basis.columns, self.sample.names
        with diagnosing(self._refuse_separation):
            maximum = maximise(likelihood, np.zeros(len(names)), names, method=method)
        if on_a_plateau(-maximum.hessian, x.T @ x):
            self._refuse_separation()
        return maximum

    def _refuse_separation(self) -> None:
        """Refuse regressors that rank every entity's 1s above its 0s."""
        assert self.entities.starts is not None
        cuts = self.entities.starts[1:]
        pairs = [
            (x[y == 1, None] - x[y == 0]).reshape(-1, x.shape[1])
            for x, y in zip(np.split(self.basis.given, cuts), np.split(self.y, cuts), strict=True)
        ]
        unit = f"pairs of a 1 and a 0 within '{self.sample.panel.entity}'"
        refuse_separated_contrasts(np.vstack(pairs), self.sample.names, self.sample.outcome, unit)


def switching_entities(sample: Sample) -> Bools:
    """Which entities have both outcomes. Without any, their effects explain everything."""
    sample.require_binary()
    panel = sample.panel
    ones = panel.entities.sum(sample.y)
    switches = (ones > 0) & (ones < panel.entities.sizes)
    if not switches.any():
        raise IdentificationError(f"'{sample.outcome}' never changes within any '{panel.entity}'.")
    return switches
