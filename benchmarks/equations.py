"""A draw from equations against the same design in NumPy by hand. It may take twice as long."""

import numpy as np
from timing import Ratio, race

from microcarlo.dgp import Equations


def cross_section(n: int):
    def by_hand(rng):
        z, x = rng.standard_normal(n), rng.uniform(0, 1, n)
        u, e = rng.standard_normal((2, n))
        d = (0.5 * z + 0.6 * u + 0.8 * e > 0).astype(int)
        return {"z": z, "x": x, "d": d, "y": 1 + 0.3 * d + 2 * x + u}

    equations = {
        "z": "normal()",
        "x": "uniform()",
        "_u, _v": "multinormal(corr=0.6)",
        "d": "0.5 * z + _v > 0",
        "y": "1 + effect * d + 2 * x + _u",
    }
    return f"cross-section of {n:,}", Equations(equations, rows=n, effect=0.3), by_hand


def cluster_trial(schools: int, pupils: int = 30):
    def by_hand(rng):
        school = np.arange(schools).repeat(pupils)
        treated = (rng.permutation(schools) < schools / 2).astype(int)[school]
        y = 0.3 * treated + rng.normal(0, 0.5, schools)[school] + rng.standard_normal(len(school))
        return {"school": school, "treated": treated, "y": y}

    equations = {
        "treated": "assign(0.5, by=school)",
        "y": "effect * treated + normal(0, 0.5, by=school) + normal()",
    }
    design = Equations(equations, levels={"school": schools, "pupil": pupils}, effect=0.3)
    return f"cluster trial, {schools:,} schools of {pupils}", design, by_hand


def dynamic_panel(n: int, periods: int = 5, burn: int = 50):
    def by_hand(rng):
        effect, y = rng.standard_normal(n), rng.standard_normal((burn + periods, n))
        y[0] += effect
        for t in range(1, burn + periods):
            y[t] += 0.5 * y[t - 1] + effect
        index = {"id": np.arange(n).repeat(periods), "t": np.tile(np.arange(periods), n)}
        return index | {"y": y[burn:].T.ravel()}

    equations = {"_effect": "normal(by=id)", "y": "gamma * lag(y) + _effect + normal()"}
    design = Equations(equations, levels={"id": n, "t": periods}, burn=burn, gamma=0.5)
    return f"dynamic panel, {n:,} by {periods} after {burn}", design, by_hand


def measure() -> list[Ratio]:
    rng = np.random.default_rng(1)
    cases = [cross_section(500), cross_section(100_000), cluster_trial(20), cluster_trial(2000)]
    cases += [dynamic_panel(100), dynamic_panel(10_000)]
    return [
        race(
            task.capitalize(),
            lambda design=design: design.draw(rng),
            NumPy=lambda by_hand=by_hand: by_hand(rng),
        )
        for task, design, by_hand in cases
    ]


if __name__ == "__main__":
    print(*measure(), sep="\n")
