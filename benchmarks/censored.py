"""Tobit against R's AER, from a formula and a data frame to standard errors. Needs Rscript."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from timing import Ratio, seconds

from microcarlo.estimators import Tobit

FORMULA = "y ~ x1 + x2 + x3 + x4 + x5"
# The same rule as `timing.seconds`: after a warm-up, the least processor time of five rounds.
IN_R = """
suppressMessages(library(AER))
data <- read.csv(commandArgs(TRUE)[1])
once <- function() {
    fit <- tobit(%s, data = data)
    cbind(coef(fit), sqrt(diag(vcov(fit)))[1:6])
}
table <- unname(once())
times <- replicate(5, sum(system.time(for (i in 1:40) once())[1:2]) / 40)
cat(jsonlite::toJSON(list(seconds = min(times), table = table), digits = NA, auto_unbox = TRUE))
"""


def measure() -> list[Ratio]:
    if shutil.which("Rscript") is None:
        return []
    rng = np.random.default_rng(1)
    data = pd.DataFrame(rng.standard_normal((1500, 5)), columns=[f"x{j}" for j in range(1, 6)])
    data["y"] = np.maximum(0, 0.5 * data.sum(axis=1) + rng.standard_normal(1500))

    def ours(given: object = data) -> np.ndarray:
        fit = Tobit(FORMULA).fit(given)
        return np.column_stack([fit.values, fit.errors])

    with tempfile.TemporaryDirectory() as folder:
        data.to_csv(path := Path(folder) / "data.csv", index=False)
        command = ["Rscript", "-e", IN_R % FORMULA, str(path)]
        theirs = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    np.testing.assert_allclose(ours()[:6], theirs["table"], rtol=1e-5)
    columns = {name: data[name].to_numpy() for name in data}
    times = seconds({"arrays": lambda: ours(columns), "DataFrame": ours})
    return [
        Ratio(f"Tobit, 1,500 rows, from {form}", time, "R AER", theirs["seconds"])
        for form, time in times.items()
    ]


if __name__ == "__main__":
    print(*measure(), sep="\n")
