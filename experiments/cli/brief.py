"""`--brief`: the verdicts of several papers in one screen."""

from collections.abc import Iterator, Sequence

from ..analysis.comparison import CHANCE, DIFFERS, INCONCLUSIVE, MATCH, NOT_RUN, Compared, tally
from ..analysis.stored import Analysis, Findings
from ..report.document import Block, Entry, Paragraph, Span, Table
from ..report.plain import WIDTH, as_text, one_line

_COLUMNS = {MATCH: "match", DIFFERS: "differ", INCONCLUSIVE: "?", NOT_RUN: "not run"}
Tables = dict[str, Findings]


def in_brief(runs: Sequence[Analysis], in_full: str | None = None) -> str:
    """`in_full` is the command that extends a quick pass."""
    studies = {
        f"{run.plan.name}/{one.study.name}" if run.plan.suite else one.study.name: one
        for run in runs
        for one in run.findings
    }
    tables = {name: one for name, one in studies.items() if one.compared}
    pages = [f"  {run.folder / 'report.html'}" for run in runs]
    others = [name for name in studies if name not in tables]
    more = f", and for {_some(others, 'table')} with no cells to compare" * bool(others)
    opening = f"Open for every cell and its note{more}:"
    parts = [
        as_text([_counts(tables)]) if tables else "",
        "\n".join(_differences(tables)),
        as_text(_caveats(runs, tables, in_full)),
        "\n".join([opening if tables else "No cells to compare. Open:", *pages]),
    ]
    return "\n\n".join(filter(None, parts))


def _some(things: Sequence[object], noun: str) -> str:
    return f"{len(things):,} {noun}{'s' * (len(things) != 1)}"


def _under(findings: Findings, reading: str) -> list[Compared]:
    """A table that needs no departure may have one reading, which then stands for both."""
    readings = findings.study.readings
    reading = reading if reading in readings else readings[-1]
    return [one for one in findings.compared if one.cell.reading == reading]


def _final(findings: Findings) -> list[Compared]:
    return _under(findings, findings.study.readings[-1])


def _counts(tables: Tables) -> Table:
    readings = list(dict.fromkeys(name for one in tables.values() for name in one.study.readings))
    seen = {one.verdict for findings in tables.values() for one in findings.compared}
    verdicts = [verdict for verdict in _COLUMNS if verdict in {MATCH, DIFFERS, *seen}]
    groups = {name: [findings] for name, findings in tables.items()}
    if len(tables) > 1:
        groups["all"] = list(tables.values())
    rows = []
    for name, group in groups.items():
        counts = [tally(one for part in group for one in _under(part, r)) for r in readings]
        numbers = [sum(counts[0].values()), *(one[v] for one in counts for v in verdicts)]
        rows.append([Entry(name), *(Entry(str(number)) for number in numbers)])
    header = [
        [Span(""), Span(""), *(Span(name.replace("_", " "), len(verdicts)) for name in readings)],
        [
            Span("(? is inconclusive)" * (INCONCLUSIVE in seen)),
            Span("cells"),
            *(Span(_COLUMNS[verdict]) for _ in readings for verdict in verdicts),
        ],
    ]
    return Table(header[len(readings) == 1 :], rows, 1)


def _differences(tables: Tables) -> Iterator[str]:
    """A line for each table, with the cell that is furthest out."""
    differing = {
        name: cells
        for name, findings in tables.items()
        if (cells := [one for one in _final(findings) if one.verdict == DIFFERS])
    }
    departs = any(one.study.settings.get("departures") for one in tables.values())
    reading = " once reconciled" * departs
    if tables and not differing:
        yield f"No cell differs{reading}."
    if differing:
        by_chance = CHANCE * sum(len(_final(findings)) for findings in tables.values())
        yield (
            f"What differs{reading}, by each table's furthest cell "
            f"({by_chance:.1f} cells would by chance):"
        )
    for name, cells in differing.items():
        worst = max(cells, key=lambda one: abs(one.z))
        numbers = f"{worst.ours:.3g} against {worst.cell.value:g}"
        more = f", and {len(cells) - 1} more" * (len(cells) > 1)
        place = _place(worst, tables[name], WIDTH - len(f"  {name}: {numbers}{more} at "))
        yield f"  {name}: {numbers}{place}{more}"


def _place(compared: Compared, findings: Findings, room: int) -> str:
    keys = {
        key: value
        for key, value in compared.cell.keys.items()
        if value and key != "reps" and any(c.keys.get(key) != value for c in findings.study.cells)
    }
    text = one_line(" ".join(f"{key}={value}" for key, value in keys.items()))
    if len(text) > room:  # a word speaks for itself, but a number needs its name
        text = one_line(" ".join(v if v[0].isalpha() else f"{k}={v}" for k, v in keys.items()))
    return f" at {text}" if text else ""


def _caveats(runs: Sequence[Analysis], tables: Tables, in_full: str | None) -> list[Block]:
    unsettled = [one for findings in tables.values() for one in _final(findings) if one.too_few]
    counts = tally(unsettled)
    kinds = {DIFFERS: "differing", INCONCLUSIVE: "inconclusive", NOT_RUN: "not run"}
    which = ", ".join(
        f"{counts[verdict]} {word}" for verdict, word in kinds.items() if counts[verdict]
    )
    few = f"{_some(unsettled, 'cell')} with too few replications ({which})"
    quick = [run for run in runs if (run.plan.suite or {}).get("quick")]
    if not quick:
        return [Paragraph(f"A larger reps= would judge again {few}.")] if unsettled else []
    reps = {one.reps for run in quick for study in run.plan.studies for one in study.scenarios}
    reps = reps - {1} or reps  # real data are fitted once
    size = " to ".join(f"{n:,}" for n in sorted({min(reps), max(reps)}))
    command = f"'{in_full}'" if in_full else "the same command without --quick"
    return [
        Paragraph(
            f"This is a quick pass of {size} replications, so a match rules out only a large gap. "
            f"The full one would settle whether the matches hold within narrower errors"
            f"{f', and judge again {few}' * bool(unsettled)}. It carries on from here: {command}."
        )
    ]
