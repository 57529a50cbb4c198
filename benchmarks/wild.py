"""What a wild bootstrap draw costs as rows are added to the same 50 clusters."""

from functools import partial

import numpy as np
from timing import seconds

from microcarlo.estimators import OLS, WildBootstrap

MODEL, FEW, MANY = OLS("y ~ x + w", cluster="g"), 99, 19_999


def main() -> None:
    rng = np.random.default_rng(1)
    for rows in (1_000, 100_000):
        data = dict(zip("yxw", rng.normal(size=(3, rows)), strict=True), g=np.arange(rows) % 50)
        calls = {
            str(draws): partial(WildBootstrap(MODEL, draws=draws, nulls={"x": 0}).fit, data)
            for draws in (FEW, MANY)
        }
        few, many, refit = seconds({**calls, "refit": partial(MODEL.fit, data)}, 10).values()
        draw = (many - few) / (MANY - FEW)
        print(f"{rows:,} rows: {1e6 * draw:.2g} microseconds, 1/{refit / draw:,.0f} of a refit")


if __name__ == "__main__":
    main()
