"""`microcarlo fit`."""

import json as json_module
import math
from pathlib import Path
from typing import Any

from ..errors import StudyError
from ..runner.outputs import Reader
from ..store.plan import Settings
from ..store.records import ESTIMATE
from ..study.targets import Targets
from .model import Model


def fit(estimator: str, file: str, formula: str, words: list[str], json: bool) -> None:
    form = [word.removeprefix("format=") for word in words if word.startswith("format=")]
    if form and form[-1] not in ("table", "json"):
        raise StudyError(f"'format' must be table or json, not '{form[-1]}'.")
    model = Model.of(estimator, formula, [word for word in words if not word.startswith("format=")])
    result = model.fit(model.read(Path(file).expanduser()))
    as_json = json or form[-1:] == ["json"]
    print(
        json_module.dumps(_described(result), indent=2, ensure_ascii=False) if as_json else result
    )


def _described(result: Any) -> Settings:
    if not hasattr(result, "as_dict"):
        records = Reader(Targets({})).read(result, 0, None)
        records = [record for record in records if record[2] == ESTIMATE]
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
