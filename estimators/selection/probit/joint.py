"""Partial maximum likelihood for two equations with jointly normal errors."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from ...core.data.formula import INTERCEPT, Matrix, parse_terms
from ...core.data.mundlak import held, joined
from ...core.errors import ConvergenceError, SpecificationError, suggestion
from ...core.fitting.basis import Basis
from ...core.fitting.boundary import maximise_inside
from ...core.fitting.likelihood import Likelihood, Maximum, Point
from ...core.results.findings import all_zero, findings
from ...core.results.result import Result
from ...core.types import Data, Floats
from .jets import Indices, Jet
from .model import SelectionModel
from .results import structural_fields
from .system import System

_SPREADS = ("scale", "selection_scale", "correlation")
_REMOTE = 30.0  # standard deviations between a term and zero, at which exp(term) can overflow
_WALL = 9.0  # atanh of a correlation within 3e-8 of one
_SUSPECT, _BOUNDARY = np.arctanh(0.99), np.arctanh(0.99999)


class Latent(NamedTuple):
    """Each row's two indices over their errors' deviations, and what else its density needs."""

    outcome: Jet
    selection: Jet
    log_sigma: Jet
    atanh_rho: Jet


@dataclass(frozen=True, kw_only=True)
class JointModel(SelectionModel, ABC):
    """The likelihood of each period by itself, pooled, so that any serial dependence is allowed.

    `scale` and `selection_scale` list terms of the logarithms of the two errors' standard
    deviations, and `correlation` those of atanh rho. They may name entity terms such as
    "mean(x)". `rho` and `selection:sigma` are then the values where those terms are zero. A term
    that is always far from zero, such as a year, is measured from its mean, and a note says so.
    """

    scale: Sequence[str] = ()
    selection_scale: Sequence[str] = ()
    correlation: Sequence[str] = ()

    censored: ClassVar[bool] = False
    always_observed: ClassVar[bool] = False

    def _check(self) -> None:
        super()._check()
        for name in _SPREADS:
            if isinstance(terms := getattr(self, name), str):
                object.__setattr__(self, name, tuple(terms.split(" + ")))
            parse_terms(self._terms(name))

    @abstractmethod
    def _start(self, system: System) -> tuple[Floats, Floats, float]:
        """In the system's bases: the outcome's, the selection's with any log sigma, atanh rho."""

    @abstractmethod
    def _observed(self, latent: Latent, y: Floats, s: Floats) -> Jet:
        """The log density of rows whose outcome is seen."""

    def _terms(self, setting: str) -> tuple[str, ...]:
        """The terms in a setting that are made from columns of the data."""
        return tuple(term for term in getattr(self, setting) if not _is_entity_term(term))

    def _read(self, data: Data) -> tuple[System, list[Matrix]]:
        """The system, and the matrix of each index in the order of the parameters."""
        extra = {name: terms for name in _SPREADS if (terms := self._terms(name))}
        system = self._system(data, extra, always_observed=self.always_observed)
        one = held(np.ones((system.sample.nobs, 1)), ["selection:sigma"])
        scale, selection_scale, correlation = (self._spread(system, name) for name in _SPREADS)
        return system, [
            held(system.x_basis.of_rows(system.x.values), system.x.names),
            scale,
            held(system.z_basis.columns, system.selection_names),
            joined(one, selection_scale) if self.censored else selection_scale,
            joined(replace(one, names=("rho",)), correlation),
        ]

    def _spread(self, system: System, setting: str) -> Matrix:
        x, parts = system.x, [held(np.empty((system.sample.nobs, 0)), ())]
        if setting in system.sample.extra:
            parts.append(system.sample[setting])
        for term in filter(_is_entity_term, getattr(self, setting)):
            if term not in system.entity_names:
                hint = suggestion(term, system.entity_names) if system.entity_names else ""
                raise SpecificationError(f"'{term}' in {setting}= is not an entity term. {hint}")
            parts.append(held(x.values[:, [x.names.index(term)]], [term]))
        matrix = joined(*parts)
        if matrix.names:
            with_constant = np.column_stack([np.ones(len(matrix.values)), matrix.values])
            Basis.of(with_constant, (INTERCEPT, *matrix.names), f"terms of {setting}=")
        return replace(matrix, names=tuple(f"{setting}:{name}" for name in matrix.names))

    def _likelihood(self, system: System, matrices: Sequence[Matrix]) -> Likelihood:
        """A score for each row, the selected ones first."""
        rest = np.delete(np.arange(system.sample.nobs), system.selected)
        seen, unseen = (
            Indices(*(matrix.values.T.take(rows, axis=1).T for matrix in matrices))
            for rows in (system.selected, rest)
        )
        s = system.sample.y[system.selected]

        def likelihood(params: Floats) -> Point:
            latent = _latent(seen, params)
            if not np.abs(latent.atanh_rho.value).max() < _WALL:
                return Point(-np.inf, params)
            point = seen.point(self._observed(latent, system.observed.y, s))
            if not len(rest):
                return point
            other = unseen.point(_latent(unseen, params).selection.times(-1).log_cdf())
            assert point.hessian is not None
            assert other.hessian is not None
            scores = np.concatenate([point.scores.T, other.scores.T], axis=1).T
            return Point(point.loglik + other.loglik, scores, point.hessian + other.hessian)

        return likelihood

    def _fit(self, data: Data) -> tuple[System, Result, dict[str, Any]]:
        """The system, the plain result, and the fields for its partial effects."""
        system, given = self._read(data)
        matrices, origins = list(given), dict[str, float]()
        for at in (1, 3, 4):  # the two deviations and the correlation
            matrices[at], moved = _near_zero(given[at])
            origins |= moved
        notes = [f"'{name}' is measured from its mean, {at:.6g}." for name, at in origins.items()]
        names = [name for matrix in matrices for name in matrix.names]
        outcome, selection, atanh_rho = self._start(system)
        start = np.zeros(len(names))
        begin = len(outcome) + len(matrices[1].names)
        rho = len(names) - len(matrices[-1].names)
        start[: len(outcome)], start[rho] = outcome, atanh_rho
        start[begin : begin + len(selection)] = selection
        likelihood = self._likelihood(system, matrices)
        maximum = _maximise(likelihood, start, names, matrices[-1].values[system.selected])

        values, slopes = maximum.params.copy(), np.ones(len(names))
        values[rho] = np.tanh(values[rho])
        slopes[rho] = 1 - values[rho] ** 2
        if self.censored:
            sigma = begin + len(selection) - 1
            values[sigma] = slopes[sigma] = np.exp(values[sigma])
        clusters = system.sample.clusters
        if clusters is not None:
            rest = np.delete(clusters.codes, system.selected)
            clusters = replace(
                clusters, codes=np.append(clusters.codes[system.selected], rest), starts=None
            )
        details = self._details(system)
        details["notes"] += tuple(notes)
        result = self._likelihood_result(
            system.sample,
            maximum,
            clusters,
            report=(names, values, np.diag(slopes)),
            bases=system.bases,
            **details,
        )
        assert result.covariance is not None
        # On the scale of atanh rho, where the estimate is nearer to normal.
        cov = result.covariance[rho:, rho:] / np.outer(slopes[rho:], slopes[rho:])
        test = findings({"independence": all_zero(maximum.params[rho:], cov)})
        terms = self._terms("scale")
        moving = len(system.sample["scale"].names) if terms else 0
        origin = np.array([origins.get(name, 0.0) for name in matrices[1].names[:moving]])
        held_scale = matrices[1].values[:, moving:]
        fields = structural_fields(system, terms, held_scale, origin)
        return system, result, fields | test


def _near_zero(terms: Matrix) -> tuple[Matrix, dict[str, float]]:
    """These terms with the remote ones centred, and the mean of each of those."""
    means, spreads = terms.values.mean(axis=0), terms.values.std(axis=0)
    remote = (spreads > 0) & (np.abs(means) > _REMOTE * spreads)
    origins = {terms.names[j]: float(means[j]) for j in remote.nonzero()[0]}
    return replace(terms, values=terms.values - means * remote), origins


def _is_entity_term(term: str) -> bool:
    return term.startswith("mean(") or term.endswith("]")


def _latent(indices: Indices, params: Floats) -> Latent:
    outcome, log_scale, selection, log_sigma, atanh_rho = indices.at(params)
    if log_scale.first:
        outcome = outcome * log_scale.times(-1).exp()
    if log_sigma.first:
        selection = selection * log_sigma.times(-1).exp()
    return Latent(outcome, selection, log_sigma, atanh_rho)


def _maximise(
    likelihood: Likelihood, start: Floats, names: Sequence[str], correlation: Floats
) -> Maximum:
    """The maximum, or an error that says so if the search ends at a correlation of 1 or -1."""

    def refuse_beyond(limit: float, reached: Floats) -> None:
        index = correlation @ reached[-correlation.shape[1] :]
        if abs(worst := index[np.abs(index).argmax()]) > limit:
            raise ConvergenceError(
                f"The likelihood runs to rho = {np.sign(worst):g}, where it has no regular maximum "
                "and standard errors have no meaning. The sample may be too small, or the "
                "selection equation may lack a strong regressor of its own.",
                ["rho"],
            ) from None

    boundary, suspect = partial(refuse_beyond, _BOUNDARY), partial(refuse_beyond, _SUSPECT)
    return maximise_inside(
        likelihood, start, names, boundary, after_failure=suspect, patience=np.inf
    )
