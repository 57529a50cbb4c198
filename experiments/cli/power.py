"""`microcarlo power`."""

import math

from ..errors import StudyError
from ..report.spreadsheet import as_csv
from ..search.power import Answer, Search
from ..store.folder import write_derived
from ..store.plan import Settings, label, scenario_label
from ..study.catalogue import find_study
from ..study.identity import describe
from .options import require, split_options
from .studies import repeating, show


def power(study: str, words: list[str]) -> None:
    options, overrides = split_options(
        words, text=("vary", "estimator"), values=("target", "whole")
    )
    vary, target = require(options, "vary", "dgp.n"), options.get("target", 0.8)
    if not isinstance(target, float) or not 0.01 <= target <= 0.99:
        raise StudyError(f"'target' must be a number from 0.01 to 0.99, not {target!r}.")
    if not isinstance(options.get("whole", False), bool):
        raise StudyError(f"'whole' must be true or false, not {options['whole']!r}.")
    search = Search(find_study(study), overrides, vary, options.get("whole"))
    answers = list(search.answers(target, options.get("estimator")))

    test = answers[-1].test
    final = search.prepare(
        [search.grid(answer.point, answer.solution.points) for answer in answers],
        **test,
        table={"measures": list(dict.fromkeys([test["measure"], "size"]))},
        description="\n".join(_sentence(answer, vary, target) for answer in answers),
        notes=None,
    )
    final.plan.command = repeating(["power", study, *words])
    finished = search.run(final, report=True)
    rows = [
        {k: label(v) if isinstance(v, list | dict) else v for k, v in describe(one.point).items()}
        | {"estimator": one.estimator, **one.test, "target": target}
        | _numbers(one, vary)
        for one in answers
    ]
    columns = list(dict.fromkeys(key for row in rows for key in row))
    table = as_csv(columns, (map(row.get, columns) for row in rows))
    write_derived(finished.folder / "power.csv", table.encode())
    show(finished)


def _numbers(answer: Answer, vary: str) -> Settings:
    """A whole number is the first that reaches the target."""
    numbers = zip((vary, "lower", "upper"), answer.solution[:3], strict=True)
    return {name: math.ceil(value) if answer.is_whole else value for name, value in numbers}


def _sentence(answer: Answer, vary: str, target: float) -> str:
    where = scenario_label(describe(answer.point))
    value, lower, upper = (
        format(number, "d" if answer.is_whole else ".4g")
        for number in _numbers(answer, vary).values()
    )
    return (
        f"{answer.estimator}{f' ({where})' if where else ''}: the {answer.test['measure']} for "
        f"{answer.test['parameter']} reaches {target:g} at {vary} = {value} "
        f"(95% interval {lower} to {upper})."
    )
