"""Two-step Arellano-Bond with Windmeijer's errors, against R's plm (needs Rscript and plm)."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import Ratio, seconds

from microcarlo.dgp import DynamicPanel
from microcarlo.estimators import ArellanoBond

# plm is timed inside R, after a warm-up, and is not asked for the tests that our fit includes.
PLM = """
suppressMessages(library(plm))
data <- read.csv(commandArgs(TRUE)[1])
fit <- function() {
  model <- pgmm(y ~ lag(y, 1) + x | lag(y, 2:99), data, index = c("id", "t"),
                effect = "individual", model = "twosteps")
  c(coef(model), sqrt(diag(vcovHC(model))))
}
numbers <- fit()
time <- min(replicate(7, sum(system.time(for (i in 1:3) fit())[1:2]))) / 3
cat("[", paste(format(c(time, numbers), digits = 15), collapse = ","), "]")
"""


def measure() -> list[Ratio]:
    if shutil.which("Rscript") is None:
        print("Rscript was not found, so plm is not timed.")
        return []
    data = pd.DataFrame(DynamicPanel(n=100, t=6, beta=1.0).draw(np.random.default_rng(1)))
    estimator = ArellanoBond("y ~ lag(y) + x", entity="id", time="t")
    with tempfile.TemporaryDirectory() as folder:
        script, table = Path(folder, "plm.R"), Path(folder, "panel.csv")
        script.write_text(PLM)
        data.to_csv(table, index=False)
        ours = theirs = float("inf")
        for _ in range(3):  # in turns, so that a busy machine slows both alike
            run = subprocess.run(["Rscript", script, table], capture_output=True, check=True)
            time, *numbers = json.loads(run.stdout)
            theirs = min(theirs, time)
            ours = min(ours, *seconds({"microcarlo": lambda: estimator.fit(data)}, 15).values())
    fit = estimator.fit(data)
    np.testing.assert_allclose([*fit.values, *fit.errors], numbers, rtol=1e-8)
    return [Ratio("Two-step Arellano-Bond, 100 entities in 7 periods", ours, "R plm", theirs)]


if __name__ == "__main__":
    print(*measure(), sep="\n")
