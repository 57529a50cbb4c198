"""A small study with categories or a basis, against the same columns made by hand in the design.

It may take twice as long.
"""

from dataclasses import dataclass

from timing import Ratio, seconds

from microcarlo.estimators import OLS
from microcarlo.experiments import simulate

ROWS, REPS = 50, 1000


@dataclass(frozen=True)
class Design:
    """Every column is drawn for both sides, so that only the formula differs."""

    @property
    def truth(self) -> dict[str, float]:
        return {"z": 1.0}

    def draw(self, rng):
        x, z, u = rng.standard_normal((3, ROWS))
        g = rng.integers(0, 3, ROWS)
        by_hand = {"g1": (g == 1) * 1.0, "g2": (g == 2) * 1.0, "square": x * x}
        return {"y": x + z + g + u, "x": x, "z": z, "g": g, **by_hand}


def study(terms: str):
    estimators = {"ols": OLS(f"y ~ z + {terms}")}
    return lambda: simulate(Design(), estimators, reps=REPS, jobs=1, progress=False)


def measure() -> list[Ratio]:
    ratios = []
    for terms, by_hand in {"C(g)": "g1 + g2", "poly(x, 2)": "x + square"}.items():
        times = seconds({"formula": study(terms), "by hand": study(by_hand)}, rounds=7)
        task = f"OLS with `{terms}`, {ROWS} rows, {REPS:,} replications"
        ratios.append(Ratio(task, times["formula"], "columns by hand", times["by hand"]))
    return ratios


if __name__ == "__main__":
    print(*measure(), sep="\n")
