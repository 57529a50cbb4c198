"""From an estimator's settings and the data to its sample, laid out by period."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from ...core.data.formula import parse_terms
from ...core.data.frame import Frame
from ...core.data.sample import Sample, select
from ...core.errors import DataError, IdentificationError, SpecificationError, quoted, suggestion
from ...core.types import Bools, Floats, Ints
from .layout import Layout, available, basis, lay_out
from .roles import Column, Roles, describe, with_gaps

_COMPLETE = "complete rows"  # a column that is missing wherever a row is to be dropped


class Terms(Protocol):
    """The settings that name columns."""

    @property
    def special(self) -> str | None: ...
    @property
    def instruments(self) -> Sequence[str] | Mapping[Any, Sequence[str]]: ...
    @property
    def endogenous(self) -> Sequence[str] | None: ...
    @property
    def predetermined(self) -> Sequence[str]: ...
    @property
    def conditioning(self) -> Sequence[str]: ...
    @property
    def cluster_column(self) -> str | None: ...


@dataclass(frozen=True, eq=False)
class Reading:
    """The rows used, each regressor's role, and the periods and equations."""

    sample: Sample
    roles: Roles
    layout: Layout

    @classmethod
    def of(
        cls,
        settings: Terms,
        frame: Frame,
        formula: str,
        outcomes: Sequence[Collection[str]],
        shifters: str | None = None,
        unusable: Bools | None = None,
    ) -> "Reading":
        """`outcomes` holds each outcome's variables. `shifters` join the conditioning terms."""
        special = parse_terms(str(settings.special)).variables
        schedule = _Schedule(settings.instruments, frame)
        listed = {term: with_gaps(frame, term) for term in schedule.terms}
        for term, (columns, values) in listed.items():
            _require_valid(columns, special, outcomes, settings.endogenous or ())
            values[:, ~schedule.rows_using(term)] = np.nan
        others = [np.empty((0, frame.size)), *(values for _, values in listed.values())]
        for term in filter(None, [*settings.conditioning, shifters]):
            columns, values = with_gaps(frame, term)
            others.append(values[[column.lag_of(special) != 0 for column in columns]])
        conditioning = np.vstack(others)

        gaps = _gaps(conditioning, frame.panel.period) | (False if unusable is None else unusable)
        sample = select(
            frame.with_columns({_COMPLETE: np.where(gaps, np.nan, 0.0)}),
            formula,
            extra={"special": str(settings.special)},
            columns=[_COMPLETE],
            cluster=settings.cluster_column,
            intercept=False,
        )
        if sample["special"].names != parse_terms(str(settings.special)).names[1:]:
            raise DataError(
                f"The special regressor '{settings.special}' is discrete: it holds categories. "
                "It must be continuous, with a wide range."
            )
        if not sample.names:
            raise SpecificationError("The formula needs a regressor.")
        roles = Roles.assign(
            describe(sample.regressors),
            special,
            outcomes,
            settings.endogenous,
            settings.predetermined,
        )
        rows = sample.rows
        z = np.vstack([others[0], *(values for _, values in listed.values())])
        roles.require_instruments(sample.names, len(z))

        def instruments(label: Any, now: Ints, before: Ints) -> Floats:
            values = np.vstack([others[0], *(listed[term][1] for term in schedule.at(label))])
            if isinstance(settings.instruments, Mapping):
                roles.require_instruments(sample.names, len(values), f" in period {label}")
            return np.vstack([available(values[:, rows[part]]) for part in (now, before)])

        v = sample["special"].values[:, 0]
        layout = lay_out(sample, v, roles, instruments, conditioning[:, rows])
        _require_independent(sample, roles, z[:, rows])
        return cls(sample, roles, layout)


class _Schedule:
    """Which instruments each period's equation has."""

    def __init__(self, instruments: Sequence[str] | Mapping[Any, Sequence[str]], frame: Frame):
        self._panel = frame.panel
        self._by_period: dict[Any, Sequence[str]] | None = None
        self.terms = list(dict.fromkeys(instruments))
        if isinstance(instruments, Mapping):
            labels = self._panel.periods.labels
            self._by_period = {_find(key, labels): terms for key, terms in instruments.items()}
            self.terms = list(dict.fromkeys(t for terms in instruments.values() for t in terms))

    def at(self, label: Any) -> Sequence[str]:
        return self.terms if self._by_period is None else self._by_period.get(label, ())

    def rows_using(self, term: str) -> Bools:
        """The rows in either period of an equation that has this instrument."""
        when = self._panel.period
        if self._by_period is None:
            return np.ones(len(when), dtype=bool)
        periods = self._panel.periods
        ends = when[np.array([term in self.at(label) for label in periods.labels])[periods.codes]]
        return np.asarray(np.isin(when, ends) | np.isin(when + 1, ends))


def _find(key: Any, labels: Any) -> Any:
    """The period that a key names. A study file may give as text what the data hold as numbers."""
    for label in labels:
        if _spelling(label) == _spelling(key):
            return label
    raise SpecificationError(f"Unknown period '{key}' in instruments. {suggestion(key, labels)}")


def _spelling(label: Any) -> str:
    return re.sub(r"([T ]00:00:00)?(\.0+)?$", "", str(label))


def _gaps(values: Floats, when: Ints) -> Bools:
    """Rows that lack a variable which others in their period have."""
    gaps = np.zeros(len(when), dtype=bool)
    for absent in np.isnan(values):
        if absent.any():
            gaps |= absent & np.isin(when, when[~absent])
    return gaps


def _require_independent(sample: Sample, roles: Roles, z: Floats) -> None:
    """An instrument enters at two dates, so one that repeats another would seem to be enough."""
    own = sample.x.T[~roles.instrumented]
    count = len(basis(np.vstack([own, np.nan_to_num(z)]))) - len(basis(own))
    if count < roles.instrumented.sum():
        raise IdentificationError(
            f"Too few instruments for {quoted(np.array(sample.names)[roles.instrumented])}: only "
            f"{count} are not collinear with each other or with the exogenous regressors."
        )


def _require_valid(
    instruments: Sequence[Column],
    special: Collection[str],
    outcomes: Sequence[Collection[str]],
    endogenous: Sequence[str],
) -> None:
    for column in instruments:
        if column.name in endogenous:
            raise SpecificationError(f"'{column.name}' is both endogenous and an instrument.")
        if any(column.lag_of(variables) < 2 for variables in (special, *outcomes)):
            raise SpecificationError(
                f"'{column.name}' is not a valid instrument. The special regressor and the outcome "
                "can be used only from two periods back, as lag(..., 2)."
            )
