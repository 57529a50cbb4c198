"""The settings that estimators share, and the steps that open and close a fit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, fields
from functools import wraps
from typing import Any, ClassVar, Concatenate, ParamSpec, TypeVar

import numpy as np

from .data.formula import parse_formula
from .data.frame import Frame
from .data.sample import Sample, select
from .errors import EstimationError, IdentificationError, SpecificationError, check_choice
from .fitting.basis import Basis
from .fitting.likelihood import Maximum
from .inference.covariance import LIKELIHOOD_COVARIANCES, likelihood_cov
from .inference.regression import CLUSTERED
from .numerics.crossed import TwoColumns, clustered_by, one_or_two
from .numerics.groups import Groups
from .results.regression import lone_clusters
from .results.restated import restated
from .results.result import Result
from .results.rows import Fingerprint
from .types import Data, Floats

P = ParamSpec("P")
S = TypeVar("S")
T = TypeVar("T")


def named(fit: Callable[Concatenate[S, P], T]) -> Callable[Concatenate[S, P], T]:
    """Decorate `fit`, so that any error it raises starts with the estimator's name."""

    @wraps(fit)
    def fit_and_name(self: S, /, *args: P.args, **kwargs: P.kwargs) -> T:
        prefix = f"{type(self).__name__}: "
        try:
            return fit(self, *args, **kwargs)
        except EstimationError as error:
            error.args = (prefix + str(error).removeprefix(prefix),)
            raise
        except np.linalg.LinAlgError as error:
            raise IdentificationError(f"{prefix}A matrix is singular ({error}).") from error

    return fit_and_name


@dataclass(frozen=True)
class Estimator:
    """Settings that most estimators take.

    `entity`, `time` and `cluster` name columns. `cluster` may name two, as ["firm", "year"].
    `cov` is one of the class's `covariances`; it defaults to "cluster" if `cluster` is given
    and otherwise to the first of them. `small_sample=False` turns off Stata's small-sample factors.
    """

    formula: str
    _: KW_ONLY
    entity: str | None = None
    time: str | None = None
    cluster: str | None = None
    cov: str | None = None
    small_sample: bool = True

    covariances: ClassVar[tuple[str, ...]] = LIKELIHOOD_COVARIANCES
    requires: ClassVar[tuple[str, ...]] = ()  # settings that must be given, such as "entity"

    @named
    def __post_init__(self) -> None:
        for setting in fields(self):
            if isinstance(value := getattr(self, setting.name), list):
                object.__setattr__(self, setting.name, tuple(value))
        object.__setattr__(self, "cluster", one_or_two(self.cluster))
        parse_formula(self.formula)
        for name in self.requires:
            if getattr(self, name) is None:
                raise SpecificationError(f"The setting {name}= is required.")
        check_choice("cov", self.cov_kind, self.covariances)
        if self.cov_kind in CLUSTERED and self.cluster_column is None:
            raise SpecificationError(
                f"cov='{self.cov_kind}' needs cluster=, the column of clusters."
            )
        if isinstance(self.cluster, TwoColumns) and self.cov_kind != "cluster":
            raise SpecificationError(f"cov='{self.cov_kind}' cannot cluster in two ways.")
        if self.cluster is not None and self.cov_kind not in (*CLUSTERED, "bootstrap"):
            raise SpecificationError(f"cov='{self.cov}' would ignore cluster='{self.cluster}'.")
        self._check()

    def _check(self) -> None:
        """Refuse wrong values of a subclass's own settings."""

    @property
    def cov_kind(self) -> str:
        clustered = self.cluster is not None and "cluster" in self.covariances
        return self.cov or ("cluster" if clustered else self.covariances[0])

    @property
    def cluster_column(self) -> str | None:
        """Clustered errors default to clustering by entity."""
        return self.cluster or (self.entity if self.cov_kind in CLUSTERED else None)

    @property
    def _absorbed(self) -> tuple[str, ...]:
        """The columns whose groups have fixed effects that the fit sweeps out."""
        return ()

    def _frame(self, data: "Data | Frame") -> Frame:
        """Index the data. A first step is handed its caller's frame, so their rows line up."""
        return data if isinstance(data, Frame) else Frame(data, self.entity, self.time)

    def _sample(self, data: "Data | Frame", **options: Any) -> Sample:
        """The complete rows for this estimator's formula; see `select` for the options."""
        return self._select(self._frame(data), self.formula, absorbed=self._absorbed, **options)

    def _select(self, frame: Frame, formula: str, **options: Any) -> Sample:
        """The same for any of its formulas."""
        return select(frame, formula, cluster=self.cluster_column, **options)

    def _result(
        self,
        sample: Sample,
        names: Sequence[str],
        values: Floats,
        covariance: Floats | None,
        *,
        bases: Sequence[Basis] = (),
        **details: Any,
    ) -> Result:
        """Build the result. `details` sets or overrides any of its fields.

        Estimates that were found in `bases` are restated for the columns given.
        """
        cov_type = self.cov_kind
        if cov_type in CLUSTERED and sample.clusters is not None:
            cov_type = clustered_by(sample.cluster, sample.clusters, cov_type)
        usual: dict[str, Any] = {
            "nobs": sample.nobs,
            "outcome": sample.outcome,
            "dropped": sample.dropped,
        }
        if "loglik" in details.get("stats", ()):
            usual["fingerprint"] = Fingerprint.of(sample)
        details = usual | {"cov_type": cov_type} | details
        if self.cov_kind == "cluster" and "regression" not in details:
            lone = lone_clusters(sample, names, covariance)
            details["notes"] = (*details.get("notes", ()), *lone)
        if sample.frame.remarks:
            notes, details["bases"] = sample.remarks(details["outcome"])
            details["notes"] = (*notes, *details.get("notes", ()))
        result = Result(type(self).__name__, tuple(names), values, covariance, **details)
        return restated(result, bases)

    def _likelihood_result(
        self,
        sample: Sample,
        maximum: Maximum,
        clusters: Groups | None,
        *,
        report: tuple[Sequence[str], Floats, Floats] | None = None,
        stats: Mapping[str, float] | None = None,
        **details: Any,
    ) -> Result:
        """The result of a likelihood. `clusters` groups the rows of its scores.

        `report` gives the names, values and Jacobian of the parameters to show, where the
        search used others.
        """
        names, values, slopes = report or (maximum.names, maximum.params, None)
        cov = likelihood_cov(
            maximum, self.cov_kind, clusters, small_sample=self.small_sample, slopes=slopes
        )
        stats = {"loglik": maximum.loglik, **(stats or {})}
        return self._result(
            sample, names, values, cov, stats=stats, history=maximum.history, **details
        )
