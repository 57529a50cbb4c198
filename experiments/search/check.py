"""A study of an estimator's standard errors on the user's own regressors."""

import keyword
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import StudyError
from ..store.plan import Settings
from ..study import objects

DATA = "data.parquet"
_PROCESS = {"_target_": "microcarlo.estimators.processes.fitted_process", "_partial_": True}
_MEASURES = ["bias", "sd", "mean_se", "coverage", "size"]


@dataclass(frozen=True, eq=False)
class Check:
    """A study, and the DataFrame that it reads as `DATA`.

    `unknown` has warnings to end on.
    """

    study: Settings
    data: Any
    unknown: list[str]


def design_check(estimator: Any, settings: Settings, data: Mapping[str, Any], title: str) -> Check:
    """`settings` made the estimator, and `data` has the columns that it reads."""
    import pandas as pd

    try:
        process = objects.instantiate(_PROCESS, "check")(estimator, data)
    except ValueError as error:
        raise StudyError(str(error)) from error
    result, noise = process.result, process.noise
    unknown = [_unknown(noise.unknown)] if noise.unknown else []

    columns = {name: values for name, values in data.items() if not pd.isna(values).all()}
    if clash := [name for name in columns if name.startswith("_")]:
        raise StudyError(f"A design hides names that start with _. Rename '{clash[0]}'.")
    outcome, formula = _outcome(settings["formula"], columns)
    design = _design(process, columns, outcome)
    estimators, fits, notes = _estimators(settings | {"formula": formula}, settings, process, data)
    study = {
        "title": title,
        "description": (
            f"The model was fitted to {result.nobs:,} rows. Each replication keeps their "
            "regressors, draws a new outcome with the estimates as the truth, and fits it again. "
            "This shows how the standard errors behave if the assumptions below hold. It cannot "
            "show that the model is wrong, as it is with an omitted or endogenous regressor."
        ),
        "dgp": design,
        "estimators": estimators,
        "about": {"yours": process.own},
        "table": {"measures": _MEASURES},
        "notes": [*noise.assumptions, *unknown, *notes, *_as_fitted(fits, process.terms)],
    }
    if len(design["truth"]) < len(result.names):
        study["targets"] = {name: name for name in design["truth"]}
    return Check(study, pd.DataFrame(columns), unknown)


def _unknown(names: list[str]) -> str:
    return (
        f"One cluster or row decides much of the estimate of {', '.join(map(repr, names))}, as "
        "when just one is treated. The fit leaves no residual of that error, so robust and "
        "clustered standard errors leave it out: do not trust them there. It is simulated as if "
        "all rows had one variance, and all pairs in a cluster one correlation."
    )


def _outcome(formula: str, taken: Iterable[str]) -> tuple[str, str]:
    """The name of the simulated outcome, and the formula for it. log(y) is drawn as it is."""
    left, _, right = map(str.strip, formula.partition("~"))
    if _is_name(left):
        return left, formula
    name = _fresh(left, taken)
    return name, f"{name} ~ {right}"


def _design(process: Any, columns: dict[str, Any], outcome: str) -> Settings:
    """The settings of an `Equations`. The columns that it needs are added to the user's."""
    hidden, noise, result = process.columns, process.noise, process.result
    used = hidden["_used"] == 1
    settings, truth, parts = Settings(), {}, []
    for name, values in process.terms.items():
        truth[name] = setting = _fresh(f"b_{name}", [*columns, outcome, *settings])
        settings[setting] = float(f"{result.values[result.position(name)]:.8g}")
        given = np.asarray(columns.get(name, ""))
        if (values[used] == 1).all():
            parts.append(setting)
        elif _is_name(name) and given.dtype.kind in "fi" and (given[used] == values[used]).all():
            parts.append(f"{setting} * {name}")
        else:
            columns[column := _fresh(f"x_{name}", columns, "_")] = values
            parts.append(f"{setting} * {column}")
    if len(process.terms) < len(result.names) - ("sigma" in noise.settings) or (
        np.abs(hidden["_rest"]).max() > 1e-12 * np.abs(result.values).max()
    ):
        parts.append("_rest")
    equations = {"_index": " + ".join(parts), **noise.equations, outcome: noise.outcome}
    if not used.all():  # the other rows stay, since a lag or a spline may need them
        equations["_index"] = f"where(_used, {equations['_index']}, 0)"
        equations[outcome] = f"where(_used, {noise.outcome}, nan)"
    for name, value in noise.settings.items():
        settings[own := _fresh(name, [*columns, outcome, *settings])] = value
        truth |= {name: own} if name == "sigma" else {}
        for key in [*noise.equations, outcome]:
            equations[key] = re.sub(rf"\b{name}\b", own, equations[key])
    words = set(re.findall(r"\w+", " ".join(equations.values())))
    columns |= {name: values for name, values in hidden.items() if name in words}
    return {"data": DATA, **settings, "equations": equations, "truth": truth}


def _estimators(
    base: Settings, given: Settings, process: Any, data: Mapping[str, Any]
) -> tuple[Settings, Settings, list[str]]:
    """The covariances that the user's data allow, their fits there, and why others are absent."""
    entries, fits, notes = {}, {}, []
    for name, changes in process.covariances.items():

        def changed(settings: Settings, changes: Settings = changes) -> Settings:
            return {
                k: v for k, v in (settings | changes).items() if v is not None or k not in changes
            }

        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # the first fit has given them
                fits[name] = objects.instantiate(changed(given), name).fit(data)
            entries[name] = changed(base)
        except ValueError as error:
            notes.append(f"'{name}' is left out. {str(error).rpartition(': ')[2]}")
    return entries, fits, notes


def _as_fitted(fits: Settings, names: Iterable[str]) -> Iterator[str]:
    for name in names:
        found = {kind: fit.as_dict()[name] for kind, fit in fits.items()}
        errors = ", ".join(f"{se:.3g} ({kind})" for kind, (_, se, _) in found.items())
        estimate = next(iter(found.values()))[0]
        yield f"In the data, {name} is {estimate:.4g}, with standard errors of {errors}."


def _is_name(text: str) -> bool:
    return text.isidentifier() and not keyword.iskeyword(text) and text not in ("pi", "nan", "inf")


def _fresh(text: str, taken: Iterable[str], prefix: str = "") -> str:
    """A name for an expression, such as log_wage, that no column has in any case."""
    name = re.sub(r"\W+", "_", text).strip("_")
    name = prefix + (name if _is_name(name) else f"y_{name}")
    others = {other.casefold() for other in taken}
    while name.casefold() in others:
        name += "_"
    return name
