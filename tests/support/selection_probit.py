"""What the tests of selection probit share."""

import numpy as np
import pandas as pd

X = ["x1", "x2", "x3"]


def drawn(design, share=0.9):
    """An unbalanced panel, with the means and the constant for fits by hand."""
    data = pd.DataFrame(design.draw(np.random.default_rng(1))).sample(frac=share, random_state=0)
    data = data.sort_values(["id", "t"]).reset_index(drop=True)
    data[["m1", "m2", "m3"]] = data.groupby("id")[X].transform("mean")
    return data.assign(one=1.0)
