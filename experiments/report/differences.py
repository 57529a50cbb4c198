"""The tables of differences between estimators, for a study with common draws."""

from collections import defaultdict
from collections.abc import Iterator

from ..analysis.stored import Analysis, Findings
from .document import Block, Entry, Paragraph
from .measures import (
    meaningful_digits,
    scenario_labels,
    shown_measures,
    shown_rows,
    table_names,
    with_error,
)
from .pivot import Item, pivot


def difference_tables(run: Analysis, findings: Findings) -> Iterator[Block]:
    study = findings.study
    measures = list(dict.fromkeys([*shown_measures(findings), "rejection_rate"]))
    parameters = {row["parameter"] for row in shown_rows(findings)}
    groups, errors = defaultdict(list), defaultdict(list)
    for row in run.differences_in(findings):
        if row["parameter"] in parameters and row["measure"] in measures:
            groups[row["parameter"], row["reference"]].append(row)
            errors[row["parameter"], row["measure"]].append(row["mcse"])
    # Estimators that agree differ by rounding alone, which is far below the measure's own error.
    least = {(row["parameter"], row["measure"]): 1e-9 * row["mcse"] for row in findings.rows}
    digits = {
        column: meaningful_digits(error for error in own if not error < least.get(column, 0))
        for column, own in errors.items()
    }
    stubs, names = [*scenario_labels(study, 0), "estimator"], table_names(study)
    for (parameter, reference), rows in groups.items():
        items = [
            Item(
                scenario_labels(study, row["scenario"])
                | {key: row[key] for key in ("estimator", "measure")},
                [
                    Entry(
                        with_error(
                            row["difference"], row["mcse"], digits[parameter, row["measure"]]
                        )
                    )
                ],
            )
            for row in sorted(rows, key=lambda row: measures.index(row["measure"]))
        ]
        (table,) = pivot(items, stubs, ["measure"], names=names)
        table.caption = f"Differences from {reference}, for {parameter}"
        yield table
    if groups:
        yield Paragraph("The errors of these differences are paired, replication by replication.")
