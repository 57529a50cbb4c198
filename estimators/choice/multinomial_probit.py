"""The multinomial probit, by maximum simulated likelihood."""

from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..core.errors import IdentificationError, quoted, warn
from ..core.estimator import named
from ..core.fitting.boundary import maximise_inside
from ..core.fitting.likelihood import Likelihood, Point
from ..core.inference.bootstrap import check_draws, generator
from ..core.numerics.derivatives import jacobian
from ..core.numerics.groups import Groups
from ..core.types import Data, Floats, Ints
from . import ghk
from .choice_sets import ChoiceSets
from .logit_likelihood import logit_maximum
from .long_model import ChoiceResult, LongModel

_BLOCK = 8000  # draws worked on at once, so that their gradients stay in the processor's cache


@dataclass(frozen=True)
class MultinomialProbit(LongModel):
    """Choice among alternatives with jointly normal errors (Sun, section 5.3).

    See `LongModel` for the data and the settings. Only the errors' differences from that of `base`
    matter. The first difference has variance 2, as if the errors were independent with variance
    1; `j:sigma` is each other's standard deviation, and `i:j:rho` the correlation of two.
    `correlated=False` fixes them at that independent case, sqrt(2) and 1/2.

    Probabilities come from the GHK simulator, with `draws` points for each chooser that stay fixed
    during the search. The standard errors leave out the simulation error. `seed` fixes the points.

    >>> from microcarlo.dgp import TravelChoice
    >>> data = TravelChoice(n=5000, errors="normal", correlation=0.6).draw(np.random.default_rng(1))
    >>> model = MultinomialProbit("y ~ x", entity="id", alternative="mode", base="car", draws=10)
    >>> model.fit(data).params[["x", "blue_bus:red_bus:rho"]].round(1).tolist()
    [1.0, 0.8]
    """

    _: KW_ONLY
    correlated: bool = True
    draws: int = 50
    seed: int = 0

    def _check(self) -> None:
        super()._check()
        check_draws(self.draws)

    @named
    def fit(self, data: Data, rng: Generator | None = None) -> ChoiceResult:
        sample, sets, notes = self._read(data)
        errors = Differences(len(sets.labels) - 1, self.correlated)
        others = [name for j, name in enumerate(sets.labels) if j != sets.base]
        if errors.count:
            _require_variation(sets, errors.count)
        if errors.count and sample.regressors.without_intercept().names == ():
            warn(
                "No regressor varies over the alternatives, so only the normal shape identifies "
                "the correlations (Keane 1992). Consider correlated=False."
            )
        # A logit's errors have the standard deviation pi / sqrt(6).
        slopes = logit_maximum(sets, sample.outcome).params * np.sqrt(6) / np.pi
        k, names = len(slopes), (*sets.names, *errors.names(others))
        seed = int(generator(rng, self.seed).integers(2**63))
        points = Points(self.draws, seed, sets.basis.coefficients(slopes))
        maximum = maximise_inside(
            probit_likelihood(sets.in_basis, errors, points._replace(slopes=slopes)),
            np.append(slopes, errors.independent[errors.free]),
            names,
            lambda params: errors.refuse_singular(params[k:], others),
        )

        def reported(params: Floats) -> Floats:
            return np.append(params[:k], errors.report(params[k:]))

        change = np.eye(len(names))
        if errors.count:
            change[k:, k:] = jacobian(errors.report, maximum.params[k:], np.full(errors.count, 0.1))
        return self._choice_result(
            sample,
            sets,
            maximum,
            partial(probit_probabilities, errors, points),
            report=(names, reported(maximum.params), change),
            notes=(*notes, f"Errors are differences from that of {sets.labels[sets.base]}."),
        )


class Points(NamedTuple):
    """The simulator's draws. They are dealt in the order of the utilities at `slopes`."""

    draws: int
    seed: int
    slopes: Floats


@dataclass(frozen=True)
class Differences:
    """The covariance of the differenced errors. The search is over its Cholesky factor."""

    size: int
    correlated: bool

    @property
    def independent(self) -> Floats:
        return np.linalg.cholesky(np.eye(self.size) + 1)

    @property
    def count(self) -> int:
        return self.size * (self.size + 1) // 2 - 1 if self.correlated else 0

    @property
    def free(self) -> tuple[Ints, Ints]:
        rows, columns = np.tril_indices(self.size)
        return rows[1 : self.count + 1], columns[1 : self.count + 1]

    def names(self, others: Sequence[str]) -> list[str]:
        sigmas = [f"{name}:sigma" for name in others[1:]]
        return [*sigmas, *(f"{i}:{j}:rho" for i, j in combinations(others, 2))][: self.count]

    def derivatives(self, params: Floats) -> tuple[Floats, Floats, Floats]:
        """The covariance, and its first and second derivatives in the leading axes."""
        root, units = self.independent, np.zeros((self.count, self.size, self.size))
        root[self.free] = params
        units[np.arange(self.count), *self.free] = 1
        first, second = units @ root.T, units[:, None] @ units.mT
        return root @ root.T, first + first.mT, second + second.mT

    def report(self, params: Floats) -> Floats:
        cov = self.derivatives(params)[0]
        sd = np.sqrt(cov.diagonal())
        rho = (cov / sd / sd[:, None])[np.triu_indices(self.size, 1)]
        return np.append(sd[1:], rho)[: self.count]

    def from_report(self, values: Floats) -> Floats:
        if not self.count:
            return np.eye(self.size) + 1
        sd, rho = np.append(np.sqrt(2), values[: self.size - 1]), np.eye(self.size) / 2
        rho[np.triu_indices(self.size, 1)] = values[self.size - 1 :]
        return np.asarray((rho + rho.T) * sd * sd[:, None])

    def refuse_singular(self, params: Floats, others: Sequence[str]) -> None:
        values, vectors = np.linalg.eigh(self.derivatives(params)[0])
        if values[0] < 1e-3 * values[-1]:
            involved = quoted(np.array(others)[np.abs(vectors[:, 0]) > 0.2])
            raise IdentificationError(
                f"The errors' covariance is estimated as singular: a variance that involves "
                f"{involved} is at zero beside the rest. Use more data, or correlated=False."
            )


def _require_variation(sets: ChoiceSets, count: int) -> None:
    """Count the free probabilities: simulation noise would hide a flat likelihood's flatness."""
    offers = np.full((sets.choosers.count, len(sets.labels), len(sets.names)), np.inf)
    offers[sets.choosers.codes, sets.alternative] = sets.x
    sizes = dict(zip(map(bytes, offers), sets.choosers.sizes.tolist(), strict=True))
    if (free := sum(sizes.values()) - len(sizes)) < len(sets.names) + count:
        raise IdentificationError(
            f"The choosers' regressors allow only {free} different probabilities, too few for "
            f"{len(sets.names) + count} parameters. Add a regressor, or set correlated=False."
        )


def _integrals(
    sets: ChoiceSets, targets: Ints, points: Points
) -> Iterator[tuple[Ints, Floats, Floats, Floats]]:
    """Blocks of the rows in `targets` that are the same alternative with the same rivals.

    Each comes with the rows' leads in x over each rival, the matrix that turns differences from
    the base into the rivals' leads in the error, and the draws.
    """
    rng = np.random.default_rng(points.seed)
    row = np.full((sets.choosers.count, len(sets.labels)), -1)
    row[sets.choosers.codes, sets.alternative] = np.arange(len(sets.x))
    row = row[sets.choosers.codes[targets]]
    roles = (row >= 0).astype(np.int8) + (row == targets[:, None])  # absent, rival or target
    kinds = Groups.of(roles.view(f"S{roles.shape[1]}").ravel())
    differences = np.delete(np.eye(len(sets.labels)), sets.base, axis=1)
    for kind in range(kinds.count):
        members = (kinds.codes == kind).nonzero()[0]
        rivals = (roles[members[0]] == 1).nonzero()[0]
        if not len(rivals):
            continue
        leads = sets.x[targets[members]] - sets.x[row[members][:, rivals].T]
        contrast = differences[rivals] - differences[roles[members[0]].argmax()]
        # This order depends neither on identifiers nor on the terms' order, units or origins.
        order = np.lexsort((leads @ points.slopes).round(6))
        draws = points.draws if len(rivals) > 1 else 1
        for block in np.array_split(order, min(len(order), 1 + len(order) * draws // _BLOCK)):
            log_u = ghk.log_uniforms(rng, len(block), draws, len(rivals) - 1)
            yield members[block], leads[:, block], contrast, log_u


def probit_likelihood(sets: ChoiceSets, errors: Differences, points: Points) -> Likelihood:
    """The simulated likelihood, in the slopes and then the free part of the Cholesky factor."""
    blocks, k = list(_integrals(sets, sets.chosen.nonzero()[0], points)), len(sets.names)

    def likelihood(params: Floats) -> Point:
        cov = errors.derivatives(params[k:])
        loglik, hessian = 0.0, np.zeros((len(params), len(params)))
        scores = np.zeros((sets.choosers.count, len(params)))
        for choosers, leads, contrast, log_u in blocks:
            try:
                factor = ghk.Factor.of(*(contrast @ part @ contrast.T for part in cov))
            except np.linalg.LinAlgError:
                return Point(-np.inf, scores)
            part, scores[choosers], curvature = ghk.log_probability(
                leads, params[:k], factor, log_u
            )
            loglik, hessian = loglik + part, hessian + curvature
        return Point(loglik, scores, hessian)

    return likelihood


def probit_probabilities(
    errors: Differences, points: Points, sets: ChoiceSets, params: Floats
) -> Floats:
    slopes, rest = np.split(params, [len(sets.names)])
    cov, found = errors.from_report(rest), np.ones(len(sets.x))
    for rows, leads, contrast, log_u in _integrals(sets, np.arange(len(found)), points):
        root = np.linalg.cholesky(contrast @ cov @ contrast.T)
        found[rows] = np.exp(ghk.simulate(leads @ slopes, root, log_u)[0])
    return found / sets.choosers.expand(sets.choosers.sum(found))
