"""`simulate`: a study from Python."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from .errors import StudyError, StudyWarning
from .run import Run, just_made
from .search.complete import complete
from .study.catalogue import find_study
from .study.load import prepare, prepare_file
from .study.overrides import Override


def simulate(
    design: Any,
    estimators: Any = None,
    *,
    sweep: Mapping[str, Any] | Sequence[Mapping[str, Any]] | None = None,
    reps: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    out: str | PathLike[str] | None = None,
    progress: bool = True,
    **settings: Any,
) -> Run:
    """Fit each estimator to the same draws of a design, and return the run.

    `design` has `draw(rng)` and `truth`, or is a function of `rng` and keyword settings. It may
    also be a study file, or the name of a built-in study, whose settings the other arguments then
    replace. `truth=` gives a truth that the design lacks, as a mapping or a function of its
    settings. `estimators` maps names to objects with `fit(data)`, or to functions. `sweep` is a
    grid such as `{"dgp.n": [50, 200]}`, or a list of grids. Any other setting of a study file can
    be given too, such as `level`.

    `reps` is 1,000, `seed` is 1 and `jobs` is all cores, unless you say otherwise. With `out`, the
    run and its report are kept there, and a later call computes only what is missing.
    `progress=False` hides the progress line.

    >>> from microcarlo.dgp import DynamicProbitPanel
    >>> from microcarlo.estimators import LargeEffectsProbit
    >>> new = LargeEffectsProbit("y ~ lag(y)", entity="id", time="t")
    >>> run = simulate(DynamicProbitPanel(), {"new": new}, reps=20, jobs=1, progress=False)
    >>> run.estimates().shape[0]
    20
    """
    if estimators is not None and not isinstance(estimators, Mapping):
        estimators = _by_name(estimators if isinstance(estimators, list | tuple) else [estimators])
    settings |= {"estimators": estimators, "sweep": sweep, "reps": reps, "seed": seed, "jobs": jobs}
    given = {
        key: fspath(value) if isinstance(value, PathLike) else value
        for key, value in (settings | {"out": out}).items()
        if value is not None
    }
    if isinstance(design, str | PathLike):
        overrides = [Override(key, (value,)) for key, value in given.items()]
        prepared = prepare_file(find_study(fspath(design)), overrides)
    else:
        prepared = prepare(_name(design), {"dgp": design} | given, Path.cwd())
    run = just_made(analysis := complete(prepared, progress=progress), prepared.work)

    if not any(findings.messages for findings in analysis.findings):
        return run  # without importing pandas
    for (estimator, kind), rows in run.messages().groupby(["estimator", "kind"], sort=False):
        text = f"'{estimator}' had {rows['count'].sum():,} {kind}s, such as {rows.message.iloc[0]}"
        warnings.warn(f"{text} (see run.messages())", StudyWarning, stacklevel=2)
    return run


def _name(plugin: Any) -> str:
    return str(getattr(plugin, "__name__", type(plugin).__name__))


def _by_name(estimators: Sequence[Any]) -> dict[str, Any]:
    named = {_name(one): one for one in estimators}
    if len(named) < len(estimators):
        raise StudyError("Two estimators have the same name. Give them as {name: estimator}.")
    return named
