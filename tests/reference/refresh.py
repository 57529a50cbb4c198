"""Run the R calls of peers.json again, and store their numbers there.

    PYTHONPATH=tests python -m reference.refresh [ID ...]

Each call finds its data in `d`, and ends in `out(estimates, covariance)`, under our names.
It needs Rscript, with the packages that the cases name. The tests need neither.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from reference.datasets import PEERS, PEERS_FILE, load

PRELUDE = """
d <- read.csv(commandArgs(TRUE)[1])
out <- function(b, v = NULL) {
  se <- if (is.null(v)) rep(NA, length(b)) else sqrt(diag(as.matrix(v)))[seq_along(b)]
  rows <- paste(sub("(Intercept)", "Intercept", names(b), fixed = TRUE), signif(b, 12),
                signif(se, 12), sep = "\\t")
  cat("\\nRESULT", as.character(packageVersion(commandArgs(TRUE)[2])), rows, sep = "\\n")
}
"""


def refresh(case, folder):
    load(case["data"]).to_csv(folder / "d.csv", index=False)
    (folder / "call.R").write_text(PRELUDE + "\n".join(case["source"]["call"]))
    package = case["source"]["package"].removeprefix("R ")
    command = ["Rscript", folder / "call.R", folder / "d.csv", package]
    printed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    case["source"]["version"], *lines = printed.rpartition("RESULT\n")[2].splitlines()
    rows = [line.split("\t") for line in lines]
    case["params"] = {name: float(value) for name, value, _ in rows}
    case["std_errors"] = {name: float(se) for name, _, se in rows if se != "NA"}


def write(cases):
    texts = [
        ",\n  ".join(f'"{key}": {json.dumps(value)}' for key, value in case.items())
        for case in cases
    ]
    PEERS_FILE.write_text("[\n" + ",\n".join(f" {{{text}}}" for text in texts) + "\n]\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for case in PEERS:
            if case["id"] in sys.argv[1:] or len(sys.argv) == 1:
                refresh(case, Path(folder))
                write(PEERS)
