"""The tables of a study's measures, and of its failures and warnings."""

import math
import statistics
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from ..analysis.stored import Findings
from ..analysis.summary import gist
from ..store.plan import Settings, StudyPlan, label, scenario_label
from .document import Block, Bullets, Entry, Paragraph, Table
from .pivot import Item, pivot

USUAL = ("bias", "sd", "rmse", "mean_se", "coverage")
WITHOUT_TRUTH = ("mean", "sd", "mean_se")
MOST_MESSAGES = 12


def meaningful_digits(errors: Iterable[float]) -> int:
    """The decimals that a column's typical Monte Carlo error leaves meaningful, at least three."""
    usual = statistics.median([error for error in errors if 0 < error < math.inf] or [0.5])
    return max(3 if usual < 1 else 1, -math.floor(math.log10(usual)))


def with_error(value: float, mcse: float, digits: int | None = None) -> str:
    if not math.isfinite(value):
        return "-"
    digits = meaningful_digits([mcse]) if digits is None else digits
    form = f".{digits}f" if digits <= 8 and abs(value) < 1e8 else ".2e"
    return f"{value:z{form}}" + (f" ({mcse:{form}})" if math.isfinite(mcse) else "")


def scenario_labels(study: StudyPlan, position: int) -> dict[str, str]:
    scenario = study.scenarios[position]
    reading = {"reading": scenario.reading} if len(study.readings) > 1 else {}
    reps = {"reps": str(scenario.reps)} if "precision" in study.settings else {}
    return reading | {key: label(scenario.swept.get(key)) for key in study.swept} | reps


def scenario_name(study: StudyPlan, labels: Mapping[str, str]) -> str:
    """Such as "periods = 5". A setting that the scenario leaves alone is not named."""
    return ", ".join(f"{study.in_words(key)} = {text}" for key, text in labels.items() if text)


def table_names(study: StudyPlan) -> dict[str, str]:
    """What tables call the swept settings, and whatever else the study's `table` renames."""
    words = {key: study.in_words(key) for key in study.swept if key in study.labels}
    return words | dict(study.settings.get("table", {}).get("labels", {}))


def usual_parameter(findings: Findings, measure: str) -> str | None:
    """The study's `parameter`, or else the first with a truth that is not an intercept."""
    names = dict.fromkeys(
        row["parameter"] for row in shown_rows(findings) if row["measure"] == measure
    )
    if (chosen := findings.study.settings.get("parameter")) in names:
        return str(chosen)
    return min(names, key=lambda name: name in ("Intercept", "const"), default=None)


def estimators_of(findings: Findings, parameter: str) -> list[str]:
    """Those that give it in any scenario. Their order fixes each one's colour in every figure."""
    own = (row["estimator"] for row in findings.rows if row["parameter"] == parameter)
    return list(dict.fromkeys(own))


def shown_rows(findings: Findings) -> list[Settings]:
    """Parameters without a truth are in summary.csv, but are shown only if none has one."""
    rows, known = findings.rows, set(findings.truths)
    if "lesson" in findings.study.settings:
        known = known & {findings.study.settings.get("parameter")} or known
    tests = {row["parameter"] for row in rows if row["measure"] == "rejection_rate"}
    return [row for row in rows if not known or row["parameter"] in {"", *known, *tests}]


def shown_measures(findings: Findings) -> list[str]:
    settings = findings.study.settings
    has_truth = any(row["measure"] == "bias" for row in shown_rows(findings))
    usual = [
        *(USUAL if has_truth else WITHOUT_TRUTH),
        *filter(None, [settings.get("measure")]),
        *settings.get("measures", ()),
    ]
    return list(dict.fromkeys(_layout(findings.study).get("measures") or usual))


def _layout(study: StudyPlan) -> Settings:
    """Where there are printed cells, `table` is theirs."""
    is_printed = study.cells and "published" in study.settings
    return {} if is_printed else dict(study.settings.get("table", {}))


def measure_tables(findings: Findings) -> Iterator[Table]:
    """A table for each parameter and one for the tests, unless the study lays out its own."""
    study = findings.study
    layout, rows, measures = _layout(study), shown_rows(findings), shown_measures(findings)

    def item(row: Settings, name: str, text: str) -> Item:
        labels = {key: row[key] for key in ("estimator", "parameter")} | {"measure": name}
        return Item(scenario_labels(study, row["scenario"]) | labels, [Entry(text)])

    errors = defaultdict(list)
    for row in rows:
        errors[row["parameter"], row["measure"]].append(row["mcse"])
    digits = {
        column: layout.get("digits", meaningful_digits(own)) for column, own in errors.items()
    }

    def value(row: Settings) -> Item:
        text = with_error(row["value"], row["mcse"], digits[row["parameter"], row["measure"]])
        return item(row, row["measure"], text)

    stubs = [*scenario_labels(study, 0), "estimator"]
    names = table_names(study)
    if "rows" in layout or "columns" in layout:
        chosen = [row for row in rows if row["measure"] in measures]
        axes = layout.get("rows", []), layout.get("columns", [])
        if chosen:
            yield from pivot([*map(value, chosen)], *axes, beside=layout.get("beside"), names=names)
        return

    tests = dict.fromkeys(row["parameter"] for row in rows if row["measure"] == "rejection_rate")
    for parameter in dict.fromkeys(row["parameter"] for row in rows):
        mine = [name for name in measures if name in study.settings.get("measures", ())]
        own = ["rejection_rate", *mine] if parameter in tests else measures
        picked = [r for m in own for r in rows if (r["parameter"], r["measure"]) == (parameter, m)]
        if not picked or (
            parameter in tests and "rejection_rate" not in layout.get("measures", own)
        ):
            continue
        # Rows of scenarios in which every replication failed have no parameter, and belong too.
        present = {row["estimator"] for row in picked}
        failures = [
            item(row, "failed", str(row["failed"]))
            for row in rows
            if row["measure"] == "failure_rate"
            and (
                row["parameter"] == parameter
                or (not row["parameter"] and row["estimator"] in present)
            )
        ]
        order = [
            Item({**one.labels, "measure": picked[0]["measure"]}, [Entry("-")]) for one in failures
        ]
        (table,) = pivot([*order, *map(value, picked), *failures], stubs, ["measure"], names=names)
        table.caption = _caption(findings, parameter, parameter in tests)
        table.scenarios = [
            scenario_label(dict(zip(stubs[:-1], key, strict=False))) for key in table.keys
        ]
        yield table


def _caption(findings: Findings, parameter: str, is_test: bool) -> str:
    if is_test:
        alpha = 1 - findings.study.settings.get("level", 0.95)
        return f"Test {parameter}, at the {alpha:.3g} level"
    if None in (truths := set(findings.truths.get(parameter, ()))):
        return f"Parameter {parameter} (against each draw's own true value)"
    truth = truths.pop() if len(truths) == 1 else None
    return f"Parameter {parameter}" + ("" if truth is None else f" (true value {truth:.4g})")


def trouble(findings: Findings) -> Iterator[Block]:
    """Failures and warnings, counted over scenarios, with the first place that each came."""
    kinds: dict[tuple[str, str, str], list[Settings]] = {}
    counted = set()
    for row in findings.messages:
        # Readings, and the values of another estimator's setting, can share one set of fits.
        fits = findings.study.scenarios[row["scenario"]].fits
        keys = [key for name, key in fits.items() if f"{row['estimator']}.".startswith(f"{name}.")]
        if (identity := (*keys, row["estimator"], row["kind"], row["message"])) in counted:
            continue
        counted.add(identity)
        kinds.setdefault((row["kind"], row["estimator"], gist(row["message"])), []).append(row)
    lines = []
    for (kind, estimator, _), rows in sorted(kinds.items(), key=lambda pair: pair[0][0]):
        first, count = rows[0], sum(row["count"] for row in rows)
        where = scenario_labels(findings.study, first["scenario"]) | {"rep": first["first_rep"]}
        lines.append(
            f"{estimator}, {count:,} {kind}{'s' * (count != 1)}: {first['message']} "
            f"(first at {scenario_label(where)})"
        )
    if len(lines) > MOST_MESSAGES:
        lines[MOST_MESSAGES:] = [f"and {len(lines) - MOST_MESSAGES} more kinds"]
    if lines:
        yield Paragraph("Failures and warnings. Measures leave out the replications that failed.")
        yield Bullets(lines)
