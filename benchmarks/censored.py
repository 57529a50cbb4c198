"""Tobit against R's AER, from a formula and a data frame to standard errors."""

import numpy as np
import pandas as pd
from in_r import HAS_R, in_r
from timing import Ratio, seconds

from microcarlo.estimators import Tobit

FORMULA = "y ~ x1 + x2 + x3 + x4 + x5"
AER = f"fit <- tobit({FORMULA}, data = data); c(coef(fit), sqrt(diag(vcov(fit)))[1:6])"


def measure() -> list[Ratio]:
    if not HAS_R:
        return []
    rng = np.random.default_rng(1)
    data = pd.DataFrame(rng.standard_normal((1500, 5)), columns=[f"x{j}" for j in range(1, 6)])
    data["y"] = np.maximum(0, 0.5 * data.sum(axis=1) + rng.standard_normal(1500))

    def ours(given: object = data) -> np.ndarray:
        fit = Tobit(FORMULA).fit(given)
        return np.append(fit.values[:6], fit.errors[:6])

    theirs, numbers = in_r("AER", AER, data)
    np.testing.assert_allclose(ours(), numbers, rtol=1e-5)
    columns = {name: data[name].to_numpy() for name in data}
    times = seconds({"arrays": lambda: ours(columns), "DataFrame and formula": ours})
    return [Ratio(f"Tobit, {form}", time, "R AER", theirs) for form, time in times.items()]


if __name__ == "__main__":
    print(*measure(), sep="\n")
