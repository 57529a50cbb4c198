"""A small unbalanced panel, which other software was given as firms.csv for frozen references."""

import numpy as np
import pandas as pd


def firms():
    """24 firms in 8 industries of unequal size, over up to 7 years."""
    rng = np.random.default_rng(17)
    firm, year = np.divmod(np.arange(24 * 7), 7)
    z1, z2, v, e, w = rng.normal(size=(5, len(firm)))
    own, shared = rng.normal(size=(2, 24))[:, firm], rng.normal(size=(2, 7))[:, year]
    x = z1 + 0.5 * z2 + v + own[0] + shared[0]
    y = 1 + 0.3 * x + 0.2 * w + own[1] + shared[1] + (e + 0.5 * v) * np.exp(0.2 * x)
    columns = {"y": y, "x": x, "w": w, "z1": z1, "z2": z2, "size": rng.uniform(1, 5, len(y))}
    data = pd.DataFrame({"firm": firm, "year": 2001 + year, **columns}).round(6)
    data["industry"], data["high"] = np.floor(firm**0.66).astype(int), (y > 1).astype(int)
    return data[rng.random(len(y)) > 0.15].reset_index(drop=True)
