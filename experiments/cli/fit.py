"""`microcarlo fit`."""

import itertools
import json as json_module
import math
import re
from pathlib import Path
from typing import Any

from ..errors import StudyError
from ..files import Sheet, read_sheet
from ..runner.outputs import read_output
from ..store.plan import Settings
from ..study import objects
from ..study.changes import assign
from ..study.files import group_option
from ..study.targets import Targets
from .options import split_options


def fit(estimator: str, file: str, formula: str, words: list[str], json: bool) -> None:
    options, overrides = split_options(words, text=("decimal", "sheet", "format"))
    if options.get("format", "table") not in ("table", "json"):
        raise StudyError(f"'format' must be table or json, not '{options['format']}'.")
    equations = {"formula": [*map(str.strip, formula.split(";"))] if ";" in formula else formula}
    given = _entry(estimator)
    if "estimator" in given:  # the bootstrap: the formula belongs to the estimator inside it
        inner = [str(one.value) for one in overrides if one.key == "estimator"] or ["ols"]
        overrides = [one for one in overrides if one.key != "estimator"]
        given["estimator"] = _entry(inner[-1]) | equations
    else:
        given |= equations
    for override in overrides:
        given = assign(given, override.key, override.value, Path())
    with objects.plugins_from(Path.cwd()):
        model = objects.instantiate(given, estimator)
    sheet = read_sheet(
        Path(file).expanduser(), decimal=options.get("decimal"), sheet=options.get("sheet")
    )
    try:
        result = getattr(model, "fit", model)(_columns(sheet, given))
    except ValueError as error:
        raise StudyError(str(error)) from error
    as_json = json or options.get("format") == "json"
    print(
        json_module.dumps(_described(result), indent=2, ensure_ascii=False) if as_json else result
    )


def _entry(name: str) -> Settings:
    entry: Settings = {"_target_": name} if "." in name else group_option("estimator", name, Path())
    if Path("estimator", f"{name}.yaml").is_file():
        return entry
    # In a built-in entry, the formula and what follows it name a design's columns.
    return dict(itertools.takewhile(lambda item: item[0] != "formula", entry.items()))


def _columns(sheet: Sheet, settings: Settings) -> dict[str, Any]:
    """The columns that the settings mention, under the spelling used there.

    The others are left unread, so that a column of remarks cannot stop a fit.
    """
    text = json_module.dumps(list(settings.values()), ensure_ascii=False)
    columns: dict[str, Any] = {}
    for name in sheet.columns:
        spellings = re.findall(rf"(?<![\w.]){re.escape(name)}(?![\w(])", text, re.IGNORECASE)
        columns[name] = [math.nan] * len(sheet)
        for spelling in spellings:
            if spelling == name or spelling not in sheet.columns:
                columns[spelling] = sheet.values(sheet.find(spelling))
    return columns


def _described(result: Any) -> Settings:
    if not hasattr(result, "tidy"):
        records = read_output(result, 0, Targets({}))
        return {
            "params": {r[3]: r[4] for r in records},
            "std_errors": {r[3]: r[5] for r in records},
        }
    table = result.tidy().astype(object)
    table = table.where(table.notna() & ~table.isin([math.inf, -math.inf]), None)
    return {
        "estimator": result.estimator,
        "outcome": result.outcome,
        "nobs": result.nobs,
        "dropped": result.dropped,
        "cov_type": result.cov_type,
        "params": table["estimate"].to_dict(),
        "std_errors": table["std_error"].to_dict(),
        "pvalues": table["pvalue"].to_dict(),
        "conf_int": {name: [row.lower, row.upper] for name, row in table.iterrows()},
        "tests": {name: vars(test) for name, test in result.tests.items()},
        "absent_tests": dict(result.absent_tests),
        "stats": {k: float(v) if math.isfinite(v) else None for k, v in result.stats.items()},
        "notes": list(result.notes),
    }
