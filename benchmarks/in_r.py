"""Time a call inside R, by the rule of `timing.seconds`. Needs Rscript and jsonlite."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

import pandas as pd

HAS_R = shutil.which("Rscript") is not None
SCRIPT = """
suppressMessages(library(%s))
data <- read.csv(commandArgs(TRUE)[1])
once <- function() { %s }
numbers <- unname(once())
used <- function() sum(proc.time()[1:2])
round <- function() {
    start <- used()
    count <- 0
    while (!count || used() - start < 0.1) { once(); count <- count + 1 }
    (used() - start) / count
}
cat(jsonlite::toJSON(list(min(replicate(7, round())), numbers), digits = NA))
"""


def in_r(library: str, call: str, data: pd.DataFrame) -> tuple[float, list[float]]:
    """The seconds that `call` takes on `data`, and the numbers that it returns."""
    with tempfile.TemporaryDirectory() as folder:
        script, table = Path(folder, "call.R"), Path(folder, "data.csv")
        script.write_text(SCRIPT % (library, call))
        data.to_csv(table, index=False)
        done = subprocess.run(["Rscript", script, table], capture_output=True, check=True)
    (time,), numbers = json.loads(done.stdout)
    return time, numbers
