"""The best value of an estimator's swept setting, such as a bandwidth, and its near rivals."""

from collections import defaultdict
from collections.abc import Iterator

from ..analysis.influence import Measured, paired_mcse
from ..analysis.measures import measure
from ..analysis.stored import Analysis, Findings
from ..store.plan import StudyPlan, label
from .document import Block, Paragraph, simple_table
from .measures import scenario_labels, scenario_name, shown_rows, with_error

_SMALLEST = (
    "bias",
    "median_bias",
    "sd",
    "mse",
    "rmse",
    "median_absolute_error",
    "interval_width",
    "relative_bias",
    "mean_absolute_error",
    "iqr",
)


def tuned_setting(study: StudyPlan) -> str | None:
    """The last swept setting that leaves the design alone, so that its values share draws."""
    for key in reversed(study.swept):
        designs = defaultdict(set)
        for scenario in study.scenarios:
            others = {k: v for k, v in scenario.swept.items() if k != key}
            designs[scenario.reading, label(others)].add(label(scenario.design))
        varies = len(designs) < len(study.scenarios)
        if (
            key.startswith(("estimators.", "vars."))
            and varies
            and max(map(len, designs.values())) == 1
        ):
            return key
    return None


def best_values(run: Analysis, findings: Findings) -> Iterator[Block]:
    study = findings.study
    name = study.settings.get("measure", "rmse")
    name = name if name in (*_SMALLEST, "coverage") else "rmse"
    if (key := tuned_setting(study)) is None:
        return
    goal = study.settings.get("level", 0.95) if name == "coverage" else 0.0
    parameters = {row["parameter"] for row in shown_rows(findings)}
    groups = defaultdict(list)
    for position in range(len(study.scenarios)):
        labels = scenario_labels(study, position)
        rest = {name: text for name, text in labels.items() if name not in (key, "reps")}
        groups[scenario_name(study, rest)].append(position)

    rows = []
    for others, positions in groups.items():
        paths: dict[tuple[str, str], dict[str, Measured]] = defaultdict(dict)
        for scenario in (study.scenarios[position] for position in positions):
            for estimator, outcome in run.outcomes(study, scenario).items():
                for parameter in filter(parameters.__contains__, outcome.draws):
                    if (found := measure(name, outcome.draws[parameter])) and found.mcse >= 0:
                        paths[estimator, parameter][label(scenario.swept.get(key))] = found
        for (estimator, parameter), path in paths.items():
            if len({found.value for found in path.values()}) > 1:
                rows.append([others, estimator, parameter, *_verdict(path, goal)])
    if rows:
        skip = int(len(groups) == 1)
        header = ["scenario", "estimator", "parameter", "best", name, "cannot be told from it"]
        caption = f"The best {study.in_words(key)}, by {name}"
        yield simple_table(header[skip:], [row[skip:] for row in rows], 3 - skip, caption)
        yield Paragraph(
            "A value cannot be told from the best if the gap between them is under 1.96 of its "
            "Monte Carlo error, which is paired, since all values see the same draws."
        )


def _verdict(path: dict[str, Measured], goal: float) -> list[str]:
    losses = {
        value: found._replace(
            value=abs(found.value - goal),
            influence=found.influence * (1 if found.value >= goal else -1),
        )
        for value, found in path.items()
    }
    best = min(losses, key=lambda value: losses[value].value)
    rivals = [
        value
        for value, loss in losses.items()
        if value != best
        and loss.value - losses[best].value <= 1.96 * paired_mcse(loss, losses[best])
    ]
    return [best, with_error(path[best].value, path[best].mcse), ", ".join(rivals) or "none"]
