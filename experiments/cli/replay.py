"""`microcarlo replay`."""

import sys
import traceback
from pathlib import Path

import pandas as pd

from ..errors import StudyError
from ..plan import scenario_label
from ..replay import replay as replay_one
from ..report.spreadsheet import as_csv
from ..run import Run
from ..store import write_whole
from .options import split_options


def replay(folder: str, words: list[str]) -> None:
    options, others = split_options(words, text=("estimator", "file", "data"), values=("rep",))
    where = {override.key: override.value for override in others}
    run = Run(folder)
    try:
        again = replay_one(
            run, options.get("rep"), options.get("estimator"), where, options.get("file")
        )
    except StudyError:
        raise
    except Exception as error:
        print("The design failed.\n", *traceback.format_exception(error), sep="")
        return
    print(scenario_label(again.scenario | {"rep": again.rep}), end="\n\n")
    try:
        data = pd.DataFrame(again.data)
    except ValueError:  # not columns of one length
        print(again.data)
    else:
        print(data.to_string(max_rows=10, show_dimensions=True))
        path = Path(options.get("data", run.folder / "replay.csv")).expanduser()
        write_whole(path, as_csv(data).encode())
        print(f"The data are in {path}", file=sys.stderr)
    for name, output in again.fits.items():
        failed = isinstance(output, Exception)
        print(f"\n{name}{' failed' * failed}:")
        print("".join(traceback.format_exception(output)).rstrip() if failed else output)
