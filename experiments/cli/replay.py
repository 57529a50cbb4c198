"""`microcarlo replay`."""

import sys
import traceback
from pathlib import Path

import pandas as pd

from ..analysis.stored import Analysis
from ..errors import StudyError
from ..report.spreadsheet import as_csv
from ..search.replay import replay_stored
from ..store.folder import write_whole
from ..store.plan import scenario_label
from .options import split_options


def replay(folder: str, words: list[str]) -> None:
    options, others = split_options(words, text=("estimator", "file", "data"), values=("rep",))
    where = {override.key: override.value for override in others}
    run = Analysis(Path(folder).expanduser())
    try:
        again = replay_stored(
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
        write_whole(path, as_csv(data.columns, data.itertuples(index=False)).encode())
        print(f"The data are in {path}", file=sys.stderr)
    for name, output in again.fits.items():
        failed = isinstance(output, Exception)
        print(f"\n{name}{' failed' * failed}:")
        print("".join(traceback.format_exception(output)).rstrip() if failed else output)
