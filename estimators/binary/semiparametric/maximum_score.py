"""Manski's maximum score."""

from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import ClassVar

import numpy as np

from ...core.data.formula import INTERCEPT
from ...core.data.sample import Sample
from ...core.errors import ConvergenceError, IdentificationError, SpecificationError, quoted, warn
from ...core.estimator import Estimator, named
from ...core.fitting.basis import Basis
from ...core.fitting.likelihood import Point, maximise
from ...core.fitting.sphere import own_axes, tangents, unit, whitening
from ...core.results.predictions.index import NormalisedIndex
from ...core.results.result import Result
from ...core.single_index import perfect_prediction
from ...core.types import Data, Floats

NO_ERRORS = (
    "Maximum score converges at the rate n^(1/3) to a limit that is not normal, and the ordinary "
    "bootstrap fails for it. For standard errors use SmoothedMaximumScore."
)


@dataclass(frozen=True)
class MaximumScore(Estimator):
    """y = 1[x'b + e > 0], where e has median zero given x (Manski 1975; Sun, equation 4.78).

    The estimate predicts the most outcomes correctly. The first regressor's coefficient is fixed
    at 1 or -1, and one regressor must be continuous. A small region of coefficients shares the
    best score, and a point in its middle is reported. There are no standard errors.

    The search is exact. Its cost grows steeply with the number of regressors, so it stops after
    `effort` million evaluations of a row and warns if the maximum is then unproved.

    >>> from microcarlo.dgp import BinaryChoice
    >>> design = BinaryChoice(n=20_000, gamma=-1, spread=3, heteroskedasticity=0.2)
    >>> fit = MaximumScore("y ~ x + z").fit(design.draw(np.random.default_rng(1)))
    >>> print(f"{fit.params['z']:.1f}")
    -1.0
    """

    _: KW_ONLY
    effort: float = 500

    covariances: ClassVar[tuple[str, ...]] = ("none",)
    bootstrap_fails: ClassVar[str] = NO_ERRORS

    def _check(self) -> None:
        if not isinstance(self.effort, Real) or not 0 < self.effort < 1e12:
            raise SpecificationError(f"effort must be a positive number, not {self.effort!r}.")

    @named
    def fit(self, data: Data) -> Result:
        from .score_search import search

        sample = self._sample(data)
        if len(sample.names) < 2:
            raise SpecificationError("The first coefficient is fixed, so a second one is needed.")
        sample.require_binary()
        whiten = whitening(sample.x, sample.names)
        contrasts = sample.x * (2 * sample.y - 1)[:, None]
        rows, weights = _net(contrasts)
        if not len(rows):
            raise IdentificationError(
                f"No coefficients predict '{sample.outcome}' better than others."
            )
        if len(whiten) > 2:  # of regions with equal scores, the search keeps the first it meets
            whiten = whiten @ own_axes(rows @ whiten, weights)
        z = rows @ whiten
        direction, proved = search(z, weights, _ascend(z, weights), int(self.effort * 1e6))
        if not proved:
            direction = _ascend(z, weights, direction)
            warn(
                "The search ran out of effort before it proved its score the highest. Raise "
                "effort=, or use fewer regressors."
            )
        correct = float(np.mean(contrasts @ (whiten @ direction) > 0))
        if correct == 1:
            raise perfect_prediction(sample)
        anchor = int(sample.names[0] == INTERCEPT)
        if len(np.unique(sample.x[:, anchor])) < 10:
            warn(
                f"'{sample.names[anchor]}' takes fewer than 10 values. Unless the first regressor "
                "is continuous, the data may bound the coefficients only loosely."
            )
        params = _middle(rows, whiten @ direction, anchor, sample)
        free = [name for j, name in enumerate(sample.names) if j != anchor]
        fixed = f"The coefficient of '{sample.names[anchor]}' is fixed at {params[anchor]:g}."
        stats = {"sign": float(params[anchor]), "correct": correct, "exact": float(proved)}
        values = np.delete(params, anchor)
        predictor = NormalisedIndex.of(sample, None, anchor=anchor, sign=stats["sign"])
        return self._result(
            sample, free, values, None, stats=stats, notes=(fixed, NO_ERRORS), predictor=predictor
        )


def _net(contrasts: Floats) -> tuple[Floats, Floats]:
    """Merge rows with the same regressors, whose outcomes add up or cancel, in a fixed order."""
    sign = np.sign(contrasts[np.arange(len(contrasts)), (contrasts != 0).argmax(axis=1)])
    rows = contrasts * sign[:, None]
    order = np.lexsort(rows.T)
    rows = rows[order]
    starts = np.append(True, (rows[1:] != rows[:-1]).any(axis=1)).nonzero()[0]
    net = np.add.reduceat(sign[order], starts)
    return (rows[starts] * np.sign(net)[:, None])[net != 0], np.abs(net[net != 0])


def _ascend(z: Floats, weights: Floats, start: Floats | None = None) -> Floats:
    """A good direction to beat: from least squares, move to the best point on great circles."""
    b = unit(weights @ z if start is None else start)
    k, stale = len(b), 0
    # The circles' directions need only be varied, so they come from a fixed stream.
    mixes = np.random.default_rng(0)
    while stale < (k - 1) ** 3:
        across = tangents(b) @ unit(mixes.standard_normal(k - 1))
        # Row i is positive on the half circle that opens at this angle from b.
        opens = (np.arctan2(z @ across, z @ b) - np.pi / 2) % (2 * np.pi)
        angles = np.append(opens, (opens + np.pi) % (2 * np.pi))
        order = angles.argsort()
        angles, gains = angles[order], np.append(weights, -weights)[order].cumsum()[:-1]
        # Scores are whole numbers, so the widest arc wins only a tie, and favours neither side.
        arcs = np.diff(angles)
        at, stale = np.where(arcs > 1e-9, gains + arcs / 10, -np.inf).argmax(), stale + 1
        angle = (angles[at] + angles[at + 1]) / 2
        moved = np.cos(angle) * b + np.sin(angle) * across
        if weights @ (z @ moved > 0) > weights @ (z @ b > 0):
            b, stale = moved, 0
    return b


def _middle(rows: Floats, params: Floats, anchor: int, sample: Sample) -> Floats:
    """The centre of the region with the same predictions, once the anchor is 1 or -1.

    It is the point with the largest product of margins, which does not depend on units.
    """
    walls, sign = rows[rows @ params > 0], float(np.sign(params[anchor]))
    names = [name for j, name in enumerate(sample.names) if j != anchor]
    basis = Basis.of(np.delete(sample.x, anchor, axis=1), names)
    free, fixed = basis.of_rows(np.delete(walls, anchor, axis=1)), sign * walls[:, anchor]

    def margins(values: Floats) -> Point:
        margin = fixed + free @ values
        pulls = free / margin[:, None]
        return Point(np.log(margin).sum(), pulls, -pulls.T @ pulls)

    start = basis.coordinates(np.delete(params, anchor) / (abs(params[anchor]) or 1))
    try:
        centre = maximise(margins, start, names)
    except (ConvergenceError, IdentificationError) as error:
        loose = quoted(getattr(error, "diverging", ()) or names)
        raise IdentificationError(
            f"The best score sets no bound on {loose}. Either '{sample.names[anchor]}', whose "
            "coefficient is fixed, has too little effect, or the prediction is the same in all "
            "rows of some group (as under quasi-complete separation)."
        ) from error
    return np.insert(basis.coefficients(centre.params), anchor, sign)
