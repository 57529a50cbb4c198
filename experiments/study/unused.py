"""Equations take any setting, so a misspelt sweep or override would change nothing, in silence."""

import re
from collections.abc import Iterable

from ..errors import StudyError, unknown
from ..store.plan import StudyPlan
from .work import Work

_STRUCTURE = ("equations", "rows", "levels", "data", "resample", "truth", "start", "burn")


def check_used(study: StudyPlan, work: Work, overridden: Iterable[str]) -> None:
    """Refuse to change a setting of the design that no scenario reads."""
    designs = [work.fits[next(iter(one.fits.values()))].design for one in study.scenarios]
    if not all(hasattr(type(design), "used_settings") for design in designs):
        return
    used = list(dict.fromkeys(name for design in designs for name in design.used_settings))
    departed = [key for one in study.settings.get("departures", []) for key in one.get("set", {})]
    rest = str(
        [value for key, value in study.settings.items() if key not in ("sweep", "departures")]
    )
    for key in (*study.swept, *overridden, *departed):
        top, name = [*key.split("."), ""][:2]
        if top != "dgp" or name in ("", "_target_", *_STRUCTURE, *used):
            continue
        if re.search(rf"\$\{{[^}}]*\.{re.escape(name)}\b", rest):
            continue
        error = str(unknown("setting", name, [*used, *_STRUCTURE], prefix="dgp."))
        hint = error.removeprefix(f"Unknown setting 'dgp.{name}'.")
        for part in ("levels", "equations"):
            if isinstance(named := getattr(designs[0], part), dict) and name in named:
                hint = f" Did you mean 'dgp.{part}.{name}'?"
        raise StudyError(f"No expression uses 'dgp.{name}', so changing it does nothing.{hint}")
