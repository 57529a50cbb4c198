"""OLS at n = 50: a replication of a study, against a plain NumPy loop and R's SimDesign.

    python benchmarks/small_study.py [RSCRIPT]

RSCRIPT is an Rscript that has SimDesign; without one, that row is left out. Each cost is the slope
of processor time between a short run and a long one, so start-up does not count.
"""

import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from regression import Regression, ols
from threadpoolctl import threadpool_limits
from timing import Ratio

from microcarlo.estimators import OLS
from microcarlo.experiments import simulate

SHORT, LONG, ROUNDS = 100, 20_000, 5
# The same arithmetic as `regression.ols`, which is much faster than R's lm.
SIMDESIGN = """
suppressMessages(library(SimDesign))
generate <- function(condition, fixed_objects) {
    x <- rnorm(condition$n); w <- rnorm(condition$n)
    list(y = 1 + x + w + rnorm(condition$n), x = x, w = w)
}
analyse <- function(condition, dat, fixed_objects) {
    x <- cbind(1, dat$x, dat$w)
    bread <- solve(crossprod(x))
    slopes <- bread %*% crossprod(x, dat$y)
    c(b = slopes[2], se = sqrt(bread[2, 2] * sum((dat$y - x %*% slopes)^2) / (condition$n - 3)))
}
summarise <- function(condition, results, fixed_objects) c(bias = bias(results[["b"]], 1))
used <- function(reps) sum(system.time(runSimulation(
    createDesign(n = 50), reps, generate, analyse, summarise, save = FALSE, verbose = FALSE
))[1:2])
times <- apply(replicate(3, c(used(100), used(5100))), 1, min)
cat("\\n", diff(times) / 5000)
"""


def loop(reps: int) -> object:
    design, rng = Regression(), np.random.default_rng(1)
    return np.array([ols(design.draw(rng))["x"] for _ in range(reps)])


def study(estimator: object, reps: int) -> object:
    return simulate(Regression(), {"ols": estimator}, reps=reps, jobs=1, progress=False).summary()


def slopes(runs: Mapping[str, Callable[[int], object]]) -> dict[str, float]:
    """Seconds a replication, from the least times of interleaved rounds."""
    least = {(name, reps): np.inf for name in runs for reps in (SHORT, LONG)}
    with threadpool_limits(1):
        for name, reps in list(least) * ROUNDS:
            began = time.process_time()
            runs[name](reps)
            least[name, reps] = min(least[name, reps], time.process_time() - began)
    return {name: (least[name, LONG] - least[name, SHORT]) / (LONG - SHORT) for name in runs}


def simdesign(rscript: str) -> float | None:
    asked = [rscript, "-e", "library(SimDesign)"]
    if not shutil.which(rscript) or subprocess.run(asked, capture_output=True).returncode:
        print(f"{rscript} has no SimDesign, so its row is left out.", file=sys.stderr)
        return None
    return float(subprocess.check_output([rscript, "-"], input=SIMDESIGN, text=True).split()[-1])


def measure(rscript: str = "Rscript") -> list[Ratio]:
    ours = {"The built-in `OLS`": OLS("y ~ x + w"), "The loop's function as a plug-in": ols}
    costs = slopes({"loop": loop} | {task: partial(study, one) for task, one in ours.items()})
    rivals = {"a NumPy loop": costs["loop"], "R SimDesign": simdesign(rscript)}
    return [
        Ratio(task, costs[task], rival, cost)
        for rival, cost in rivals.items()
        for task in ours
        if cost is not None
    ]


if __name__ == "__main__":
    print(*measure(*sys.argv[1:2]), sep="\n")
