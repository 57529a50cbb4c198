"""`microcarlo summarize`."""

from dataclasses import fields
from pathlib import Path

from ..analysis.stored import Analysis
from ..errors import unknown
from ..files.labels import as_keys
from ..files.numbers import plain
from ..files.reading import READING, Reading
from ..report.write import write_report
from ..runner.external import Layout, read_estimates, store_external
from ..runner.folders import DEFAULT_ROOT
from ..study.settings import check_summary
from .options import refuse_others, require, split_options
from .studies import repeating, show

COLUMNS = tuple(field.name for field in fields(Layout))
TEXT = (*COLUMNS, "out", *READING, "reference")
VALUES = ("level", "null", "figures")


def summarize(file: str, words: list[str]) -> None:
    options, others = split_options(words, text=TEXT, values=VALUES)
    own = {
        one.key.partition(".")[2]: one.value for one in others if one.key.startswith("measures.")
    }
    refuse_others([one for one in others if not one.key.startswith("measures.")], (*TEXT, *VALUES))
    require(options, "estimate", "b")
    given = {k: v for k, v in options.items() if k in (*VALUES, "reference")}
    settings = check_summary("", given | {"measures": own or None})
    path = Path(file).expanduser()

    options["by"] = [
        name.strip(" '\"") for name in options.get("by", "").strip("[]").split(",") if name
    ]
    if number := plain(options.get("truth", ""), "."):
        options["truth"] = float(number)
    layout = Layout(**{name: options[name] for name in COLUMNS if name in options})
    reading = Reading.of({key: options[key] for key in READING if key in options})
    sheet = read_estimates(path, layout, reading)
    if "null" in settings:
        parameters = (
            as_keys(sheet, sheet.find(layout.parameter)) if layout.parameter else [layout.estimate]
        )
        settings["nulls"] = dict.fromkeys(parameters, settings.pop("null"))
    if "reference" in settings:
        known = dict.fromkeys(
            as_keys(sheet, sheet.find(layout.estimator)) if layout.estimator else []
        )
        if settings["reference"] not in known:
            raise unknown("reference estimator", settings["reference"], known)

    figures = settings.pop("figures", True)
    folder = Path(options.get("out", DEFAULT_ROOT / path.stem)).expanduser()
    command = repeating(["summarize", file, *words])
    run = Analysis(store_external(sheet, layout, settings, command, folder, named="out" in options))
    write_report(run, figures=figures)
    show(run)
