"""A verdict in words on each estimator's intervals, for a study that names one as `about.yours`."""

from collections.abc import Iterator

from ..analysis.stored import Findings
from .document import Block, Bullets, Paragraph

_SLACK = 0.01  # coverage this near to the level is good enough


def coverage_blocks(findings: Findings) -> Iterator[Block]:
    settings = findings.study.settings
    own, level = settings.get("about", {}).get("yours"), settings.get("level", 0.95)
    if own is None or len(findings.study.scenarios) > 1:
        return
    if lines := list(_verdicts(findings, level, own)):
        yield Paragraph(f"Under these assumptions, the {100 * level:g}% intervals are:")
        yield Bullets(lines)


def _verdicts(findings: Findings, level: float, own: str) -> Iterator[str]:
    """A line for each estimator, from the parameter whose intervals cover least."""
    rows = [row for row in findings.rows if row["measure"] == "coverage"]
    for name in dict.fromkeys(row["estimator"] for row in rows):
        mine = [row for row in rows if row["estimator"] == name]
        short = [row for row in mine if row["value"] + 2 * row["mcse"] < level - _SLACK]
        least = min(short or mine, key=lambda row: row["value"])
        if short:
            found = ", ".join(f"{row['parameter']} ({row['value']:.1%})" for row in short)
            verdict = f"too narrow for {found}"
        else:
            wide = least["value"] - 2 * least["mcse"] > level + _SLACK
            rough = least["value"] < level - 2.5 * _SLACK or least["reps"] - least["failed"] < 200
            verdict = (
                "wider than needed" if wide else "unclear; add reps" if rough else "about right"
            )
            verdict += f" (lowest coverage {least['value']:.1%})"
        failed = max(row["failed"] for row in mine)
        trouble = f"; {failed} of {least['reps']} replications gave no interval" * bool(failed)
        yield f"{name}{' (yours)' * (name == own)}: {verdict}{trouble}"
