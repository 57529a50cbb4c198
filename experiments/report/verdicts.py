"""Printed cells beside ours, with the count of matches and the notes."""

import math
from collections.abc import Iterator, Sequence

from ..analysis.comparison import (
    CHANCE,
    DIFFERS,
    INCONCLUSIVE,
    LIMIT,
    MATCH,
    NOT_RUN,
    Compared,
    tally,
)
from ..analysis.stored import Findings
from ..store.plan import Cell, Settings, scenario_label
from .document import DOUBT, Block, Bullets, Entry, Paragraph, Table, simple_table
from .measures import table_names
from .pivot import Item, pivot

MARKS = {MATCH: "", DIFFERS: "*", INCONCLUSIVE: DOUBT, NOT_RUN: ""}
MOST_LISTED = 4
_LEADS = {
    DIFFERS: "Cells that differ:",
    INCONCLUSIVE: "Cells that are inconclusive:",
    NOT_RUN: "Cells that were not run:",
}


def reading_name(reading: str) -> str:
    return reading.replace("_", " ")


def count_table(everything: Sequence[Findings]) -> Table:
    """Verdicts for each table and reading, and in all."""
    groups = [
        (findings.study.name, findings.compared) for findings in everything if findings.compared
    ]
    if len(groups) > 1:
        groups.append(("all", [one for _, compared in groups for one in compared]))
    rows = []
    for name, compared in groups:
        for position, reading in enumerate(dict.fromkeys(one.cell.reading for one in compared)):
            counts = tally(one for one in compared if one.cell.reading == reading).values()
            rows.append(
                [
                    "" if position else name,
                    reading_name(reading),
                    str(sum(counts)),
                    *map(str, counts),
                ]
            )
    header = ["", "reading", "cells", "match", "differ", "inconclusive", "not run"]
    width = 7 if any(row[-1] != "0" for row in rows) else 6
    return simple_table(header[:width], [row[:width] for row in rows], 2)


def legend(everything: Sequence[Findings]) -> Paragraph:
    cells = sum(len(findings.compared) // len(findings.study.readings) for findings in everything)
    return Paragraph(
        f"A cell matches if it lies within {LIMIT:g} standard errors of ours, given the Monte "
        "Carlo error of both and the rounding. * marks one that differs, and ? one that a single "
        f"replication leaves inconclusive. Of {cells} correct cells, {cells * CHANCE:.1f} would "
        "differ by chance."
    )


def comparison_blocks(findings: Findings) -> Iterator[Block]:
    study = findings.study
    for printed in (True, False):
        compared = [one for one in findings.compared if (one.cell.reps is not None) == printed]
        if compared:
            layout = study.settings.get("table", {}) if printed else {}
            layout = layout | {"labels": table_names(study)}
            yield from _tables(compared, layout, "paper" if printed else "theory")
    yield Paragraph(_counts(findings.compared))
    if departures := study.settings.get("departures"):
        yield Paragraph("The reconciled reading departs from the text as follows.")
        yield Bullets([f"({one['status']}) {one['text']}" for one in departures])
    for verdict, lead in _LEADS.items():
        if notes := list(_notes(findings.compared, verdict)):
            yield Paragraph(lead)
            yield Bullets(notes)


def _by_reading(compared: Sequence[Compared]) -> dict[str, list[Compared]]:
    """Each reading's cells. Readings that share one run are shown once."""
    readings: dict[str, list[Compared]] = {}
    for one in compared:
        readings.setdefault(reading_name(one.cell.reading), []).append(one)
    numbers = {tuple(repr(one.ours) for one in cells) for cells in readings.values()}
    return {"ours": next(iter(readings.values()))} if len(numbers) == 1 else readings


def _counts(compared: Sequence[Compared]) -> str:
    counts = []
    for reading in dict.fromkeys(one.cell.reading for one in compared):
        verdicts = tally(one for one in compared if one.cell.reading == reading)
        others = [
            f"{verdicts[v]} {reading_name(v)}" for v in (INCONCLUSIVE, NOT_RUN) if verdicts[v]
        ]
        text = f"{verdicts[MATCH]} of {sum(verdicts.values())} cells match"
        counts.append((text + (f" ({', '.join(others)})" if others else ""), reading_name(reading)))
    if len(counts) == 1:
        return f"{counts[0][0]}."
    shared = " The two readings share one run." if len(_by_reading(compared)) == 1 else ""
    return "; ".join(f"{text} {reading}" for text, reading in counts) + f".{shared}"


def _varying(cells: Sequence[Cell]) -> list[str]:
    keys = dict.fromkeys(key for cell in cells for key in cell.keys)
    return [
        key for key in keys if key != "reps" and len({cell.keys.get(key) for cell in cells}) > 1
    ]


def _tables(compared: Sequence[Compared], layout: Settings, source: str) -> list[Table]:
    readings = _by_reading(compared)
    items = []
    for same in zip(*readings.values(), strict=True):
        cell = same[0].cell
        # The file's own words come first, and rules may add labels to lay the table out by.
        labels = cell.keys | {k: v for k, v in cell.labels.items() if k not in (*cell.keys, "note")}
        items.append(Item(labels, [Entry(_printed(cell)), *map(_ours, same)]))
    varying = _varying([one.cell for one in compared]) or ["measure"]
    across = [key for key in varying if key in ("parameter", "measure", "statistic")]
    spec: Settings = {
        "rows": [k for k in varying if k not in across],
        "columns": across or ["measure"],
    }
    if "rows" in layout or "columns" in layout:
        spec = {key: layout.get(key, []) for key in spec}
    lines = [source, *readings]
    return pivot(
        items, **spec, lines=lines, beside=layout.get("beside"), names=layout.get("labels")
    )


def _places(cell: Cell) -> int:
    return max(0, round(-math.log10(cell.unit))) if cell.unit else 3


def _printed(cell: Cell) -> str:
    return f"{cell.value:z.{_places(cell)}f}"


def _ours(one: Compared) -> Entry:
    if one.verdict == NOT_RUN:
        return Entry("-", hint=one.note)
    places = max(_places(one.cell), min(_places(one.cell) + 1, 3))
    text = f"{one.ours:z.{places}f}" if abs(one.ours) < 1e6 else f"{one.ours:.2e}"
    failed = f" {one.failed} replications failed." if one.failed else ""
    hint = f"z = {one.z:.1f}, Monte Carlo error {one.mcse:.2g}.{failed} {one.note}"
    return Entry(text, MARKS[one.verdict], hint.strip())


def _notes(compared: Sequence[Compared], verdict: str) -> Iterator[str]:
    """One line for each distinct note, with the cells that it covers."""
    keys = _varying([one.cell for one in compared])
    readings = _by_reading(compared)
    for reading, cells in readings.items():
        notes: dict[str, list[Compared]] = {}
        for one in cells:
            if one.verdict == verdict:
                notes.setdefault(one.note, []).append(one)
        for note, covered in notes.items():
            places = [
                scenario_label({key: one.cell.keys[key] for key in keys if one.cell.keys.get(key)})
                + ("" if one.verdict == NOT_RUN else f" (z = {one.z:.1f})")
                for one in covered
            ]
            which = "; ".join(places) if len(places) <= MOST_LISTED else f"{len(places)} cells"
            yield f"{f'{reading}, ' if len(readings) > 1 else ''}{which.strip()}: {note}"
