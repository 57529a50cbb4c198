"""How often a correct cell is inconclusive or differs, by distribution and replications.

    python benchmarks/verdicts.py [TRIALS]

An estimate has the given distribution around a truth of 2. Its standard error has 29 degrees of
freedom, and the reference estimator adds a normal error.
"""

import sys
from collections import Counter
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from microcarlo.experiments.analysis.comparison import DIFFERS, INCONCLUSIVE, compare
from microcarlo.experiments.analysis.draws import Array, Draws
from microcarlo.experiments.analysis.measures import measure
from microcarlo.experiments.analysis.outcomes import Outcome
from microcarlo.experiments.analysis.tails import dominant
from microcarlo.experiments.store.plan import Cell
from microcarlo.experiments.store.vocabulary import MEASURES, RATES

Errors = Callable[[Generator, int], Array]
REPS = (5, 10, 20, 60, 200, 1000)
TAILS: dict[str, Errors] = {
    "t(3)": lambda rng, n: rng.standard_t(3, n),
    "Cauchy": lambda rng, n: rng.standard_cauchy(n),
}


def draw(rng: Generator, errors: Errors, n: int) -> Draws:
    reps, df = np.arange(n), np.full(n, 29.0)
    estimate, se = 2 + errors(rng, n), np.sqrt(rng.chisquare(df) / df)
    other = Draws(reps, estimate + rng.standard_normal(n), se, df, n, truth=2.0)
    return Draws(reps, estimate, se, df, n, truth=2.0, reference=other)


def shares(errors: Errors, name: str, n: int, trials: int) -> dict[str, float]:
    """The printed value comes from 1,000 replications of its own."""
    rng, counts = np.random.default_rng(n), Counter[str]()
    for _ in range(trials):
        ours = draw(rng, errors, n)
        found, printed = measure(name, ours), measure(name, draw(rng, errors, 1000))
        if found is not None and printed is not None:
            cell = Cell({}, {}, "as_written", printed.value, 0.001, 1000, 0, "", "b", name)
            one = compare(cell, {"only": Outcome({"b": ours})})
            counts[one.verdict] += 1
            counts["half"] += abs(one.z) <= 3 and dominant(found) is not None
            counts["unexplained"] += one.verdict == DIFFERS and not one.too_few
    return {key: counts[key] / trials for key in (INCONCLUSIVE, DIFFERS, "half", "unexplained")}


def main(trials: int) -> None:
    def row(label: str, values: list[float]) -> None:
        print(f"| {label} |", " | ".join(f"{100 * value:.1f}" for value in values), "|", flush=True)

    print("| Per cent of correct cells |", " | ".join(map(str, REPS)), "|")
    normal = {
        name: [shares(Generator.standard_normal, name, n, trials) for n in REPS]
        for name in MEASURES
        if name not in RATES
    }
    worst = [max(one[at][INCONCLUSIVE] for one in normal.values()) for at in range(len(REPS))]
    row("normal, inconclusive, the worst measure", worst)
    for key in (INCONCLUSIVE, "half", DIFFERS, "unexplained"):
        row(f"normal, sd, {key}", [one[key] for one in normal["sd"]])
    for label, errors in TAILS.items():
        found = [shares(errors, "sd", n, trials) for n in REPS]
        for key in (INCONCLUSIVE, DIFFERS):
            row(f"{label}, sd, {key}", [one[key] for one in found])


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
