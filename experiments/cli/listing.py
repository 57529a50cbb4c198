"""`microcarlo list`."""

from ..errors import unknown
from ..study.catalogue import entries, summary_line

GROUPS = {"papers": "paper", "studies": "study", "designs": "dgp", "estimators": "estimator"}


def list_entries(words: list[str]) -> None:
    for word in words:
        if word not in GROUPS:
            raise unknown("kind", word, GROUPS)
    sections = []
    for heading in words or GROUPS:
        found = entries(GROUPS[heading])
        width = max(map(len, found))
        lines = [f"  {name:<{width}}  {summary_line(path)}" for name, path in found.items()]
        sections.append("\n".join([heading.capitalize(), *lines]))
    print("\n\n".join(sections))
