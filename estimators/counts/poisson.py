"""Poisson regression."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial

import numpy as np
from scipy import special

from ..core.data.formula import one_term
from ..core.data.sample import Sample
from ..core.errors import DataError, IdentificationError, quoted
from ..core.estimator import named
from ..core.fitting.basis import Basis, well_spread
from ..core.fitting.likelihood import Likelihood, Maximum, Point, from_history, maximise, total
from ..core.fitting.separation import diagnosing, find_separation, on_a_plateau
from ..core.inference.covariance import likelihood_cov
from ..core.numerics.hypothesis import HypothesisTest
from ..core.results.effects import Covariates, EffectsResult
from ..core.results.findings import Finding, findings
from ..core.results.predictions.index import SingleIndex
from ..core.results.predictions.places import Places
from ..core.types import Data, Floats
from ..core.weighted import Weighted, counted


@dataclass(frozen=True)
class Poisson(Weighted):
    """y is Poisson with mean exposure * exp(x'b) (Sun, equations 5.46 to 5.53).

    The estimates need only that mean to be right. The default errors also need the variance to
    equal it, which the `dispersion` test checks (Dean and Lawless 1989; positive if the variance
    is larger). With `cov="robust"` or `cluster` they do not, and y may be any number from zero
    up. `exposure` names a column, such as the time at risk. `offset` is a column or a term, such
    as "log(population)", that is added to x'b. See `Weighted` for `weights`.

    >>> from microcarlo.dgp import Counts
    >>> data = Counts(n=50_000, overdispersion=1).draw(np.random.default_rng(1))
    >>> fit = Poisson("y ~ x", cov="robust").fit(data)
    >>> print(f"{fit.params['x']:.1f}", fit.tests["dispersion"].pvalue < 0.01)
    0.5 True
    """

    _: KW_ONLY
    exposure: str | None = None
    offset: str | None = None

    @named
    def fit(self, data: Data) -> EffectsResult:
        from .poisson_newton import dispersion

        frame = self._frame(data)
        given = {"exposure": self.exposure, "offset": self.offset}
        extra = {key: one_term(text, key, frame) for key, text in given.items() if text is not None}
        sample = self._sample(frame, extra=extra)
        whole, offset = self._check_outcome(sample), self._offset(sample)
        y, basis = np.array(sample.y), Basis(sample.names, sample.x, sample.x)
        plain = whole and sample.weights is None
        found = _compiled_search(basis, y, offset) if plain else None
        if found is None or not well_spread(found[0].hessian, found[2]):
            basis = Basis.of(sample.x, sample.names)
            found = _compiled_search(basis, y, offset) if plain else None
        maximum, mean, cov = found or (
            *careful_search(basis, y, offset, sample.outcome, sample.weights),
            None,
        )
        maximum = counted(maximum, sample)
        columns = np.ascontiguousarray(basis.columns.T)
        if cov is None or self.cov_kind != "hessian":
            cov = likelihood_cov(
                maximum, self.cov_kind, sample.units, small_sample=self.small_sample
            )

        test: Finding
        if not whole or self.cov_kind == "cluster":
            test = "It needs independent counts."
        elif not plain:
            test = "It is not computed with weights."
        elif math.isfinite(statistic := dispersion(columns, y, mean, maximum.hessian)):
            test = HypothesisTest.t(statistic)
        else:
            test = "The regressors are too nearly collinear."
        details = {"stats": {"loglik": maximum.loglik}, "history": maximum.history}
        result = self._result(
            sample,
            sample.names,
            maximum.params,
            cov,
            bases=[basis],
            **details,
            **findings({"dispersion": test}),
        )
        covariates = Covariates.of(sample, *sample.extra.values(), offsets=len(extra))
        predictor = Counts.of(sample, _MEAN, None, covariates, offsets=tuple(extra))
        return EffectsResult.predicting(result, predictor, partial(_mean, tuple(extra)))

    def _check_outcome(self, sample: Sample) -> bool:
        """Refuse an outcome that the model cannot have, and say whether it is a count."""
        y, name = sample.y, sample.outcome
        if (least := y.min()) < 0:
            raise DataError(f"'{name}' must not be negative, but it takes the value {least:g}.")
        if least == y.max() and (least == 0 or not sample.extra):
            raise IdentificationError(f"'{name}' is {least:g} in every row.")
        broken = y != np.floor(y)
        if broken.any() and self.cov_kind in ("hessian", "opg"):
            raise DataError(
                f"'{name}' must be a count, but it takes the value {y[broken][0]:g}. To model "
                "only its mean, set cov='robust'."
            )
        return not broken.any()

    def _offset(self, sample: Sample) -> Floats:
        total = np.zeros(sample.nobs)
        for kind, matrix in sample.extra.items():
            total += _logged(kind, matrix.values[:, 0], matrix.names[0])
        return total


@dataclass(eq=False)
class Counts(SingleIndex):
    """`offsets` has "exposure", "offset" or both, whose designs follow the formula's."""

    offsets: tuple[str, ...] = ()

    def _index(self, places: Places, effect: Floats | None) -> tuple[Floats, Floats | float]:
        designs = enumerate(zip(self.offsets, self.covariates.designs[1:], strict=True), 1)
        each = [_logged(kind, places.x(j)[:, 0], design.names[0]) for j, (kind, design) in designs]
        return places.x(), sum(each, np.zeros(places.count))


def _logged(kind: str, values: Floats, name: str = "exposure") -> Floats:
    """What an exposure or an offset adds to the index."""
    if kind == "offset":
        return values
    if (wrong := values <= 0).any():
        raise DataError(
            f"The exposure '{name}' must be positive and finite, but it takes the value "
            f"{values[wrong][0]:g}."
        )
    return np.log(values)


def _compiled_search(
    basis: Basis, y: Floats, offset: Floats
) -> tuple[Maximum, Floats, Floats] | None:
    """The maximum, each row's mean there and -H^-1, or None if anything went wrong."""
    from ..core.fitting.newton import covariance
    from .poisson_newton import climb_poisson

    if not 0 < len(basis.names) < len(y):
        return None
    lines, scores, hessian, mean = climb_poisson(np.ascontiguousarray(basis.columns.T), y, offset)
    if not len(lines):
        return None
    maximum = from_history(lines, lines[:, 2:], basis.names, scores.T, hessian)
    return maximum, mean, covariance(hessian)


def careful_search(
    basis: Basis, y: Floats, offset: Floats, outcome: str, weights: Floats | None = None
) -> tuple[Maximum, Floats]:
    """The maximum and each row's mean there, or an error that says why there is none."""
    x, names = basis.columns, basis.names
    weight = 1 / float(y.mean())  # so that the search's tolerance does not feel the units of y
    guess = (y * weight + 1) / 2
    start = basis.least_squares(np.log(guess / weight) - offset)
    refuse = partial(_refuse_separation, basis.given, y, names, outcome)
    with diagnosing(refuse):
        maximum = maximise(
            poisson_likelihood(x, y, offset, weight if weights is None else weight * weights),
            start,
            names,
        )
    if on_a_plateau(-maximum.hessian, x.T @ x):
        refuse()
    index = x @ maximum.params + offset
    mean = np.exp(index)
    loglik = total(y * index - mean - special.gammaln(y + 1), weights)
    scores, hessian = maximum.scores / weight, maximum.hessian / weight
    return replace(maximum, loglik=loglik, scores=scores, hessian=hessian), mean


def poisson_likelihood(x: Floats, y: Floats, offset: Floats, weight: Floats | float) -> Likelihood:
    """Equation 5.50 without the term in y alone, with each row times `weight`."""
    columns = np.ascontiguousarray(x.T)
    y, shift = weight * y, offset + np.log(weight)

    def likelihood(params: Floats) -> Point:
        index = params @ columns + shift
        mean = np.exp(index)
        scores = columns * (y - mean)
        return Point(y @ index - mean.sum(), scores.T, -((columns * mean) @ columns.T))

    return likelihood


def _mean(offsets: tuple[str, ...], x: Floats, params: Floats) -> Floats:
    """x ends in a column for each of the `offsets`."""
    count = len(params)
    known = sum(_logged(kind, x[:, j]) for j, kind in enumerate(offsets, count))
    return np.asarray(np.exp(x[:, :count] @ params + known))


def _exponential(index: Floats, _: Floats) -> Floats:
    return np.exp(index)


_MEAN = {"mean": _exponential}


def _refuse_separation(x: Floats, y: Floats, names: Sequence[str], outcome: str) -> None:
    """Look for a direction that lowers the mean of some zeros and moves no other row's."""
    found = find_separation(np.vstack([-x, x[y > 0]]), names)
    if found is not None:
        raise IdentificationError(
            f"{quoted(names[j] for j in found.columns)} can single out {found.certain.sum()} rows "
            f"in which '{outcome}' is always 0 (quasi-complete separation), so the likelihood has "
            "no maximum. Drop the variable and those rows."
        )
