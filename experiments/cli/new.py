"""`microcarlo new`."""

import json
import re
import shlex
from pathlib import Path

from ..errors import StudyError

TEMPLATES = Path(__file__).parent / "templates"


def new(name: str, words: list[str], paper: bool) -> None:
    if words:
        raise StudyError(f"'new' takes a name and nothing else, not '{words[0]}'.")
    stem = Path(name.removesuffix(".yaml")).expanduser()
    # The suffix keeps a study called `random` or `test` from hiding another module.
    module = re.sub(r"^(?=\d)|[^A-Za-z0-9]+", "_", stem.name) + "_plugin"
    if not re.search(r"\w", stem.name):
        raise StudyError(f"'{name}' is not a name for a study.")
    study, table = (stem.with_name(f"{stem.name}.{kind}") for kind in ("yaml", "csv"))
    if paper:
        files = {study: "paper.yaml", table: "paper.csv"}
    else:
        files = {study: "study.yaml", stem.with_name(f"{module}.py"): "plugin.py"}
    names = {"PLUGIN": module, "TABLE": json.dumps(table.name, ensure_ascii=False)}
    for path in files:
        if path.exists():
            raise StudyError(f"'{path}' exists already, and is left alone. Choose another name.")
    try:
        stem.parent.mkdir(parents=True, exist_ok=True)
        for path, template in files.items():
            text = (TEMPLATES / f"{template}.txt").read_text(encoding="utf-8")
            text = re.sub("|".join(names), lambda found: names[found[0]], text)
            path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise StudyError(f"Cannot write '{error.filename}': {error.strerror}.") from None
    written = " and ".join(map(str, files))
    print(f"Wrote {written}. Now try:\n\n    microcarlo run {shlex.quote(str(study))}")
